"""What has a time moves with the sound when files are lined up anew."""

from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.clip import Clip, FileInfo
from sepstudio.audio.timing import Timing
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import Marks, marks_of
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.song.cue import SongPart
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour
from sepstudio.features.sections import Section
from sepstudio.features.steps import step_length
from sepstudio.project.retiming import retimed
from sepstudio.project.state import State
from tests.scenes import RATE, noise


def during(start, stop, hop):
    seconds = np.arange(8 * RATE // hop) * hop / RATE
    return ((start <= seconds) & (seconds < stop)).astype(np.float32)


def moved(state, *timings):
    """The first file is loud from 1 to 3 s, and the second from 4 to 6 s. Both start at 0."""
    samples = noise(2, 8 * RATE) * (0.01 + np.array([during(1, 3, 1), during(4, 6, 1)]))
    new = Clip(np.zeros((2, 10 * RATE), np.float32), RATE, file=FileInfo(timings=timings))
    return retimed(state, Clip(samples, RATE), new).tree


def marks(*spans):
    return Marks(tuple(Mark(Area.box(*span)) for span in spans))


def spans(some):
    return [mark.area.bounds[:2] for mark in some]


def test_what_is_a_persons_follows_their_microphone_and_the_rest_follows_the_loudest():
    first, second = (Turns(during(*span, step_length(RATE))) for span in ((1, 3), (4, 6)))
    people = Stem(1, "Ann").having(first, marks((4, 5))), Stem(2).having(second, marks((4, 5)))
    root = Split(
        stems=people,
        region=(4 * RATE, 5 * RATE),
        sections=(Section(4, 6, "music"),),
        rest_marks=marks((1, 2), (4, 5), (7, 7.5), (0, 8)).marks,
    )
    part = Split(stems=(Stem(3).having(marks((1, 2))),))
    tree = moved(State().with_split(MIXTURE, root).with_split(2, part), Timing(), Timing(2))
    assert [spans(marks_of(tree.stem(n))) for n in (1, 2, 3)] == [[(4, 5)], [(6, 7)], [(3, 4)]]
    turns = [tree.stem(n).cue(Turns).spans(RATE) for n in (1, 2)]
    np.testing.assert_allclose(turns, [[(1, 3)], [(6, 8)]], atol=0.07)
    assert spans(tree.root.rest_marks) == [(1, 2), (6, 7), (7, 7.5), (0, 10)]
    assert tree.root.region == (6 * RATE, 7 * RATE)
    assert tree.root.sections == (Section(6, 8, "music"),)
    assert tree.stem(1).name == "Ann" and not tree.root.by_hand


def test_pitch_tracks_paths_and_lassos_move_and_a_drift_stretches_them():
    contour = Contour(220 * during(1, 3, pitch_hop(RATE)))
    lasso = Lasso("time", ((10, 1), (30, 1), (20, 3)))
    cues = (
        PitchTrack(contour),
        SongPart("vocals", contour),
        PositionCue(20, path=((1, 10), (3, 30))),
        Marks((Mark(Area.lassoed(lasso, 8)),)),
    )
    stems = tuple(Stem(number, cues=(cue,)) for number, cue in enumerate(cues, 1))
    state = State().with_split(MIXTURE, replace(Split(), stems=stems))
    tree = moved(state, Timing(1.5, 1000), Timing())
    pitch, song, position, marked = (stem.cues[0] for stem in tree.stems)
    start, stop = 1.5 + 1 / 1.001, 1.5 + 3 / 1.001
    for hertz in (pitch.contour.hertz, song.melody.hertz):
        voiced = np.flatnonzero(hertz == 220) * pitch_hop(RATE) / RATE
        assert voiced[[0, -1]] == pytest.approx((start, stop), abs=0.03)
    np.testing.assert_allclose(position.path, ((start, 10), (stop, 30)))
    area = marked.marks[0].area
    assert area.lasso.extent == area.bounds[:2] == pytest.approx((start, stop))
