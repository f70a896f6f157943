"""The *glass* magnifies one bin: its two coefficients, and how the present method divides it."""

from __future__ import annotations

import math

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.fit import Fit
from sepstudio.core.fitting import build_transform
from sepstudio.core.leaves import Leaves
from sepstudio.editing.brushing import Brushing, Spot
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.families.spatial.division import Division, divided, divided_among
from sepstudio.features.position import pan_text
from sepstudio.progress import Progress

_EXPLANATIONS = {
    "duet": "DUET gives most to the nearest marker.",
    "shortest-path": "Shortest path reaches the bin along two directions.",
}
_BY_SOUND = "What each stem holds here. On the maps, the bin has the colour of the loudest."
_LIVE = "This is how DUET would divide it. What you hear is by a filter that learns the room."
_LIVE_ELSEWHERE = "Choose STFT above the spectrogram to see a live bin divided."
_WIENER_METHODS = ("local-gaussian", "room", "full-rank", "rank-1")


class BinUnderGlass:
    """Divides the bin that the user points at, for as long as the glass is in view."""

    def __init__(self, markers: Markers, brushing: Brushing, results: Results) -> None:
        self._markers = markers
        self._brushing = brushing
        self._results = results
        self._divided: Derived[tuple[Division, str]] = Derived(
            markers.graph,
            "Dividing a bin",
            self._bin_and_stems,
            _divide,
            Priority.INSTANT,
            needed=lambda: True,
            interrupts=lambda older, newer: False,
            reports_errors=False,
        )
        self.changed = markers.graph.changes(lambda: (self.division, brushing.pinned))

    @property
    def division(self) -> Division | None:
        return self._divided.value[0] if self._divided.value else None

    @property
    def explanation(self) -> str:
        """A sentence on how the method has arrived at `division`."""
        return self._divided.value[1] if self._divided.value else ""

    @property
    def figures(self) -> str:
        """Three lines with the bin's time and frequency, its coefficients and its position."""
        if self.division is None:
            return ""
        one = self.division.bin
        left, right = (
            f"{20 * math.log10(abs(x) + 1e-10):.1f} dB ∠ {np.degrees(np.angle(x)):.0f}°"
            for x in self.division.mixture
        )
        kept = "kept (Esc lets go)" if self._brushing.pinned else "click to keep"
        return (
            f"{one.seconds[0]:.3f} s, {one.hertz[0]:.0f} Hz: {kept}\n"
            f"Left {left}    Right {right}\n"
            f"So it lies at {pan_text(float(one.pan[0]))} ({one.pan[0]:.1f}°), "
            f"and the right lags by {one.lag[0]:.0f}°"
        ).replace("-", "−")

    def set_in_view(self, is_in_view: bool) -> None:
        self._brushing.magnify(is_in_view)

    def _bin_and_stems(self) -> tuple[Clip, Fit | Leaves | None, Spot] | None:
        spot = self._brushing.spot
        if not self._brushing.magnifying or spot is None:
            return None
        if analysis := self._markers.analysis:
            return analysis.clip, self._results.fit, spot
        heard = self._markers.heard
        if heard is None or self._markers.by_position or not self._brushing.has_maps:
            return None
        return heard, self._results.leaves, spot


def _divide(
    clip: Clip, stems: Fit | Leaves | None, spot: Spot, progress: Progress
) -> tuple[Division, str]:
    place = (spot.transform, spot.band, spot.centre)
    if isinstance(stems, Leaves):
        return divided_among(clip, stems.heard, *place), _BY_SOUND
    if clip.is_live and stems is not None:
        if build_transform(clip, stems.split.settings) is not spot.transform:
            return divided(clip, None, *place), _LIVE_ELSEWHERE
        return divided(clip, stems, *place), _LIVE
    return divided(clip, stems, *place), _explain(stems)


def _explain(fit: Fit | None) -> str:
    if fit is None:
        return "Add a source to see the bin divided."
    method = fit.method
    if fit.preview and not method.live:
        return f"A preview, until {method.label} is fitted: {_EXPLANATIONS['duet']}"
    if method.name in _WIENER_METHODS:
        return f"{method.label}'s Wiener filter shares it by each source's variance."
    return _EXPLANATIONS.get(method.name, f"What each stem of {method.label} holds here.")
