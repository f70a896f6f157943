"""Playing sound that comes by another clock. Time is counted in samples, and never waited for."""

import threading

import numpy as np
import pytest

from sepstudio.audio.monitor import JitterBuffer, Monitor
from tests.speaker import Speaker

RATE = 4000
BLOCK = 80
TONE = np.tile(np.sin(2 * np.pi * np.arange(3 * RATE) / BLOCK, dtype=np.float32) / 2, (2, 1))
STEEPEST = np.pi / BLOCK


def play(buffer, seconds, drift=0.0):
    """Put a block of the tone whenever the input's clock has made one, and take what is due."""
    played, frames, blocks = [], 0, 0
    while frames < seconds * RATE:
        while blocks * BLOCK <= frames * (1 + drift):
            buffer.put(TONE[:, :BLOCK])
            blocks += 1
        played.append(buffer.take())
        frames += len(played[-1])
    return np.concatenate(played)[:, 0]


@pytest.mark.parametrize("drift", [-5e-4, 5e-4])
def test_drifting_clocks_neither_break_the_sound_nor_delay_it(drift):
    buffer = JitterBuffer(RATE, RATE)
    play(buffer, 1)
    delay = buffer.delay_seconds
    played = play(buffer, 180, drift)
    assert buffer.dropouts == 0
    assert buffer.delay_seconds == pytest.approx(delay, abs=0.02)
    assert np.abs(played[-RATE:]).max() == pytest.approx(0.5, abs=0.01)


def test_after_a_stall_it_skips_ahead_with_a_fade():
    buffer = JitterBuffer(RATE, RATE)
    before = play(buffer, 1)
    delay = buffer.delay_seconds
    buffer.put(TONE[:, : 12 * BLOCK])
    played = np.concatenate([before, play(buffer, 1)])
    assert buffer.dropouts == 1
    assert buffer.delay_seconds == pytest.approx(delay, abs=0.02)
    assert np.abs(np.diff(played)).max() < 2 * STEEPEST


def test_sound_that_runs_out_fades_and_the_cushion_grows_only_so_far():
    buffer, played, delays = JitterBuffer(RATE, RATE), [], []
    for _ in range(12):
        played.append(play(buffer, 0.5))
        delays.append(buffer.delay_seconds)
        played += [buffer.take()[:, 0] for _ in range(20)]
    assert buffer.dropouts == 12
    assert 0.05 < delays[-1] - delays[0] < 0.13
    assert np.abs(np.diff(np.concatenate(played))).max() < 2 * STEEPEST


def test_a_mono_device_at_another_rate_is_fed_until_it_is_unplugged():
    speaker, started, gone = Speaker(2 * RATE), threading.Event(), threading.Event()
    speaker.channels = 1

    def hook(frames):
        started.wait()
        monitor.put(TONE[:, :BLOCK])
        if frames > 2 * RATE:
            gone.set()
            raise OSError("[PaErrorCode -9999]")

    speaker.hook = hook
    monitor = Monitor(None, RATE, speaker)
    monitor.volume = 0.5
    started.set()
    assert gone.wait(30)
    monitor.close()
    heard = np.concatenate(speaker.blocks)[-RATE:]
    assert heard.shape[1] == 1 and heard.max() == pytest.approx(0.25, abs=0.01)
    assert np.abs(np.fft.rfft(heard[:, 0])).argmax() == RATE / BLOCK / 2
    assert "Connect it again" in str(monitor.failure)
