"""Speed and key, in a file and in the player."""

import tracemalloc

import numpy as np
import pytest

from sepstudio.audio.playback import Player
from sepstudio.audio.stretching import Stretch, stretched
from sepstudio.audio.tracks import Tracks
from sepstudio.progress import Progress
from tests.audio.test_playback import play_through
from tests.scenes import RATE, noise
from tests.speaker import Speaker


def tone(hertz, seconds, levels=(0.4, 0.4)):
    wave = np.sin(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE)
    return Tracks.holding(np.outer(levels, wave).astype(np.float32)[None], RATE, [1])


def pitch(samples):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 2**18))
    return spectrum.argmax() * RATE / 2**18


@pytest.mark.parametrize("stretch", [(0.75, 0), (1, -5), (0.5, 12), (1.5, -12), (0.5, -12)])
def test_the_length_follows_the_speed_and_the_pitch_the_key(stretch):
    speed, semitones = stretch
    (result,) = stretched(tone(440, 2, (0.4, -0.1)), Stretch(*stretch), Progress()).whole()
    assert result.shape == (2, round(2 * RATE / speed))
    assert pitch(result[0]) == pytest.approx(440 * 2 ** (semitones / 12), rel=0.002)
    np.testing.assert_allclose(result[1], -0.25 * result[0], atol=1e-5)
    before_the_end = result[0, : result.shape[1] // 400 * 400 - 2400]
    loudness = before_the_end.reshape(-1, 400).std(axis=1)
    np.testing.assert_allclose(loudness, 0.4 / np.sqrt(2), rtol=0.1)


@pytest.mark.parametrize(("channels", "length"), [(1, 1), (2, 300), (6, 5000), (11, 5000)])
def test_any_number_of_channels_and_samples_is_taken(channels, length):
    tracks = Tracks.holding(noise(1, channels, length), RATE, [1])
    result = stretched(tracks, Stretch(1.25, 3), Progress()).whole()
    assert result.shape == (1, channels, round(length / 1.25))
    assert length < 5000 or result[0].std(axis=1).min() > 0.5 * tracks.whole().std()


def test_a_long_sound_is_never_whole_in_memory_and_keeps_time():
    length, beep = 120 * RATE, 119 * RATE

    def render(start, stop):
        places = np.arange(start, stop)
        return (np.sin(places / 5) * (abs(places - beep) < 400)).astype(np.float32)[None, None]

    tracemalloc.start()
    result = stretched(Tracks((1,), RATE, 1, length, render, 2**13), Stretch(0.75, 2), Progress())
    _, most_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most_bytes < 4 * length / 2
    energy = result.whole()[0, 0].astype(float) ** 2
    assert np.average(np.arange(len(energy)), weights=energy) == pytest.approx(
        beep / 0.75, abs=0.05 * RATE
    )


def test_changes_while_playing_leave_no_gap_and_no_click():
    speaker = Speaker()
    player = Player(speaker)
    changes = [(0.5, 0), (0.55, 0), (0.5, 12), (1.5, -12), (1, 0), (1, 2), (1, 0), (0.75, 7)]
    speaker.hook = lambda frames: (
        changes
        and frames > 3000 * (9 - len(changes))
        and setattr(player, "stretch", Stretch(*changes.pop(0)))
    )
    play_through(player, tone(200, 2.5))
    assert not changes and player.failure is None
    heard = speaker.heard[0, 400 : -RATE // 8]
    assert np.abs(np.diff(heard)).max() < 1.3 * 0.4 * 2 * np.pi * 400 / RATE
    assert np.abs(heard[: len(heard) // 160 * 160]).reshape(-1, 160).max(axis=1).min() > 0.15
    assert pitch(heard[-RATE // 2 :]) == pytest.approx(200 * 2 ** (7 / 12), rel=0.003)


def test_the_playhead_shows_what_is_heard_at_any_speed():
    """The sound is a ramp, so each sample tells where in the recording it is from."""
    length = 3 * RATE
    ramp = np.tile(np.arange(length, dtype=np.float32) / length, (1, 2, 1))
    speaker = Speaker()
    player = Player(speaker)
    errors = []

    def compare(frames):
        heard = speaker.heard[0, max(0, frames - round(speaker.latency * RATE))]
        if RATE // 4 < player.position < length - RATE // 4:
            errors.append(player.position - heard * length)
        player.stretch = Stretch(*[(0.5, 0), (1.5, 3), (1, 0), (0.75, -4)][frames // 9000 % 4])

    speaker.hook = compare
    play_through(player, Tracks.holding(ramp, RATE, [1]))
    assert len(errors) > 100 and np.abs(errors).max() < 0.06 * RATE


def test_the_peaks_are_those_of_each_track_after_its_gain():
    speaker, seen = Speaker(), []
    player = Player(speaker)
    player.gains, player.volume = {2: 0.5, 3: 0.0}, 0.1
    speaker.hook = lambda frames: seen.append(player.peaks)
    levels = np.array([0.2, -0.8, 0.5], np.float32)[:, None, None]
    play_through(player, Tracks.holding(levels * np.ones((2, 4000), np.float32), RATE, (1, 2, 3)))
    assert seen[5] == pytest.approx({1: 0.2, 2: 0.4, 3: 0.0})
    assert player.peaks == {}
