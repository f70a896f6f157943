"""Trees of stems: fitting, merging, saving, and rendering from the command line."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import first_split
from sepstudio.cli.main import main
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role
from sepstudio.core.leaves import current_fits, leaves, part_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, rest_of
from sepstudio.errors import SepStudioError
from sepstudio.families.known_filters import model
from sepstudio.families.spatial.gaussian import initialisation, room
from sepstudio.lab.mixing import position_filters
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.report import report
from sepstudio.project.run import rebuild_run, separate
from sepstudio.project.state import State, Strip
from sepstudio.project.stem_folder import from_stems
from tests.scenes import DELAYED, RATE, assert_same_sound, noise, save, scene, sdr, voices

pytestmark = pytest.mark.usefixtures("remembering")
SHARING = ((20, 0), (20, 0), (70, 0))


def one_level(path, split):
    recording = load(Origin((path,)), Progress())
    found = analyse(recording.clip, split, Progress())
    return recording, State().with_split(MIXTURE, split).with_proposal(MIXTURE, found)


def with_parts(recording, state, key, method):
    fits = separate(recording, state, Progress()).fits
    clip = part_of(state.tree, fits, key).clip(Progress())
    split, found = first_split(clip, Settings(method), Progress())
    return state.with_split(key, split).with_proposal(key, found)


def two_levels(folder, method="auto"):
    """Two voices share the first position, and are split by pitch."""
    path = save(folder / "mix.wav", scene(SHARING)[0].samples)
    recording, state = one_level(path, Split(Settings(method, count=2)))
    return recording, with_parts(recording, state, 1, "pitch")


def rendered(project, *flags):
    assert main(["separate", str(project), "-o", str(project.parent / "out"), *flags]) == 0
    folder = project.parent / "out" / project.stem
    told = json.loads((folder / "report.json").read_text("utf-8"))
    return told, np.array(
        [read_clip(folder / n, pair=None).samples for n in told["files"] if "dry" not in n]
    )


def test_voices_that_share_a_position_come_apart_and_the_leaves_add_up(tmp_path):
    recording, state = two_levels(tmp_path)
    made = separate(recording, state, Progress()).leaves
    assert made.tracks.keys == state.tree.leaves == (3, 4, rest_of(1), 2, RESIDUAL)
    stems = made.tracks.only([3, 4, 2]).whole()
    assert sdr(scene(SHARING)[1][[1, 0]], stems[:2]) > 5
    assert sdr(recording.clip.samples[None], stems.sum(axis=0)[None]) > 60


def test_an_edit_outdates_only_what_lies_below_it(tmp_path):
    recording, state = two_levels(tmp_path)
    tree, fits = state.tree, separate(recording, state, Progress()).fits

    def kept(edited):
        return list(current_fits(edited, fits.values()))

    assert kept(tree.with_stem(replace(tree.stem(1), name="Guests"))) == [MIXTURE, 1]
    assert kept(tree.with_split(1, replace(tree.splits[1], region=(0, RATE)))) == [MIXTURE]
    assert kept(tree.merged(2, 1)) == [MIXTURE]
    assert kept(tree.with_stem(tree.stem(2).having(PositionCue(60)))) == []


def test_merged_stems_are_their_sum_and_come_apart_again(tmp_path):
    recording, state = two_levels(tmp_path)
    run, merged = separate(recording, state, Progress()), state.tree.merged(4, 3)
    together = leaves(merged, run.fits).tracks
    assert run.is_current(merged) and together.keys == (3, rest_of(1), 2, RESIDUAL)
    np.testing.assert_allclose(together.whole()[0], run.leaves.tracks.whole()[:2].sum(0), atol=1e-6)
    assert merged.merged(4, None) == state.tree


def test_a_strip_acts_on_the_parts(tmp_path):
    state = two_levels(tmp_path)[1]

    def heard(**strips):
        mixed = replace(state, strips={int(key[1:]): strip for key, strip in strips.items()})
        return [round(mixed.gains()[key], 2) for key in (3, 4, 2)]

    assert heard(s1=Strip(-6), s3=Strip(-6)) == [0.25, 0.5, 1]
    assert heard(s1=Strip(solo=True), s4=Strip(mute=True)) == [1, 0, 0]
    assert heard(s1=Strip(mute=True)) == [0, 0, 1]
    assert heard(s1=Strip(mute=True), s3=Strip(solo=True)) == [1, 0, 0]


def test_a_saved_tree_is_rendered_and_reported(tmp_path):
    recording, state = two_levels(tmp_path, "room")
    run = separate(recording, state, Progress())
    save_project(
        tmp_path / "p.sepstudio", Project(recording.origin, state, (run.saved(models=True),))
    )
    told, files = rendered(tmp_path / "p.sepstudio", "--method", "duet")
    assert_same_sound(files, run.leaves.as_files().whole())
    assert [(s["file"], s["name"], s["role"], s["part_of"]) for s in told["stems"]] == [
        ("source_1.wav", "Source 3", None, ["Source 1"]),
        ("source_2.wav", "Source 4", None, ["Source 1"]),
        ("source_3.wav", "Source 2", None, []),
    ]
    assert [told["method"], told["splits"][0]["method"]] == ["room", "pitch"]
    assert "ignored" in told["warnings"][-1]


@pytest.mark.parametrize("method", ["room", "full-rank", "rank-1", "l0", "ctf-lasso"])
def test_a_reopened_run_learns_nothing_again(tmp_path, monkeypatch, method):
    path = save(tmp_path / "mix.wav", scene(DELAYED, 1.5)[0].samples)
    known = with_filters((), Filters(("a", "b", "c"), position_filters(DELAYED), RATE))
    recording, state = one_level(path, Split(Settings(method, count=3), known * ("ctf" in method)))
    run = separate(recording, state, Progress())
    state = state.with_split(MIXTURE, run.fits[MIXTURE].fitted_cues)
    save_project(tmp_path / "p", Project(recording.origin, state, (run.saved(models=True),)))
    for module, name in ((room, "_learn"), (initialisation, "memberships"), (model, "_solved")):
        monkeypatch.setattr(module, name, lambda *_: 1 / 0)
    project = load_project(tmp_path / "p")
    back = rebuild_run(load(project.origin, Progress()), project.runs[0], [], Progress())
    assert back.is_current(project.state.tree) and back.seconds == run.seconds
    assert_same_sound(back.leaves.tracks.whole(), run.leaves.tracks.whole())


def test_a_pitch_run_is_reported_as_one_and_keeps_to_its_region(tmp_path):
    alone, both = voices(3)[2], voices(3)[0] + voices(3)[1]
    path = save(tmp_path / "mono.wav", np.r_[alone, both][None] / 2)
    assert len(one_level(path, Split(Settings("pitch")))[1].tree.root.stems) == 2
    recording, state = one_level(path, Split(Settings("pitch"), region=(0, 3 * RATE)))
    run = separate(recording, state, Progress())
    told = report(state.tree, run.fits, run.leaves.stems, ["a"], "", ())
    assert (told["transform"], told["region_seconds"]) == (None, [0, 3])
    assert [position["angle_degrees"] for position in told["positions"]] == [None]
    assert "window_length" not in told["settings"] and told["stems"][0]["median_pitch_hz"] > 150


@pytest.mark.parametrize("method", ["auto", "pitch"])
def test_stems_get_every_channel_if_asked(tmp_path, method):
    gains = np.array([[1, 0.2, 0.9, 0.1, 0.5], [0.2, 1, 0.3, 0.8, 0.5]], np.float32) / 2
    images = gains[..., None] * np.array(voices(3)[:2])[:, None]
    path = save(tmp_path / "five.wav", images.sum(axis=0))
    assert rendered(path, "--method", method)[1].shape[1] == 2
    told, files = rendered(path, "--method", method, "--channels", "all")
    assert sdr(images[:: 1 if method == "auto" else -1], files[:2]) > (
        12 if method == "auto" else 5
    )
    assert sdr(images.sum(axis=0)[None], files[:2].sum(axis=0)[None]) > 60
    assert told["channels_used"] == ([1, 2] if method == "auto" else [1, 2, 3, 4, 5])
    assert any("used 1 and 2" in warning for warning in told["warnings"]) == (method == "auto")


def test_more_than_sixteen_channels_are_refused_by_name(tmp_path, capsys):
    path = save(tmp_path / "many.wav", noise(17, RATE))
    assert main(["separate", str(path), "-o", str(tmp_path), "--channels", "all"]) == 1
    assert "17 channels" in capsys.readouterr().err


def test_a_folder_of_stems_is_named_summed_split_and_moved(tmp_path):
    images, folder = scene(((45, 0), (15, 0), (75, 0)))[1], tmp_path / "a" / "song"
    save(folder / "1_song_(Vocals).wav", images[0, :1, : 2 * RATE])
    save(folder / "1_song_(No Vocals).flac", images[1:].sum(axis=0), subtype="PCM_24")
    origin, state = from_stems(folder)
    assert [(s.name, s.cue(Role)) for s in state.tree.root.stems] == [
        ("No Vocals", None),
        ("Vocals", Role("vocals")),
    ]
    state = with_parts(load(origin, Progress()), state, 1, "auto")
    save_project(tmp_path / "a" / "p.sepstudio", Project(origin, state))
    told, files = rendered(Path(shutil.move(tmp_path / "a", tmp_path / "b")) / "p.sepstudio")
    assert [stem["role"] for stem in told["stems"]] == [None, None, "vocals"]
    assert sdr(images[1:], files[:2]) > 25 and np.abs(files[-1]).max() < 1e-5


def test_a_mixture_beside_the_stems_is_the_recording(tmp_path):
    drums, bass = noise(2, 2, RATE)
    for name, samples in {"drums": drums, "mixture": drums + bass}.items():
        save(tmp_path / f"{name}.wav", samples)
    origin, state = from_stems(tmp_path)
    made = separate(load(origin, Progress()), state, Progress()).leaves
    np.testing.assert_allclose(made.tracks.whole(), [drums, bass], atol=1e-6)
    (tmp_path / "mixture.wav").unlink()
    with pytest.raises(SepStudioError, match="holds 1"):
        from_stems(tmp_path)
