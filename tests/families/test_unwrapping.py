"""Brushing where the phase wraps, and the two maps of delay."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.marks import Marks, marks_of
from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.marks.obeying import obeying
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.picture import Viewport, draw
from sepstudio.dsp.scales import MEL, cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.editing.editors.spatial.bin_delays import BinDelays
from sepstudio.families.spatial.delay_views import delay_by_time, phase_by_frequency
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_histogram
from sepstudio.families.spatial.evidence import EvidenceSettings, gather
from sepstudio.families.spatial.unwrapping import Unwrapping
from sepstudio.features.position import Position
from sepstudio.fields import Field
from sepstudio.lab.recording import load
from sepstudio.progress import Progress
from sepstudio.project.file import load_project, save_project
from sepstudio.project.run import separate
from tests.dsp.test_lasso import bins, rectangle
from tests.project.test_stored_by_83a26e8 import FIXTURES
from tests.scenes import RATE, heard_at, moved, noise, scene, sdr

SPACED = (Position(42, 12), Position(45, -6), Position(47, -32))
KNOWN = Unwrapping.of(SPACED, 8)
STFT = Stft(RATE, StftSettings())
ROUND_THE_THIRD = rectangle("delay", 30, 60, -38, -26)


@functools.cache
def spaced():
    """The mixture's bins, each voice's power in them, and the histogram."""
    clip, images = scene(SPACED, 2)
    mixed, apart = (STFT.analyse(x, 0, clip.length).tiers[0] for x in (clip.samples, images))
    evidence = gather(clip, STFT, EvidenceSettings(), Progress())
    powers = (np.abs(apart.values) ** 2).sum(axis=1)
    return StereoBins.of(mixed, STFT), powers, duet_histogram(evidence, HistogramSettings())


@pytest.mark.parametrize("peaks", [SPACED, SPACED[:2]], ids=["with a marker", "without"])
@pytest.mark.parametrize("plain", [ROUND_THE_THIRD, rectangle("delay by time", -38, -26, 0, 2)])
def test_a_lasso_round_a_peak_leaves_the_other_voices_wrapped_bins_out(peaks, plain):
    mixed, powers, histogram = spaced()
    powers = powers * (mixed.hertz > 500)
    lasso = Unwrapping.of(peaks, 8).with_peaks(plain, histogram)
    before, after = (powers[:, each.holds(mixed)].sum(axis=1) for each in (plain, lasso))
    assert before[2] < 0.7 * before.sum() and after[2] > 0.9 * after.sum()
    assert after[2] > 0.5 * powers[2].sum()


def test_peaks_at_one_delay_are_parted_by_the_outline_alone():
    panned = Unwrapping.of([Position(20, -32), Position(45, -32)], 8)
    assert panned.with_peaks(ROUND_THE_THIRD, spaced()[2]) == ROUND_THE_THIRD


def test_a_lasso_along_a_walk_follows_the_delay():
    walk = Lasso("delay by time", ((-22, 0), (-18, 0), (22, 4), (18, 4)), peaks=((45, 40),))
    on_the_way = bins(45, [-10, 10, 10], hertz=450.0, seconds=[1, 3, 1])
    assert walk.holds(on_the_way).tolist() == [True, True, False]
    assert walk.delays(on_the_way)[:2] == pytest.approx([-10, 10], abs=0.01)


def test_a_mark_leaves_right_stems_alone_and_mends_wrong_ones():
    images = scene(SPACED, 2)[1].astype(np.float32)
    lasso = KNOWN.with_peaks(ROUND_THE_THIRD, spaced()[2])

    def marked(stems, lasso):
        tracks = Tracks.holding(np.concatenate([stems, 0 * stems[:1]]), RATE, [1, 2, 3, 0])
        marks = MarkConstraints(4, [([2], Mark(Area.lassoed(lasso, 2)))])
        return obeying(tracks, marks, [0]).whole()

    assert sdr(images, marked(images, ROUND_THE_THIRD)[:3]) < 15
    assert sdr(images, marked(images, lasso)[:3]) > 40
    mended = marked(np.array([images[0] + images[2], images[1], 0 * images[2]]), lasso)
    assert sdr(images[2:], mended[2:3]) > 3
    assert mended.sum(axis=0) == pytest.approx(images.sum(axis=0), abs=1e-4)


def test_a_saved_lasso_keeps_its_peaks():
    lassos = (ROUND_THE_THIRD, rectangle("delay by time", -400, -300, 0, 2))
    areas = (Area.lassoed(KNOWN.with_peaks(each, spaced()[2]), 2) for each in lassos)
    marks, arrays = Marks(tuple(map(Mark, areas))), []
    text = json.dumps(marks.saved(lambda array: arrays.append(array) or str(len(arrays) - 1)))
    assert Marks.loaded(Field(json.loads(text), ""), lambda name, _: arrays[int(name)]) == marks
    assert all(mark.area.lasso.peaks and mark.area.lasso.margin for mark in marks.marks)


def test_lassos_that_commit_83a26e8_saved_sound_as_they_did(tmp_path):
    save_project(tmp_path / "new.sepstudio", load_project(FIXTURES / "version-3-lassos.sepstudio"))
    project = load_project(tmp_path / "new.sepstudio")
    assert marks_of(project.state.tree.stems[0])[0].area.lasso == rectangle(
        "delay", 35, 80, -13, -5
    )
    run = separate(load(project.origin, Progress()), project.state, Progress())
    pinned = json.loads((FIXTURES / "version-3-lassos-stems.json").read_text("utf-8"))
    assert moved(run.leaves.heard.whole()[:-1], pinned) < 0.02


def test_bins_that_two_peaks_fit_are_shown_with_the_rest_of_their_selection():
    hertz = np.arange(500.0, 4000, 5)
    delays = -32 + 3 * noise(len(hertz)) * 1000 / hertz
    selected = bins(45, delays, hertz)
    alone = np.array([KNOWN.delays(selected.where([n]))[0] for n in range(0, len(hertz), 5)])
    assert np.mean(abs(alone + 32) < 3) < 0.95
    assert KNOWN.delays(selected) == pytest.approx(delays, abs=0.01)


def test_a_bin_has_a_delay_for_each_cycle():
    delays = BinDelays.of(bins(45, -33, hertz=400.0), -33, 64, "nearest to marker 3")
    assert delays.listing == "The delays that fit: −33.0, 7.00, 47.0 samples."
    assert "(40.0 samples)" in delays.explanation and "−33.0, nearest" in delays.explanation
    for one in (bins(0), bins(45, hertz=0.0), bins(45, hertz=50.0)):
        assert BinDelays.of(one, 0, 64, "").allowed.tolist() == [0]


def test_a_delay_is_a_line_that_wraps():
    clip = scene([Position(45, 12)], 1)[0]
    image = phase_by_frequency(gather(clip, STFT, EvidenceSettings(), Progress()))
    hertz = cell_centres(*image.across, image.heights.shape[1])
    lags = cell_centres(*image.up, len(image.heights))[image.heights.argmax(axis=0)]
    misses = (lags - 360 * hertz * 12 / RATE + 180) % 360 - 180
    assert abs(misses[(hertz > 200) & (hertz < 5000)]).max() < 15


def test_a_walk_among_echoes_is_a_curve_whose_columns_ignore_distant_ones():
    steps = np.linspace(-20, 20, 16)
    pieces = noise(16, 2000) * np.linspace(1, 0, 2000)
    samples = np.hstack(heard_at(pieces, 2, steps)[..., :2000]).astype(np.float32)
    view = Viewport(0, 32000, 0, float(MEL.from_hz(7200)), MEL, 128, 400)
    whole = draw(samples, STFT, view, None, Progress()).bins
    shown = np.ones(whole.hertz.shape, bool)
    image = delay_by_time(whole, shown, (0, 2), 4)
    by_step = image.heights.reshape(-1, 16, 8).sum(axis=2)
    found = cell_centres(*image.up, len(by_step))[by_step.argmax(axis=0)]
    assert found == pytest.approx(steps, abs=0.5)
    quieter = replace(whole, values=whole.values * np.where(np.arange(128) < 64, 0.01, 1))
    later = delay_by_time(quieter, shown, (0, 2), 4).heights[:, 80:]
    assert later == pytest.approx(image.heights[:, 80:], abs=1e-3)
