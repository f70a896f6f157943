import math

import numpy as np
import pytest

from sepstudio import Source, separate
from sepstudio.dsp.base import Tier
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.errors import SettingError
from sepstudio.features.position import checked
from sepstudio.features.steering import Steering
from tests.scenes import RATE, sdr

STFT = Stft(RATE, StftSettings(window_length=512))
SECONDS = np.arange(RATE) / RATE
SWEEP = ((0.0, 5.0), (1.0, 85.0))


def tone(hertz, angle):
    turn = np.radians(angle + 0 * SECONDS)
    sound = np.sin(2 * np.pi * hertz * SECONDS) * np.hanning(RATE) ** 0.25
    return np.c_[np.cos(turn), np.sin(turn)] * sound[:, None]


def test_a_path_is_put_in_order_and_gives_the_angle():
    source = checked(Source(0, path=[[4, 60], [0, 20], [1, 60]], frequencies=[0, 200]))
    assert source == Source(55, path=((0, 20), (1, 60), (4, 60)), frequencies=(0, 200))
    assert checked(Source(path=[(3, 10)], frequencies=(0, math.inf))) == Source(10)
    assert checked(Source(path=[(0, 190), (1, 210)])) == Source(20, path=((0, 10), (1, 30)))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"path": [1, 2]}, "pairs of seconds and an angle"),
        ({"path": [(0, 1), (1, math.nan)]}, "must be finite"),
        ({"path": [(t, 0) for t in range(2001)]}, "2000 points, not 2001"),
        ({"frequencies": 200}, "two numbers"),
        ({"frequencies": (300, 200)}, "not from 300 to 200 Hz"),
    ],
)
def test_a_bad_path_or_range_is_refused(given, cause):
    with pytest.raises(SettingError, match=cause):
        checked(Source(**given))


def test_distances_and_owners_follow_paths_widths_and_ranges():
    sources = [Source(path=SWEEP), Source(45, frequencies=(0, 200)), Source(0, width=10)]
    steering = Steering.of(sources, STFT)
    values = np.ones((2, 3), np.complex64)
    bands, seconds = np.array([2, 2, 100], np.int32), np.array([0.125, 0.5, 0.5])
    expected = [[0.25, np.inf, 0], [0, 0, np.inf], [np.inf] * 3]
    np.testing.assert_allclose(steering.distances(values, bands, seconds), expected, atol=1e-6)
    assert steering.owners(values, bands, seconds).tolist() == [1, 1, 0]
    assert steering.owners_in(Tier(values[:, None, :1], 2, 1, RATE // 2)).tolist() == [[1]]


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "duet"},
        {"method": "duet", "mask": "binary"},
        {"method": "duet", "transform": "erb"},
        {"method": "shortest-path"},
        {"method": "shortest-path", "pairing": "paper"},
    ],
)
def test_a_source_is_followed_along_its_path(settings):
    # One ends where the other has been, so no still markers could part them.
    true = [tone(500, 5 + 60 * SECONDS), tone(1500, 25 + 60 * SECONDS)]
    sources = [Source(path=[(0, 5), (1, 65)]), Source(path=[(0, 25), (1, 85)])]
    stems = separate(sum(true), RATE, sources=sources, **settings).stems
    assert sdr(np.array(true), stems) > 20


@pytest.mark.parametrize("method", ["duet", "shortest-path"])
def test_a_range_parts_two_sources_in_one_place(method):
    true = [tone(100, 45), tone(900, 45), tone(2000, 10), tone(5000, 20)]
    sources = [Source(44, frequencies=(0, 400)), Source(45), Source(10, frequencies=(1500, 3000))]
    found = separate(sum(true[:3]), RATE, sources=sources, method=method)
    assert sdr(np.array(true[:3]), found.stems) > 20
    alone = separate(true[2] + true[3], RATE, sources=sources[2:], method=method)
    assert sdr(true[3][None], alone.residual[None]) > 30
