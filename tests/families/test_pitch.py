from dataclasses import replace

import numpy as np
import pytest

from benchmarks.pitch import against_the_bound, drawn_frames, exact_bound
from sepstudio import SepStudioError, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.families.pitch import criteria
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.pitch.fitting import FitOptions, FrameModel
from sepstudio.families.pitch.method import PitchModel
from sepstudio.features.f0.edits import drawn
from sepstudio.lab.recipe import SOUNDS
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress
from tests.scenes import RATE, noise, sdr, voices


def two_combs(banded=True):
    spectra = drawn_frames(256, 1, 0.021) + drawn_frames(256, 1, 0.034, seed=1)
    frames = FrameModel(
        spectra, np.array([[5.375, 8.75]]), np.array([[0.0, 0.0]]), FitOptions(banded=banded)
    )
    return frames, frames.extract(spectra)[0]


def covariance(frames, shift=0.0, gain=1.0):
    first = gain * criteria.source_covariance(frames, 0, 0, shift)
    return first + criteria.source_covariance(frames, 0, 1) + criteria.noise_covariance(frames, 0)


@pytest.mark.parametrize("banded", [True, False])
def test_the_banded_kernel_equals_the_full_matrices(banded):
    frames, parts = two_combs(banded)
    y, r = frames.spectra[0], covariance(frames)
    assert frames.criterion[0] == pytest.approx(criteria.likelihood(r, np.outer(y, y.conj())))
    wiener = criteria.source_covariance(frames, 0, 1) @ np.linalg.solve(r, y)
    np.testing.assert_allclose(parts[1], wiener, atol=1e-7)


def test_the_covariance_is_that_of_a_windowed_dft():
    size, hertz = 64, np.array([10.3, 17.8])
    window = np.hanning(size + 1)[:-1] * 2 / size
    atoms = np.fft.fft(window * np.exp(2j * np.pi * np.outer(hertz, np.arange(size)) / size))[
        :, :32
    ]
    atoms *= (-1) ** np.arange(32)
    exact = atoms.T @ atoms.conj()
    np.testing.assert_allclose(
        criteria.spectrum_covariance(hertz, np.ones(2), 32, True), exact, atol=0.01
    )


@pytest.mark.parametrize("parameter", ["shift", "gain"])
def test_likelihood_and_covariance_matching_have_the_analytic_gradient(parameter):
    frames, _ = two_combs()
    y, r, step = frames.spectra[0], covariance(frames), 1e-6
    observed, at = np.outer(y, y.conj()), float(parameter == "gain")
    above, below = (covariance(frames, **{parameter: at + side * step}) for side in (1, -1))
    by_powers, by_pitch = frames.gradients()
    analytic = by_pitch[0, 0] if parameter == "shift" else by_powers[0, 0].sum()
    for criterion in (
        criteria.likelihood,
        lambda model, seen: criteria.covariance_matching(model, seen, r) / 2,
    ):
        slope = (criterion(above, observed) - criterion(below, observed)) / (2 * step)
        assert slope == pytest.approx(analytic, rel=2e-2)


def test_the_itakura_saito_distance_is_the_likelihood_less_its_best():
    by_hand = (2 - 1 - np.log(2)) + (0.25 - 1 - np.log(0.25))
    assert criteria.itakura_saito(np.diag([1, 4]), np.diag([2, 1])) == pytest.approx(by_hand)
    model, seen = (np.cov(noise(5, 9, seed=seed).astype(float)) for seed in (1, 2))
    gap = criteria.likelihood(model, seen) - criteria.likelihood(seen, seen)
    assert criteria.itakura_saito(model, seen) == pytest.approx(gap)


def test_both_informations_tend_to_that_of_a_first_order_autoregression():
    """For the pole `a`, theory gives 2 / (1 - a^2) for each complex sample."""
    a, size = 0.6, 400
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))

    def both(a):
        return a**lags / (1 - a**2), np.abs(np.fft.fft([1, -a], size)) ** -2.0

    informations = (criteria.fisher_information, criteria.asymptotic_information)
    for information, at, above in zip(informations, both(a), both(a + 1e-6), strict=True):
        found = information(at, [(above - at) / 1e-6])[0, 0]
        assert found / size == pytest.approx(2 / (1 - a**2), rel=0.01)


@pytest.mark.parametrize("banded", [True, False])
def test_unknown_envelopes_widen_the_bound(banded, monkeypatch):
    frames, _ = two_combs(banded)
    bounds, slopes = criteria.pitch_bounds(frames, 0), frames.envelope_slopes()
    monkeypatch.setattr(frames, "envelope_slopes", lambda: slopes[..., :0])
    assert all(
        1.0001 < bounds[k] / known < 3 for k, known in criteria.pitch_bounds(frames, 0).items()
    )


def test_the_pitch_error_is_near_its_bound():
    error, bound = against_the_bound(512, True, 100)
    assert 1 < error / exact_bound(512) < 2.5
    assert 0.5 < error / bound < 1.5


def duet(seconds=6):
    true = np.array([voice / voice.std() for voice in voices(seconds)[1::-1]])[:, None] * 0.05
    return Clip(true.sum(axis=0), RATE), true


@pytest.mark.parametrize("gains", [[1], [1, 1], [1, 0]], ids=["mono", "identical", "one silent"])
def test_auto_separates_a_man_and_a_woman_by_pitch(gains):
    clip, true = duet()
    result = separate(clip.samples.T * np.float32(gains), RATE)
    assert result.method == "pitch"
    assert sdr(true * np.float32(gains)[:, None], result.stems.swapaxes(1, 2)) > 6


def test_three_steady_notes_are_parted():
    time = np.arange(2 * RATE) / RATE
    notes = [
        sum(np.sin(2 * np.pi * f * m * time) / m for m in range(1, 9)) for f in (131, 207, 347)
    ]
    result = separate(np.sum(notes, axis=0) / 10, RATE, sources=3)
    assert matched_sdr(np.array(notes) / 10, result.stems).min() > 8


def test_one_source_is_denoised():
    voice = voices(4)[0][None]
    noisy = voice + noise(*voice.shape) * (5 * voice.std())
    assert sdr(voice, separate(noisy.T, RATE).stems[..., 0]) > sdr(voice, noisy) + 2


@pytest.mark.parametrize("sound", ["noise", "drums"])
def test_nothing_is_invented(sound):
    clip = Clip(noise(1, 3 * RATE), RATE) if sound == "noise" else read_clip(SOUNDS / "drums.flac")
    with pytest.raises(SepStudioError, match="no pitched source found"):
        separate(clip.samples.T, clip.rate, method="pitch")


def test_a_stereo_method_explains_itself_on_mono():
    with pytest.raises(SepStudioError, match="it is mono, and DUET separates by position"):
        separate(duet(1)[0].samples.T, RATE, method="duet")


def test_the_network_gains_on_the_combs_and_keeps_their_sum():
    clip, true = duet()
    refined = fit_clip(clip, Split(), Progress())
    plain = replace(refined.split, settings=Settings(values={"second_look": "none"}))
    ours, combs = (
        each.tracks.whole()[:-1] for each in (refined, fit_clip(clip, plain, Progress()))
    )
    assert matched_sdr(true, ours).mean() > matched_sdr(true, combs).mean() + 0.5
    np.testing.assert_allclose(ours.sum(axis=0), combs.sum(axis=0), atol=1e-5)


def test_an_edit_recomputes_only_its_stretch(monkeypatch):
    clip, _ = duet()
    fit = fit_clip(clip, Split(), Progress())
    before, (first, _), fitted = (
        fit.tracks.whole(),
        PitchTrack.contours(fit.split.stems).values(),
        [],
    )
    original = PitchModel.fitted
    monkeypatch.setattr(
        PitchModel, "fitted", lambda self, frames: fitted.append(frames) or original(self, frames)
    )
    edited = fit.split.stems[0].having(PitchTrack(drawn(first, (100, 90), (120, 95))))
    request = fit.split.with_stem(edited)
    after = fit_clip(clip, request, Progress()).tracks.whole()
    assert (min(f.start for f in fitted), max(f.stop for f in fitted)) == (80, 144)
    assert not np.allclose(after, before)
    np.testing.assert_array_equal(after[..., :15000], before[..., :15000])
