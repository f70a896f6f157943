import numpy as np
import pytest

from sepstudio.core.cues.filter import dry_numbers
from sepstudio.core.cues.position import sources_of
from sepstudio.editing.editors.spatial.model_figures import CTF, PHASE, RESPONSES
from sepstudio.features.position import Position
from sepstudio.gui.commands.menu_bar.separate import AUTOMATIC_FITS
from sepstudio.lab.mixing import convolve
from sepstudio.lab.recording import Origin
from tests.scenes import noise, save, sdr, voices


def test_a_quick_preview_gives_way_to_the_full_result(newcomer):
    newcomer.example("room")
    status, model = newcomer.space.stems.status, newcomer.maps.model
    indicator, button = newcomer.window.toolbar.indicator, newcomer.window.toolbar.separate
    assert status.text() == "DUET stands in for Room"
    assert indicator.text() == "Preview" and button.is_lit
    newcomer.show_tab(model)
    traces = []
    newcomer.runner.traced.connect(lambda trace: traces.append(trace))
    newcomer.separate()
    assert status.text().startswith("Room, in") and indicator.text() == "Final"
    assert [len(trace.values) for trace in traces] == [1, 2, 3, 4, 5]
    assert list(model.plot.curves[0].y) == list(traces[-1].values)
    assert newcomer.sources == sources_of(newcomer.workbench.results.run.leaves.stems)
    assert newcomer.space.time.spectrogram.layers[-1].picture.owners is not None

    newcomer.pick(model.choice, PHASE)
    newcomer.settle()
    assert [curve.source for curve in model.plot.curves] == [1, 2, 3]

    newcomer.drag(newcomer.maps.duet_map, newcomer.sources[0].position, Position(40, 5))
    assert indicator.text() == "Preview"
    placed = newcomer.sources
    newcomer.separate()
    assert newcomer.sources == placed
    assert placed[0].delay == pytest.approx(5, abs=0.2)


@pytest.mark.automatic
def test_a_new_user_hears_the_result_without_asking_and_can_turn_that_off(user):
    toolbar, seen = user.window.toolbar, set()
    assert toolbar.indicator.text() == "Final"
    user.workbench.status.changed.connect(
        lambda: seen.add((toolbar.indicator.text(), toolbar.separate.is_lit))
    )
    user.workbench.refiner.jobs.changed.connect(lambda: seen.add(toolbar.activity.label.text()))
    user.drag(user.maps.duet_map, user.sources[0].position, Position(30))
    user.settle()
    assert seen == {("Refining…", False), ("Final", False), ""}
    assert not user.workbench.results.fit.preview and not user.workbench.runs.runs

    user.command("automatic")
    user.drag(user.maps.duet_map, user.sources[0].position, Position(15))
    user.settle()
    assert toolbar.indicator.text() == "Preview" and toolbar.separate.is_lit
    assert user.window.preferences.text(AUTOMATIC_FITS) == "off"


def test_known_filters_enable_the_method_and_give_dry_sources(newcomer):
    newcomer.example("room")
    methods, model = newcomer.space.method_row.method, newcomer.maps.model
    item = methods.model().item(methods.findData("ctf-lasso"))
    assert not item.isEnabled() and "needs the sources' filters" in item.toolTip()
    newcomer.command("filter lab")
    assert item.isEnabled()
    newcomer.show_tab(model)
    newcomer.separate()
    assert model.plot.curves[0].y[-1] < model.plot.curves[0].y[0]
    assert newcomer.workbench.results.run.dry_scores.mean["sdr"] > 12
    newcomer.pick(model.choice, RESPONSES)
    newcomer.settle()
    assert len(model.plot.curves) == 6
    newcomer.pick(model.choice, CTF)
    newcomer.settle()
    assert model.picture.isVisible() and model.image.image.shape[0] == 257
    newcomer.press_button("Dry")
    assert newcomer.window.workbench.audition.player._tracks.channels == 1
    newcomer.command("export")
    assert newcomer.dialog().files.text().endswith("(remix, dry).wav")
    newcomer.click(newcomer.dialog().kinds["stems"])
    newcomer.dialog().folder.line.setText(str(newcomer.folder / "out"))
    newcomer.press_button("Export", newcomer.dialog())
    newcomer.settle()
    assert len(list((newcomer.folder / "out").glob("*, dry).wav"))) == 3


def test_every_microphone_serves_known_filters_and_the_chosen_pair_is_heard(newcomer):
    filters = noise(3, 4, 40) * np.exp(-np.arange(40, dtype=np.float32) / 8)
    images = convolve(voices(2), filters)
    path = save(newcomer.folder / "four.wav", images.sum(axis=0))
    newcomer.window.opener.open_origin(Origin((path,), pair=(3, 1)))
    newcomer.settle()
    weak = filters / 1000
    newcomer.will_choose(*(save(newcomer.folder / f"{n}.wav", f) for n, f in enumerate(weak)))
    newcomer.command("filter files")
    newcomer.separate()
    fit = newcomer.workbench.results.fit
    wanted = images[[number - 1 for number in dry_numbers(fit.split.stems).values()]]
    assert fit.rendering.used.channels == 4
    assert sdr(wanted, newcomer.stems.whole()[:-1]) > 20
    assert sdr(wanted[:, [3, 1]], newcomer.workbench.results.leaves.heard.whole()[:-1]) > 20

    newcomer.press_button("Dry")
    true = newcomer.workbench.results.leaves.dry.whole()
    played = newcomer.workbench.audition.player._tracks.whole()
    assert true.std() == pytest.approx(1000 * np.std(voices(2)), rel=0.1)
    assert played.std() < 2 * images.sum(axis=0).std()
    assert f"played {20 * np.log10(true.std() / played.std()):.1f} dB quieter" in newcomer.told
    newcomer.workbench.audition.hear("stems")
    assert "quieter" not in newcomer.told
