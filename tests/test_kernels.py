import errno
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest
from numba.core import caching, event

from sepstudio import separate
from sepstudio.core.warm_up import warm_up
from sepstudio.kernels import compiling, kernel, without_the_compiler
from sepstudio.progress import Progress
from tests.scenes import RATE, heard_at, save, sdr, voices


def test_compiling_is_told_while_it_lasts():
    # A function without a file cannot be cached, so it compiles on every run.
    total = kernel(eval("lambda values: values.sum()"))
    worker = threading.Thread(target=total, args=(np.ones(3),))
    worker.start()
    seen = set()
    while worker.is_alive():
        seen.add(compiling())
        worker.join(0.002)
    assert True in seen and not compiling()


def double(value):
    return 2 * value


def compiles():
    """Whether a new start would compile `double`, which must work either way."""
    with event.install_recorder("numba:compile") as recorder:
        assert kernel(double)(21) == 42
    return bool(recorder.buffer)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0)])
def test_a_damaged_cache_is_made_anew(cache, suffix, kept):
    assert compiles()
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert compiles()
    assert not compiles()


def test_a_full_disk_stops_no_kernel(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert compiles()
    (index,) = cache.rglob("*.nbi")
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    index.write_bytes(b"")
    assert compiles()
    index.unlink()
    assert compiles()


@pytest.mark.afresh
def test_warming_up_runs_to_its_end():
    fractions = []
    warm_up(Progress(fractions.append))
    assert 1.0 in fractions


@pytest.mark.parametrize("method", ["local-gaussian", "room", "full-rank"])
@pytest.mark.afresh
def test_the_plain_twins_give_the_same_stems(method):
    mixture = heard_at(voices(7), 2).sum(axis=0).T
    compiled = separate(mixture, RATE, method=method, sources=3).stems
    with without_the_compiler():
        plain = separate(mixture, RATE, method=method, sources=3).stems
    assert 60 < sdr(compiled, plain) < 200


def test_a_short_file_starts_neither_the_compiler_nor_slow_imports(tmp_path):
    path = save(tmp_path / "a.wav", heard_at(voices(), 2).sum(axis=0))
    script = "import sys; from sepstudio.cli.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "separate", path, "-o", tmp_path, "--method", "room"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "scipy.fft" in loaded and not {"numba", "scipy.signal"} & {*loaded}
