"""Turning what a live recording has heard into an ordinary recording, with its markers."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import soundfile

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.document import Document
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.files.sound_input import new_recording_path
from sepstudio.editing.live.capture import Capture
from sepstudio.editing.live.talkers import Talkers
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.text import listed


class Keeping:
    """Nothing that is heard reaches the disk until the user presses Record or Keep."""

    def __init__(
        self,
        document: Document,
        capture: Capture,
        talkers: Talkers,
        recordings: Recordings,
        notices: Notices,
        queue: JobQueue,
    ) -> None:
        self._graph = document.graph
        self._document = document
        self._capture = capture
        self._talkers = talkers
        self._recordings = recordings
        self._notices = notices
        self._writing = queue
        self.take: Path | None = None
        """The file that Record last began. It is written as the sound comes."""
        self.is_recording = False
        self.take_seconds = 0.0
        self.take_begun = Signal()
        """Emitted with the path of a new `take`, which is worth finding again after a crash."""
        capture.ticked.connect(self._follow_take)
        capture.closing.connect(self.stop_recording)
        document.started.connect(self._forget_take)

    def start_recording(self, folder: Path) -> None:
        """Write all that is heard from now on to a new file in the folder."""
        recorder = self._capture.recorder
        if recorder is None or self.is_recording:
            return
        path = new_recording_path(folder)
        try:
            recorder.keep(path)
        except SepStudioError as error:
            self._notices.post("take", Notice(f"Cannot record: {error}.", "error"))
            return
        self.take = path
        self.is_recording = True
        self.take_seconds = 0.0
        self._notices.post("take", None)
        self._graph.announce(self.take_begun, path)

    def stop_recording(self) -> None:
        """Finish the file, and tell where it is."""
        recorder = self._capture.recorder
        if recorder is None or not self.is_recording:
            return
        recorder.stop_keeping()
        self.is_recording = False
        notice = Notice(f"What was recorded is in {self.take}.", "done", lasting=True)
        if recorder.disk_failure is not None:
            text = f"Recording stopped: {recorder.disk_failure}. {notice.text}"
            notice = replace(notice, text=text, kind="error")
        self._notices.post("take", notice)
        self._graph.refresh()

    def keep_take(self) -> None:
        """Open all since Record was pressed."""
        self.stop_recording()
        if self.take is not None:
            self._open(self.take)

    def keep_last(self, seconds: float, folder: Path) -> None:
        """Write the last so many seconds to a new file in the folder, and open that."""
        clip = self._capture.clip
        assert clip is not None
        tape = clip.tape
        samples = tape[:, max(tape.first, tape.length - round(seconds * tape.rate)) :]
        work = partial(_write, new_recording_path(folder), samples, tape.rate)
        self._writing.submit("Keeping", work, self._open, queue=True)

    def _open(self, path: Path) -> None:
        """If the user has turned to another recording meanwhile, the file is only told of."""
        if not self._document.is_live:
            self._notices.post("take", Notice(f"What was heard is in {path}.", "done"))
            return
        state = self._document.state
        root = state.tree.root
        walkers = [stem.label for stem in root.stems if stem.number in self._talkers.walkers]
        state = state.with_split(MIXTURE, replace(root, by_hand=bool(root.stems)))

        def tell() -> None:
            if path == self.take or not self._notices.text_of("take"):
                self._notices.post("take", Notice(f"Kept as {path}.", "done"))
            if walkers:
                doubt = (
                    f"{listed(walkers)} walked. A marker now stands where its talker was last "
                    "heard, so the stems are doubtful wherever the talker was elsewhere."
                )
                self._notices.warn("walkers", [doubt])

        self._recordings.open_kept(path, state, tell)

    def _follow_take(self) -> None:
        recorder = self._capture.recorder
        if recorder is not None and self.is_recording:
            self.take_seconds = recorder.frames / recorder.rate
            if recorder.disk_failure is not None:
                self.stop_recording()

    def _forget_take(self) -> None:
        if self._document.is_live:
            self.take = None


def _write(path: Path, samples: Samples, rate: int, progress: Progress) -> Path:
    with replacing(path) as (draft,):
        try:
            soundfile.write(draft, samples.T, rate, "FLOAT", format="WAV")
        except soundfile.SoundFileError as error:
            raise SepStudioError(f"cannot write {path}; is the disk full?") from error
    return path
