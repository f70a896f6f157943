import pytest

from tests.project.test_version_2 import PINS, copied
from tests.scenes import moved


@pytest.mark.parametrize("name", PINS)
def test_a_project_of_format_2_opens_with_its_runs_and_no_warning(newcomer, name):
    newcomer.open(copied(name, newcomer.folder))
    runs = PINS[name]["runs"]
    assert [run.title for run in newcomer.workbench.runs.runs] == [title for _, title, _ in runs]
    assert newcomer.workbench.results.run.is_current(newcomer.tree)
    assert moved(newcomer.workbench.results.leaves.heard.whole()[:-1], runs[-1][2]) < 0.02
    assert not newcomer.told and not newcomer.workbench.work.modified
