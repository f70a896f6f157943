"""The three workspaces. Each is a choice of which parts of the window show the one document."""

from __future__ import annotations

from collections.abc import Collection
from enum import StrEnum

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.listening import Listening
from sepstudio.editing.pictures.spectrograms import ALL, Spectrograms
from sepstudio.project.lessons.lesson import PANELS, THE_MAPS

STEMS = "Stems"
EXPLORE = "Explore"
LEARN = "Learn"
WORKSPACES = {
    STEMS: "Listen, mix and save",
    EXPLORE: "See how the sources are found, and place them by hand",
    LEARN: "Short lessons on how and why it works",
}
"""The name of each workspace, and what it is for."""


class Part(StrEnum):
    """A part of the window. A lesson's step names its plots by these values."""

    CARD = "card"
    """What the recording is and what to do next, with the lanes' headers under it."""
    LESSON = "lesson"
    REPRESENTATIONS = "representations"
    """The tabs of the six representations, and the other tools of the spectrogram."""
    RULER = "ruler"
    WAVEFORM = "waveform"
    SPECTROGRAM = "spectrogram"
    SECTIONS = "sections"
    LANES = "lanes"
    EDITOR = "editor"
    """The maps, the pitch tracks or the melody."""
    SIDE = "side"
    """The table of stems, with the panels if they are shown."""
    PANELS = "panels"
    """The tabs for the settings, the runs and the inspectors."""


_PARTS = {
    STEMS: {Part.CARD, Part.SPECTROGRAM, Part.SECTIONS, Part.LANES, Part.PANELS},
    EXPLORE: {
        Part.REPRESENTATIONS,
        Part.SPECTROGRAM,
        Part.SECTIONS,
        Part.EDITOR,
        Part.SIDE,
        Part.PANELS,
    },
    LEARN: {Part.LESSON, Part.SIDE},
}
_OF_A_WHOLE_RECORDING = {Part.CARD, Part.WAVEFORM, Part.SECTIONS, Part.LANES}
_PLOTS_BEFORE_A_STEP = (Part.SPECTROGRAM,)


class Workspaces:
    """Knows which workspace is in use, and which parts it shows of the open recording."""

    def __init__(
        self, document: Document, finder: Finder, listening: Listening, spectrograms: Spectrograms
    ) -> None:
        self.graph = graph = document.graph
        self._document = document
        self._finder = finder
        self._listening = listening
        self._spectrograms = spectrograms
        self.current = STEMS
        self.step_plots: tuple[str, ...] = _PLOTS_BEFORE_A_STEP
        """What the lesson's present step is about."""
        self._chosen: str | None = None
        """The workspace that the user last chose for recordings of their own."""
        self._is_undecided = False
        """Whether the open recording has yet to say which workspace suits it."""
        self._has_editor = True
        self._switched: dict[str, dict[Part, bool]] = {name: {} for name in WORKSPACES}
        """For each workspace, the parts that the user has shown or hidden."""
        document.started.connect(self._begin_recording)
        graph.watch(self._suited, self._take_suited)

    @property
    def parts(self) -> frozenset[Part]:
        """The parts that are to be in view."""
        switched = self._switched[self.current]
        usual = self._usual_parts()
        parts = frozenset(part for part in Part if switched.get(part, part in usual))
        return parts - _OF_A_WHOLE_RECORDING if self._document.is_live else parts

    @property
    def edits_in_lanes(self) -> bool:
        """Whether the stems in focus are told apart by turns, whose editor is the lanes."""
        return any(stem.cue(SpeakerActivity) for stem in self._document.split.stems)

    def choose(self, name: str) -> None:
        """Go to a workspace for the user. No recording that opens later takes them out of it."""
        if name != LEARN:
            self._chosen = name
        self.visit(name)

    def visit(self, name: str) -> None:
        """Go to a workspace because a command needs it. The next recording may open in another."""
        self._is_undecided = False
        with self.graph.batch():
            self.current = name
            self.graph.refresh()
            if name == STEMS:  # It has no controls with which to undo these.
                self._spectrograms.compare_with("")
                self._spectrograms.look_at(None)
                self._spectrograms.appearance.show_signal(MIXTURE)

    def suggest(self, name: str) -> None:
        """Go to a workspace, unless the user has chosen another."""
        self.visit(self._chosen or name)

    def toggle(self, part: Part) -> None:
        """Show or hide a part in the present workspace."""
        switched = self._switched[self.current]
        is_wanted = part not in self.parts
        switched.pop(part, None)
        if is_wanted != (part in self.parts):
            switched[part] = is_wanted
        self.graph.refresh()

    def reveal(self, *parts: Part) -> None:
        """Bring parts into view that belong to Explore or to a lesson."""
        with self.graph.batch():
            if self.current == STEMS and not self.parts.issuperset(parts):
                self.visit(EXPLORE)
            for part in set(parts) - self.parts:
                self.toggle(part)

    def show_step(self, plots: Collection[str]) -> None:
        """Have Learn show only what a step of a lesson names."""
        self.step_plots = tuple(plots)
        self._switched[LEARN] = {}
        self.graph.refresh()

    def set_has_editor(self, has_editor: bool) -> None:
        """Say whether there are maps or tracks to show. If not, the lanes take their room."""
        self._has_editor = has_editor
        self.graph.refresh()

    def _usual_parts(self) -> set[Part]:
        parts = set(_PARTS[self.current])
        if self.current == LEARN:
            parts |= {part for part in Part if part in self.step_plots}
            if THE_MAPS in self.step_plots:
                parts.add(Part.EDITOR)
            if any(name in PANELS for name in self.step_plots):
                parts.add(Part.PANELS)
            if Part.EDITOR in self.step_plots and self.edits_in_lanes:
                parts = parts - {Part.EDITOR} | {Part.LANES}
        if Part.EDITOR in parts and not self._has_editor:
            parts = parts - {Part.EDITOR} | {Part.LANES}
        if not self._listening.is_varied:
            parts.discard(Part.SECTIONS)
        if self._spectrograms.compared:
            parts |= {Part.REPRESENTATIONS, Part.SPECTROGRAM}
        else:  # Views that lie side by side each have a time axis of their own.
            parts.add(Part.RULER)
        if self._spectrograms.compared == ALL:
            parts -= {Part.EDITOR, Part.LANES, Part.SECTIONS}
        return parts

    def _begin_recording(self) -> None:
        recording = self._document.recording
        assert recording is not None
        if recording.of_lesson:
            return
        self.show_step(_PLOTS_BEFORE_A_STEP)
        if recording.clip.is_live:
            self._spectrograms.compare_with("")
            self.visit(EXPLORE)
            return
        if recording.origin.recipe and not recording.origin.bundled:  # It is from the Mix Lab.
            self.suggest(EXPLORE)
            return
        if self.current == LEARN:
            self.suggest(STEMS)
        self._is_undecided = self._chosen is None

    def _suited(self) -> str | None:
        """Return the workspace for a recording that has just opened, once its kind is known."""
        finder = self._finder
        if not self._is_undecided or not (finder.analysis or self._document.split.stems):
            return None
        return STEMS if finder.kind.is_everyday else EXPLORE

    def _take_suited(self) -> None:
        if suited := self._suited():
            self.visit(suited)
