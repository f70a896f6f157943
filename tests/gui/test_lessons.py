import numpy as np
import pytest
from PySide6.QtWidgets import QTextBrowser

from sepstudio.audio.tracks import Tracks
from sepstudio.core.marks.obeying import only_within
from sepstudio.core.settings import Settings
from sepstudio.project.lessons import lessons
from tests.scenes import PANNED, save, scene, sdr


def clutter(user):
    """The share of the attenuation-delay histogram that lies at no true delay."""
    duet, truth = user.studio.finder.analysis.maps.duet, user.studio.document.recording.truth
    near = np.any([abs(duet.delays - position.delay) < 1 for position in truth.positions], axis=0)
    return float((duet.heights[:, ~near] ** 4).sum() / (duet.heights**4).sum())


def selected_sdr(user):
    """Of the sound of the selection, against the true source that it is most like."""
    recording = user.studio.document.recording
    heard = only_within(Tracks.of(recording.clip), user.studio.marking.selection, recording.clip)
    return max(sdr(image[None], heard.whole()) for image in recording.truth.images)


def selected_pan(user):
    bins = user.studio.brushing.bins
    return np.quantile(bins.pan, 0.5, weights=bins.stokes[0], method="inverted_cdf")


MEASURES = {
    "selected_sdr": selected_sdr,
    "selected_pan": selected_pan,
    "second_share": lambda user: sorted(user.maps.glass.division.shares())[-2],
    "sdr": lambda user: user.studio.results.run.scores.mean["sdr"],
    "best_sdr": lambda user: max(row["sdr"] for row in user.studio.results.run.scores.figures),
    "dry_sdr": lambda user: user.studio.results.run.dry_scores.mean["sdr"],
    "clutter": clutter,
}


@pytest.mark.parametrize("index", range(len(lessons())), ids=[lesson.title for lesson in lessons()])
def test_every_step_has_the_effect_that_it_claims(newcomer, index):
    learn, scores = newcomer.space.learn, []
    learn.choice.setCurrentIndex(index)
    for number, step in enumerate(learn.lessons[index].steps):
        if number:
            learn.buttons[number].click()
        else:
            newcomer.press_button("Lessons")
        newcomer.settle()
        claims = dict(step.claims)
        assert claims and newcomer.studio.results.run.answers(newcomer.studio.document.tree)
        assert not newcomer.window.project_files.modified
        scores.append(MEASURES["sdr"](newcomer))
        # Unless it claims otherwise, a step has the sources that it places, or finds the true ones.
        count = len(step.sources or newcomer.studio.document.recording.truth.names)
        assert len(newcomer.sources) == claims.pop("sources", count)
        for name, sign in (("better_than", 1), ("worse_than", -1)):
            if name in claims:
                assert sign * (scores[-1] - scores[claims.pop(name) - 1]) > claims.pop("by")
        for name, limit in claims.items():
            measure, _, side = name.rpartition("_")
            value = MEASURES[measure](newcomer)
            assert {"above": value > limit, "below": value < limit}[side], (name, value)


@pytest.mark.parametrize(("command", "word"), [("about", "MIT"), ("shortcuts", "Space")])
def test_the_help_pages(newcomer, command, word):
    newcomer.command(command)
    assert word in newcomer.dialog().findChild(QTextBrowser).toPlainText()


def test_steps_show_their_scores_and_leave_nothing_behind(newcomer):
    learn = newcomer.space.learn
    newcomer.press_button("Lessons")
    newcomer.settle()
    learn.buttons[1].click()
    newcomer.settle()
    assert f"SDR {MEASURES['sdr'](newcomer):.1f} dB" in learn.buttons[1].text()
    assert newcomer.space.stems.table.verticalScrollBar().maximum() == 0
    newcomer.studio.stems.set_strip(1, solo=True)
    assert not newcomer.window.project_files.modified
    newcomer.open(save(newcomer.folder / "mine.wav", scene(PANNED)[0].samples))
    assert newcomer.studio.document.split.settings == Settings()
    newcomer.press_button("Next lesson")
    newcomer.settle()
    assert learn.choice.currentIndex() == 1 and "SDR" in learn.buttons[0].text()
