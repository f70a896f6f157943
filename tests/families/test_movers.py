"""Sources that move across a stereo mix: finding their paths, and separating along them."""

import numpy as np
import pytest

from sepstudio import Source, separate
from sepstudio.audio.clip import Clip
from sepstudio.auto.analysis import analyse
from sepstudio.core.cues.position import sources_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.viterbi import smoothest_path
from sepstudio.progress import Progress
from tests.scenes import RATE, sdr, voices

SECONDS = np.arange(6 * RATE) / RATE
# This voice swings to either side of the middle and back. Angles are in degrees.
SWING = 45 + 38 * np.sin(2 * np.pi * SECONDS / 6)
# This one crosses from left to right.
SWEEP = 5 + 80 * SECONDS / 6
# Paths are compared at these samples, which leave out half a second at each end.
CHECKED = slice(RATE // 2, -RATE // 2, 800)


def panned(*angles):
    """Return images (voices, 2, length), each panned to one angle or to one for each sample."""
    radians = np.radians([angle + 0 * SECONDS for angle in angles])
    dry = np.array(voices(6))[: len(angles), None]
    return (np.stack([np.cos(radians), np.sin(radians)], axis=1) * dry).astype(np.float32)


def analysed(images, region=None, **settings):
    split = Split(Settings("local-gaussian", **settings), region=region)
    return analyse(Clip(images.sum(axis=0), RATE), split, Progress())


def median_error_degrees(source, angles):
    return np.median(np.abs(source.angle_at(SECONDS[CHECKED]) - angles[CHECKED]))


def test_the_smoothest_path_pays_for_its_moves():
    scores = np.eye(5)[[0, 1, 4, 2, 3]]
    assert smoothest_path(scores, np.array([0.1, 0, 0.1])).tolist() in (
        [0, 1, 1, 2, 3],
        [0, 1, 2, 2, 3],
    )
    assert smoothest_path(scores, np.zeros(9)).tolist() == [0, 1, 4, 2, 3]


def test_auto_follows_a_voice_that_swings_between_two_that_stay():
    images = panned(22, SWING, 66)
    result = separate(images.sum(axis=0).T, RATE)
    left, mover, right = result.sources
    assert (round(left.angle), round(right.angle), left.path, right.path) == (22, 66, (), ())
    assert len(mover.path) < 16 and median_error_degrees(mover, SWING) < 1
    assert "3 sources, 1 of them moving" in result.explanation
    assert sdr(images, result.stems.swapaxes(1, 2)) > 9


@pytest.mark.parametrize("given", [{}, {"count": 2}, {"region": (RATE, 4 * RATE)}])
def test_a_sweep_gets_a_path_of_few_points_over_the_whole_recording(given):
    still, mover = sources_of(analysed(panned(20, SWEEP), **given).stems)
    assert round(still.angle) == 20 and not still.path
    assert len(mover.path) < 5 and median_error_degrees(mover, SWEEP) < 0.5
    assert mover.path[0][0] < 1 and mover.path[-1][0] > 5


def test_voices_that_take_turns_get_no_path():
    images = panned(20, 45, 70) * (np.arange(3)[:, None, None] == SECONDS // 1 % 3)
    sources = sources_of(analysed(images).stems)
    assert [(round(source.angle), source.path) for source in sources] == [
        (n, ()) for n in (20, 45, 70)
    ]


def test_a_marker_is_followed_only_if_its_sound_moves():
    analysis = analysed(panned(22, SWING, 66), count=1)
    path = analysis.follow(Source(80), [Source(22), Source(66)], Progress())
    assert median_error_degrees(Source(path=path), SWING) < 1
    assert analysis.follow(Source(22), [Source(path=path), Source(66)], Progress()) == ()
