"""The maps, on which positions are edited: any two of six views of the same bins."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from sepstudio.editing.editors.spatial.models import MapModels
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.spatial.delay_map import DelayMap
from sepstudio.gui.editors.spatial.duet_map import DuetMap
from sepstudio.gui.editors.spatial.frequency_map import FrequencyMap
from sepstudio.gui.editors.spatial.glass import Glass
from sepstudio.gui.editors.spatial.map_menus import display_commands, list_placing, placing_commands
from sepstudio.gui.editors.spatial.model_panel import ModelPanel
from sepstudio.gui.editors.spatial.phase_map import PhaseMap
from sepstudio.gui.editors.spatial.scatter_map import ScatterMap
from sepstudio.gui.editors.spatial.slot import Slot
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.editors.spatial.stem_heading import StemHeading
from sepstudio.gui.editors.spatial.time_map import TimeMap
from sepstudio.gui.menus import Entry, Submenu, list_choices
from sepstudio.gui.views.controls.layouts import splitter, stack
from sepstudio.gui.views.plots.selection_menu import list_selection_commands

M = TypeVar("M", bound=SourceMap)
VIEWS = {
    "duet": "Attenuation-delay histogram",
    "scatter": "Scatter plot of directions",
    "time": "Pan against time",
    "frequency": "Pan against frequency",
    "phase": "Phase against frequency",
    "delay": "Delay against time",
}
_USUAL_VIEWS = ("duet", "scatter")
# Delays smear the scatter plot, so sources that differ in delay get these instead.
_SPACED_VIEWS = ("duet", "phase")
_LIVE_VIEWS = ("duet", "delay")


class MapsEditor(Editor):
    """Two maps side by side. The maps of time and of frequency are made when first asked for."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._models = models = MapModels(bench)
        self._marking = bench.marking
        self._brushing = bench.brushing
        self._viewpoint = bench.viewpoint
        self._audition = bench.audition
        self.display = models.display
        self.stem_heading = StemHeading(models.stem_view, bench.graph)
        self.bar = self.stem_heading
        self.model = ModelPanel(models.figures, models.window, bench.results.replay)
        self.glass = Glass(models.glass, self.display)
        self.inspectors = (self.model, self.glass)
        self.shared_inspectors = (self.glass,)
        self.duet_map = self._linked(DuetMap(self.display, bench.marking))
        self.scatter_map = self._linked(ScatterMap(self.display, bench.marking))
        self.slots = [Slot(each, self._list_views) for each in (self.duet_map, self.scatter_map)]
        self.plot = self.duet_map
        self._only: tuple[str, ...] = ()
        self._follows_recording = True
        """Whether the pair is still ours to choose, since nobody has asked for any map."""
        stack(self, splitter("maps", Qt.Orientation.Horizontal, *self.slots))
        bench.brushing.glass_wanted.connect(partial(self.inspector_wanted.emit, self.glass))
        document = bench.document
        document.started.connect(self._show_first_views)
        bench.graph.watch(lambda: (document.clip, self.display.differ_in_delay), self._suit_views)
        bench.graph.watch(lambda: (document.clip, models.markers.have_paths), self._show_paths)
        bench.graph.watch(lambda: (document.clip, models.markers.have_ranges), self._show_ranges)

    @cached_property
    def time_map(self) -> TimeMap:
        image = self._models.pan_by_time
        plot = TimeMap(self.display, self._marking, image, self._viewpoint, self._audition)
        return self._linked_later(plot)

    @cached_property
    def delay_map(self) -> DelayMap:
        image = self._models.delay_by_time
        plot = DelayMap(self.display, self._marking, image, self._viewpoint, self._audition)
        return self._linked_later(plot)

    @cached_property
    def frequency_map(self) -> FrequencyMap:
        return self._linked_later(FrequencyMap(self.display, self._marking))

    @cached_property
    def phase_map(self) -> PhaseMap:
        return self._linked_later(PhaseMap(self.display, self._marking))

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the left and the right map."""
        names = {title: name for name, title in VIEWS.items()}
        return tuple(names[slot.plot.accessibleName()] for slot in self.slots)

    def show_views(self, names: Sequence[str]) -> None:
        """Show a left and a right map. With no names, show the two that suit the recording."""
        suited = _SPACED_VIEWS if self.display.differ_in_delay else _USUAL_VIEWS
        if self.display.markers.live.is_on:
            suited = _LIVE_VIEWS
        for name, slot in zip(names or suited, self.slots, strict=True):
            self.show_view(name, slot)
        self._follows_recording = not names

    def show_view(self, name: str, slot: Slot | None = None) -> None:
        """Show a map in a slot, and swap the two if it is in the other one.

        Without a slot, a map that is in view stays where it is, and any other goes on the right.
        """
        self._follows_recording = False
        plot = getattr(self, f"{name}_map")
        holder = next((each for each in self.slots if each.plot is plot), None)
        slot = slot or holder or self.slots[1]
        if holder is not None and holder is not slot:
            holder.show_map(slot.plot)
        slot.show_map(plot)
        self._choose_plot()

    def show_only(self, names: Sequence[str]) -> None:
        """Show just these of the `VIEWS`, one or two, until this is called with none.

        A single map has the whole width.
        """
        if len(names) > len(self.slots) or not set(names) <= set(VIEWS):
            raise ValueError(
                f"Up to two of the maps {list(VIEWS)} can be shown, not {list(names)}."
            )
        self._only = tuple(names)
        for index, name in enumerate(names):
            self.show_view(name, self.slots[index] if len(names) > 1 else None)
        for name, slot in zip(self.views, self.slots, strict=True):
            slot.setVisible(name in names or not names)
        self._choose_plot()

    def commands(self) -> dict[str, list[Entry]]:
        return {
            "&Edit": placing_commands(self._models.placing, self._models.markers),
            "&View": [
                Submenu("left map", "Le&ft map", partial(self._list_views, self.slots[0])),
                Submenu("right map", "&Right map", partial(self._list_views, self.slots[1])),
                *display_commands(self.display, self._brushing),
            ],
        }

    def _linked(self, plot: M) -> M:
        plot.source_menu_wanted.connect(self._list_for_source)
        plot.lasso_menu_wanted.connect(self._list_for_lasso)
        return plot

    def _linked_later(self, plot: M) -> M:
        """The window connects the readouts only of the plots that it finds when it is built."""
        plot.hovered.connect(self.hovered)
        return self._linked(plot)

    def _list_for_source(self, menu: QMenu) -> None:
        list_placing(menu, self._models.placing, self._models.markers)
        menu.addSeparator()
        self.stem_menu_wanted.emit(menu)

    def _list_for_lasso(self, menu: QMenu) -> None:
        list_selection_commands(menu, self._marking, self._brushing)

    def _list_views(self, slot: Slot, menu: QMenu) -> None:
        shown = self.views[self.slots.index(slot)]
        list_choices(menu, VIEWS, lambda name: self.show_view(name, slot), shown)

    def _suit_views(self) -> None:
        """The maps change at most once by themselves. No later analysis swaps them back."""
        if self._follows_recording and self.display.differ_in_delay:
            self.show_views(())

    def _show_paths(self) -> None:
        if self._models.markers.have_paths:
            self._bring("time")

    def _show_ranges(self) -> None:
        if self._models.markers.have_ranges:
            self._bring("frequency")

    def _bring(self, name: str) -> None:
        if not self._only:
            self.show_view(name)

    def _show_first_views(self) -> None:
        """The maps that were chosen for one recording may say nothing about the next."""
        self.show_views(())
        self.show_only(self._only)

    def _choose_plot(self) -> None:
        is_right_alone = len(self._only) == 1 and self.slots[0].isHidden()
        self.plot = self.slots[is_right_alone].plot


EDITOR = MapsEditor
