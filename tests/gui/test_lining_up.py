import numpy as np

from sepstudio.audio.timing import Timing
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.lab.recording import Origin
from sepstudio.project.file import load_project
from sepstudio.project.marking import marks_in
from sepstudio.project.state import State
from tests.project.test_lining_up import microphones
from tests.scenes import PANNED, RATE, save, scene

LINE_UP = "Line up the files"


def test_offsets_are_shown_changed_and_measured_again(newcomer):
    one, other = microphones(0.2)[:, : 5 * RATE]
    newcomer.will_answer("As left and right")
    paths = [save(newcomer.folder / f"{n}.wav", x[None]) for n, x in enumerate((one, other[8000:]))]
    newcomer.window.opener.open(paths)
    newcomer.settle()
    assert "1.wav starts at 0.500 s" in newcomer.told
    newcomer.press_button("Offsets…")
    assert [box.value() for box in newcomer.dialog().offsets] == [0, 0.5]
    newcomer.dialog().offsets[1].setValue(-0.25)
    newcomer.click(newcomer.dialog().confirm)
    newcomer.settle()
    samples = newcomer.workbench.document.recording.clip.samples
    np.testing.assert_array_equal(samples[0], np.pad(one, (4000, 0)))
    document = newcomer.workbench.document
    assert document.split.stems and [each.text for each in document.history.done] == [LINE_UP]
    newcomer.command("line up")
    newcomer.click(newcomer.dialog().measure)
    newcomer.settle()
    assert [t.offset for t in newcomer.workbench.document.recording.origin.timings] == [0, 0.5]


def test_a_line_up_keeps_the_work_and_is_one_step_to_undo(newcomer):
    user, workbench, document = newcomer, newcomer.workbench, newcomer.workbench.document
    left, right = scene(PANNED, 1)[0].samples
    paths = tuple(save(user.folder / f"{n}.wav", x[None]) for n, x in enumerate((left, right)))
    stems = (Stem(1, "Ann", (PositionCue(20),)), Stem(2, cues=(PositionCue(70),)))
    state = State().with_split(MIXTURE, Split(Settings("duet"), stems))
    user.window.opener.open_origin(Origin(paths, timings=(Timing(), Timing())), state)
    user.settle()
    workbench.marking.select(Area.box(0.25, 0.75))
    workbench.marking.say(1)
    user.separate()
    workbench.runs.rename(workbench.results.run, "First")
    user.will_choose(project := user.folder / "work.sepstudio")
    user.command("save")
    before, steps = document.state, len(document.history.done)

    def check(offset):
        ((key, mark),) = marks_in(document.tree)
        assert (key, *mark.area.bounds[:2]) == (1, 0.25 + offset, 0.75 + offset)
        samples = document.recording.clip.samples
        np.testing.assert_array_equal(samples[0], np.pad(left, (round(offset * RATE), 0)))
        assert document.tree.stem(1).name == "Ann" and user.workbench.work.path == project
        assert workbench.results.run.name == "First" and user.stems.length == samples.shape[1]
        assert user.window.isWindowModified() == bool(offset)

    user.command("line up")
    user.dialog().offsets[1].setValue(-0.5)
    user.click(user.dialog().confirm)
    user.settle()
    check(0.5)
    assert [each.text for each in document.history.done[steps:]] == [LINE_UP]
    user.keys("Ctrl+Z")
    user.settle()
    check(0)
    assert document.state == before
    user.command("redo")
    check(0.5)
    user.command("save")
    saved = load_project(project)
    assert saved.state == document.state and saved.origin.timings[0].offset == 0.5
