"""Each kernel against a plain NumPy twin."""

from itertools import combinations

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.dsp.base import radians_per_sample
from sepstudio.dsp.gaussian.sparse import sparsest_pair
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.duet import share_bins
from sepstudio.families.spatial.shortest_path import decompose, decompose_complex
from sepstudio.features.position import Source, mixing_vectors
from sepstudio.features.steering import Steering
from tests.scenes import PANNED, RATE, noise, scene, sdr

STFT = Stft(8000, StftSettings(32))
X = STFT.analyse(noise(2, 400), 0, 400).tiers[0].values
DELAYED = [Source(10, 2), Source(50, -1), Source(100, 0.3)]


def steered(sources):
    steering = Steering.of(sources, STFT)
    return steering, mixing_vectors(sources, radians_per_sample(STFT))


def undelayed(steering):
    aim = steering.at(np.zeros(1))
    return aim.cosine, aim.sine, aim.limit, aim.zone


def distances(a):
    return 1 - abs(np.einsum("fjc,cft->jft", a.conj(), X)) ** 2 / (abs(X) ** 2).sum(0)


def test_owners_are_the_nearest_sources():
    steering, a = steered(DELAYED)
    bands = np.broadcast_to(np.arange(X.shape[1], dtype=np.int32)[:, None], X.shape[1:])
    np.testing.assert_array_equal(steering.owners(X, bands, 0.0 * bands), distances(a).argmin(0))


def test_soft_shares_and_their_wiener_filter():
    steering, a = steered(DELAYED)
    leak, images = 0.01, np.empty((3, *X.shape), np.complex64)
    nearness = 1 / (distances(a) + 0.1 * leak)

    share_bins(X, *steering.at(np.zeros(1)), leak, False, images)
    masks = nearness**1.5 / (nearness**1.5).sum(0)
    np.testing.assert_allclose(images, masks[:, None] * X, atol=1e-5)

    share_bins(X, *steering.at(np.zeros(1)), leak, True, images)
    spatial = np.einsum("fjc,fjd->jfcd", a, a.conj()) + leak * np.eye(2)
    each = nearness[..., None, None] * spatial[:, :, None]
    expected = np.einsum("jftcd,dft->jcft", each @ np.linalg.inv(each.sum(0)), X)
    np.testing.assert_allclose(images, expected, atol=1e-5)


def test_shortest_path_is_the_pair_of_least_l1_norm():
    steering, a = steered([Source(angle) for angle in (5, 30, 62, 110)])
    a, images = a[0].real, np.zeros((4, *X.shape), np.complex64)
    decompose(X, *undelayed(steering), images)

    def least_l1(points):
        solutions = np.zeros((6, 4, points[0].size))
        for solution, pair in zip(solutions, combinations(range(4), 2), strict=True):
            solution[list(pair)] = np.linalg.solve(a[list(pair)].T, points.reshape(2, -1))
        best = abs(solutions).sum(1).argmin(0)
        return solutions[best, :, np.arange(len(best))].T.reshape(4, 1, *points.shape[1:])

    expected = (least_l1(X.real) + 1j * least_l1(X.imag)) * a[:, :, None, None]
    np.testing.assert_allclose(images, expected, atol=1e-5)


def test_the_complex_pair_is_the_one_of_least_product():
    steering, a = steered([Source(angle) for angle in (5, 30, 62, 110)])
    images = np.zeros((4, *X.shape), np.complex64)
    decompose_complex(X, *undelayed(steering), images)
    np.testing.assert_allclose(images, sparsest_pair(X, a), atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "shortest-path"])
def test_a_quiet_source_in_the_middle_is_not_swamped(method):
    true = scene(PANNED)[1] * np.float32([1, 10**-0.8, 1])[:, None, None]
    asked = {"method": method, "sources": [Source(*at) for at in PANNED]}
    stems = separate(true.sum(axis=0).T, RATE, **asked).stems.swapaxes(1, 2)
    papers = separate(
        true.sum(axis=0).T, RATE, **asked | {"method": "shortest-path"}, pairing="paper"
    )
    assert (
        sdr(true[1:2], stems[1:2]) > 0.5
        and sdr(true, stems) > sdr(true, papers.stems.swapaxes(1, 2)) + 2
    )
