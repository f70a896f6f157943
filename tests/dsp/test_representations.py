import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sepstudio import SepStudioError, separate
from sepstudio.audio.clip import Clip
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.dsp.sparsity import gini, kurtosis, negentropy
from sepstudio.lab.concentration import concentration
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from tests.scenes import DELAYED, PANNED, RATE, noise, scene, sdr

BANKS = ["cqt", "erb", "bark", "mel"]
every = pytest.mark.parametrize("name", REPRESENTATIONS)


def build(name, samples, rate=RATE, **values):
    representation = REPRESENTATIONS[name]
    return representation.build(
        Clip(samples, rate), Settings(values=values).group(representation.settings)
    )


def flat(coefficients):
    return np.concatenate([tier.values.ravel() for tier in coefficients.tiers])


@every
@given(
    length=st.integers(1, 20000),
    rate=st.sampled_from([8000, 11025, 44100, 192000]),
    bands=st.integers(33, 200),
    cut=st.floats(0, 0.9),
)
def test_any_span_is_rebuilt_and_analysis_is_linear(name, length, rate, bands, cut):
    first = (
        noise(2, length) + np.float32(0.3) + np.float32(0.3) * (-1) ** np.arange(length, dtype="f")
    )
    second, start = noise(2, length, seed=1), int(cut * length)
    transform = build(name, first, rate, bands=bands)
    a, b, both = (transform.analyse(x, start, length) for x in (first, second, first - 2 * second))
    assert np.abs(transform.synthesise(a) - first[:, start:]).max() < 1e-5 * np.abs(first).max()
    np.testing.assert_allclose(flat(both), flat(a) - 2 * flat(b), atol=1e-5)


@pytest.mark.parametrize("name", BANKS)
def test_the_most_bands_invert_too(name):
    samples = noise(1, 9000)
    transform = build(name, samples, 8000, bands=4097)
    assert len(transform.frequencies) == 4097
    assert sdr(samples, transform.synthesise(transform.analyse(samples, 0, 9000))) > 100


@every
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_tone_lands_in_its_band_at_its_level(name, share):
    centres = build(name, noise(1, 10)).frequencies
    band = round(share * len(centres))
    tone = np.cos(2 * np.pi * centres[band] * np.arange(4 * RATE) / RATE).astype(np.float32)[None]
    tiers = build(name, tone).analyse(tone, 0, 4 * RATE).tiers
    middle = np.concatenate([abs(t.values[0, :, t.frames_in(0, 2 * RATE).stop]) for t in tiers])
    assert (middle.argmax(), middle.max()) == (band, pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("erb", lambda f: 9.26 * np.log(f / 228.7 + 1)),
        ("bark", lambda f: 7 * np.arcsinh(f / 650)),
        ("mel", lambda f: 2595 * np.log10(1 + f / 700)),
        ("cqt", lambda f: np.log2(f[1:])),
    ],
)
def test_centres_are_evenly_spaced_on_the_papers_scale(name, units):
    centres = build(name, noise(1, 10), bands=100).frequencies
    assert np.ptp(np.diff(units(centres))) < 1e-6
    assert centres[[0, -1]] == pytest.approx([0, RATE / 2])


@pytest.mark.parametrize("name", BANKS)
def test_low_bands_resolve_what_an_stft_of_as_many_bands_cannot(name):
    time = np.arange(4 * RATE) / RATE
    tones = (np.cos(2 * np.pi * 100 * time) + np.cos(2 * np.pi * 125 * time)).astype("f")[None]
    bank = build(name, tones, bands=513)
    tiers = bank.analyse(tones, RATE, 3 * RATE).tiers
    level = np.concatenate([abs(t.values[0, :, t.frames_in(RATE, 3 * RATE)]).max(1) for t in tiers])
    assert level[abs(bank.frequencies - 112.5).argmin()] < 0.1


@pytest.mark.parametrize("measure", ["kurtosis", "gini", "entropy"])
def test_windows_are_long_on_a_tone_and_short_on_a_siren(measure):
    time = np.arange(2 * RATE) / RATE
    hertz = 3000 + 2000 * np.sin(2 * np.pi * 8 * time) * (time > 1)
    signal = np.cos(2 * np.pi * np.cumsum(hertz) / RATE).astype(np.float32)
    transform = build("adaptive", signal[None], sparsity=measure)
    transform.analyse(signal[None], 0, 2 * RATE)
    steady, _, sweeping = transform.chosen(np.array([0.1, 0.9, 1.1, 1.9]) * RATE)
    assert steady == 64 and sweeping < 30


@every
@pytest.mark.parametrize(("method", "positions"), [("duet", DELAYED), ("shortest-path", PANNED)])
def test_both_methods_work_on_it_without_seams(name, method, positions):
    clip, images = scene(positions)
    tracks = fit_clip(clip, Split(Settings(method, name)), Progress()).tracks
    whole = tracks.whole()[:-1]
    assert sdr(images, whole) > 8
    pieces = [tracks.read(start, start + 8000)[:-1] for start in range(0, clip.length, 8000)]
    assert sdr(whole, np.concatenate(pieces, axis=-1)) > 50


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"transform": "erb", "bands": 4097}, "more than the recording's 3200 samples"),
        ({"transform": "cqt", "lowest_frequency": 9000}, "under half the sample rate"),
        ({"transform": "adaptive", "shortest_window": 100}, "times the shortest"),
        ({"transform": "mel", "bands": 5}, "from 33 to 4097"),
    ],
)
def test_impossible_settings_are_explained(settings, cause):
    with pytest.raises(SepStudioError, match=cause):
        separate(noise(3200, 2), RATE, **settings)


def test_the_measures_at_their_extremes():
    even, single = np.ones(1000), np.eye(1000)[0]
    assert (gini(even), gini(single)) == pytest.approx((0, 0.999))
    assert (negentropy(even), negentropy(single)) == pytest.approx((0, np.log(1000)))
    assert kurtosis(np.random.default_rng(0).normal(10, 1, 10**5)) == pytest.approx(0, abs=0.05)


def test_disjointness_is_1_for_separate_tones_and_0_for_equal_ones():
    def of(*omegas):
        images = np.cos(np.outer(omegas, np.arange(RATE)), dtype="f")[:, None]
        recording = Recording(Clip(images.sum(0), RATE), truth=Truth(("a", "b"), images))
        return concentration(recording, build("erb", images[0]), Progress()).disjointness

    assert (of(0.3, 1.3), of(0.3, 0.3)) == pytest.approx((1, 0), abs=0.01)
