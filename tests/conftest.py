import gc
import importlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command sets it.
# The layer that aborts if two threads run a parallel kernel, which the window's tests would cause.
os.environ.setdefault("NUMBA_THREADING_LAYER", "workqueue")

importlib.import_module("sepstudio.families")  # Only now: NumPy reads that as it loads.

gc.set_threshold(100_000)  # Each full collection walks all of SciPy, Numba and Qt.

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The public recordings, which are not part of the project."""
    folder = Path(os.environ.get("SEPSTUDIO_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the evaluation recordings are absent; SEPSTUDIO_DATA names their folder")
    return folder


@pytest.fixture
def own_methods():
    """Those that the test loads are gone after it."""
    from sepstudio.core.registry import METHOD_LABELS, METHODS

    yield
    for name in [name for name, method in METHODS.items() if method.origin]:
        del METHODS[name], METHOD_LABELS[name]


@pytest.fixture
def remembering(monkeypatch):
    """For tests that are not about the analysis: one that was made before is not made again."""
    from tests.memory import remember

    remember(monkeypatch)


def pytest_collection_modifyitems(items):
    """The longest first, or one process would be left with them at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_lessons.py", "test_monkey.py"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """A few chosen tests run in one process. Others get a spare, as the window's tests wait."""
    if config.option.keyword or not any(Path(argument).is_dir() for argument in config.args):
        return 0
    return min((os.cpu_count() or 1) + 1, 8)
