"""A stem's errors, and two runs side by side, without a window."""

import pytest

from sepstudio.core.cues.position import PositionCue
from sepstudio.editing import stem_errors
from sepstudio.errors import SepStudioError
from sepstudio.lab.decomposition import INTERFERENCE
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from tests.scenes import PANNED, scene


@pytest.fixture
def model(empty):
    """The errors of the first stem are wanted, and have yet to be computed."""
    clip, images = scene(PANNED, 1.5)
    empty.loader.open("mix", lambda _: Recording(clip, truth=Truth(("a", "b", "c"), images)))
    empty.jobs.step()
    empty.choose(method="duet", count=3)
    empty.jobs.finish()
    empty.stem_errors.choose(1)
    assert empty.jobs.waiting == []
    for value in empty.stem_errors.derived:
        value.want("a view")
    return empty.stem_errors


def test_the_errors_follow_the_choice_and_the_edits_also_while_they_play(empty, model):
    empty.jobs.finish()
    assert (model.errors.source, model.trouble) == ("a", "")
    model.choose(2)
    empty.audition.set_region((0.5, 1))
    assert empty.jobs.waiting == ["Drawing the errors"]
    empty.jobs.finish()
    before = model.errors
    assert before.source == "b" and before.masks.picture.viewport.start == empty.audition.span[0]
    model.toggle_playing(INTERFERENCE)
    played = empty.audition.instead
    empty.stems.hold(1)
    empty.move(1, 85)
    assert empty.jobs.waiting == [] and model.errors is before
    empty.stems.hold(None)
    empty.jobs.finish()
    assert model.errors.figures["sir"] < before.figures["sir"] - 1
    assert model.playing_part == INTERFERENCE and empty.audition.instead not in (None, played)
    model.close()
    assert (model.errors, empty.audition.instead, empty.audition.playing) == (None, None, False)


def test_the_reason_for_having_no_errors_is_given(empty, model, monkeypatch):
    def refuse(*_):
        raise SepStudioError("it was made to")

    with monkeypatch.context() as patch:
        patch.setattr(stem_errors, "decompose", refuse)
        empty.jobs.finish()
    assert (model.trouble, empty.told) == ("Taking the stem apart failed: it was made to.", "")
    empty.stems.add(PositionCue(88, 0))
    model.choose(4)
    empty.jobs.finish()
    assert model.errors is None and "nearer to another stem" in model.trouble
    empty.history.undo()
    assert model.trouble == "Choose a stem."
    empty.document.set_truth(Recording(empty.document.clip))
    assert model.trouble == "The true sources are not known."


def test_a_pair_of_runs_is_heard_changed_and_lost(bench):
    runs = []
    for angle in (10, 15, 25):
        bench.move(1, angle)
        runs.append(bench.separate())
    model = bench.run_pair
    model.compare(runs[0])
    assert model.pair == [runs[0], runs[2]]
    assert any(row.differs for rows in model.differences().values() for row in rows)
    model.choose(1, runs[1])
    assert model.heard is runs[1]
    bench.runs.remove(runs[0])
    assert model.pair == []
