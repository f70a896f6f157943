"""Feedback through a simulated room, and sounds that only resemble it."""

import numpy as np
import pytest

from sepstudio.audio.howling import HowlDetector
from sepstudio.audio.tape import Tape
from sepstudio.lab.monitoring import LiveMix, TapeFollower
from tests.lab.test_monitoring import MODEL, Shares

RATE = 8000
BLOCK = 400
DELAY = 1600
TIME = np.arange(4 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIME))


def room(gain_db):
    """Return a response with a direct sound and a tail, whose strongest frequency has this gain."""
    response = 0.05 * NOISE[:800] * np.exp(-np.arange(800) / 200)
    response[0] = 1
    return response * 10 ** (gain_db / 20) / np.abs(np.fft.rfft(response, 8192)).max()


def run_loop(sound, gain_db, overload=1.0):
    """Return the seconds until monitoring mutes itself, or None, and all that it played."""
    tape, response, played = Tape(RATE, 1), room(gain_db), []
    follower = TapeFollower(tape, Shares(), can_howl=True)
    microphone, muted_at = np.pad(sound, (0, RATE)), None
    for start in range(0, len(sound), BLOCK):
        tape.append(np.tile(np.clip(microphone[start : start + BLOCK], -1, 1), (2, 1)))
        played.append(follower.step(LiveMix(MODEL))[0])
        echo = np.convolve(np.clip(played[-1], -overload, overload), response)
        microphone[start + DELAY : start + DELAY + len(echo)] += echo
        if follower.has_howled and muted_at is None:
            muted_at = (start + BLOCK) / RATE
    return muted_at, np.concatenate(played)


@pytest.mark.parametrize(
    ("gain_db", "overload", "seconds"), [(6, 1, 1.5), (40, 1, 1.3), (40, 0.001, 3)]
)
def test_feedback_is_faded_out_for_good(gain_db, overload, seconds):
    muted_at, played = run_loop(0.003 * NOISE, gain_db, overload)
    assert muted_at is not None and muted_at <= seconds
    assert not played[round(muted_at * RATE) - 1 :].any()


def test_a_loudspeaker_that_is_quiet_enough_may_play_on():
    assert run_loop(0.05 * NOISE * (TIME % 1.3 < 0.5), -10)[0] is None


@pytest.mark.parametrize(
    "note",
    [
        0.9 * np.sin(2 * np.pi * 440 * TIME) * 10 ** (TIME / 2 - 2) + 1e-3 * NOISE,
        np.round(0.9 * np.sin(2 * np.pi * 220 * TIME) * 2**15) / 2**15,
        0.4 * np.tile(NOISE[:320], 100),
    ],
    ids=["swelling", "test tone", "buzz"],
)
def test_a_loud_held_note_is_no_howl(note):
    heard, detector = np.tile(note, (2, 1)), HowlDetector(RATE)
    played = np.roll(heard, 1000, axis=1)
    blocks = zip(np.split(heard, 80, axis=1), np.split(played, 80, axis=1), strict=True)
    assert not any(detector.hears_howling(*block) for block in blocks)
