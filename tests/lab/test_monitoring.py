"""Hearing the stems of a tape as it grows."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from sepstudio.audio.tape import Tape
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.core.cues.position import stems_of
from sepstudio.features.position import Source
from sepstudio.lab.headphones import binaural, spherical_head
from sepstudio.lab.monitoring import LiveMix, Monitoring, TapeFollower
from tests.speaker import Speaker

RATE = 8000
BLOCK = 160
SOUND = (0.4 * np.sin(np.outer([0.05, 0.08], np.arange(RATE)))).astype(np.float32)
MODEL = SimpleNamespace(sources=(Source(30, 12.5, number=3), Source(60, -7, number=5)))


class Shares:
    """A filter that gives each source a quarter of the sound."""

    latency = 0

    def process(self, samples, model):
        count = len(model.sources)
        return np.float32([0.25] * count + [1 - 0.25 * count])[:, None, None] * samples


def heard(mix_at, sizes=(BLOCK, 97, 211)):
    """Return what is played of the sound, with the latency taken out."""
    tape = Tape(RATE, 1)
    follower, played = TapeFollower(tape, Shares(), can_howl=False), []
    while tape.length < 7000:
        tape.append(SOUND[:, tape.length : tape.length + sizes[len(played) % len(sizes)]])
        played.append(follower.step(mix_at(len(played))))
    return np.hstack(played)[:, follower.latency :][:, :6000]


@pytest.mark.parametrize(("hearing", "gain"), [("mixture", 1), ("stems", 0.25 + 0.5 * 0.2)])
def test_gains_apply_to_the_stems_and_not_to_the_mixture(hearing, gain):
    played = heard(lambda _: LiveMix(MODEL, hearing, {3: 0, RESIDUAL: 0.2}))
    np.testing.assert_allclose(played, gain * SOUND[:, :6000], atol=1e-6)


def test_headphones_sound_as_they_do_for_a_file():
    azimuths = {3: -60, 5: 40}
    tracks = Tracks.holding(Shares().process(SOUND, MODEL), RATE, [3, 5, RESIDUAL])
    placed = binaural(tracks, stems_of(MODEL.sources), azimuths, spherical_head(RATE))
    played = heard(lambda _: LiveMix(MODEL, "headphones", {5: 2}, azimuths))
    np.testing.assert_allclose(played, placed.mixed({5: 2}).read(0, 6000)[0], atol=2e-3)


def test_no_change_clicks():
    mix = LiveMix(MODEL, "stems", {RESIDUAL: 0}, {3: -80})
    mixes = [
        mix,
        replace(mix, hearing="headphones"),
        replace(mix, hearing="headphones", azimuths={3: 80}),
        replace(mix, hearing="headphones", model=SimpleNamespace(sources=())),
        replace(mix, hearing="mixture"),
        replace(mix, gains={3: 0, 5: 0, RESIDUAL: 0}),
    ]
    played = heard(lambda block: mixes[block // 2 % len(mixes)])
    assert np.abs(np.diff(played)).max() < 2 * np.abs(np.diff(SOUND)).max()


def test_it_skips_a_backlog_and_is_behind_only_while_that_keeps_happening():
    tape = Tape(RATE, 2)
    tape.append(SOUND)
    follower, mix = TapeFollower(tape, Shares(), can_howl=False), LiveMix(MODEL)
    assert not follower.step(mix).size
    tape.append(SOUND[:, :BLOCK])
    follower.step(mix)
    behind = []
    for _ in range(4):  # The first of these is the wait for the compiler.
        tape.append(SOUND)
        assert 0 < follower.step(mix).shape[1] <= BLOCK and not follower.step(mix).size
        behind.append(follower.is_behind)
    assert behind == [False, False, False, True]
    for _ in range(100):
        tape.append(SOUND[:, : RATE // 5])
        while follower.step(mix).size:
            pass
    assert not follower.is_behind


def test_the_threads_carry_the_tape_to_the_device():
    tape, speaker, sounded = Tape(RATE, 1), Speaker(), threading.Event()
    filtered, live_filter, started = threading.Semaphore(0), Shares(), threading.Event()
    live_filter.process = lambda *given: (filtered.release(), Shares().process(*given))[1]

    def hook(frames):
        started.wait()
        if np.abs(speaker.blocks[-1]).max(initial=0) > 0.2:
            sounded.set()
        for _ in range(2):
            tape.append(np.full((2, BLOCK), 0.25, np.float32))
            filtered.acquire(timeout=0 if sounded.is_set() else 30)

    speaker.hook = hook
    monitoring = Monitoring(
        tape, live_filter, LiveMix(MODEL), None, can_howl=False, connect=speaker
    )
    started.set()
    assert sounded.wait(30)
    monitoring.close()
    assert monitoring.failure is None and np.abs(speaker.blocks[-1][-50:]).max() < 1e-3
