"""A live recording in the window, from the start screen to the recording that is kept."""

import numpy as np
import pytest

from sepstudio.editing.workspaces import STEMS
from sepstudio.gui.commands.menu_bar.live import USABLE_WHILE_LIVE
from tests.editing.room import Room
from tests.scenes import DELAYED, RATE, scene

FIRST, SECOND, _ = scene(DELAYED)[1][..., : 2 * RATE]


@pytest.fixture
def room(newcomer, monkeypatch):
    """An interface with four inputs is connected."""
    monkeypatch.setattr("sepstudio.gui.dialogs.live.input_names", lambda: ["Interface"])
    monkeypatch.setattr("sepstudio.gui.dialogs.live.input_channels", lambda name: 4)
    newcomer.window.preferences.set("recordings", newcomer.folder / "takes")
    room = Room(newcomer.workbench, monkeypatch)
    room.channels = 4
    return room


def hear(user, room, samples):
    room.give(samples)
    user.until(lambda: room.capture.clip.length == room.capture.clip.tape.length)
    user.settle()


def test_peaks_are_picked_heard_recorded_and_kept(newcomer, room):
    user, window, live = newcomer, newcomer.window, room.live
    user.press_button("Live…")
    dialog = user.dialog()
    user.pick(dialog.right, "1")
    assert not dialog.start.isEnabled() and "different channels" in dialog.advice.text()
    user.pick(dialog.right, "4")
    user.click(dialog.start)
    user.settle()
    assert room.capture.input.pair == (0, 3) and user.maps.views == ("duet", "delay")
    actions = window.menus.actions
    assert {*actions, *window.menus.submenus} >= USABLE_WHILE_LIVE
    assert not any(actions[name].isEnabled() for name in (STEMS, "separate", "export", "save"))

    user.click(window.toolbar.keep.record)
    hear(user, room, FIRST)
    user.click(user.space.memory_row.proposes)
    hear(user, room, SECOND)
    duet = user.maps.duet_map
    assert len(user.sources) == 1 and user.space.time.spectrogram.layers
    assert user.maps.delay_map.picture.isVisible()
    user.click_at(duet, *user.maps.display.candidates)
    user.drag(duet, user.sources[0].position, (30, 9))
    assert [round(source.delay) for source in user.sources] in ([9, -1], [9, -2])
    assert live.talkers.followers == [2]

    user.will_answer("Cancel")
    user.click(user.space.transport.monitor)
    assert not live.sound.is_on and not user.space.transport.monitor.isChecked()
    user.will_answer("Monitor")
    user.click(user.space.transport.monitor)
    assert live.sound.is_on and user.space.transport.monitor.isChecked()

    sources, take = user.sources, live.keeping.take
    assert window.preferences.recent() == [take] and take.parent.name == "takes"
    menu = window.menus.submenus["keep"]
    menu.aboutToShow.emit()
    assert [each.text() for each in menu.actions()] == [
        "All that was recorded (0:04.0)",
        "All that was heard",
    ]
    menu.actions()[0].trigger()
    user.settle()
    kept = window.document.clip.samples
    np.testing.assert_allclose(kept, np.hstack([FIRST, SECOND]), atol=1e-6)
    assert user.sources == sources and not live.sound.is_on and actions["separate"].isEnabled()
    assert window.toolbar.save.isVisible() and not window.toolbar.keep.isVisible()


def test_with_no_input_the_dialog_offers_an_example(newcomer, monkeypatch):
    monkeypatch.setattr("sepstudio.gui.dialogs.live.input_names", list)
    newcomer.keys("Ctrl+L")
    dialog = newcomer.dialog()
    assert "No sound input" in dialog.advice.text() and dialog.from_file.isChecked()
    newcomer.click(dialog.start)
    capture = newcomer.workbench.live.capture
    newcomer.until(lambda: capture.clip and capture.clip.duration > 0.1)
    newcomer.keys("Space")
    assert capture.clip.name == "Walking past, live" and not capture.is_running
    newcomer.settle()
    assert newcomer.space.stems.status.text() == "Paused"
