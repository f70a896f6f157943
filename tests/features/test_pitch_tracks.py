import itertools

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.features.f0.grouping import _forward_backward
from sepstudio.features.f0.harmonics import measure
from sepstudio.features.f0.salience import find_candidates, pitch_hop
from sepstudio.features.f0.tracking import ANY_PITCH, estimate_count, track
from sepstudio.progress import Progress
from tests.scenes import RATE, voices

MONO = np.ones(1, np.float32)


def candidates(*sounds):
    mixture = sum(sound / sound.std() for sound in sounds)
    return find_candidates(Clip(np.float32(0.05 * mixture[None]), RATE), MONO, Progress())


def wave(hertz, phases):
    """`hertz` is for each sample."""
    turns = 2 * np.pi * np.cumsum(hertz) / RATE
    return sum(np.cos(m * turns + phase) / m for m, phase in enumerate(phases, 1))


@pytest.mark.parametrize("chosen", [(0,), (1,), (2,), (0, 1), (0, 2), (1, 2)])
def test_voices_are_counted(chosen):
    assert estimate_count(candidates(*(voices(8)[index] for index in chosen))) == len(chosen)


def test_sources_that_trade_pitches_in_a_pause_keep_their_identity():
    notes = np.array([(170, 233), (241, 178), (226, 164), (185, 251)] * 2, float).T
    pitches = np.repeat(notes, RATE // 2, axis=1)
    sounding = np.arange(pitches.shape[1]) % (RATE // 2) < 0.4 * RATE
    shapes = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 12))
    found = candidates(*(wave(*each) * sounding for each in zip(pitches, shapes, strict=True)))
    middles = ((np.arange(8) / 2 + 0.2) * RATE / pitch_hop(RATE)).astype(int)
    heard = np.array([c.hertz[middles] for c in track(found, [ANY_PITCH] * 2, Progress())])
    np.testing.assert_allclose(heard[heard[:, 0].argsort()], notes, rtol=0.02)


def test_each_track_stays_in_its_range():
    limits = [(150, 400), (60, 140)]
    for contour in track(candidates(*voices(4)[:2]), limits, Progress()):
        voiced = contour.hertz[contour.hertz > 0]
        assert len(voiced) > 50
        assert 0.99 * contour.limits[0] < voiced.min() < voiced.max() < 1.01 * contour.limits[1]


def test_the_harmonics_of_a_gliding_pitch_are_measured():
    hop, slope = pitch_hop(RATE), 0.03
    hertz = 150 * 2 ** (slope * np.arange(12 * hop) / hop)
    clip = Clip(np.float32(wave(hertz, np.arange(10))[None]), RATE)
    found = measure(clip, MONO, 6, hertz[None, None, 6 * hop], np.full((1, 1), slope))
    sizes = np.abs(found.amplitudes[0, 0, :10])
    np.testing.assert_allclose(sizes / sizes[0], 1 / np.arange(1, 11), rtol=0.03)


def test_the_grouping_kernel_equals_a_sum_over_all_paths():
    random, deals = np.random.default_rng(0), np.array(list(itertools.permutations(range(3))))
    scores, links = random.standard_normal((3, 3, 3)), random.uniform(0.1, 2, (3, 3, 3))
    links[0] = 1
    expected, owners = np.zeros((2, 3, 3, 3))
    for path in itertools.product(deals, repeat=3):
        dealt = np.eye(3)[np.array(path)]
        same = dealt[:-1] @ dealt[1:].swapaxes(1, 2)
        expected += dealt * np.exp((dealt * scores).sum()) * (links[1:] ** same).prod()
    _forward_backward(scores, links, deals, owners)
    np.testing.assert_allclose(owners, expected / expected.sum(axis=-1, keepdims=True))
