"""The method, the options and the channels of the split in focus, as the user chooses them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sepstudio.audio.clip import Pair
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, in_effect
from sepstudio.core.settings import OPTIONS, Settings
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.results import Results
from sepstudio.options import Value


@dataclass(frozen=True)
class Form:
    """What the form of settings shows."""

    values: dict[str, Value]
    """The options that matter for the method and the representation, by their keys."""
    whose: str
    """A sentence that names the run, if these are another run's settings and cannot be edited."""


class SplitSettings:
    """Reads and changes the settings of the split in focus."""

    def __init__(self, document: Document, finder: Finder, results: Results) -> None:
        self.graph = graph = document.graph
        self._document = document
        self._finder = finder
        self._results = results
        self._form = Computed(graph, self._form_inputs, _form)
        self.obstacles_changed = graph.changes(self._what_obstacles_depend_on)
        """Emitted when a method may have become possible or impossible, or has been loaded."""

    @property
    def settings(self) -> Settings:
        return self._document.split.settings

    @property
    def form(self) -> Form:
        return self._form.value

    @property
    def pair(self) -> Pair | None:
        """The two channels that the maps show, or None if there is no choice of them."""
        clip = self._document.clip
        if clip is None or clip.channels <= 2 or self._finder.kind.every_channel:
            return None
        return self._document.split.pair or clip.file.pair

    @property
    def has_choice_of_count(self) -> bool:
        """Whether the number of stems is open. A song always has its four."""
        return not self._finder.kind.has_fixed_count

    @property
    def is_count_overruled(self) -> bool:
        """Whether the user has asked for a number of sources, and then added or deleted some."""
        split = self._document.split
        return split.by_hand and split.settings.count not in (None, len(split.stems))

    def obstacle(self, method: Method) -> str | None:
        """Return the reason why a method cannot run, if it cannot."""
        return self._finder.obstacle(method)

    def choose_method(self, name: str) -> None:
        self._finder.change_settings("Set method", replace(self.settings, method=name))

    def choose_count(self, count: int | None) -> None:
        """Say how many sources to look for. None leaves that to the analysis."""
        if count == self.settings.count and self.is_count_overruled:
            self._finder.propose()
        else:
            settings = replace(self.settings, count=count)
            self._finder.change_settings("Set number of sources", settings)

    def choose_pair(self, left: int, right: int) -> None:
        """Choose two channels. Choosing the other side's channel exchanges the two."""
        clip = self._document.clip
        if clip is None or self.pair is None:
            return
        pair = (self.pair[1], self.pair[0]) if left == right else (left, right)
        split = replace(self._document.split, pair=None if pair == clip.file.pair else pair)
        self._finder.change("Set channels", split)

    def set_option(self, key: str, value: Value) -> None:
        text = f"Set {OPTIONS[key].label.lower()}"
        self._finder.change_settings(text, self.settings.with_value(key, value))

    def use_those_of_other_run(self) -> None:
        if self._results.run is not None:
            self._results.restore(self._results.run)

    def leave_other_run(self) -> None:
        self._results.pick(None)

    def _form_inputs(self) -> tuple[Settings, Method, str]:
        run = self._results.run
        fit = self._results.other_run_fit
        if run is None or fit is None:
            return self.settings, self._results.method, ""
        name = f" ({run.name})" if run.name else ""
        whose = f"Run {run.number}{name} used {fit.method.label}, with these settings."
        return fit.split.settings, fit.method, whose

    def _what_obstacles_depend_on(self) -> object:
        split = self._document.split
        kinds_of_cue = {cue.key for stem in split.stems for cue in stem.cues}
        return self._finder.signal, split.pair, kinds_of_cue, list(METHODS.values())


def _form(settings: Settings, method: Method, whose: str) -> Form:
    return Form(in_effect(settings, method, drawing=not whose), whose)
