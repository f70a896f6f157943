import sys

import pytest

from tests.editing.bench import Bench
from tests.editing.student import Student, only_sdr


@pytest.fixture
def empty(remembering, monkeypatch):
    """A workbench with nothing open. No listener may raise."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    yield Bench()
    if raised:
        raise raised[0]


@pytest.fixture
def bench(empty):
    """One with three panned voices, found at 20, 45 and 72 degrees."""
    empty.load()
    empty.jobs.finish()
    return empty


@pytest.fixture
def student(empty, tmp_path, monkeypatch):
    monkeypatch.setattr("sepstudio.editing.scorer.score", only_sdr)
    return Student(empty, tmp_path)
