from dataclasses import replace

import h5py
import numpy as np
import pytest
from pyroomacoustics.experimental import measure_rt60

from sepstudio.audio.sofa import read_sofa
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.position import stems_of
from sepstudio.errors import SepStudioError
from sepstudio.features.direct_path import direct_position
from sepstudio.features.position import Position, Source
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.lab.mixing import convolve, mix, position_filters
from sepstudio.lab.recipe import Output, Part, Recipe
from sepstudio.lab.room import Room, room_filters
from sepstudio.progress import Progress
from tests.scenes import RATE, noise, save, sdr

VOICES = replace(EXAMPLES["voices"].recipe, output=Output(seconds=1))


def write_sofa(path, sign=1, **changes):
    """The spherical head, with SOFA's azimuth, positive to the left, or its reverse."""
    head = spherical_head(RATE)
    positions = np.c_[-sign * head.azimuths % 360, np.zeros(360), np.ones(360)]
    arrays = {"Data.IR": head.filters, "Data.SamplingRate": [RATE], "SourcePosition": positions}
    with h5py.File(path, "w") as file:
        for name, values in (arrays | changes).items():
            if values is not None:
                file[name] = values
        file["SourcePosition"].attrs["Type"] = "spherical"
    return path


@pytest.mark.parametrize("mode", ["pan", "delay", "room", "sofa", "files", "mono"])
def test_the_truth_explains_the_mixture(tmp_path, mode):
    recipe = replace(VOICES, mode=mode, sofa=str(write_sofa(tmp_path / "a.sofa")))
    for index, angle in enumerate((20, 45, 70)):
        response = save(tmp_path / f"{index}.wav", position_filters([Position(angle, 1)])[0], 48000)
        recipe = recipe.with_part(index, response=str(response))
    clip, truth = mix(recipe, Progress())
    assert clip.samples.shape == (1 if mode == "mono" else 2, RATE)
    np.testing.assert_allclose(truth.images.sum(0), clip.samples, atol=1e-6)
    np.testing.assert_allclose(convolve(truth.dry[:, 0], truth.filters), truth.images, atol=1e-5)
    assert mode == "mono" or truth.positions[0].angle < 45 < truth.positions[2].angle


def test_a_fractional_delay_is_what_was_asked():
    assert direct_position(position_filters([Position(30, -2.25)])[0], RATE) == pytest.approx(
        (30, -2.25), abs=0.15
    )


def test_a_source_swings_there_and_back(tmp_path):
    clicks = np.zeros((1, RATE), np.float32)
    clicks[0, [200, RATE // 4, RATE // 2, -400]] = 1
    sound = str(save(tmp_path / "clicks.wav", clicks))
    part = Part(sound, angle=20, delay=10, angle_swing=40, delay_swing=-15)
    clip, truth = mix(Recipe((part,), "delay"), Progress())
    found = [
        direct_position(clip.samples[:, start : start + 400], RATE)
        for start in (100, RATE // 4 - 100, RATE // 2 - 100, RATE - 500)
    ]
    np.testing.assert_allclose(found, [(20, 10), (40, 2.5), (60, -5), (20, 10)], atol=1.5)
    assert (truth.positions, truth.filters) == ((Position(40, 2.5),), None)


def test_rates_lengths_gains_and_noise(tmp_path):
    short = save(tmp_path / "short.wav", noise(2, 4000), 8000)
    recipe = Recipe((Part("john"), Part(str(short), gain=-6)), output=Output(seconds=1, noise="20"))
    clip, truth = mix(recipe, Progress())
    assert (clip.rate, truth.names[1]) == (RATE, "short")
    assert truth.dry[1, 0, :8000].std() / truth.dry[0].std() == pytest.approx(0.5, abs=0.02)
    assert sdr(truth.images.sum(0)[None], clip.samples[None]) == pytest.approx(20, abs=0.3)


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        (replace(VOICES, mode="room").with_part(1, x=7), r"source 2 \(John.*outside"),
        (replace(VOICES, mode="room", microphones=(0.01, 1)), "microphone is outside"),
        (replace(VOICES, mode="room", room=Room(t60=0.05)), "cannot have a T60 of 0.05 s"),
        (replace(VOICES, mode="room", room=Room(t60=3)), "too long to simulate"),
        (replace(VOICES, mode="sofa", sofa=__file__), "not a SOFA"),
        (replace(VOICES, mode="files"), "no response file"),
        (Recipe((Part("john", response="gone.wav"),), "files"), "gone.wav: it cannot be read"),
    ],
)
def test_impossible_recipes_name_the_cause(recipe, cause):
    with pytest.raises(SepStudioError, match=cause):
        mix(recipe, Progress())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"Data.IR": None}, "no Data.IR"),
        ({"Data.IR": np.zeros((360, 2, 8))}, "silent"),
        ({"Data.IR": np.ones((360, 1, 8))}, "1 receiver"),
        ({"Data.IR": np.ones((7, 2, 8))}, "shapes"),
    ],
)
def test_a_wrong_sofa_file_names_the_cause(tmp_path, change, cause):
    with pytest.raises(SepStudioError, match=f"a.sofa.*{cause}"):
        read_sofa(write_sofa(tmp_path / "a.sofa", **change))


@pytest.mark.parametrize("head", ["sphere", "sofa", "reversed sofa", "hrtf", "rooms"])
@pytest.mark.parametrize("azimuth", [-60, -130, 60])
def test_the_nearer_ear_hears_a_source_earlier_and_louder(request, tmp_path, head, azimuth):
    if head == "sphere":
        ring = spherical_head(RATE)
    elif "sofa" in head:
        ring = measured_head(write_sofa(tmp_path / "a.sofa", -1 if "reversed" in head else 1), RATE)
    else:
        ring = measured_head(next((request.getfixturevalue("data") / head).glob("*.sofa")), RATE)
    click = np.zeros((1, 2, 4000), np.float32)
    click[0, 1, 100] = 1
    ears = binaural(
        Tracks.holding(click, RATE, [1]), stems_of([Source(90, number=1)]), {1: azimuth}, ring
    ).whole()[0]
    near, far = np.abs(ears if azimuth < 0 else ears[::-1])
    assert (near**2).sum() > 2 * (far**2).sum()
    assert (near > near.max() / 2).argmax() < (far > far.max() / 2).argmax() - 3


def test_binaural_blocks_join_and_start_from_the_estimate():
    sources = stems_of([Source(20, 4, number=1), Source(70, -4, number=2)])
    azimuths = estimated_azimuths(sources)
    tracks = binaural(
        Tracks.holding(noise(2, 2, 9000), RATE, [1, 2]), sources, azimuths, spherical_head(RATE)
    )
    assert azimuths[1] == -azimuths[2] < -30
    np.testing.assert_allclose(tracks.read(3000, 4000), tracks.whole()[..., 3000:4000], atol=1e-5)


def test_sofa_directions_are_the_listeners_wherever_they_stand(tmp_path):
    plain = read_sofa(write_sofa(tmp_path / "a.sofa"))
    turn = np.radians(-spherical_head(RATE).azimuths)
    places = np.c_[3 + np.cos(turn), 2 + np.sin(turn), np.full(360, 1.6)]
    moved = write_sofa(tmp_path / "b.sofa", SourcePosition=places, ListenerPosition=[[3, 2, 1.6]])
    with h5py.File(moved, "a") as file:
        file["SourcePosition"].attrs["Type"] = "cartesian"
    np.testing.assert_allclose(read_sofa(moved).azimuths, plain.azimuths, atol=1e-3)


@pytest.mark.parametrize("axis", [2, 3])
def test_a_sofa_file_may_have_an_axis_of_emitters(tmp_path, axis):
    plain = read_sofa(write_sofa(tmp_path / "a.sofa"))
    responses = np.expand_dims(spherical_head(RATE).filters, axis)
    ring = read_sofa(write_sofa(tmp_path / "b.sofa", **{"Data.IR": responses}))
    np.testing.assert_array_equal(ring.filters, plain.filters)


def test_a_wide_low_room_has_the_t60_that_was_asked():
    scene = Room(12, 10, 2.5, 0.5), (6, 3), {"a": (7, 5)}, RATE
    ours, sabines = (room_filters(*scene, by_sabine=flag)[0, 0] for flag in (False, True))
    assert measure_rt60(ours, RATE, 30) == pytest.approx(0.5, rel=0.15)
    assert measure_rt60(sabines, RATE, 30) > 0.7
