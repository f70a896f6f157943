"""The questions that go with starting, hearing and keeping a live recording."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from sepstudio.editing.live.capture import REMEMBERED_SECONDS, Microphones
from sepstudio.editing.live.models import Live
from sepstudio.editing.loader import AskToReplace
from sepstudio.gui.asking import confirm
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.live import LiveDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.text import clock

_LENGTHS_TO_KEEP = {
    15: "The last 15 seconds",
    60: "The last minute",
    REMEMBERED_SECONDS: f"The last {REMEMBERED_SECONDS // 60} minutes",
}
_LOUDSPEAKERS = (
    "Use headphones. Through loudspeakers, the microphones hear the stems again, which makes "
    "echoes and can howl loudly."
)


class LiveCommands:
    """Each command asks what it must, and leaves the work to the models."""

    def __init__(
        self, window: QWidget, live: Live, ask_to_replace: AskToReplace, preferences: Preferences
    ) -> None:
        self._window = window
        self._live = live
        self._ask_to_replace = ask_to_replace
        self._preferences = preferences
        self._knows_of_howling = False
        live.capture.input_wanted.connect(self.choose_input)
        live.keeping.take_begun.connect(preferences.add_recent)

    def choose_input(self) -> None:
        """Whatever is live pauses first, since devices cannot be listed while one is in use."""
        live = self._live
        was_running = live.capture.is_running and not live.keeping.is_recording
        if was_running:
            live.sound.turn_off()
            live.capture.toggle_pause()
        dialog = LiveDialog(self._window, self._preferences)
        dialog.accepted.connect(lambda: self._start(dialog))
        if was_running:
            dialog.rejected.connect(live.capture.toggle_pause)
        show(dialog)

    def toggle_monitor(self) -> None:
        sound = self._live.sound
        if sound.is_on:
            sound.turn_off()
        elif not sound.can_howl or self._knows_of_howling:
            sound.turn_on()
        elif confirm(self._window, _LOUDSPEAKERS, "Monitor"):
            self._knows_of_howling = True
            sound.turn_on()

    def toggle_recording(self) -> None:
        keeping = self._live.keeping
        if keeping.is_recording:
            keeping.stop_recording()
        else:
            keeping.start_recording(self._preferences.recordings_folder())

    def list_what_to_keep(self, menu: QMenu) -> None:
        """List the take, and the last stretches up to the first that holds all there is."""
        keeping = self._live.keeping
        clip = self._live.capture.clip
        if clip is None:
            menu.addAction("Nothing is live").setEnabled(False)
            return
        if keeping.take is not None:
            text = f"All that was recorded ({clock(keeping.take_seconds)})"
            menu.addAction(text, keeping.keep_take)
        folder = self._preferences.recordings_folder()
        for seconds, text in _LENGTHS_TO_KEEP.items():
            keep = partial(keeping.keep_last, seconds, folder)
            if clip.duration <= seconds:
                menu.addAction("All that was heard", keep)
                break
            menu.addAction(text, keep)

    def _start(self, dialog: LiveDialog) -> None:
        chosen = dialog.chosen
        if isinstance(chosen, Microphones):
            self._live.capture.listen(chosen, self._ask_to_replace)
        else:
            self._live.capture.play(chosen, self._ask_to_replace)
