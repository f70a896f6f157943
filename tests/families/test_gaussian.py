import functools
from dataclasses import replace

import numpy as np
import pytest
import scipy

from sepstudio import Source, separate
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.fitting import fit
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.consistency import steadied
from sepstudio.dsp.gaussian.matrices import filtered, full, log_likelihood, observed, outer
from sepstudio.families.spatial.gaussian import clustering as mixture
from sepstudio.families.spatial.gaussian import full_rank as paper
from sepstudio.families.spatial.gaussian import spectra
from sepstudio.families.spatial.gaussian.alignment import align
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import mix
from sepstudio.lab.recipe import Output
from sepstudio.lab.room import Room
from sepstudio.progress import Progress
from tests.families import twins
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, noise, scene, sdr

F, J, T = 9, 3, 40
X = (noise(2, F, T) + 1j * noise(2, F, T, seed=1)).astype(np.complex64)
H = noise(F, J, 2, seed=2) + 1j * noise(F, J, 2, seed=3).astype(float)
FLOOR = np.full(F, 1e-14)


def start():
    return np.abs(noise(F, J, T, seed=4)) + 0.01, outer(H) + np.array([0.003, 0, 0, 0])


def as_matrices(covariance):
    return full(covariance.swapaxes(1, 2).astype(float))


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-4, atol=1e-6)


def test_the_local_covariance():
    close(as_matrices(observed(X, 0.25, 0.25)), twins.local_covariance(X, 0.25))


def test_the_em_step_and_the_wiener_filter():
    (v, spatial), covariance = start(), observed(X, 0.25, 0.25)
    expected = twins.full_rank_step(as_matrices(covariance), v, full(spatial))
    kernels.iterate(covariance, v, spatial, FLOOR, 1, False, True)
    close(v, expected[0])
    close(full(spatial), expected[1])
    each = v[..., None, None] * full(spatial)[:, :, None]
    wiener = each @ np.linalg.inv(each.sum(1, keepdims=True))
    close(filtered(X, v, spatial, FLOOR), np.einsum("fjtab,bft->jaft", wiener, X))


def test_the_rank_one_step():
    (v, _), covariance = start(), observed(X, 0.25, 0.25)
    expected = twins.rank_one_step(as_matrices(covariance), v, H, 1e-3)
    close(paper.rank_one_step(covariance, v, H, np.full(F, 1e-3)), expected[1])
    close(v, expected[0])


@pytest.mark.parametrize("multiplicative", [False, True])
def test_the_likelihood_never_falls(multiplicative):
    (v, spatial), covariance, values = start(), observed(X, 0.25, 0.25), []
    for _ in range(30):
        kernels.iterate(covariance, v, spatial, FLOOR, 1, multiplicative, True)
        values.append(log_likelihood(covariance, v, spatial, FLOOR))
    assert np.diff(values).min() > 0


def test_the_angular_mixture():
    unit = X / np.linalg.norm(X, axis=0)
    points, (priors, spatial) = 2 * observed(unit), start()
    shapes = (spatial[..., 1:] / spatial[..., :1]).astype(np.float32)
    quadratic = np.einsum("aft,fjab,bft->fjt", unit.conj(), np.linalg.inv(full(spatial)), unit).real
    density = priors / np.linalg.det(full(spatial)).real[..., None] / quadratic**2
    expected = density / density.sum(1, keepdims=True)
    scatter = np.einsum("fjt,fkt->fjk", expected / quadratic, points)
    mixture.cluster(
        points, shapes, priors, shapes.copy(), 0.0, 1, posteriors := np.empty_like(priors)
    )
    close(posteriors, expected)
    close(shapes, scatter[..., 1:] / scatter[..., :1])


def test_the_smoothing_kernels():
    v, spatial = start()
    binomial = np.outer(*[[1, 4, 6, 4, 1]] * 2)[:, None] / 256
    close(steadied(v), np.sqrt(v * scipy.ndimage.convolve(v, binomial, mode="nearest")))

    kernels.powers(np.array([X] * J), spatial, powers := np.empty_like(v))
    close(powers, (abs(X) ** 2).sum(0)[:, None] / (2 * spatial[..., :1]))

    levels, priors = np.empty((F, J), np.float32), np.empty_like(v)
    mixture.share_activity(v, levels, True, priors)
    activity = 0.2 * v.mean(0) + 0.8 * np.array(
        [v[max(f - 1, 0) : f + 2].mean(0) for f in range(F)]
    )
    shared = activity * (v.sum(-1) / activity.sum(-1))[..., None]
    around = 45 * (scipy.ndimage.uniform_filter(v, (5, 1, 9), mode="nearest") + 0.02)
    close(priors, shared**0.75 * around**0.25)


@pytest.mark.parametrize("count", [3, 7])
def test_shuffled_bands_are_aligned(count):
    random = np.random.default_rng(0)
    shuffles = np.array(
        [random.permutation(count) if f % 2 else np.arange(count) for f in range(80)]
    )
    posteriors = (noise(count, 60)[shuffles] + noise(80, count, 60, seed=1)).astype(np.float32)
    orders = align(posteriors, np.zeros((80, count, count)), 10.0)
    assert (np.take_along_axis(shuffles, orders, 1) == np.arange(count)).all()


@functools.cache
def room(spacing=0.2):
    recipe = replace(EXAMPLES["room"].recipe, output=Output(seconds=6), room=Room(spacing=spacing))
    return mix(recipe, Progress())


@pytest.mark.parametrize("spacing", [0.05, 0.2, 1.0])
def test_auto_counts_and_separates_voices_in_a_room(spacing):
    clip, truth = room(spacing)
    fit = fit_clip(clip, Split(Settings()), Progress())
    assert (fit.method.name, len(fit.split.stems)) == ("room", 3)
    assert sdr(truth.images, fit.tracks.whole()[:-1]) > 6
    assert fit.record.trace.values[-1] > fit.record.trace.values[0]


def test_three_frames_at_once_gain_in_a_room_and_a_model_saved_without_them_stays():
    clip, truth = mix(replace(EXAMPLES["room"].recipe, output=Output(seconds=8)), Progress())
    new = fit_clip(clip, Split(Settings("room", count=3)), Progress())
    saved = new.saved(models=True)
    earlier = {name: array for name, array in saved.learned.items() if name != "multiframe"}
    old = fit(clip, new.split, replace(saved, learned=earlier), Progress())
    assert old.model.learned() == earlier
    with_them, without = (sdr(truth.images, each.tracks.whole()[:-1]) for each in (new, old))
    assert with_them > without + 0.5


def test_markers_fix_the_order_of_the_stems():
    clip, truth = room()
    markers = [Source(*truth.positions[n]) for n in (2, 0, 1)]
    for method in ("room", "full-rank"):
        result = separate(clip.samples.T, RATE, method=method, sources=markers)
        assert sdr(truth.images[[2, 0, 1]], result.stems.swapaxes(1, 2)) > 2.5


@pytest.mark.parametrize(
    "settings",
    [
        *(
            {"method": method, **variant}
            for method in ("full-rank", "rank-1")
            for variant in ({"transform": "erb", "bands": 250}, {}, {"covariance": "single"})
        ),
        {"method": "binary-masking"},
        {"method": "l0"},
    ],
    ids=str,
)
def test_every_row_of_the_papers_table_separates(settings):
    clip, images = scene([(30, 1), (60, -1)], 2)
    assert sdr(images, separate(clip.samples.T, RATE, **settings).stems.swapaxes(1, 2)) > 4


@pytest.mark.parametrize("transform", REPRESENTATIONS)
def test_local_gaussian_beats_shortest_path_on_every_representation(transform):
    clip, images = scene(PANNED)
    ours, theirs = (
        sdr(
            images,
            separate(clip.samples.T, RATE, method=m, transform=transform).stems.swapaxes(1, 2),
        )
        for m in ("local-gaussian", "shortest-path")
    )
    assert ours > theirs


@pytest.mark.parametrize("method", ["local-gaussian", "room", "full-rank"])
def test_blocks_join_without_seams(method):
    tracks = fit_clip(room()[0], Split(Settings(method)), Progress()).tracks
    pieces = np.concatenate([tracks.read(start, start + 20000) for start in (20000, 40000)], -1)
    assert sdr(tracks.read(0, 80000)[:-1, :, 20000:60000], pieces[:-1]) > 40


@pytest.mark.parametrize("method", ["local-gaussian", "room", "full-rank", "rank-1", "l0"])
def test_silence_and_empty_bands_give_finite_stems(method):
    samples = scene(DELAYED, 2)[0].samples.copy()
    samples = scipy.fft.irfft(scipy.fft.rfft(samples)[:, :4000], samples.shape[1])
    samples[:, 5000:20000] = 0
    result = separate(1e-6 * samples.T, RATE, method=method, sources=[Source(*p) for p in DELAYED])
    assert np.isfinite(result.stems).all()
    assert np.abs(result.stems).max() < 1e-5


@pytest.mark.parametrize("method", ["full-rank", "l0"])
def test_the_papers_preset_has_its_window_whatever_is_set(method):
    mixture = scene(DELAYED, 1.5)[0].samples.T
    run = functools.partial(separate, mixture, RATE, method=method, sources=3)
    by_hand = run(window_length=1024, window="sine", overlap=50)
    assert_same_sound(run(preset="paper", window_length=256).stems, by_hand.stems)


def test_spectra_tell_a_doubtful_bin_by_its_other_harmonics():
    combs = np.float32([np.arange(40) % 4 == 0, np.arange(40) % 4 == 2]).T[..., None]
    powers = combs * np.abs(noise(2, 30)) + np.float32(1e-4)
    shares, sizes = powers / powers.sum(axis=1, keepdims=True), 100 * powers.sum(axis=1)
    learned, priors = spectra.first_spectra(shares, sizes), np.ones_like(shares)
    shares[8, :, 5] = 0.5
    spectra.lean_on(learned, shares, sizes, priors, learn=False)
    assert priors[8, 0, 5] > 10 * priors[8, 1, 5]
