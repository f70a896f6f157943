import numpy as np
import pytest

import sepstudio
from sepstudio import SepStudioError, Source, separate
from tests.scenes import DELAYED, PANNED, RATE, noise, scene, sdr


def test_the_public_names():
    assert all(getattr(sepstudio, name) for name in sepstudio.__all__)


@pytest.mark.parametrize(
    ("positions", "settings", "least"),
    [
        (PANNED, {}, 11),
        (PANNED, {"method": "shortest-path"}, 10),
        (DELAYED, {}, 12),
        (DELAYED, {"method": "duet", "mask": "binary"}, 9),
        (DELAYED, {"method": "duet", "mask": "soft"}, 9),
        ([(0, 0), (90, 0)], {"method": "duet"}, 30),
    ],
)
def test_stems_come_left_to_right_and_add_up(positions, settings, least):
    clip, images = scene(positions)
    result = separate(clip.samples.T, RATE, **settings)
    assert sdr(images, result.stems.swapaxes(1, 2)) > least
    np.testing.assert_allclose(result.stems.sum(0) + result.residual, clip.samples.T, atol=1e-6)
    assert np.abs(result.residual).max() < 1e-4


@pytest.mark.parametrize("method", ["auto", "duet", "shortest-path"])
def test_one_source_with_a_width_isolates_it(method):
    clip, images = scene(PANNED)
    result = separate(clip.samples.T, RATE, method=method, sources=[Source(45, width=10)])
    assert sdr(images[1:2], result.stems.swapaxes(1, 2)) > 6
    assert sdr((images[0] + images[2])[None], result.residual.T[None]) > 8


@pytest.mark.parametrize(
    ("mixture", "arguments", "cause"),
    [
        (noise(2, RATE), {}, "shape"),
        (np.full((RATE, 2), np.nan), {}, "NaN"),
        (noise(RATE, 2), {"method": "magic"}, "unknown method"),
        (noise(RATE, 2), {"sources": 0}, "from 1 to 16"),
        (noise(RATE, 2), {"sources": [Source(45, width=-1)]}, "width"),
        (noise(RATE, 2), {"overlap": 100}, "overlap must be"),
        (noise(RATE, 2), {"window_length": 65536}, "more than the recording"),
    ],
)
def test_bad_input_names_the_cause(mixture, arguments, cause):
    with pytest.raises(SepStudioError, match=cause):
        separate(mixture, RATE, **arguments)


@pytest.mark.parametrize("transform", ["stft", "cqt", "adaptive"])
def test_analyse_puts_a_tone_at_its_time_frequency_and_pan(transform):
    seconds = np.arange(RATE) / RATE
    tone = np.sin(2 * np.pi * 1000 * seconds) * np.exp(-(((seconds - 0.6) / 0.1) ** 2))
    other = 0.3 * np.sin(2 * np.pi * 3000 * seconds)
    mixture = np.outer(tone, [0.866, 0.5]) + np.outer(other, [0.342, 0.94])
    found = sepstudio.analyse(mixture, RATE, transform=transform, sources=2)
    size = np.abs(found.coefficients)
    assert size.shape == (2, len(found.frequencies), len(found.times))
    _, band, frame = np.unravel_index(size.argmax(), size.shape)
    assert (found.frequencies[band], found.times[frame]) == pytest.approx((1000, 0.6), rel=0.06)
    assert [round(source.angle) for source in found.sources] == [30, 70]
    assert found.histogram.shape == (len(found.angles), len(found.delays))
    assert found.angles[found.histogram.max(axis=1).argmax()] in (30, 70)


def test_mix_places_arrays_and_adds_noise_that_is_in_no_image():
    made = sepstudio.mix(noise(2, RATE), RATE, angles=[0, 45], delays=[0, 3], noise=20)
    first, second = made.images
    assert not first[:, 1].any() and made.sources[1].position == (45, 3)
    np.testing.assert_allclose(second[3:, 1], second[:-3, 0], atol=1e-5)
    assert (made.mixture - first - second).std() / made.mixture.std() == pytest.approx(0.1, 0.05)


def test_evaluate_gives_every_reference_a_value():
    references = noise(2, 4000)
    scores = sepstudio.evaluate(references, 0.9 * references[1:])
    assert scores.sdr == pytest.approx([0, 20], abs=0.01) and scores.matches == (None, 0)
    assert np.isnan(scores.sir[0]) and scores.warnings


def test_evaluate_warns_when_integers_are_scored_against_floats():
    floats = noise(2, 4000)
    integers = (32768 * floats).astype(np.int16)
    assert "90 dB quieter" in sepstudio.evaluate(integers, floats).warnings[0]
    assert "90 dB louder" in sepstudio.evaluate(floats, integers).warnings[0]
    assert not sepstudio.evaluate(integers, 32768 * floats).warnings


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sepstudio.mix(["jon"]), "did you mean john"),
        (lambda: sepstudio.mix([noise(99)]), "needs the rate"),
        (lambda: sepstudio.mix(["john", "cori"], angles=[1]), "2 numbers"),
        (lambda: sepstudio.mix(["john"], t60=9), "t60 must be"),
        (lambda: sepstudio.evaluate(noise(2, 2, 99), noise(2, 2, 99)), "sources, samples, chan"),
        (lambda: sepstudio.evaluate(noise(2, 99, 2), noise(2, 98, 2)), r"\(99, 2\).*\(98, 2\)"),
        (lambda: sepstudio.analyse(np.zeros((RATE, 2)), RATE), "silent"),
    ],
)
def test_the_other_functions_name_the_cause_too(call, cause):
    with pytest.raises(SepStudioError, match=cause):
        call()
