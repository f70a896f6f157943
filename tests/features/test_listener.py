"""The shipped network, on the example sounds."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from sepstudio.errors import SepStudioError
from sepstudio.features import listener
from sepstudio.features.listener import BANDS, HOP, MUSIC, OTHER, RATE, VOICE, Heard, listen
from sepstudio.resources import RESOURCES

LENGTH = 3 * RATE


def sound(*names):
    total = 0
    for name in names:
        samples, rate = soundfile.read(RESOURCES / "sounds" / f"{name}.flac", always_2d=True)
        total = total + soxr.resample(samples.mean(axis=1), rate, RATE)[:LENGTH]
    return (total / total.std()).astype(np.float32)


def speech():
    return sound("ljspeech")


def band():
    return sound("bass", "drums", "guitar", "piano")


def noise():
    return np.random.default_rng(0).standard_normal(LENGTH, np.float32)


def voice_sdr(mix, true):
    frequencies, times, bins = signal.stft(mix, RATE, nperseg=768, noverlap=512)
    mask = listen(mix, RATE).share_at(VOICE, frequencies, times)
    found = signal.istft(bins * mask, nperseg=768, noverlap=512)[1][:LENGTH]
    return 10 * np.log10(np.sum(true**2) / np.sum((true - found) ** 2))


@pytest.mark.parametrize(
    ("make", "source", "name"),
    [(speech, VOICE, "speech"), (band, MUSIC, "music"), (noise, OTHER, "other")],
)
def test_a_sound_alone_is_heard_for_what_it_is(make, source, name):
    heard = listen(make(), RATE)
    assert listener.PRESENCES[heard.presence.mean(axis=1).argmax()] == name
    assert (heard.shares[source] * heard.power).sum(axis=0).mean() > 0.8


@pytest.mark.parametrize("background", [band, noise])
def test_the_voice_share_removes_a_background(background):
    assert voice_sdr(speech() + background() * 10 ** (-5 / 20), speech()) > 9


def test_clean_speech_comes_through():
    assert voice_sdr(speech(), speech()) > 30


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_the_level_does_not_matter(scale):
    mix = speech() + band()
    assert np.allclose(listen(mix * scale, RATE).shares, listen(mix, RATE).shares, atol=0.01)


def test_the_rate_hardly_matters():
    mix = speech() + band()
    high = listen(soxr.resample(mix, RATE, 48000), 48000)
    assert np.abs(high.shares - listen(mix, RATE).shares).mean() < 0.03


@pytest.mark.parametrize("length", [0, 1, HOP - 1, HOP, 5000])
@pytest.mark.parametrize("scale", [0, 1, np.nan])
def test_any_piece_gives_shares_that_sum_to_one(length, scale):
    heard = listen(noise()[:length] * scale, RATE)
    assert heard.shares.shape == (3, BANDS, length // HOP + 1)
    assert heard.presence.shape == (4, length // HOP + 1)
    assert np.allclose(heard.shares.sum(axis=0), 1, atol=1e-5)
    assert scale == 1 or not heard.presence.any()


def test_nothing_is_present_in_digital_silence():
    heard = listen(np.r_[np.zeros(RATE, np.float32), speech()], RATE)
    assert not heard.presence[:, heard.times < 0.95].any()


def test_a_share_carries_on_above_the_bands_and_past_the_ends():
    shares = np.zeros((3, BANDS, 2), np.float32)
    shares[VOICE, listener.BAND_EDGES[1:] > 4000, 1] = 1
    heard = Heard(shares, np.zeros((4, 2)), shares[VOICE])
    found = heard.share_at(VOICE, np.array([100, 6000, 20000]), np.array([-1, HOP / RATE / 2, 9]))
    assert np.allclose(found, [[0, 0, 0], [0, 0.5, 1], [0, 0.5, 1]])


@pytest.mark.afresh
def test_two_threads_hear_what_one_does():
    pieces = [speech(), band()] * 2
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(listen, pieces, [RATE] * 4))
    for piece, heard in zip(pieces, together, strict=True):
        assert np.array_equal(heard.shares, listen(piece, RATE).shares)


def test_missing_weights_are_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(listener, "WEIGHTS", tmp_path / "listener.onnx")
    with pytest.raises(SepStudioError, match=r"listener\.onnx: no such file"):
        listen(noise(), RATE)


def test_one_changed_bit_is_reported(monkeypatch, tmp_path):
    copy = shutil.copytree(listener.WEIGHTS.parent, tmp_path / "copy") / listener.WEIGHTS.name
    weights = bytearray(copy.read_bytes())
    weights[len(weights) // 2] ^= 1
    copy.write_bytes(weights)
    monkeypatch.setattr(listener, "WEIGHTS", copy)
    with pytest.raises(SepStudioError, match="are damaged"):
        listen(noise(), RATE)
