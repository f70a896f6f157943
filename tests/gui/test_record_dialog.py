"""The dialog for recording, when its input goes away."""

from types import SimpleNamespace

import numpy as np

from sepstudio.editing.files import sound_input
from sepstudio.gui.dialogs import record


def test_the_inputs_are_listed_anew_when_one_stops_answering(qtbot, tmp_path, monkeypatch):
    plugged = {"Old (MME)": 0}
    recorder = SimpleNamespace(channels=2, levels=np.zeros(2), failure="gone", close=lambda: None)
    monkeypatch.setattr(sound_input, "device_names", lambda kind: plugged)
    monkeypatch.setattr(sound_input, "Recorder", lambda *_: recorder)
    dialog = record.RecordDialog(None, tmp_path, print)
    qtbot.addWidget(dialog)
    plugged = {"New (MME)": 0}
    qtbot.waitUntil(lambda: "Recording stopped" in dialog.status.text())
    assert dialog.device.itemData(1) == "New (MME)"
    assert not dialog.button.isEnabled()
