"""What holds for every method."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from sepstudio import Source, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import preview
from sepstudio.core.cues.position import PositionCue, stems_of
from sepstudio.core.fit import CANCELLING_STEMS_WARNING
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.position import Position, numbered
from sepstudio.lab.mixing import position_filters
from sepstudio.progress import Progress
from tests.cases import NAMES, case, fitted
from tests.scenes import PANNED, RATE, assert_same_sound, noise, scene, sdr, voices

BLIND = [n for n, m in METHODS.items() if m.cue_kind in (PositionCue, PitchTrack)]
"""Those that go by position or pitch."""
OTHERS = [name for name in METHODS if name not in BLIND]
NEAR = ((45, 0), (50, 0))
SONGS = ("Alexander_Ross_Goodbye_Bolero", "Grants_PunchDrunk")


def by(method, mixture, rate, positions, **more):
    """Two stems, with the positions' filters if the method needs them."""
    if method != "auto" and METHODS[method].needs:
        more["filters"] = position_filters([Position(*at) for at in positions]).swapaxes(1, 2)
    return separate(mixture, rate, method=method, most_iterations=25, **{"sources": 2} | more)


def heard(fit):
    return fit.rendering.whole()


def over(parts, mixture):
    """Each one's energy in dB over the mixture's."""
    return 10 * np.log10(np.square(parts).sum(axis=(1, 2)) / np.square(mixture).sum() + 1e-30)


@pytest.mark.parametrize("method", NAMES)
@settings(max_examples=3)
@given(
    cut=st.floats(1.0, 1.4),
    rate=st.sampled_from([8000, 16000, 22050]),
    level=st.sampled_from([2.0**-14, 2.0**-10, 2.0**8]),
)
def test_stems_are_finite_whole_and_independent_of_level(method, cut, rate, level):
    whole = case(method).with_values(most_iterations=25)
    plain, scaled = (whole.changed(rate, gain, whole.clip.duration - cut) for gain in (1, level))
    fit, mixture = plain.fit(), plain.clip.samples
    stems = heard(fit)[:-1]
    assert stems.shape == plain.images.shape
    assert np.isfinite(stems).all()
    # Known filters are fitted to the mixture, and a conversation has a background. The other
    # methods share all of it out.
    left_over = over([stems.sum(axis=0) - mixture], mixture)[0]
    assert left_over < (-10 if fit.method.needs or method == "conversation" else -30)
    assert sdr(stems, heard(scaled.fit())[:-1] / level) > 50


@pytest.mark.parametrize("method", NAMES)
def test_each_stem_is_nearer_to_its_source_than_the_mixture_is(method):
    given = case(method)
    errors = heard(fitted(method))[:-1] - given.images
    unseparated = given.clip.samples - given.images
    assert (over(errors, given.clip.samples) < over(unseparated, given.clip.samples) - 2).all()


@pytest.mark.parametrize("method", NAMES)
def test_any_span_is_that_of_the_whole_and_adds_up_to_the_mixture(method):
    fit, span = fitted(method), slice(9001, 20003)
    whole = heard(fit)
    assert_same_sound(fit.tracks.render(span.start, span.stop), whole[..., span])
    assert_same_sound(whole.sum(axis=0), fit.clip.samples)


@pytest.mark.afresh
@pytest.mark.parametrize("method", ["auto", "full-rank", "pitch", "conversation", "song"])
def test_a_second_fit_gives_the_same_stems(method):
    """Between them, these methods use the analyses that the other tests remember."""
    given = case(method)
    again = replace(given, clip=replace(given.clip)).fit()  # A copy of a clip has no features yet.
    assert_same_sound(heard(again), heard(fitted(method)))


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
        assert CANCELLING_STEMS_WARNING in result.warnings


@pytest.mark.parametrize("method", OTHERS)
def test_no_stem_is_louder_than_a_noisy_recording(method):
    given = case(method)
    mixture = given.clip.samples + 5 * given.clip.samples.std() * noise(*given.clip.samples.shape)
    parts = heard(replace(given, clip=Clip(mixture, RATE)).fit())
    assert len(parts) > 1 and over(parts, mixture).max() < 1


@pytest.mark.parametrize("method", [name for name in OTHERS if name != "files"])
@pytest.mark.parametrize("song", SONGS)
def test_no_stem_is_louder_than_its_song_without_positions(data, song, method):
    mixture, rate = soundfile.read(
        data / "instrumentals" / song / "mix.flac", 66150, dtype="float32"
    )
    clip = Clip(np.ascontiguousarray(mixture.T), rate)
    assert over(heard(replace(case(method), clip=clip).fit()), mixture).max() < 1


@pytest.mark.parametrize("method", ["auto", *BLIND])
@pytest.mark.parametrize("song", SONGS)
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
