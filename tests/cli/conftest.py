import json

import pytest

from sepstudio.cli.main import main
from tests.scenes import PANNED, save, scene


@pytest.fixture
def run(capsys):
    """Runs the command, and gives its status and what it printed."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().out

    return run


@pytest.fixture
def report(run, tmp_path):
    def report(path, *flags):
        status, printed = run("separate", path, "-o", tmp_path / "out", "--json", *flags)
        assert status == 0
        return json.loads(printed)[0]

    return report


@pytest.fixture
def mix(tmp_path):
    return save(tmp_path / "mix.wav", scene(PANNED, 2)[0].samples)
