"""What Auto takes a recording for, and the stems of speech with music or noise."""

import json
from dataclasses import replace

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import first_split, fit_clip
from sepstudio.cli.main import main
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.features import listener
from sepstudio.features.sections import Section, corrected, sections_of
from sepstudio.lab.recording import Origin
from sepstudio.progress import Progress
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.state import State
from tests.scenes import (
    DELAYED,
    PANNED,
    RATE,
    band,
    heard_at,
    noise,
    programme,
    save,
    scene,
    sdr,
    talk,
    voices,
)

KINDS = {
    "in turns": (lambda: talk()[0].samples, "speech"),
    "a short noisy sentence": (lambda: voices(2)[1] + 0.3 * noise(1, 2 * RATE), "speech"),
    "speech after music": (lambda: programme().sum(axis=0), "speech"),
    "a song": (lambda: band(8)[0].samples, "music"),
    "hiss": (lambda: noise(1, 4 * RATE), "other"),
    "panned voices": (lambda: scene(PANNED, 8)[0].samples, "sources"),
    "delayed voices": (lambda: scene(DELAYED, 2)[0].samples, "sources"),
    "voices in a room": (lambda: heard_at(voices(6), 2).sum(axis=0), "sources"),
    "two voices on one channel": (lambda: (voices(8)[0] + voices(8)[1])[None], "sources"),
}


def report_on(samples, folder, capsys, *options):
    path = save(folder / "in.wav", samples)
    assert main(["separate", str(path), "-o", str(folder), "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)[0]


@pytest.mark.parametrize("name", KINDS)
def test_the_kind_of_recording(name):
    samples, kind = KINDS[name]
    found = analyse(Clip(samples(), RATE), Split(), Progress())
    assert found.kind_probabilities.ranked[0] == kind and bool(found.stems) == (kind != "other")
    assert sum(found.kind_probabilities.chances.values()) == pytest.approx(1)


def test_a_singer_and_a_guitar_that_the_maps_cannot_part_are_a_song(data):
    found = analyse(read_clip(data / "recordings" / "tamy.wav"), Split(), Progress())
    assert found.kind_probabilities.ranked[0] == "music" and found.stems[0].name == "Vocals"


def test_music_before_and_under_a_voice_is_a_stem_of_its_own(tmp_path, capsys):
    report = report_on(programme().sum(axis=0), tmp_path, capsys)
    assert (report["kind"], [stem["role"] for stem in report["stems"]]) == (
        "speech",
        ["voice", "music"],
    )
    assert 0.8 < report["confidence"] <= 1 and "turns" not in report["stems"][1]
    music, speech = report["sections"]
    assert (music["start"], music["kind"], speech["kind"], speech["end"]) == (
        0,
        "music",
        "speech",
        10,
    )
    assert music["end"] == speech["start"] == pytest.approx(4, abs=0.7)
    stems = [read_clip(tmp_path / "in" / f"source_{n}.wav").samples for n in (1, 2)]
    assert sdr(programme()[:1], stems[0]) > 13 and sdr(programme()[1:], stems[1]) > 8
    assert "Music" not in (tmp_path / "in" / "turns.txt").read_text()


def test_other_sound_has_no_stems_and_says_so(tmp_path, capsys):
    report = report_on(noise(1, 3 * RATE), tmp_path, capsys)
    assert (report["kind"], report["stems"]) == ("other", [])
    assert "No voice and no music" in report["warnings"][0]
    assert [each["kind"] for each in report["sections"]] == ["other"]


def test_silence_is_a_section_however_long_the_recording():
    sound = np.hstack([voices(6)[1], np.zeros(14 * RATE, "f"), voices(6)[0]])
    found = sections_of(Clip(sound[None], RATE), Progress())
    assert [each.kind for each in found] == ["speech", "silence", "speech"]
    assert [each.end for each in found] == pytest.approx([6, 20, 26], abs=1)


def test_music_is_split_again_as_a_song():
    for music, method in ((True, "song"), (False, "position")):
        assert (
            first_split(band(8)[0], Settings(), Progress(), music=music)[1].kind.cue.key == method
        )


def test_a_clean_voice_comes_through_unharmed():
    result = separate(voices(10)[1], RATE)
    assert sdr(voices(10)[1][None], result.stems[..., 0]) > 30


@pytest.mark.parametrize("channels", [1, 2])
def test_a_clatter_in_mid_turn_is_removed(channels):
    time, clatter = np.arange(RATE // 2) / RATE, np.zeros(6 * RATE, "f")
    ring = np.sin(2 * np.pi * np.outer([2300, 3450, 5100], time)).sum(axis=0) * np.exp(-12 * time)
    clatter[2 * RATE :][: len(ring)] = 0.3 * ring
    voice, disturbance = heard_at([voices(6)[1], clatter], channels)
    mixture = (voice + disturbance + 0.005 * noise(channels, 6 * RATE)).T
    now, steady = (
        sdr(
            voice[None],
            separate(
                mixture, RATE, method="conversation", sources=1, background=how
            ).stems.swapaxes(1, 2),
        )
        for how in ("any", "steady")
    )
    assert now > steady + 3


def test_noise_is_removed_over_the_whole_band():
    voice = resampled(voices(4)[1], RATE, 48000)
    hiss = 0.2 * noise(len(voice))
    (stem,) = separate(voice + hiss, 48000, method="conversation", sources=1).stems[..., 0]
    before, after = (np.abs(np.fft.rfft(each)[len(voice) // 4 :]) ** 2 for each in (hiss, stem))
    assert after.sum() < 0.1 * before.sum() and sdr(voice[None], stem[None]) > 12


def test_corrected_sections_move_sound_and_are_saved(tmp_path):
    clip, inside = Clip(programme().sum(axis=0), RATE), slice(int(6.6 * RATE), int(7.6 * RATE))
    corrections = corrected(
        [Section(5, 8, "other")], [Section(6, 9, "music"), Section(4, 6, "speech")]
    )
    assert [(each.start, each.end) for each in corrections] == [(4, 6), (6, 9)]
    found = fit_clip(clip, one := Split(Settings(count=1)), Progress()).split
    for split in (
        replace(one, sections=corrections),
        replace(found, sections=corrections, by_hand=True),
    ):
        voice, music, _ = fit_clip(clip, split, Progress()).rendering.whole()[..., inside]
        assert not voice.any() and sdr(clip.samples[None, :, inside], music[None]) > 40
    project = Project(Origin((tmp_path / "in.wav",)), State().with_split(MIXTURE, split))
    save_project(tmp_path / "p.sepstudio", project)
    assert load_project(tmp_path / "p.sepstudio").state == project.state


@pytest.mark.parametrize("content", [None, b"damaged"])
def test_without_the_weights_it_says_so_and_separates_all_the_same(
    content, tmp_path, monkeypatch, capsys
):
    weights = tmp_path / "listener.onnx"
    if content:
        weights.write_bytes(content)
        weights.with_suffix(".sha256").write_bytes(
            listener.WEIGHTS.with_suffix(".sha256").read_bytes()
        )
    monkeypatch.setattr(listener, "WEIGHTS", weights)
    for samples, options, count in (
        (scene(PANNED)[0].samples, (), 3),
        (talk()[0].samples, ("--method", "conversation"), 2),
    ):
        report = report_on(samples, tmp_path, capsys, *options)
        assert len(report["stems"]) == count and report["sections"] == []
        assert "weights" in report["warnings"][0] and "Reinstall" in report["warnings"][0]


def test_somebody_who_sings_alone_in_noise_is_a_voice(tmp_path, capsys):
    singer = band(8)[1][0, :1]
    hiss = noise(*singer.shape) * (singer.std() / 0.1 / 10**0.5)
    report = report_on(singer + hiss, tmp_path, capsys, "--drop", "background")
    assert {stem["role"] for stem in report["stems"]} == {"voice"}
    assert sdr(singer[None], read_clip(tmp_path / "in" / report["files"][0]).samples[None]) > 14


def test_a_singer_with_a_guitar_stays_music_in_a_conversation():
    duo = Clip(band(8)[1][[0, 3]].sum(axis=0)[:1], RATE)
    found = analyse(duo, Split(Settings("conversation")), Progress())
    assert [stem.name for stem in found.stems] == ["Music"]


def test_noise_from_one_place_is_not_a_person():
    voice, seconds = voices(8)[1], np.arange(8 * RATE) / RATE
    modes = np.sin(2 * np.pi * np.outer([900, 1750, 2300, 3450, 5100], seconds)).sum(axis=0)
    machine = modes * np.exp(-30 * (seconds % 0.23))
    images = heard_at([voice, machine * (voice.std() / machine.std())], 2)
    result = separate(images.sum(axis=0).T, RATE, method="conversation")
    assert len(result.stems) == 1 and sdr(images[:1], result.stems.swapaxes(1, 2)) > 12


def test_music_and_a_telephone_in_a_room_are_not_surely_a_song():
    seconds = np.arange(8 * RATE) / RATE
    ring = np.sin(2 * np.pi * np.cumsum(np.where(seconds % 0.1 < 0.05, 1000, 1300)) / RATE)
    music = band(8)[1][1:].sum(axis=(0, 1))
    images = heard_at([music, ring * (seconds % 3 < 1.5) * music.std()], 2)
    found = analyse(Clip(images.sum(axis=0), RATE), Split(), Progress())
    assert found.kind_probabilities.chances["music"] < 0.8
