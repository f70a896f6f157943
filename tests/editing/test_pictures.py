"""The spectrograms' pictures and tints, and the lanes, without a window."""

import numpy as np
import pytest

from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.dsp import picture as picture_module
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.dsp.scales import LINEAR
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.pictures import drawing
from sepstudio.editing.pictures import spectrogram as spectrogram_module
from sepstudio.editing.pictures.appearance import LEFT
from sepstudio.editing.pictures.colour_maps import GREY
from sepstudio.editing.pictures.spectrograms import ALL
from sepstudio.errors import SepStudioError
from tests.scenes import DELAYED, RATE


def show(bench, place=0, is_shown=True):
    spectrogram = bench.spectrograms.at(place)
    spectrogram.resize(120, 60)
    for value in (*spectrogram.derived, spectrogram.concentration):
        value.want("a view", is_shown)
    return spectrogram


def started(bench, label):
    (job,) = (job for job in bench.jobs.runnable() if job.label == label)
    return job


def share(spectrogram, number):
    return np.mean(spectrogram.layers[-1].keys == number)


@pytest.fixture
def spectrogram(bench):
    bench.choose(method="duet")
    bench.jobs.finish()
    shown = show(bench)
    bench.jobs.finish()
    return shown


def test_a_hidden_spectrogram_costs_nothing_and_catches_up_when_shown(bench, spectrogram):
    before = share(spectrogram, 1)
    show(bench, is_shown=False)
    bench.move(1, 2)
    bench.viewpoint.look(time=(1, 2))
    assert bench.jobs.waiting == []
    show(bench)
    bench.jobs.finish()
    assert spectrogram.layers[-1].picture.viewport.start == RATE
    assert spectrogram.is_finished and share(spectrogram, 1) != before


def test_a_drag_only_tints_and_never_interrupts_a_tint(bench, spectrogram):
    bench.separate()
    picture = spectrogram.layers[-1].picture
    assert picture.owners is not None
    bench.stems.hold(1)
    bench.move(1, 30)
    first = started(bench, "Tinting")
    for angle in (35, 40, 2):
        bench.move(1, angle)
    assert bench.jobs.waiting == ["Tinting", "Tinting"] and first.priority is Priority.INSTANT
    bench.jobs.run(first)
    meanwhile = share(spectrogram, 1)
    bench.jobs.finish()
    assert share(spectrogram, 1) < meanwhile and spectrogram.layers[-1].picture is picture
    bench.stems.hold(None)
    assert bench.jobs.waiting == []


def test_the_colours_stay_until_the_stems_of_a_run_are_drawn(bench, spectrogram):
    before = spectrogram.layers
    bench.runner.separate()
    while bench.results.run is None:
        bench.jobs.step()
    assert "Tinting" not in bench.jobs.waiting and spectrogram.layers == before
    bench.jobs.finish()
    assert spectrogram.layers[-1].picture.owners is not None


def test_the_overview_stays_behind_a_close_up_and_is_not_drawn_again(bench, spectrogram):
    overview = spectrogram.layers[0].picture
    bench.viewpoint.look(time=(1, 2))
    assert spectrogram.layers[0].picture is overview
    bench.jobs.finish()
    behind, close_up = (layer.picture for layer in spectrogram.layers)
    assert behind is overview and close_up.viewport.stop == 2 * RATE
    bench.viewpoint.show_all()
    assert bench.jobs.waiting == ["Tinting"]


def test_an_overview_of_another_signal_is_not_shown(bench, spectrogram):
    bench.viewpoint.look(time=(1, 2))
    bench.spectrograms.appearance.show_signal(LEFT)
    bench.jobs.finish()
    (layer,) = spectrogram.layers
    bench.viewpoint.show_all()
    assert bench.jobs.waiting == ["Drawing"] and spectrogram.layers == (layer,)


@pytest.mark.parametrize(("quick_seconds", "finishes"), [(20, True), (0.5, False)])
def test_scrolling_lets_only_quick_pictures_finish(
    bench, spectrogram, monkeypatch, quick_seconds, finishes
):
    monkeypatch.setattr(spectrogram_module, "_QUICK_SECONDS", quick_seconds)
    bench.viewpoint.look(time=(1, 2))
    job = started(bench, "Drawing")
    bench.viewpoint.look(time=(1.1, 2.1))
    assert job.priority is Priority.PICTURE and job.progress.cancelled != finishes


def test_a_stems_picture_follows_a_drag_that_never_rests(bench, spectrogram):
    bench.spectrograms.appearance.show_signal(1)
    bench.jobs.finish()
    before = spectrogram.layers[-1].picture
    bench.stems.hold(1)
    bench.move(1, 5)
    job = started(bench, "Drawing")
    bench.move(1, 2)
    bench.jobs.run(job)
    bench.jobs.run(started(bench, "Tinting"))
    assert spectrogram.layers[-1].picture is not before and not spectrogram.is_finished


def test_drafts_are_shown_and_take_their_gaps_from_the_last_picture(
    bench, spectrogram, monkeypatch
):
    monkeypatch.setattr(picture_module, "_PARTIAL_SECONDS", -1)
    monkeypatch.setattr(picture_module, "block_length", lambda _: RATE)
    before = spectrogram.layers[-1].picture
    spectrogram.resize(100, 60)
    bench.jobs.run(started(bench, "Drawing"))
    bench.jobs.step()  # This tint began with the first draft.
    draft = spectrogram.layers[-1].picture
    bench.jobs.finish()
    assert draft is not before and draft is not spectrogram.layers[-1].picture
    assert draft.levels.shape == (60, 100) and draft.levels.min() >= before.levels.min() - 20


def test_the_mixture_is_drawn_even_if_the_stems_fail(bench, spectrogram, monkeypatch):
    def draw(samples, transform, viewport, stems, *others, **options):
        if stems is not None:
            raise SepStudioError("mine.py, line 5")
        return picture_module.draw(samples, transform, viewport, stems, *others, **options)

    monkeypatch.setattr(drawing, "draw", draw)
    bench.separate()
    assert "Drawing failed: mine.py, line 5." in bench.told
    assert spectrogram.is_finished and spectrogram.layers[-1].keys is None


def test_the_style_the_selection_and_the_mixer_need_no_new_picture(bench, spectrogram):
    def brightness(number):
        bench.jobs.finish()
        return spectrogram.layers[-1].pixels[spectrogram.layers[-1].keys == number, :3].mean()

    picture, plain = spectrogram.layers[-1].picture, brightness(2)
    bench.stems.select(1)
    faded = brightness(2)
    bench.stems.toggle(2, "mute")
    assert brightness(2) < faded < plain
    bench.spectrograms.appearance.restyle(colour_map=GREY)
    assert brightness(2) == 255 and spectrogram.layers[-1].picture is picture


def test_layers_go_at_once_with_their_axis_or_their_recording(bench, spectrogram):
    bench.spectrograms.appearance.restyle(logarithmic=False)
    assert spectrogram.scale is LINEAR and spectrogram.layers == ()
    bench.jobs.finish()
    assert spectrogram.layers
    bench.load(DELAYED)
    assert spectrogram.layers == ()


def test_a_figure_is_sharp_until_the_view_moves(bench, spectrogram):
    spectrogram.sharpen()
    assert not spectrogram.is_finished
    bench.jobs.finish()
    spectrogram.resize(120, 60)
    assert spectrogram.is_finished and spectrogram.layers[-1].pixels.shape == (800, 1600, 4)
    bench.viewpoint.look(time=(1, 2))
    bench.jobs.finish()
    assert spectrogram.layers[-1].pixels.shape == (60, 120, 4)


def test_a_deleted_stem_gives_way_to_the_mixture_for_good(bench):
    appearance = bench.spectrograms.appearance
    appearance.show_signal(2)
    bench.stems.select(2)
    bench.stems.remove_selected()
    bench.history.undo()
    assert appearance.signal == MIXTURE and 2 in appearance.signals


def test_looking_is_no_edit_and_the_view_follows_the_representation_in_use(bench):
    spectrograms, state = bench.spectrograms, bench.document.state
    spectrograms.look_at("erb")
    assert spectrograms.names == ["erb"] and bench.document.state is state
    spectrograms.use_chosen()
    assert spectrograms.in_use == "erb"
    bench.history.undo()
    assert spectrograms.names == ["stft"]
    spectrograms.compare_with(ALL)
    assert spectrograms.names == list(REPRESENTATIONS)


def test_only_compared_representations_are_measured(bench, spectrogram):
    assert spectrogram.concentration.value is None
    bench.spectrograms.compare_with("mel")
    beside = show(bench, 1)
    bench.jobs.finish()
    assert 0 < spectrogram.concentration.current.gini != beside.concentration.current.gini
    bench.spectrograms.compare_with("")
    assert beside.transform is None and bench.jobs.waiting == []


def test_impossible_settings_give_a_reason_and_no_picture(bench, spectrogram):
    bench.choose(values={"lowest_frequency": 9000})
    bench.spectrograms.look_at("cqt")
    assert "under half the sample rate" in spectrogram.refusal
    assert spectrogram.layers == () and spectrogram.is_finished


def test_the_lanes_stay_as_they_are_during_a_drag(bench):
    assert bench.lanes.keys == [1, 2, 3] and RESIDUAL in bench.results.leaves.heard.keys
    bench.stems.hold(1)
    bench.stems.select(3)
    bench.stems.remove_selected()
    assert bench.lanes.keys == [1, 2, 3]
    bench.stems.hold(None)
    assert bench.lanes.keys == [1, 2]


def test_a_muted_stem_shows_while_it_is_selected(bench, spectrogram):
    def brightness():
        bench.jobs.finish()
        layer = spectrogram.layers[-1]
        return layer.pixels[layer.keys == 2, :3].mean()

    heard = brightness()
    bench.stems.toggle(2, "mute")
    assert brightness() < heard / 2
    bench.stems.select(2)
    assert brightness() == heard


def test_the_last_picture_stands_in_on_a_new_frequency_axis(bench, spectrogram):
    before = spectrogram.layers[-1]
    assert spectrogram.stand_in is None
    bench.spectrograms.look_at("mel")
    view, pixels = spectrogram.stand_in
    assert not spectrogram.layers and view.scale is spectrogram.scale
    hertz = view.scale.to_hz(view.low + (view.high - view.low) * 30.5 / view.rows)
    old = before.picture.viewport
    row = int(np.interp(old.scale.from_hz(hertz), (old.low, old.high), (0, old.rows)))
    assert row != 30 and np.array_equal(pixels[30], before.pixels[row])
    bench.jobs.finish()
    assert spectrogram.layers and spectrogram.stand_in is None
