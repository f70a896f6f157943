import math

import numpy as np
import pytest

from sepstudio import Source, separate
from sepstudio.core.cues.position import PositionCue, match_positions, stems_of
from sepstudio.dsp.area import TOP
from sepstudio.dsp.base import Tier
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.errors import SettingError
from sepstudio.features.position import checked
from sepstudio.features.steering import Steering
from sepstudio.kernels import without_the_compiler
from tests.scenes import RATE, heard_at, sdr, voices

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
        {"method": "local-gaussian"},
        {"method": "local-gaussian", "transform": "erb"},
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


@pytest.mark.parametrize("method", ["duet", "shortest-path", "local-gaussian"])
def test_a_range_parts_two_sources_in_one_place(method):
    true = [tone(100, 45), tone(900, 45), tone(2000, 10), tone(5000, 20)]
    sources = [Source(44, frequencies=(0, 400)), Source(45), Source(10, frequencies=(1500, 3000))]
    found = separate(sum(true[:3]), RATE, sources=sources, method=method)
    assert sdr(np.array(true[:3]), found.stems) > 20
    alone = separate(true[2] + true[3], RATE, sources=sources[2:], method=method)
    assert sdr(true[3][None], alone.residual[None]) > 30


@pytest.mark.parametrize(
    ("frequencies", "cause"),
    [((9000, math.inf), "ends at 8000 Hz"), ((1001, 1002), "between two bands")],
)
def test_a_range_that_can_hold_no_sound_gets_a_warning(frequencies, cause):
    sources = [Source(20, frequencies=(0, 400)), Source(70, frequencies=frequencies)]
    found = separate(tone(100, 20) + tone(900, 70), RATE, sources=sources, method="duet")
    (warning,) = found.warnings
    assert warning.startswith("Source 2") and cause in warning and not found.stems[1].any()


@pytest.mark.afresh
def test_the_twins_of_the_moving_kernels_give_the_same_stems():
    mixture = heard_at(voices(1), 2).sum(axis=0).T
    sources = [Source(path=SWEEP, delay=1), Source(20), Source(70, frequencies=(300, 4000))]
    compiled = separate(mixture, RATE, sources=sources, method="local-gaussian").stems
    with without_the_compiler():
        plain = separate(mixture, RATE, sources=sources, method="local-gaussian").stems
    assert 60 < sdr(compiled, plain) < 200


@pytest.mark.parametrize("method", ["room", "binary-masking", "ctf-lasso"])
def test_a_method_that_cannot_follow_a_path_says_so_and_keeps_to_ranges(method):
    true = [tone(100, 20), tone(900, 20), tone(2000, 70)]
    sources = [Source(20, frequencies=(0, 400)), Source(path=[(0, 69), (1, 71)])]
    filters = [np.pad(tone(1, angle)[4000:4001], [(0, 15), (0, 0)]) for angle in (20, 70)]
    given = {"filters": filters} if method == "ctf-lasso" else {}
    found = separate(sum(true), RATE, sources=sources, method=method, **given)
    assert any("cannot follow a path, and takes Source 2" in each for each in found.warnings)
    assert found.sources[0].frequencies == (0, 400) and found.sources[1].path == ((0, 69), (1, 71))
    spectrum = np.abs(np.fft.rfft(found.stems[0, :, 0]))
    assert spectrum[900] < 1e-3 * spectrum[100]


def typed_into(heading, place, text):
    cell = next(cell for cell in PositionCue.cells if cell.heading.startswith(heading))
    changed = cell.typed(place, text)
    return changed, cell.text(changed)


@pytest.mark.parametrize(
    ("text", "frequencies", "shown"),
    [
        ("80-250 Hz", (80, 250), "80–250"),
        ("80–250 Hz", (80, 250), "80–250"),
        ("1 to 4 kHz", (1000, 4000), "1k–4k"),
        ("200 - 4k", (200, 4000), "200–4k"),
        ("Below 200", (0, 200), "< 200"),
        ("above 1 kHz", (1000, TOP), "> 1k"),
        ("", None, None),
    ],
)
def test_a_range_is_typed(text, frequencies, shown):
    place = PositionCue(45, 1, 5, SWEEP, (1, 2))
    assert typed_into("Range", place, text) == (PositionCue(45, 1, 5, SWEEP, frequencies), shown)


@pytest.mark.parametrize(
    ("text", "cause"), [("200", "such as 80-250"), ("9-3", "must rise"), ("below x", "number")]
)
def test_a_mistyped_range_is_refused(text, cause):
    with pytest.raises(SettingError, match=cause):
        typed_into("Range", PositionCue(45), text)


def test_typing_shifts_or_stills_a_path_and_keeps_the_rest():
    place = PositionCue(45, 1, 5, SWEEP, (0, 200))
    shifted = PositionCue(54, 1, 5, ((0, 14), (1, 94)), (0, 200))
    assert typed_into("Pan", place, "↔R20") == (shifted, "↔R20")
    assert typed_into("Pan", place, "R20") == (PositionCue(54, 1, 5, (), (0, 200)), "R20")
    assert typed_into("Width", place, "")[0] == PositionCue(45, 1, None, SWEEP, (0, 200))


def test_sources_found_anew_keep_their_ranges_and_are_told_by_their_paths():
    assert PositionCue(40).after(PositionCue(45, frequencies=(0, 9))).frequencies == (0, 9)
    new, old = [Source(45), Source(path=[(0, 6), (1, 86)])], [Source(path=SWEEP), Source(46)]
    assert match_positions(stems_of(new), stems_of(old)) == {0: 1, 1: 0}
