"""Arrays with unequal microphones, or a faulty one."""

import numpy as np
import pytest

from sepstudio.audio.channel_activity import dropout_notes, working_channels
from sepstudio.audio.clip import Clip
from sepstudio.features.spatial_signatures import Arrivals
from sepstudio.features.speech_frames import speech_features
from sepstudio.features.tdoa import speakers_by_tdoa
from sepstudio.features.voice_activity import detect_voice_activity
from sepstudio.progress import Progress
from tests.scenes import RATE, noise, voices


def array():
    voice = voices(4)[0]
    gains = np.float32([[1], [0.3], [2], [1]])
    return gains * (np.array([np.roll(voice, n) for n in range(4)]) + 0.01 * noise(4, len(voice)))


@pytest.mark.parametrize("fault", ["rubbing", "loose"])
def test_a_faulty_microphone_is_left_out_and_named(fault):
    samples = array()
    assert working_channels(Clip(samples, RATE)) == [0, 1, 2, 3]
    spell = samples[1, RATE : 2 * RATE]
    spell[:] = spell + 10 * noise(RATE) if fault == "rubbing" else 0.05 * spell
    assert working_channels(clip := Clip(samples, RATE)) == [0, 2, 3]
    assert dropout_notes(clip)[0].startswith("Channel 2 seems faulty")


def test_a_guests_own_track_beside_an_array_is_no_fault():
    samples = array()
    samples[1] = 4 * voices(4)[1]
    assert working_channels(Clip(samples, RATE)) == [0, 1, 2, 3]


def test_one_talker_at_microphones_that_differ_by_band_is_one():
    voice = voices(4)[0]
    hertz = np.fft.rfftfreq(len(voice), 1 / RATE)
    delays = np.outer([0, 1, -1], np.where(hertz < 2500, 2, -2))
    ripples = 2 ** np.sin(np.outer([1, 2, 3], hertz / 700))
    samples = np.fft.irfft(
        np.fft.rfft(voice) * ripples * np.exp(-2j * np.pi * hertz / RATE * delays)
    )
    clip = Clip(samples.astype(np.float32) + 0.01 * noise(3, len(voice)), RATE)
    features = speech_features(clip, True, Progress())
    speakers, at_once = speakers_by_tdoa(Arrivals(features, detect_voice_activity(features)), None)
    assert (len(speakers), at_once) == (1, 0)
