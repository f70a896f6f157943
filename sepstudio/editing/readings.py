"""The other things that Auto could take the recording for, such as a song or a conversation."""

from __future__ import annotations

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import kind_for, possible_analysers
from sepstudio.core.analyser import Analyser
from sepstudio.core.registry import method_of
from sepstudio.editing.audition import Audition
from sepstudio.editing.finder import Finder
from sepstudio.editing.stems import Stems


class Readings:
    """A reading is an analyser by which Auto can tell the recording's stems apart."""

    def __init__(self, finder: Finder, stems: Stems, audition: Audition) -> None:
        self.graph = stems.document.graph
        self._document = stems.document
        self._finder = finder
        self._stems = stems
        self._audition = audition

    @property
    def in_use(self) -> Analyser:
        return self._finder.kind

    def in_doubt(self) -> dict[Analyser, float]:
        """Return the two readings between which Auto is in doubt, with their probabilities."""
        probabilities = self._finder.kind_probabilities
        signal = self._finder.signal
        split = self._document.split
        if not (self._is_up_to_auto and signal and probabilities and probabilities.doubtful):
            return {}
        likeliest = {
            kind_for(heard, signal, split): probabilities.chances[heard]
            for heard in probabilities.ranked[:2]
        }
        is_a_choice = len(likeliest) == 2 and self._finder.kind in likeliest and split.stems
        return likeliest if is_a_choice else {}

    def others(self) -> list[Analyser]:
        """Return the readings that are not in use. Choosing one hands the method back to Auto."""
        signal = self._finder.signal
        if signal is None or self._finder.analysis is None or self._document.focus != MIXTURE:
            return []
        possible = possible_analysers(signal, self._document.split)
        return [kind for kind in possible if kind is not self._finder.kind]

    def choose(self, kind: Analyser) -> None:
        """Take the recording for that kind. If Auto was in doubt, play the result to compare."""
        if self.in_doubt():
            self._finder.read_as(kind, self._play_first_stem)
        else:
            self._finder.read_as(kind)

    @property
    def _is_up_to_auto(self) -> bool:
        document = self._document
        is_auto = method_of(document.split.settings) is None
        return is_auto and document.focus == MIXTURE and self._finder.analysis is not None

    def _play_first_stem(self) -> None:
        """All the stems together sound alike in any reading, so one is played alone."""
        self._stems.set_strip(self._document.split.stems[0].number, solo=True)
        self._audition.hear("stems")
        self._audition.set_playing(True)
