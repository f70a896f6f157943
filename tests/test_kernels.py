import threading

import numpy as np

from sepstudio.kernels import compiling, kernel
from sepstudio.progress import Progress
from sepstudio.separation.warm_up import warm_up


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
