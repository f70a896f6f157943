"""What decides the colours of the spectrograms: the stems, the mixer and the selection."""

from __future__ import annotations

import math

from sepstudio.audio.tracks import MIXTURE, Tracks
from sepstudio.core.registry import analyser_of
from sepstudio.dsp.lasso import Lasso
from sepstudio.editing.audition import Audition
from sepstudio.editing.live.talkers import Talkers
from sepstudio.editing.marking import Marking
from sepstudio.editing.pictures.appearance import Appearance
from sepstudio.editing.pictures.colour_maps import BY_SOURCE
from sepstudio.editing.pictures.tint import Ownership, Palette
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems

# A longer preview is not rendered for the sake of its colours, since that would take minutes.
_LONGEST_RENDERED_SECONDS = 600


class Colouring:
    """The rules by which all the spectrograms are tinted at present.

    A bin's owner is found in one of two ways. The cues, such as the markers' positions, tell it at
    once, but only for a plain preview. Otherwise the stems' sound must be analysed along with the
    mixture, and the loudest stem owns the bin.
    """

    def __init__(
        self,
        appearance: Appearance,
        stems: Stems,
        results: Results,
        audition: Audition,
        marking: Marking,
        talkers: Talkers,
    ) -> None:
        self.appearance = appearance
        self._document = stems.document
        self._stems = stems
        self._results = results
        self._audition = audition
        self._marking = marking
        self._talkers = talkers

    @property
    def is_dragging(self) -> bool:
        return self._stems.held is not None

    @property
    def tracks(self) -> Tracks | None:
        """The sound of the stems in use, in the channels that are drawn."""
        leaves = self._results.leaves
        return leaves.audible.heard if leaves else None

    @property
    def tracks_to_compare(self) -> Tracks | None:
        """The stems' sound, if a picture must be drawn with it to know who owns each bin."""
        if self.appearance.signal != MIXTURE or self._cues_tell_owners():
            return None
        return self.tracks

    @property
    def ownership(self) -> Ownership:
        if self.appearance.shows_a_stem:
            return Ownership((self.appearance.signal,))
        if self.appearance.signal != MIXTURE or self.tracks is None:
            return Ownership()
        if not self._cues_tell_owners():
            return Ownership(self.tracks.keys, self._gains(self.tracks.keys))
        fit = self._results.fits[MIXTURE]
        keys = tuple(map(self._document.tree.host, fit.tracks.keys))
        by_hand = self._talkers.by_hand if self._document.is_live else None
        analyser = analyser_of(fit.method)
        return Ownership(keys, self._gains(keys), analyser, fit.split.stems, by_hand)

    @property
    def palette(self) -> Palette:
        recording = self._document.recording
        style = self.appearance.style
        peak_db = round(20 * math.log10(recording.heard.peak)) if recording else 0
        high_db = peak_db + style.top_db
        return Palette(style.colour_map, high_db - style.range_db, high_db, self._highlighted())

    @property
    def lasso(self) -> Lasso | None:
        """The selection on a map, outside which the bins are dimmed."""
        return self._marking.lasso

    @property
    def colour_bar_key(self) -> int:
        """The key of the stem whose shades the colour bar shows, or 0 for grey ones."""
        if self._selected_key is not None:
            return self._document.tree.host(self._selected_key)
        return self.appearance.signal if self.appearance.shows_a_stem else 0

    @property
    def legend(self) -> list[int]:
        """The numbers of the stems that can be told apart by their colours."""
        leaves = self._results.leaves
        is_by_source = self.appearance.style.colour_map is BY_SOURCE
        if leaves is None or self.appearance.signal != MIXTURE or not is_by_source:
            return []
        return [stem.number for stem in leaves.stems]

    @property
    def _selected_key(self) -> int | None:
        if self.appearance.signal != MIXTURE or self.lasso:
            return None
        return self._stems.selected_key

    def _highlighted(self) -> frozenset[int]:
        selected = self._selected_key
        if selected is None:
            return frozenset()
        tree = self._document.tree
        return frozenset(key for key in tree.keys if tree.holds(selected, key))

    def _gains(self, keys: tuple[int, ...]) -> tuple[float, ...]:
        """A selected stem shows even while it is silenced, since all the others are faded."""
        if self._audition.hearing == "mixture":
            return ()
        gains = self._document.state.gains(keys)
        gains = gains | {key: 1.0 for key in self._highlighted() if gains.get(key) == 0}
        return tuple(gains.get(key, 1.0) for key in keys)

    def _cues_tell_owners(self) -> bool:
        fits = self._results.fits
        fit = fits.get(MIXTURE)
        if fit is None or not fit.preview or len(fits) > 1 or fit.split.pair is not None:
            return False
        # The cues know nothing of marks, but during a drag it matters more to be quick.
        split = self._document.tree.root
        if (split.advisory_cues or split.rest_marks) and not self.is_dragging:
            return False
        if fit.clip.duration >= _LONGEST_RENDERED_SECONDS:
            return True
        is_users_own = bool(fit.method.origin)
        return analyser_of(fit.method).tints_by_owners and not is_users_own
