"""Commands that make a marker from the selection, or give one a path or a range."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from sepstudio.editing.scheduler import Priority
from sepstudio.families.spatial.selected import source_of
from sepstudio.features.position import Path, Source
from sepstudio.gui.editors.spatial.markers import Markers
from sepstudio.gui.studio import Studio
from sepstudio.progress import Progress

_BASS = (0.0, 250.0)


class Placing(QObject):
    def __init__(self, studio: Studio, parent: QObject) -> None:
        super().__init__(parent)
        self._studio, self._markers, self._working = (
            studio,
            Markers(studio),
            studio.activity.queue(Priority.SOUND),
        )
        studio.marking.marker_wanted.connect(self.place_marker)
        for changed in (studio.document.changed, studio.document.focus_changed):
            changed.connect(self._working.cancel)

    def has_source(self) -> bool:
        return self._markers.selected is not None

    def fill_menu(self, menu: QMenu) -> None:
        """For the selected source."""
        if source := self._markers.selected:
            limiting = (
                "Remove the range" if source.frequencies else "Give it a range of frequencies"
            )
            menu.addAction(f"{limiting}\tShift+R", self.toggle_range)
            moving = "Make it stand still" if source.path else "Let it move"
            menu.addAction(f"{moving}\tShift+M", self.toggle_path)

    def place_marker(self) -> None:
        studio, found = self._studio, self._markers.analysis
        if found is None or (area := studio.marking.selection) is None:
            return
        bins = None if area.lasso else studio.brushing.bins
        work = partial(source_of, area, bins, found, self._markers.sources)

        def add(source: Source) -> None:
            studio.marking.select(None)
            self._markers.add(source)

        self._working.submit("Placing a marker", work, add, failed=studio.document.refused.emit)

    def toggle_range(self) -> None:
        """A new one is that of the selection on the spectrogram, or else that of a bass."""
        source, area = self._markers.selected, self._studio.marking.selection
        if source is not None:
            boxed = (
                area and not area.is_span and not area.lasso and area.bounds.low < area.bounds.high
            )
            low, high = area.bounds[2:] if area and boxed else _BASS
            limits = (float(round(low)), float(round(min(high, self._markers.rate / 2) + 0.5)))
            wanted = None if source.frequencies else limits if boxed else _BASS
            self._markers.change(replace(source, frequencies=wanted), "Set range of")

    def toggle_path(self) -> None:
        """A new one follows the sound that passes the marker, or else waits to be bent by hand."""
        source, found = self._markers.selected, self._markers.analysis
        if source is None or found is None:
            return
        others = [other for other in self._markers.sources if other != source]
        ends = ((0.0, source.angle), (round(self._markers.duration, 3), source.angle))

        def follow(progress: Progress) -> Path:
            return found.follow(source, others, progress) or ends

        def take(path: Path) -> None:
            self._markers.change(replace(source, path=path), "Set path of")

        if source.path:
            take(())
        else:
            self._working.submit("Following the source", follow, take)
