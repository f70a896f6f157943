import pytest

from tests.project.test_version_2 import PINS, copied
from tests.scenes import moved


@pytest.mark.parametrize("name", PINS)
def test_a_project_of_format_2_opens_with_its_runs_and_no_warning(newcomer, name):
    newcomer.open(copied(name, newcomer.folder))
    runs = PINS[name]["runs"]
    assert [run.title for run in newcomer.studio.runs.runs] == [title for _, title, _ in runs]
    assert newcomer.studio.results.run.is_current(newcomer.tree)
    assert moved(newcomer.studio.results.leaves.heard.whole()[:-1], runs[-1][2]) < 0.02
    assert not newcomer.told and not newcomer.studio.work.modified
