import numpy as np
import pytest

from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins

RATE = 16000


def bins(angle=45.0, delay=0.0, hertz=1000.0, seconds=1.0, level=0.0):
    angle, delay, hertz, seconds, level = np.broadcast_arrays(
        np.atleast_1d(np.radians(angle)), delay, hertz, seconds, level
    )
    right = np.sin(angle) * np.exp(-2j * np.pi * hertz * delay / RATE)
    values = np.array([np.cos(angle), right]) * 10 ** (level / 20) * np.exp(0.7j)
    return StereoBins(values.astype(np.complex64), np.float32(hertz), np.float32(seconds), RATE)


def rectangle(plane, left, right, low, high, **more):
    return Lasso(plane, ((left, low), (right, low), (right, high), (left, high)), **more)


def test_a_bin_has_the_coordinates_that_it_was_made_with():
    one = bins(30, 2.5, level=-140)
    assert (one.pan[0], one.delay()[0], one.level[0]) == pytest.approx((30, 2.5, -140), abs=1e-3)
    assert (bins(-20).direction[0], bins(-20).pan[0]) == pytest.approx((-20, 20), abs=1e-3)
    assert bins(110).direction[0] == pytest.approx(110, abs=1e-3)


@pytest.mark.parametrize(
    ("plane", "key", "low", "high"),
    [
        ("delay", "delay", 2, 4),
        ("level", "level", -30, -10),
        ("time", "seconds", 2, 3),
        ("frequency", "hertz", 100, 300),
    ],
)
def test_a_lasso_holds_what_is_inside_it(plane, key, low, high):
    step = (high - low) / 10
    angles, heights = (
        [30, 30, 30, 19, 41],
        [low + step, low - step, high + step, low + step, low + step],
    )
    held = rectangle(plane, 20, 40, low, high).holds(bins(angles, **{key: np.array(heights)}))
    assert held.tolist() == [True, False, False, False, False]


def test_a_wrapped_phase_is_held_only_where_the_histogram_unwraps_it():
    high = bins(30, 10, hertz=3000.0)
    assert rectangle("delay", 20, 40, 9, 11).holds(high)
    assert not rectangle("wrapped delay", 20, 40, 9, 11).holds(high)
    assert rectangle("wrapped delay", 20, 40, -1, 0).holds(high)


def test_anti_phase_is_held_only_when_asked_for():
    assert not rectangle("delay", 20, 40, -1, 1).holds(bins(-30))
    assert rectangle("delay", 20, 40, -1, 1, inverted=True).holds(bins(-30))


def test_a_notch_is_outside_and_a_loop_drawn_twice_has_no_hole():
    notched = Lasso("time", ((10, 0), (50, 0), (50, 4), (30, 1), (10, 4)))
    assert notched.holds(bins([30, 30, 12], seconds=[0.5, 3, 3])).tolist() == [True, False, True]
    assert Lasso("time", 2 * rectangle("time", 20, 40, 0, 2).outline).holds(bins(30))
