"""The commands that make a marker from the selection, or give a marker a path or a range."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.editing.brushing import Brushing
from sepstudio.editing.document import Document
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.edits import sources as edits
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.families.spatial.selected import source_of
from sepstudio.features.position import Path, Source


class Placing:
    """Some of these commands search in a job. Any edit meanwhile cancels it."""

    def __init__(
        self,
        document: Document,
        markers: Markers,
        marking: Marking,
        brushing: Brushing,
        group: JobGroup,
    ) -> None:
        self._document = document
        self._markers = markers
        self._marking = marking
        self._brushing = brushing
        self._searching = group.queue(Priority.SOUND)
        marking.marker_wanted.connect(self.place_marker)
        document.history.changed.connect(self._searching.cancel)
        document.opened.connect(self._searching.cancel)
        document.focus_changed.connect(self._searching.cancel)

    def place_marker(self) -> None:
        """Add a marker where the selected bins lie. Among stems without markers, add a stem."""
        if not self._markers.by_position:
            self._marking.mark_as_new_stem()
            return
        analysis = self._markers.analysis
        area = self._marking.selection
        if analysis is None or area is None:
            return
        bins = None if area.lasso else self._brushing.bins
        work = partial(source_of, area, bins, analysis, self._markers.sources)
        refuse = self._document.refused.emit
        self._searching.submit("Placing a marker", work, self._add, failed=refuse)

    def toggle_range(self) -> None:
        """Remove the selected source's range of frequencies, or give it that of the selection."""
        source = self._markers.selected
        if source is None:
            return
        if source.frequencies:
            source = replace(source, frequencies=None)
        else:
            source = edits.with_range_of(source, self._marking.selection, self._markers.rate / 2)
        self._markers.change(source, "Set range of")

    def toggle_path(self) -> None:
        """Make the selected source stand still, or let it follow the sound that passes it.

        If that sound does not move, the path is straight, for the user to bend by hand.
        """
        if self._markers.live.is_on:
            self._markers.live.talkers.toggle_following()
            return
        source = self._markers.selected
        analysis = self._markers.analysis
        if source is None or analysis is None:
            return

        def set_path(path: Path) -> None:
            self._markers.change(replace(source, path=path), "Set path of")

        if source.path:
            set_path(())
            return
        others = [other for other in self._markers.sources if other != source]
        straight = edits.still_path(source, self._markers.duration)
        work = partial(analysis.follow, source, others)
        self._searching.submit(
            "Following the source", work, lambda path: set_path(path or straight)
        )

    def _add(self, source: Source) -> None:
        self._marking.select(None)
        self._markers.add(source)
