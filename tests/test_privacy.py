"""No library keeps a record of how SepStudio is used."""

import json

import pytest

from tests import fresh
from tests.scenes import PANNED, save, scene

# Found before the real library, this tells what that would have met, in order.
STAND_IN = """
import os
print("imported with", os.environ.get("ORT_DISABLE_TELEMETRY"))
class SessionOptions: pass
def disable_telemetry_events(): print("disabled")
def InferenceSession(*arguments, **options): print("session")
"""


def test_a_separation_in_a_new_home_leaves_only_its_result(tmp_path):
    path = save(tmp_path / "mix.wav", scene(PANNED, 2)[0].samples)
    (home := tmp_path / "home").mkdir()
    (report,) = json.loads(fresh.sepstudio("separate", path, "-o", "out", "--json", home=home))
    assert report["sections"], "the listener, and so ONNX Runtime, did not run"
    left = {path.relative_to(home).as_posix() for path in home.rglob("*")}
    written = {f"out/mix/{name}" for name in (*report["files"], "report.json")}
    assert left == {"out", "out/mix", *written}


def test_telemetry_is_off_before_the_library_loads_and_before_its_first_session(tmp_path):
    (tmp_path / "onnxruntime.py").write_text(STAND_IN)
    script = (
        "from sepstudio.features import listener, networks;"
        "networks.loaded(listener.WEIGHTS, 'the listener')"
    )
    printed = fresh.python("-c", script, home=tmp_path)
    assert printed.splitlines() == ["imported with 1", "disabled", "session"]


@pytest.mark.parametrize("package", ["sepstudio", "training"])
def test_importing_a_package_overrides_a_variable_that_allows_telemetry(tmp_path, package):
    script = (
        f"import os; os.environ['ORT_DISABLE_TELEMETRY'] = '0'; import {package};"
        "print(os.environ['ORT_DISABLE_TELEMETRY'], os.environ['HF_HUB_DISABLE_TELEMETRY'])"
    )
    assert fresh.python("-c", script, home=tmp_path).split() == ["1", "1"]
