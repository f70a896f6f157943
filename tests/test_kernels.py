import subprocess
import sys
import threading

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.kernels import compiling, kernel, without_the_compiler
from sepstudio.progress import Progress
from sepstudio.separation.warm_up import warm_up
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


def test_warming_up_runs_to_its_end():
    fractions = []
    warm_up(Progress(fractions.append))
    assert 1.0 in fractions


@pytest.mark.parametrize("method", ["local-gaussian", "room", "full-rank"])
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
