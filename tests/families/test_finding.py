import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.auto.analysis import analyse
from sepstudio.core.analyser import inherit
from sepstudio.core.cues.position import PositionCue, match_positions, sources_of, stems_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.maps import draw_maps
from sepstudio.features.position import Source
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress
from tests.scenes import DELAYED, PANNED, RATE, noise, scene


def look(positions, **settings):
    return analyse(scene(positions)[0], Split(Settings(**settings)), Progress())


@pytest.mark.parametrize(
    "positions",
    [PANNED, DELAYED, [(0, 0), (45, 0), (90, 0)], [(30, 55), (60, -40)], [(-20, 0), (60, 0)]],
    ids=["panned", "wrapped phase", "hard-panned", "long delays", "anti-phase"],
)
def test_count_and_positions_are_found(positions):
    found = [source.position for source in sources_of(look(positions).stems)]
    np.testing.assert_allclose(found, positions, atol=0.4)


@pytest.mark.parametrize("method", ["duet", "shortest-path"])
def test_the_classic_histograms_refine_between_bins(method):
    positions = [(30.3, 0), (61.7, 0)]
    found = sources_of(look(positions, method=method, values={"histogram": "classic"}).stems)
    np.testing.assert_allclose([source.position for source in found], positions, atol=0.25)


def test_the_classic_delay_has_the_right_sign():
    found = sources_of(
        look([(30, 0.8), (60, -0.6)], method="duet", values={"histogram": "classic"}).stems
    )
    np.testing.assert_allclose([source.delay for source in found], [0.8, -0.6], atol=0.15)


def test_peaks_made_up_to_a_count_are_owned_up_to():
    assert "5 sources were asked for" in look(PANNED, count=5).doubts[0]


def test_noise_is_called_diffuse():
    assert analyse(Clip(noise(2, RATE), RATE), Split(Settings()), Progress()).scene.diffuse


def test_the_map_shows_a_peak_at_each_source_and_no_aliases():
    duet = draw_maps(look(DELAYED).evidence, HistogramSettings()).duet
    angles = np.linspace(-0.5, 90.5, len(duet.heights))[:, None]
    near = [(abs(angles - a) < 5) & (abs(duet.delays - d) < 1) for a, d in DELAYED]
    assert min(duet.heights[area].max() for area in near) > 2 * duet.heights[~np.any(near, 0)].max()


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros((2, RATE)), "silent"),
        (np.ones((2, RATE)), "constant offset"),
        (noise(2, 100), "lasts"),
    ],
)
def test_hopeless_input_is_named(samples, cause):
    with pytest.raises(SepStudioError, match=cause):
        why_not_stereo(Clip(samples.astype(np.float32), RATE))


def test_new_proposals_inherit_identities():
    old = [Source(20, number=2, name="Bass"), Source(70, number=1, width=5)]
    assert sources_of(
        inherit(
            stems_of(old),
            stems_of([Source(21), Source(45), Source(69)]),
            PositionCue,
            match_positions,
        )
    ) == (
        Source(21, number=2, name="Bass"),
        Source(45, number=3),
        Source(69, number=1, width=5),
    )
