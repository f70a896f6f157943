"""Every output follows every correction, none is louder than the mixture, and all of it reopens."""

import json
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.auto.pipeline import fit_tree
from sepstudio.core.cues.filter import Filter, filters_of
from sepstudio.core.cues.marks import marks_of, with_marks
from sepstudio.core.cues.position import stems_of
from sepstudio.core.fitting import fit
from sepstudio.core.leaves import leaves
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.features.position import Source
from sepstudio.lab.mixing import convolve
from sepstudio.lab.recording import Origin, Recording
from sepstudio.progress import Progress
from sepstudio.project import state_json
from sepstudio.project.export_plan import ExportContext
from sepstudio.project.export_request import ExportRequest
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.labels import read_labels
from sepstudio.project.result_folder import write_folder
from sepstudio.project.run import Run, rebuild_run
from sepstudio.project.state import State
from tests.cases import case, fitted
from tests.scenes import RATE, assert_same_sound, sdr

pytestmark = pytest.mark.usefixtures("remembering")
WITH_DRY = ("conversation", "ctf-lasso", "known-duet")


def separated(name):
    made = case(name).with_values(less_room="on").fit() if name == "conversation" else fitted(name)
    return Tree({MIXTURE: made.split}), {MIXTURE: made}


def marked(tree, number, *area, negated=False):
    stem = tree.stem(number)
    return tree.with_stem(with_marks(stem, [*marks_of(stem), Mark(Area.box(*area), negated)]))


def energy(sound):
    return np.square(sound, dtype=float).sum(axis=(-2, -1))


@pytest.mark.parametrize("name", METHODS)
def test_no_output_is_louder_than_the_mixture(name):
    tree, fits = separated(name)
    mixture = fits[MIXTURE].clip.samples
    corrected = marked(marked(tree, 1, 0.3, 0.9), 2, 1, 1.6, 200, 900)
    for each in (tree, corrected, corrected.merged(2, 1)):
        made = leaves(each, fits)
        assert (made.dry is not None) == (name == "conversation" or METHODS[name].needs is Filter)
        for tracks in filter(None, (made.tracks, made.dry)):
            assert energy(sound := tracks.whole()).max() < 1.2 * energy(mixture)
            assert np.abs(sound).max() < 1.5 * np.abs(mixture).max()


@pytest.mark.parametrize("name", ["ctf-lasso", "known-duet"])
def test_each_dry_source_has_the_level_that_its_filter_calls_for(name):
    given, weakening = case(name), np.float32([100, 10, 1000])[:, None, None]
    stems = (
        stem.having(replace(stem.cue(Filter), response=stem.cue(Filter).response / factor))
        for stem, factor in zip(given.split.stems, weakening[:, 0, 0], strict=True)
    )
    made = replace(given, split=given.split.with_stems(stems)).fit()
    images = convolve(made.model.dry.whole()[:, 0], filters_of(made.split.stems).responses)
    assert sdr(given.images, images) > 8 and made.warnings == fitted(name).warnings

    def corrected(fit):
        return leaves(marked(Tree({MIXTURE: fit.split}), 1, 0.5, 1.2), {MIXTURE: fit})

    weak, usual = corrected(made), corrected(fitted(name))
    assert sdr(usual.dry.whole(), weak.dry.whole() / weakening) > 30
    assert usual.played_dry is usual.dry
    assert_same_sound(weak.played_dry.whole(), weak.dry_playback_gain * weak.dry.whole())
    assert 0.1 < energy(weak.played_dry.whole()).max() / energy(given.clip.samples) < 1


@pytest.mark.parametrize("name", WITH_DRY)
def test_dry_follows_merges_and_marks(name):
    tree, fits = separated(name)
    before = leaves(tree, fits).dry.whole()
    merged = leaves(tree.merged(2, 1), fits).dry
    assert 2 not in merged.keys
    assert_same_sound(merged.whole()[0], before[0] + before[1])
    assert len(leaves(tree.merged(2, RESIDUAL), fits).dry.keys) == len(before) - 1

    inside, outside = slice(int(0.6 * RATE), int(1.1 * RATE)), slice(int(1.4 * RATE), None)
    quiet = int(energy(before[..., inside]).argmin())
    after = leaves(marked(tree, quiet + 1, 0.5, 1.2), fits).dry.whole()
    assert sdr(before[..., inside].sum(axis=0), after[quiet, :, inside]) > 10
    assert energy(np.delete(after, quiet, 0)[..., inside]).sum() < 1e-3 * energy(after).sum()
    assert sdr(before[..., outside], after[..., outside]) > 40


def write_result(tree, fits, folder):
    context = ExportContext("x", fits[MIXTURE].clip, State(tree), inputs=(folder / "x",))
    return write_folder(ExportRequest(), context, fits, folder, Progress())


def test_a_stem_that_is_split_again_has_a_dry_source_for_each_part(tmp_path):
    tree, fits = separated("known-duet")
    before = leaves(tree, fits).dry.whole()
    tree = tree.merged(2, 1)
    parts = [Source(25, 6, number=4), Source(48, -1.5, number=5)]
    tree = tree.with_split(1, Split(Settings("duet"), stems_of(parts)))
    fits = fit_tree(fits[MIXTURE].clip, tree, Progress(), list(fits.values()))
    report = write_result(tree, fits, tmp_path)
    assert report["dry_of_source"] == [1, 4, 3]
    dry = np.array([read_clip(tmp_path / f"dry_{n}.wav").samples for n in (1, 4, 3)])
    assert sdr(before[:2], dry[:2]) > 10


def test_turns_and_the_report_follow_merges_and_marks(tmp_path):
    tree, fits = separated("conversation")

    def written(tree):
        write_result(tree, fits, tmp_path)
        turns = [(each.text, *each.area.bounds[:2]) for each in read_labels(tmp_path / "turns.txt")]
        return turns, json.loads((tmp_path / "report.json").read_text())["stems"]

    def speaking(turns, second):
        return [name for name, start, stop in turns if start < second < stop]

    turns, stems = written(tree)
    (woman,), (man,) = speaking(turns, 1), speaking(turns, 4)
    his = int(man[-1])
    given, _ = written(corrected := marked(tree, his, 6, 7))
    assert [speaking(given, second) for second in (5.7, 6.5, 7.3)] == [[woman], [man], [woman]]
    turns, (both,) = written(corrected.merged(his, 3 - his))
    assert [speaking(turns, second) for second in (1, 4, 6.5)] == [[woman]] * 3
    assert both["marks"] == 1
    assert both["speaking_seconds"] == pytest.approx(
        sum(s["speaking_seconds"] for s in stems), 0.05
    )


@pytest.mark.parametrize("name", ["conversation", "song", "pitch", "duet", "demucs", "ctf-lasso"])
def test_a_corrected_run_reopens_without_being_worked_out_again(name, tmp_path, monkeypatch):
    monkeypatch.setattr(state_json, "_MOST_PACKED_BYTES", 10_000)
    first = fitted(name)
    tree = marked(marked(Tree({MIXTURE: first.split}), 1, 0.3, 0.9), 2, 1.1, 1.6)
    record = replace(first.record, learned=first.model.learned())
    made = fit(first.clip, tree.root, record, Progress())
    made.rendering.store(Progress())
    run = Run("", leaves(tree, {MIXTURE: made}), State(tree), {MIXTURE: made})
    edited = State(tree.with_split(MIXTURE, tree.root.with_cues_of(made.cues_from_marks)))
    origin, path = Origin((tmp_path / "x.wav",)), tmp_path / "p.sepstudio"
    save_project(path, Project(origin, edited, (run.saved(models=True),)))

    monkeypatch.setattr(analyser_of(METHODS[name]), "cues_from_marks", None)
    project = load_project(path)
    reopened = rebuild_run(Recording(first.clip, origin), project.runs[0], (), Progress())
    assert reopened.is_current(project.state.tree)
    assert_same_sound(reopened.leaves.tracks.whole(), run.leaves.tracks.whole())

    beside = tmp_path / "p.sepstudio-data"
    assert beside.is_dir() == (name in ("demucs", "ctf-lasso"))
    for array in beside.glob("*"):
        array.write_bytes(array.read_bytes()[:1000])
    assert not load_project(path).runs[0].records[MIXTURE].learned
    save_project(path, Project(origin, edited))
    assert not beside.exists()
