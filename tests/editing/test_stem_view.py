"""The maps in the stems' colours, without a window."""

from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.tracks import MIXTURE, Tracks
from sepstudio.core.fitting import build_transform
from sepstudio.core.settings import Settings
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.editing.brushing import Spot
from sepstudio.editing.editors.spatial.models import MapModels
from sepstudio.errors import SepStudioError
from sepstudio.families.spatial.division import divided_among
from sepstudio.families.spatial.evidence import EvidenceSettings
from sepstudio.families.spatial.ownership import by_loudest_stem
from sepstudio.families.spatial.unexplained import bins_of
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from tests.scenes import PANNED, RATE, band, scene

OTHER = 4


def open_song(bench, clip):
    maps = MapModels(bench)
    bench.loader.open("song", lambda _: Recording(clip))
    bench.jobs.step()
    bench.choose(method="song")
    bench.jobs.finish()
    return maps


def show(bench, maps):
    for value in maps.display.derived:
        value.want(bench)
    bench.jobs.finish()


@pytest.fixture
def maps(empty):
    return open_song(empty, band()[0].between((0, 2 * RATE)))


@pytest.mark.parametrize("name", ["stft", "cqt"])
def test_each_bin_goes_to_the_stem_that_is_loudest_in_it(name):
    clip, images = scene(PANNED)
    tracks = Tracks.holding(images.astype(np.float32), RATE, [7, 8, 9])
    transform = build_transform(clip, Settings(), name)
    stems = by_loudest_stem(clip, tracks, transform, EvidenceSettings(), Progress())
    for key, evidence in stems.items():
        bins = bins_of(evidence)
        for index in range(0, len(bins), len(bins) // 8):
            spot = Spot.nearest(transform, bins.seconds[index], bins.hertz[index])
            division = divided_among(clip, tracks, transform, spot.band, spot.centre)
            assert division.keys[np.linalg.norm(division.parts, axis=1).argmax()] == key


def test_little_of_a_long_recording_is_read():
    clip, images = scene(PANNED)
    long = replace(clip, samples=np.tile(clip.samples, 200))
    read = []

    def render(start, stop):
        read.append(stop - start)
        return images[..., np.arange(start, stop) % clip.length].astype(np.float32)

    tracks = Tracks((1, 2, 3), RATE, 2, long.length, render)
    transform = build_transform(long, Settings())
    stems = by_loudest_stem(long, tracks, transform, EvidenceSettings(), Progress())
    assert long.duration == 600 and sum(read) < 30 * RATE
    pans = [np.median(bins_of(evidence).pan) for evidence in stems.values()]
    assert pans == pytest.approx([20, 45, 72], abs=3)


def test_a_stem_is_shown_alone_and_then_split_by_position(empty, maps):
    view = maps.stem_view
    empty.stems.select(1)
    view.show_all()
    assert view.applies and maps.display.maps is None and not empty.jobs.waiting
    show(empty, maps)
    whole = maps.display.maps
    pans = {key: pan for key, (pan, _) in whole.duet_owners.densest.items()}
    assert pans[1] == pytest.approx(45, abs=4) and abs(pans[OTHER] - 45) > 15
    assert not maps.markers.sources and not view.can_split

    view.show_alone(OTHER)
    empty.jobs.finish()
    assert maps.display.maps.scatter_owners.keys == (OTHER,)
    view.show_all()
    assert maps.display.maps is whole and not empty.jobs.waiting

    view.show_alone(OTHER)
    view.split()
    empty.jobs.finish()
    markers = maps.markers.sources
    assert empty.document.focus == view.alone == OTHER and not view.applies and len(markers) > 1
    densest = maps.display.maps.duet_owners.densest
    assert [densest[m.number][0] for m in markers] == pytest.approx(
        [m.angle for m in markers], abs=6
    )

    view.show_all()
    empty.jobs.finish()
    assert empty.document.focus == MIXTURE and markers[0].number in view.drawn.stems
    view.show_alone(markers[0].number)
    view.split()
    assert maps.markers.sources == markers


def test_the_glass_and_a_lasso_work_without_markers(empty, maps):
    maps.glass.set_in_view(True)
    empty.brushing.inspect(Spot.nearest(empty.finder.analysis.transform, 1, 80))
    empty.jobs.finish()
    division = maps.glass.division
    assert division.keys[:4] == (1, 2, 3, 4) and division.shares().sum() == pytest.approx(1, 1e-3)

    left = Lasso("delay", ((0, -3), (30, -3), (30, 3), (0, 3)))
    empty.marking.select(Area.lassoed(left, 2))
    empty.marking.new_stem()
    empty.jobs.finish()
    tracks = empty.results.leaves.tracks
    energies = (tracks.whole()[tracks.keys.index(5)] ** 2).sum(axis=1)
    assert energies[0] > 3 * energies[1] > 0


def test_a_failure_to_read_the_stems_is_told(empty, maps, monkeypatch):
    def refuse(*_):
        raise SepStudioError("the disk is full")

    monkeypatch.setattr("sepstudio.editing.editors.spatial.stem_view.by_loudest_stem", refuse)
    show(empty, maps)
    assert maps.display.maps is None and "the disk is full" in maps.stem_view.failure


def test_a_mono_song_has_no_maps(empty):
    clip = band()[0].between((0, RATE))
    maps = open_song(empty, replace(clip, samples=clip.samples[[0, 0]]))
    show(empty, maps)
    assert empty.results.leaves and not empty.brushing.has_maps and maps.display.maps is None
