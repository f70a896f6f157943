"""What holds for every method."""

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from sepstudio import Source, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.lab.mixing import position_filters
from sepstudio.locate.source import Position, numbered
from sepstudio.progress import Progress
from sepstudio.separation.analysis import analyse
from sepstudio.separation.cues.pitch import PitchTrack
from sepstudio.separation.cues.position import Place, stems_of
from sepstudio.separation.fit import RESTRAINED
from sepstudio.separation.methods import METHODS
from sepstudio.separation.pipeline import preview
from sepstudio.separation.settings import Settings
from sepstudio.separation.tree import Split
from tests.scenes import DELAYED, PANNED, RATE, noise, scene, sdr, voices

BLIND = [n for n, m in METHODS.items() if m.finds in (Place, PitchTrack)]
"""All but those that need files of stems, marks, turns or a song."""
NEAR = ((45, 0), (50, 0))


def by(method, mixture, rate, positions, **more):
    """Two stems, with the positions' filters if the method needs them."""
    if method != "auto" and METHODS[method].needs:
        more["filters"] = position_filters([Position(*at) for at in positions]).swapaxes(1, 2)
    return separate(mixture, rate, method=method, most_iterations=25, **{"sources": 2} | more)


def over(parts, mixture):
    """Each one's energy in dB over the mixture's."""
    return 10 * np.log10(np.square(parts).sum(axis=(1, 2)) / np.square(mixture).sum() + 1e-30)


@pytest.mark.parametrize("method", ["auto", *BLIND])
@settings(max_examples=3)
@given(
    seconds=st.floats(0.6, 1.0),
    rate=st.sampled_from([8000, 16000, 22050]),
    level=st.sampled_from([2.0**-14, 2.0**-10, 2.0**8]),
)
def test_stems_are_finite_whole_and_independent_of_level(method, seconds, rate, level):
    mixture = resampled(scene(DELAYED[:2], 1)[0].samples, RATE, rate)[:, : int(seconds * rate)].T
    result, scaled = (by(method, mixture * gain, rate, DELAYED[:2]) for gain in (1, level))
    assert result.stems.shape == (2, *mixture.shape)
    assert np.isfinite(result.stems).all()
    # A method with known filters fits a model to the mixture. The others share all of it out.
    left_over = over([result.stems.sum(axis=0) - mixture], mixture)[0]
    assert left_over < (-10 if result.dry is not None else -30)
    assert sdr(result.stems, scaled.stems / level) > 50


@pytest.mark.parametrize("rate", [8000, 192000])
def test_an_offset_and_extreme_rates_do_no_harm(rate):
    clip, images = scene(PANNED, 2)
    mixture = resampled(clip.samples, RATE, rate) + np.float32([[0.2], [-0.1]])
    stems = separate(mixture.T, rate).stems.swapaxes(1, 2)
    assert sdr(resampled(images, RATE, rate), stems - stems.mean(axis=-1, keepdims=True)) > 6


@pytest.mark.parametrize("method", BLIND)
def test_no_stem_is_louder_than_noise_between_two_near_positions(method):
    mixture = noise(RATE, 2) + (voices(1)[0] + voices(1)[1])[:, None] * (method == "pitch")
    result = by(method, mixture, RATE, NEAR, sources=[Source(*at) for at in NEAR])
    assert over([*result.stems, result.residual], mixture).max() < 1
    if method == "shortest-path":
        assert RESTRAINED in result.warnings


@pytest.mark.parametrize("method", ["auto", *BLIND])
@pytest.mark.parametrize("song", ["Alexander_Ross_Goodbye_Bolero", "Grants_PunchDrunk"])
def test_no_stem_is_louder_than_its_song(data, song, method):
    mixture, rate = soundfile.read(data / "instrumentals" / song / "mix.flac", 66150)
    if method == "pitch":  # It refuses a passage with no clear pitch, so someone speaks over it.
        speech = resampled(voices(1.5)[0], RATE, rate)[:, None]
        mixture = mixture + 2 * mixture.std() / speech.std() * speech
    placed = {} if method == "pitch" else {"sources": [Source(*at) for at in NEAR]}
    result = by(method, mixture, rate, NEAR, **placed)
    assert over([*result.stems, result.residual], mixture).max() < 1


def test_true_sources_at_near_positions_are_left_as_they_are():
    clip, images = scene(NEAR)
    result = separate(clip.samples.T, RATE, sources=[Source(*at) for at in NEAR])
    assert not result.warnings and sdr(images, result.stems.swapaxes(1, 2)) > 20


def test_a_preview_is_restrained_too():
    clip = Clip(noise(2, RATE), RATE)
    split = Split(Settings("shortest-path"), stems_of(numbered(Position(*at) for at in NEAR)))
    tracks = preview(clip, split, analyse(clip, split, Progress())).tracks
    for start in range(0, 12000, 2000):
        page, mixture = tracks.read(start, start + 2000), clip.samples[:, start : start + 2000]
        assert over(page, mixture).max() < 1
    assert over(page, mixture)[-1] < -40
