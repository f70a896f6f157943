"""What is heard. This keeps the player in step with the stems, so edits sound as they are made."""

from __future__ import annotations

import math
from pathlib import Path

from sepstudio.audio.playback import Player
from sepstudio.audio.responses import Ring
from sepstudio.audio.stretching import SEMITONE_LIMITS, SPEED_LIMITS, Stretch, load_library
from sepstudio.audio.tracks import Tracks
from sepstudio.core.leaves import Leaves
from sepstudio.core.masking import CodeError
from sepstudio.dsp.area import Area
from sepstudio.editing.document import NEEDS_KEEPING, Document
from sepstudio.editing.hearings import (
    HEARINGS,
    around_the_head,
    load_head,
    mixture_tracks,
    within_area,
)
from sepstudio.editing.levelling import Levelling
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notices
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.errors import SepStudioError
from sepstudio.project.playback import Playback

SPEED_STEP = 0.05
_SHORTEST_LOOP_SECONDS = 0.05
_PLAYHEAD_INTERVAL_SECONDS = 0.03


class Audition:
    """The transport, and the choice of what it plays."""

    def __init__(
        self, document: Document, results: Results, stems: Stems, notices: Notices, player: Player
    ) -> None:
        self._graph = graph = document.graph
        self._document = document
        self._results = results
        self._stems = stems
        self._notices = notices
        self.player = player
        self.playing = False
        self.looping = True
        self.region: tuple[float, float] | None = None
        """The stretch of time that loops, in seconds."""
        self.speed = 1.0
        """How many times as fast as the recording it plays, at the same pitch."""
        self.semitones = 0.0
        """How much higher than the recording it plays, at the same speed."""
        self.only: Area | None = None
        """The selected area, while it is being played by itself."""
        self.instead: Tracks | None = None
        """Other sound that is heard in place of the stems, such as the errors of one of them."""
        self.hearing = "stems"
        """A key of `HEARINGS`."""
        self.solos_dragged = True
        """All the stems together sound like the mixture, so a drag would otherwise be unheard."""
        self.changed = graph.changes(self._transport_state)
        """Emitted when one of the choices above, or `has_dry`, has changed."""
        self.moved = Signal()
        """Emitted with the position of the playhead, in seconds."""
        self._is_polling = False
        self._head: Derived[Ring] = Derived(
            graph,
            "Loading the head",
            self._head_file,
            load_head,
            Priority.SOUND,
            needed=lambda: True,
        )
        self._mixture = Computed(graph, lambda: (document.clip,), mixture_tracks)
        self._binaural = Computed(graph, self._placing, around_the_head)
        self.levelling = Levelling(results, stems, self._stem_tracks)
        self._tracks = Computed(
            graph, lambda: (self._whole_tracks(), self.only, document.clip), within_area
        )
        graph.watch_first(lambda: (self._tracks.value, self.gains), self._load_player)
        graph.watch_first(self._loop, self._set_player_loop)
        graph.watch_first(lambda: self.stretch, self._set_player_stretch)
        graph.watch(self._dry_attenuation_db, self._tell_dry_attenuation)
        graph.watch(lambda: self.has_dry, self._leave_missing_dry)
        graph.started_over.connect(self._start_over)
        document.opened.connect(self.rewind)
        document.started.connect(lambda: self.restore(Playback(looping=self.looping)))

    @property
    def seconds(self) -> float:
        """The position of the playhead."""
        return self.player.position / self._rate

    @property
    def duration(self) -> float:
        return self._document.clip.duration if self._document.clip else 0.0

    @property
    def has_dry(self) -> bool:
        """Whether the stems in use can be heard without their room."""
        return self._results.leaves is not None and self._results.leaves.dry is not None

    @property
    def hearings(self) -> list[str]:
        """The keys of those `HEARINGS` that can be chosen now."""
        return [name for name in HEARINGS if name != "dry" or self.has_dry]

    @property
    def span(self) -> tuple[int, int] | None:
        """The samples of the region, or else of the whole recording."""
        return self.samples(self.region)

    @property
    def playback(self) -> Playback:
        """The choices that a project keeps."""
        return Playback(self.region, self.looping, self.speed, self.semitones)

    @property
    def stretch(self) -> Stretch:
        """The speed and the key together."""
        return Stretch(self.speed, self.semitones)

    @property
    def head(self) -> Ring | None:
        """The measured head for the headphones, or None for the sphere."""
        return self._head.current

    @property
    def gains(self) -> dict[int, float]:
        """The linear gains by key. A dragged stem is soloed, unless any is muted or soloed."""
        tracks = self._whole_tracks()
        if tracks is None or self.instead is not None:
            return {}
        state = self._document.state
        keys = () if tracks is self._mixture.value else tracks.keys
        gains = state.gains(keys)
        if self.solos_dragged and self._stems.held is not None and all(gains.values()):
            gains = state.gains(keys, solo=self._stems.held)
        return self.levelling.applied_to(gains)

    def peaks(self) -> dict[int, float]:
        """Return the linear peak of each track that is being played, after its gain, by key."""
        return self.player.peaks if self.playing else {}

    def samples(self, seconds: tuple[float, float] | None) -> tuple[int, int] | None:
        """Turn a stretch of time into at least one sample. None stands for the whole recording."""
        clip = self._document.clip
        if clip is None:
            return None
        start, stop = (round(time * clip.rate) for time in seconds) if seconds else (0, clip.length)
        start = max(0, min(start, clip.length - 1))
        return start, max(min(stop, clip.length), start + 1)

    def set_playing(self, playing: bool) -> None:
        if playing and self._document.whole_clip is not None:
            self.playing = self._start_player()
        else:
            self.player.pause(wait=False)
            self.playing = False
        if self.playing:
            self._poll_soon()
        elif self.only is not None:
            self.player.pause()  # The rest of the sound must not be heard in the last moment.
            self.only = None
        self._graph.refresh()

    def play_only(self, area: Area | None) -> None:
        """Loop just that part of the spectrogram or of a map. None stops."""
        if area is not None and self._document.is_live:
            self._document.refused.emit(NEEDS_KEEPING)
        elif area is not None:
            self.only = area
            self._graph.refresh()
            if not (area.lasso and area.bounds.start <= self.seconds < area.bounds.stop):
                self.player.seek(round(area.bounds.start * self._rate))
        self.set_playing(area is not None)

    def play_instead(self, tracks: Tracks | None) -> None:
        """Play other tracks, past the mixer, until None is given or a hearing is chosen."""
        self.instead = tracks
        self._graph.refresh()

    def seek(self, seconds: float) -> None:
        """Move the playhead. Moving it outside the region drops the region."""
        if self.region and not self.region[0] <= seconds < self.region[1]:
            self.set_region(None)
        self.player.seek(0 if self._document.is_live else round(seconds * self._rate))
        self.moved.emit(self.seconds)

    def scrub(self, seconds: float) -> None:
        """Move the playhead as far towards that time as the region allows."""
        if span := self.span:
            self.player.seek(min(max(round(seconds * self._rate), span[0]), span[1] - 1))
            self.moved.emit(self.seconds)

    def rewind(self) -> None:
        self.seek(self.region[0] if self.region else 0)

    def set_region(self, region: tuple[float, float] | None) -> None:
        is_long_enough = region is not None and region[1] - region[0] >= _SHORTEST_LOOP_SECONDS
        self.region = region if is_long_enough and not self._document.is_live else None
        self.set_looping(self.looping or is_long_enough)

    def set_looping(self, looping: bool) -> None:
        self.looping = looping
        self._graph.refresh()

    def loop(self, area: Area | None) -> None:
        """Loop the time that an area takes. If that is so already, or with None, toggle looping."""
        region = self.region
        if area is not None and area.bounds[:2] != (0, self.duration):
            start = max(0.0, min(area.bounds.start, self.duration - 2 * _SHORTEST_LOOP_SECONDS))
            stop = max(area.bounds.stop, start + 2 * _SHORTEST_LOOP_SECONDS)
            region = (start, min(stop, self.duration))
        elif area is not None and not area.lasso:
            region = None
        if region == self.region:
            self.set_looping(not self.looping)
            return
        self.looping = True
        self.set_region(region)
        if not (self.playing and (region is None or region[0] <= self.seconds < region[1])):
            self.rewind()

    def set_speed(self, speed: float) -> None:
        """Play at that speed, to the nearest percent, or as near to it as the limits allow."""
        self.speed = min(max(round(speed, 2), SPEED_LIMITS[0]), SPEED_LIMITS[1])
        self._graph.refresh()

    def set_semitones(self, semitones: float) -> None:
        """Play that much higher, or as near to it as the limits allow."""
        self.semitones = min(max(float(semitones), SEMITONE_LIMITS[0]), SEMITONE_LIMITS[1])
        self._graph.refresh()

    def restore(self, playback: Playback) -> None:
        """Take up saved choices. A loop is cut short if the recording has become shorter."""
        loop = playback.loop
        with self._graph.batch():
            self.speed = playback.speed
            self.semitones = playback.semitones
            self.set_region((loop[0], min(loop[1], self.duration)) if loop else None)
            self.set_looping(playback.looping)
        self.rewind()

    def hear(self, hearing: str) -> None:
        self.hearing = hearing
        self.play_instead(None)

    def toggle_mixture(self) -> None:
        self.hear("stems" if self.hearing == "mixture" else "mixture")

    def toggle_drag_solo(self) -> None:
        self.solos_dragged = not self.solos_dragged
        self._graph.refresh()

    def use_device(self, name: str | None) -> None:
        try:
            self.player.use_device(name)
        except SepStudioError as error:
            self._notices.fail(f"The output was not changed: {error}.")

    def stop(self) -> None:
        """Stop playing, and wait until the sound has ended."""
        self.set_playing(False)
        self.player.pause()

    @property
    def _rate(self) -> int:
        return self._document.clip.rate if self._document.clip else 1

    def _transport_state(self) -> object:
        what_is_played = (self.hearing, self.has_dry, self.only, self.instead)
        return self.playing, self.playback, what_is_played

    def _leave_missing_dry(self) -> None:
        if self.hearing == "dry" and not self.has_dry:
            self.hear("stems")

    def _whole_tracks(self) -> Tracks | None:
        leaves = self._results.leaves
        if self.instead is not None:
            return self.instead
        if leaves is None or self.hearing == "mixture":
            return self._mixture.value
        return self._stem_tracks(leaves)

    def _stem_tracks(self, leaves: Leaves) -> Tracks:
        if self.hearing == "headphones":
            return self._binaural.value
        if self.hearing == "dry" and leaves.played_dry is not None:
            return leaves.played_dry
        return leaves.played

    def _loop(self) -> tuple[int, int] | None:
        area = self.only
        if area is not None and (not area.lasso or area.lasso.is_in_time):
            start = area.bounds.start
            return self.samples((start, max(area.bounds.stop, start + _SHORTEST_LOOP_SECONDS)))
        return self.span if self.looping else None

    def _load_player(self) -> None:
        if self._tracks.value is not None:
            self.player.gains = self.gains
            self.player.load(self._tracks.value)

    def _set_player_loop(self) -> None:
        self.player.loop = self._loop()

    def _set_player_stretch(self) -> None:
        if self.stretch != Stretch():
            load_library()  # On the player's thread, this would leave a gap in the sound.
        self.player.stretch = self.stretch

    def _head_file(self) -> tuple[Path, int] | None:
        path = self._document.state.head
        return (path, self._rate) if path and self._document.clip else None

    def _placing(self) -> tuple[Leaves, dict[int, float], Ring | None]:
        assert self._results.leaves is not None
        return self._results.leaves, self._document.state.placements(), self.head

    def _dry_attenuation_db(self) -> float:
        leaves = self._results.leaves
        if leaves is None or self.hearing != "dry":
            return 0.0
        return round(-20 * math.log10(leaves.dry_playback_gain), 1)

    def _tell_dry_attenuation(self) -> None:
        decibels = self._dry_attenuation_db()
        text = (
            "With these filters the dry sources are louder than the recording, so they are "
            f"played {decibels} dB quieter. Export as float WAV keeps their true level."
        )
        self._notices.warn("dry level", [text] if decibels else [])

    def _start_over(self) -> None:
        self.stop()
        self.instead = None
        self.region = None

    def _start_player(self) -> bool:
        if not self.playing:
            self.player.pause()  # The last stop may still be draining.
        try:
            self.player.play()
        except SepStudioError as error:
            self._notices.fail(f"Cannot play: {error}. Everything else works.")
            return False
        return True

    def _poll_soon(self) -> None:
        if not self._is_polling:
            self._is_polling = True
            self._graph.scheduler.threads.call_later(_PLAYHEAD_INTERVAL_SECONDS, self._poll)

    def _poll(self) -> None:
        """Follow the playhead, and notice if the player has stopped by itself."""
        self._is_polling = False
        if not self.playing:
            return
        self.moved.emit(self.seconds)
        if self.player.playing:
            self._poll_soon()
            return
        self.set_playing(False)
        failure = self.player.failure
        if isinstance(failure, CodeError):
            self._notices.fail(f"Playback stopped: {failure}.")
        elif failure is not None:
            cause = str(failure).split(" [")[0]
            self._notices.fail(
                f"Playback stopped: {cause}. If the device was unplugged, choose another "
                "under Play > Output."
            )
