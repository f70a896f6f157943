"""Keeps the player in step with the stems, so that edits are heard as they happen."""

from __future__ import annotations

import math
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from sepstudio.audio.playback import Player
from sepstudio.audio.responses import Ring
from sepstudio.audio.tracks import Tracks
from sepstudio.core.leaves import Leaves
from sepstudio.core.marks.obeying import only_within
from sepstudio.core.masking import CodeError
from sepstudio.dsp.area import Area
from sepstudio.editing.document import Document
from sepstudio.editing.notices import Notices
from sepstudio.editing.results import Results
from sepstudio.errors import SepStudioError
from sepstudio.gui.models.stems import StemsModel
from sepstudio.gui.workers import Worker
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.project.state import State

HEARINGS = {
    "mixture": "The recording as it is",
    "stems": "The stems, through the mixer",
    "dry": "The dry sources, without the room",
    "headphones": "The stems, placed around a head",
}
_SHORTEST_LOOP = 0.05


class Audition(QObject):
    changed = Signal()
    """`playing`, `looping`, `region` or `hearing` has changed."""
    moved = Signal(float)
    """With the playhead, in seconds."""

    def __init__(
        self,
        document: Document,
        results: Results,
        stems: StemsModel,
        notices: Notices,
        player: Player,
    ) -> None:
        super().__init__(stems)
        self.player = player
        self.playing = False
        self.looping = True
        self.region: tuple[float, float] | None = None
        """In seconds."""
        self.only: Area | None = None
        """While a selection is played by itself, that."""
        self.instead: Tracks | None = None
        """While something else is heard in place of the stems, such as one's errors, that."""
        self.hearing = "stems"
        """A key of `HEARINGS`."""
        self.solos_dragged = True
        """All the stems together sound like the mixture, so a drag would otherwise be unheard."""
        self._results, self._stems, self._notices = results, stems, notices
        self._document = document
        self._head: tuple[Path, Ring] | None = None
        self._loading_head = Worker(self)
        self._loading_head.failed.connect(notices.fail)
        self._binaural: tuple[object, Tracks] | None = None
        self._within: tuple[object, Tracks] | None = None
        self._dry_turned_down_db = 0.0
        self._rate = 1
        self._mixture: Tracks | None = None
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._poll)
        document.opened.connect(self._start_over)
        results.changed.connect(self.refresh)
        document.changed.connect(self.refresh)
        document.changed.connect(self._follow_head)
        stems.held_changed.connect(self.refresh)

    @property
    def seconds(self) -> float:
        return self.player.position / self._rate

    @property
    def span(self) -> tuple[int, int] | None:
        """The samples of the region, or all of them."""
        return self.samples(self.region)

    def samples(self, seconds: tuple[float, float] | None) -> tuple[int, int] | None:
        if self._mixture is None:
            return None
        length = self._mixture.length
        start, stop = (round(t * self._rate) for t in seconds) if seconds else (0, length)
        start = max(0, min(start, length - 1))
        return start, max(min(stop, length), start + 1)

    def play_only(self, area: Area | None) -> None:
        """Loop just that part of the spectrogram or of a map. None stops."""
        self.only = area or self.only
        if area is not None:
            self.refresh()
            self.set_looping(self.looping)
            if not (area.lasso and area.bounds.start <= self.seconds < area.bounds.stop):
                self.player.seek(round(area.bounds.start * self._rate))
        self.set_playing(area is not None)

    def set_playing(self, playing: bool) -> None:
        if playing and self._mixture is not None:
            if not self.playing:
                self.player.pause()  # The last stop may still be draining.
            try:
                self.player.play()
            except SepStudioError as error:
                self._notices.fail(f"Cannot play: {error}. Everything else works.")
                playing = False
        else:
            self.player.pause(wait=False)
            playing = False
        self.playing = playing
        if playing:
            self._timer.start()
        else:
            self._timer.stop()
        if self.only is not None and not playing:
            self.player.pause()  # The rest of the sound must not be heard in the last moment.
            self.only = None
            self.refresh()
            self.set_looping(self.looping)
        self.changed.emit()

    def seek(self, seconds: float) -> None:
        """Seeking outside the region drops it."""
        if self.region and not self.region[0] <= seconds < self.region[1]:
            self.set_region(None)
        self.player.seek(round(seconds * self._rate))
        self.moved.emit(self.seconds)

    def rewind(self) -> None:
        self.seek(self.region[0] if self.region else 0)

    def set_region(self, region: tuple[float, float] | None) -> None:
        self.region = region if region and region[1] - region[0] >= _SHORTEST_LOOP else None
        self.set_looping(self.looping or self.region is not None)

    def set_looping(self, looping: bool) -> None:
        self.looping = looping
        self.player.loop = self.span if looping else None
        if self.only is not None and (not self.only.lasso or self.only.lasso.plane == "time"):
            start, stop, *_ = self.only.bounds
            self.player.loop = self.samples((start, max(stop, start + _SHORTEST_LOOP)))
        self.changed.emit()

    def play_instead(self, tracks: Tracks | None) -> None:
        """Past the mixer, until None is given or a hearing is chosen."""
        self.instead = tracks
        self.refresh()
        self.changed.emit()

    def hear(self, hearing: str) -> None:
        if hearing != self.hearing or self.instead is not None:
            self.hearing, self.instead = hearing, None
            self.refresh()
            self.changed.emit()

    def toggle_mixture(self) -> None:
        self.hear("stems" if self.hearing == "mixture" else "mixture")

    def toggle_drag_solo(self) -> None:
        self.solos_dragged = not self.solos_dragged

    def _around_the_head(self, leaves: Leaves) -> Tracks:
        stems = leaves.played
        state, sources = self._document.state, leaves.stems
        azimuths = estimated_azimuths(sources) | state.placements()
        loaded = self._head is not None and self._head[0] == state.head
        head = self._head[1] if self._head and loaded else spherical_head(stems.rate)
        if self._binaural is None or self._binaural[0] != (stems, azimuths, head):
            self._binaural = ((stems, azimuths, head), binaural(stems, sources, azimuths, head))
        return self._binaural[1]

    def use_device(self, name: str | None) -> None:
        try:
            self.player.use_device(name)
        except SepStudioError as error:
            self._notices.fail(f"The output was not changed: {error}.")

    def refresh(self) -> None:
        if self._mixture is None:
            return
        leaves, state = self._results.leaves, self._document.state
        tracks = self._mixture
        if leaves is not None and self.hearing == "headphones":
            tracks = self._around_the_head(leaves)
        elif leaves is not None and self.hearing != "mixture":
            tracks = (leaves.played_dry if self.hearing == "dry" else None) or leaves.played
        self._report_dry_gain(leaves.dry_playback_gain if leaves and self.hearing == "dry" else 1)
        keys = () if tracks is self._mixture else tracks.keys
        gains, held = state.gains(keys), self._stems.held
        if self.solos_dragged and held is not None and all(gains.values()):
            gains = state.gains(keys, solo=held)
        if self.instead is not None:
            tracks, gains = self.instead, {}
        if self.only is not None and (recording := self._document.recording):
            if self._within is None or self._within[0] != (tracks, self.only):
                self._within = ((tracks, self.only), only_within(tracks, self.only, recording.clip))
            tracks = self._within[1]
        self.player.gains = gains
        self.player.load(tracks)

    def _report_dry_gain(self, gain: float) -> None:
        """Only a change is reported, so that a notice which the user has closed stays closed."""
        decibels = round(-20 * math.log10(gain), 1)
        if decibels != self._dry_turned_down_db:
            self._dry_turned_down_db = decibels
            text = (
                "With these filters the dry sources are louder than the recording, so they are "
                f"played {decibels} dB quieter. Export as float WAV keeps their true level."
            )
            self._notices.warn("dry level", [text] if decibels else [])

    def _follow_head(self, before: State | None = None) -> None:
        path, rate = self._document.state.head, self._rate
        if path is None or (before is not None and before.head == path):
            return

        def done(ring: Ring) -> None:
            self._head = (path, ring)
            self.refresh()

        self._loading_head.submit("Loading the head", lambda _: measured_head(path, rate), done)

    def _start_over(self) -> None:
        assert self._document.recording is not None
        self.set_playing(False)
        self.player.pause()
        self._mixture = Tracks.of(self._document.recording.heard)
        self._rate, self._head, self._binaural = self._mixture.rate, None, None
        self.instead = None
        self._follow_head()
        self.refresh()
        self.set_region(None)
        self.seek(0)

    def _poll(self) -> None:
        self.moved.emit(self.seconds)
        if not self.player.playing:
            self.set_playing(False)
            if isinstance(self.player.failure, CodeError):
                self._notices.fail(f"Playback stopped: {self.player.failure}.")
            elif self.player.failure is not None:
                cause = str(self.player.failure).split(" [")[0]
                self._notices.fail(
                    f"Playback stopped: {cause}. If the device was unplugged, choose another "
                    "under Play > Output."
                )
