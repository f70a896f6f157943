"""Recorders that overlap only briefly, a file that is too short, and bleed with no delay."""

import functools

import numpy as np
import pytest
import soxr

from sepstudio.audio.alignment import measure_timings
from sepstudio.audio.clip import Clip
from sepstudio.auto.evidence import voices_at_once
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from tests.project.test_lining_up import microphones
from tests.project.test_turns import run, sounds
from tests.scenes import RATE, noise, save, voices

TURN = 3 * RATE


@functools.cache
def three_microphones():
    """Three speak twice each, in turns of 3 s. Each is 20 dB down and late in the others'."""
    dry = np.zeros((3, 6, TURN), np.float32)
    for person, voice in enumerate(voices(6)):
        dry[person, person::3] = voice.reshape(2, TURN) * 0.05 / voice.std()
    dry[..., -RATE // 3 :] = 0
    dry = dry.reshape(3, -1)
    gains, delays = np.where(np.eye(3), 1, 0.1), [[0, 20, 30], [8, 0, 14], [33, 12, 0]]
    heard = [gains[n] @ [np.roll(dry[k], delays[n][k]) for k in range(3)] for n in range(3)]
    return (heard + 0.003 * noise(*dry.shape)).astype(np.float32)


def chain():
    """The first recorder stops before the last starts."""
    anna, ben, cleo = three_microphones()
    return {"Anna": anna[: 8 * RATE], "Ben": ben[RATE : 17 * RATE], "Cleo": cleo[10 * RATE :]}


def timings_of(*rows):
    return measure_timings([Clip(row[None], RATE) for row in rows], Progress())


def files(folder, **rows):
    return [save(folder / f"{name}.wav", row[None]) for name, row in rows.items()]


def test_a_chain_of_recorders_has_no_drift_and_a_person_for_each(tmp_path):
    result, report = run(tmp_path, *files(tmp_path, **chain()), "--as-channels", "--mono")
    assert [each["drift_ppm"] for each in report["line_up"]] == [0, 0, 0]
    offsets = [each["offset_seconds"] for each in report["line_up"]]
    assert offsets == pytest.approx([0, 1, 10], abs=0.002)
    assert [stem["name"] for stem in report["stems"]] == ["Anna", "Ben", "Cleo"]
    # Anna and Cleo each have a turn while their own recorder is off.
    stems = sounds(result, "source_1", "source_2", "source_3")[:, 0, : 5 * TURN]
    levels = stems.reshape(3, 5, TURN).std(axis=-1)
    assert levels.argmax(axis=0).tolist() == [0, 1, 2, 0, 1]
    assert levels.max(axis=0) == pytest.approx(0.05, rel=0.5)


def test_a_brief_overlap_shows_a_real_drift_in_spite_of_changes_of_speaker():
    anna, ben, _ = chain().values()
    fast = soxr.resample(ben, RATE, RATE * (1 + 80e-6))
    assert timings_of(anna, fast)[1].drift == pytest.approx(80, abs=3)


def test_a_file_is_found_whichever_other_one_it_overlaps():
    anna, ben, _ = three_microphones()
    hiss = noise(3, RATE // 2)
    timings = timings_of(hiss[0], anna[: 4 * RATE], *hiss[1:], ben[RATE : 4 * RATE])
    assert timings[4].offset - timings[1].offset == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("position", [0, 2])
def test_a_file_that_is_too_short_is_named_and_spoils_nothing(tmp_path, position):
    one, other = microphones(0.2)[:, : 5 * RATE]
    paths = files(tmp_path, Anna=one, Ben=other[RATE // 2 :])
    paths[position:position] = files(tmp_path, stub=5 * one[: RATE // 4])
    clip = load(Origin(tuple(paths)), Progress()).clip
    timings = dict(zip(clip.microphones, clip.file.timings, strict=True))
    assert {name: (timing.offset, timing.basis) for name, timing in timings.items()} == {
        "stub": (0, "nothing shared"),
        "Anna": (0, "reference"),
        "Ben": (0.5, "lined up"),
    }
    assert "stub.wav lasts only 0.25 s, which is too short to line up" in clip.warnings[1]
    assert clip.stereo().microphones == ("Anna", "Ben")


def with_crosstalk(bleed):
    one, other = microphones(0)
    return one + bleed * other, other + bleed * one


def test_crosstalk_is_a_conversation_and_no_stub_takes_a_name(tmp_path):
    one, other = with_crosstalk(0.1)
    paths = files(tmp_path, Anna=one, Ben=other)
    for given in (paths, [*files(tmp_path, stub=one[:RATE]), *paths]):
        report = run(tmp_path / str(len(given)), *given, "--as-channels")[1]
        assert report["method"] == "conversation"
        assert sorted(stem["name"] for stem in report["stems"]) == ["Anna", "Ben"]


@pytest.mark.parametrize(
    ("names", "bleed", "late", "panned"),
    [
        (("x1", "x2"), 0.1, 0, True),
        (("mix_L", "mix_R"), 0.1, 0, True),
        (("Anna", "Ben"), 0.5, 0, True),
        (("Anna", "Ben"), 0.5, RATE // 2, False),
    ],
)
def test_two_files_are_a_panned_mix_if_they_look_like_its_sides(
    tmp_path, names, bleed, late, panned
):
    one, other = with_crosstalk(bleed)
    paths = files(tmp_path, **{names[0]: one, names[1]: other[late:]})
    clip = load(Origin(tuple(paths)), Progress()).clip
    assert (voices_at_once(clip, 1.0) > 0.5) == panned


@pytest.mark.parametrize("drift", [0, 40])
def test_a_long_overlap_shows_its_drift_although_people_shift_about(drift):
    sound = noise(30, 4 * RATE)
    shifts = np.random.default_rng(0).integers(-6, 7, len(sound))
    heard = np.concatenate([np.roll(*each) for each in zip(sound, shifts, strict=True)])
    heard = soxr.resample(heard[RATE // 25 :], RATE, RATE * (1 + drift * 1e-6))
    assert timings_of(sound.ravel(), heard)[1].drift == pytest.approx(drift, rel=0.1)
