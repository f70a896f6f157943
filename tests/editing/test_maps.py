"""The models of the maps, without a window."""

from dataclasses import replace

import numpy as np
import pytest

from sepstudio.dsp.area import Area
from sepstudio.editing.brushing import Spot
from sepstudio.editing.editors.spatial.model_figures import FIT, PHASE, RESPONSES
from sepstudio.editing.editors.spatial.models import MapModels
from sepstudio.editing.edits import sources as edits
from sepstudio.features.position import MOST_POINTS, WIDEST, Position, Source

MOVING = Source(20, path=((0.0, 10.0), (1.0, 20.0), (2.0, 30.0)))


@pytest.fixture
def maps(bench):
    maps = MapModels(bench)
    bench.graph.refresh()
    return maps


def show(bench, *values):
    for value in values:
        value.want(bench)
    bench.jobs.finish()


def drag(maps, number, angle):
    maps.markers.select(number)
    maps.markers.hold(number)
    maps.markers.change(edits.moved(maps.markers.selected, Position(angle)), gesture=maps)


def test_hidden_maps_start_no_job(bench, maps):
    maps.display.toggle_unexplained()
    maps.figures.choose(PHASE)
    bench.viewpoint.zoom_time(1, 0.5)
    bench.audition.seek(1)
    drag(maps, 1, 30)
    assert not bench.jobs.waiting


def test_a_peak_is_offered_while_no_marker_claims_it_but_not_during_a_drag(bench, maps):
    show(bench, maps.display.peaks)
    assert not maps.display.candidates
    drag(maps, 1, 5)
    assert not maps.display.candidates and not bench.jobs.waiting
    maps.markers.hold(None)
    assert [peak.angle for peak in maps.display.candidates] == pytest.approx([20], abs=1)
    bench.history.undo()
    assert not maps.display.candidates


def test_the_unexplained_keeps_arriving_during_a_drag(bench, maps):
    display, whole = maps.display, bench.finder.analysis.maps
    display.unexplained.want(bench)
    display.toggle_unexplained()
    drag(maps, 1, 5)
    assert display.maps is whole
    bench.jobs.step()
    first = display.maps
    assert first is not whole
    bench.jobs.finish()
    heights = display.maps.duet.heights
    assert display.maps is not first
    assert heights.max(axis=1).argmax() * 91 / len(heights) == pytest.approx(20, abs=1.5)
    display.toggle_unexplained()
    assert display.maps is whole


def test_a_new_recording_is_shown_whole_and_at_the_usual_contrast(bench, maps):
    maps.display.toggle_unexplained()
    maps.display.brighten(99)
    assert maps.display.brightened(np.array([0, 0.1, 1])) == pytest.approx([0, 0.57, 1], abs=0.01)
    bench.load()
    assert (maps.display.only_unexplained, maps.display.contrast) == (False, 0)
    assert maps.display.maps is None


def test_pan_by_time_follows_the_view_and_a_drag_repeats_only_the_counting(bench, maps):
    bench.viewpoint.look(time=(1, 2))
    show(bench, maps.pan_by_time)
    assert maps.pan_by_time.current.across == (1, 2)
    maps.display.toggle_unexplained()
    drag(maps, 1, 5)
    for _ in range(2):
        bench.jobs.step()
    by_pan = maps.pan_by_time.current.heights.mean(axis=1)
    assert not bench.jobs.waiting and by_pan[40] > 5 * by_pan[90]


def test_a_bin_is_divided_only_while_the_glass_is_in_view(bench, maps):
    bench.brushing.inspect(Spot.nearest(bench.finder.analysis.transform, 1, 300))
    assert not bench.jobs.waiting
    maps.glass.set_in_view(True)
    bench.jobs.finish()
    assert maps.glass.division.shares().sum() == pytest.approx(1, abs=1e-3)
    assert maps.display.under_glass is maps.glass.division.bin and "kept" in maps.glass.figures
    maps.glass.set_in_view(False)
    assert maps.display.under_glass is None


def test_a_range_comes_from_the_selection_and_a_search_for_a_path_yields_to_an_edit(bench, maps):
    maps.markers.select(2)
    bench.marking.select(Area.box(0.5, 1, 200, 900))
    maps.placing.toggle_range()
    assert maps.markers.selected.frequencies == pytest.approx((200, 900), abs=1)
    maps.placing.toggle_path()
    bench.history.undo()
    bench.jobs.finish()
    assert not maps.markers.have_paths and not maps.markers.have_ranges
    maps.placing.toggle_path()
    bench.jobs.finish()
    assert maps.markers.have_paths


def test_a_path_with_too_many_points_is_refused(bench, maps):
    path = tuple((n / 1000, 20.0) for n in range(MOST_POINTS))
    assert maps.markers.add_point(replace(maps.markers.sources[0], path=path), 2.9) is None
    assert "at most" in bench.told and not bench.history.done
    assert maps.markers.add_point(maps.markers.sources[0], 1.5) == 1


def test_the_curve_of_a_cancelled_run_does_not_outlive_its_recording(bench, maps):
    bench.runner.traced.emit(trace := object())
    assert maps.figures.choice == FIT and maps.figures.progress == (trace, None)
    bench.load()
    assert maps.figures.progress is None
    maps.figures.choose(RESPONSES)
    assert "filters" in maps.figures.hint


def test_the_choice_of_window_follows_the_playhead(bench, maps):
    show(bench, maps.window.explained)
    bench.audition.seek(1.5)
    bench.jobs.finish()
    assert maps.window.explained.current.words.startswith("At 1.50 s")


def test_edits_keep_a_source_within_its_limits():
    assert [angle for _, angle in edits.moved(MOVING, Position(0)).path] == [0, 10, 20]
    assert edits.with_point_moved(MOVING, 1, 9, 120, duration=3).path[1] == (1.99, 90)
    still = edits.without_point(edits.without_point(MOVING, 0), 0)
    assert (still.angle, still.path) == (30, ())
    assert [edits.with_width(MOVING, width).width for width in (0, 999)] == [0.5, WIDEST]


def test_the_curve_of_a_fit_goes_when_the_fit_is_cancelled(bench, maps):
    bench.runner.separate()
    bench.runner.traced.emit(trace := object())
    assert maps.figures.progress == (trace, None)
    bench.jobs.cancel()
    assert maps.figures.progress is None
