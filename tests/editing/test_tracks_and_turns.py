"""The models of the editors of pitch tracks and of turns, without a window."""

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.stem import Stem
from sepstudio.dsp.area import Area
from sepstudio.editing.editors.conversation import TurnEditing
from sepstudio.editing.editors.pitch import FrameAtPlayhead
from sepstudio.editing.editors.tracks import PitchTracks
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.f0.edits import swapped
from sepstudio.lab.recording import Recording
from tests.scenes import RATE, talk, voices

REACH_SECONDS = 0.1


def open_clip(bench, clip):
    bench.loader.open("mix", lambda _: Recording(clip))
    bench.jobs.finish()


@pytest.fixture
def tracks(empty):
    open_clip(empty, Clip((voices(4)[0] + voices(4)[1])[None] / 2, RATE))
    models = (empty.document, empty.stems, empty.finder, empty.audition, empty.activity)
    return PitchTracks(PitchTrack, *models)


@pytest.fixture
def turns(empty):
    open_clip(empty, talk()[0])
    return TurnEditing(empty.document, empty.stems, empty.finder, empty.results, empty.audition)


def draw(tracks, hertz):
    tracks.use("draw")
    start = (1.0, np.log2(hertz))
    tracks.begin_stroke(*start)
    for seconds in (1.3, 1.6):
        assert tracks.continue_stroke(start, (seconds, np.log2(hertz)))
    tracks.end_stroke()


def test_a_stroke_picks_the_nearest_track_and_is_one_step_to_undo(empty, tracks):
    before = tracks.contours
    assert tracks.edited is None
    draw(tracks, 600)
    assert tracks.edited == 2 and tracks.edited_contour.hertz[70:95] == pytest.approx(600)
    assert empty.stems.held is None
    empty.history.undo()
    assert tracks.contours == before


def test_moving_where_there_is_no_track_edits_nothing(empty, tracks):
    empty.stems.select(1)
    tracks.begin_stroke(1, 12)
    assert not tracks.continue_stroke((1, 12), (1, 11)) and not empty.history.done


def test_a_command_acts_on_the_region_or_else_on_the_phrase_at_the_playhead(empty, tracks):
    draw(tracks, 600)
    assert tracks.pick_phrase(1.3, np.log2(600))
    tracks.transpose(0.5)
    empty.audition.set_region((1.0, 1.3))
    tracks.erase_target()
    assert tracks.edited_contour.hertz[[70, 90]] == pytest.approx([0, 300])


def test_tracking_again_is_dropped_when_another_recording_opens(empty, tracks):
    empty.stems.select(1)
    tracks.set_range(60, 120)
    empty.load()
    empty.jobs.finish()
    assert not empty.history.done and not tracks.contours


def test_the_frame_at_the_playhead_is_inspected_only_while_it_is_shown(empty, tracks):
    frame = FrameAtPlayhead(empty.graph, empty.results, empty.audition)
    empty.audition.seek(np.flatnonzero(tracks.contours[2].hertz)[20] * tracks.frame_seconds)
    assert not empty.jobs.waiting
    frame.inspection.want(empty)
    empty.jobs.finish()
    assert 2 in [voice.number for voice in frame.inspection.current.voices] and not frame.obstacle
    empty.load()
    assert "no pitch track" in frame.obstacle


def test_a_turn_that_is_dragged_away_and_back_leaves_the_turns_as_they_were(empty, turns):
    before = turns.turns
    turns.begin_drag(1, 1.5, REACH_SECONDS)
    turns.continue_drag(2, 1.5)
    assert turns.picked.number == 2 and turns.turns[1].runs == before[1].runs[1:]
    turns.continue_drag(1, 1.5)
    turns.end_drag()
    assert turns.turns == before and turns.picked.number == 1 and empty.stems.held is None


def test_turns_are_picked_passed_on_and_deleted_by_keys(empty, turns):
    first = turns.turns[1].runs[0]
    turns.pick_next()
    assert (turns.picked.number, turns.picked.steps) == (1, first)
    assert empty.audition.seconds == pytest.approx(first[0] * turns.step_seconds)
    turns.pass_picked(-1)
    assert turns.picked.number == 2
    turns.delete_picked()
    assert turns.picked is None and len(empty.history.done) == 2
    assert not any(each.activity[first[0] + 5] for each in turns.turns.values())


def test_turns_that_an_automatic_fit_learns_from_a_mark_are_shown_and_edited(turns, empty):
    empty.refiner.turn(True)
    empty.choose(count=1)
    empty.jobs.finish()
    empty.marking.select(Area.box(3, 4))
    empty.marking.new_stem()
    empty.jobs.finish()
    assert turns.label(2) == "Speaker 2"
    assert turns.turn_at(2, 4.4, 0.01) and not turns.turn_at(1, 4.4, 0.01)
    turns.pick_at(1, 6.5, 0.01)
    turns.delete_picked()
    empty.jobs.finish()
    assert turns.turn_at(2, 4.4, 0.01) and not turns.turn_at(1, 6.5, 0.01)


def test_pitch_tracks_that_an_automatic_fit_learns_from_a_mark_are_shown_and_edited(tracks, empty):
    empty.refiner.turn(True)
    low, high = tracks.contours.values()
    both = np.flatnonzero((low.hertz > 0) & (high.hertz > 0))
    middle = both[len(both) // 2]
    wrong = swapped(low, high, slice(middle - 12, middle + 12))
    stems = [Stem(number, cues=(PitchTrack(each),)) for number, each in enumerate(wrong, 1)]
    as_if_found = empty.document.split.with_cues_of(stems)
    empty.document.edit("Swap", empty.document.state.with_split(MIXTURE, as_if_found))
    seconds, hertz = middle * tracks.frame_seconds, float(low.hertz[middle])
    empty.marking.select(Area.box(seconds - 0.08, seconds + 0.08, 0.8 * hertz, 1.2 * hertz))
    empty.marking.say(1)
    empty.jobs.finish()
    learned = tracks.contours[1]
    assert (learned.hertz != low.hertz).sum() < (wrong[0].hertz != low.hertz).sum() / 3
    draw(tracks, 600)
    assert PitchTrack.contours(empty.document.split.stems)[1] == learned
