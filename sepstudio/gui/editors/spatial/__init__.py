"""The maps, on which positions are edited: any two of four views of the same bins."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSlider, QWidget, QWidgetAction

from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.spatial.duet_map import DuetMap
from sepstudio.gui.editors.spatial.frequency_map import FrequencyMap
from sepstudio.gui.editors.spatial.glass import Glass
from sepstudio.gui.editors.spatial.map_display import MOST_CONTRAST, MapDisplay
from sepstudio.gui.editors.spatial.model_panel import ModelPanel
from sepstudio.gui.editors.spatial.placing import Placing
from sepstudio.gui.editors.spatial.scatter_map import ScatterMap
from sepstudio.gui.editors.spatial.slot import Slot
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.editors.spatial.time_map import TimeMap
from sepstudio.gui.menus import Command, Entry, Submenu, list_choices
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import plain
from sepstudio.gui.views.controls.layouts import splitter, stack

M = TypeVar("M", bound=SourceMap)
VIEWS = {
    "duet": "Attenuation-delay histogram",
    "scatter": "Scatter plot of directions",
    "time": "Pan against time",
    "frequency": "Pan against frequency",
}


class MapsEditor(Editor):
    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__()
        self._studio, self._viewpoint = studio, viewpoint
        self.sight, self.placing = MapDisplay(studio, self), Placing(studio, self)
        self.model, self.glass = ModelPanel(studio), Glass(studio)
        self.inspectors = (self.model, self.glass)
        self.duet_map = self._linked(DuetMap(studio, self.sight))
        self.scatter_map = self._linked(ScatterMap(studio, self.sight))
        self.slots = [
            Slot(each, self.sight, self._list) for each in (self.duet_map, self.scatter_map)
        ]
        self.plot = self.duet_map
        self._brought: SourceMap | None = None
        self._shapes = (False, False)
        stack(self, splitter("maps", Qt.Orientation.Horizontal, dict.fromkeys(self.slots, 1)))
        studio.runner.traced.connect(self.model.follow_fit)
        studio.brushing.glass_wanted.connect(partial(self.inspector_wanted.emit, self.glass))
        studio.document.opened.connect(self._start_over)
        studio.document.changed.connect(self._follow_shapes)

    @cached_property
    def time_map(self) -> TimeMap:
        return self._linked(TimeMap(self._studio, self.sight, self._viewpoint), late=True)

    @cached_property
    def frequency_map(self) -> FrequencyMap:
        return self._linked(FrequencyMap(self._studio, self.sight), late=True)

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the left and the right map."""
        names = {title: name for name, title in VIEWS.items()}
        return tuple(names[slot.plot.accessibleName()] for slot in self.slots)

    def show_views(self, names: Sequence[str]) -> None:
        for name, slot in zip(names, self.slots, strict=True):
            self.show_view(name, slot)

    def show_view(self, name: str, slot: Slot | None = None) -> None:
        """By default on the right, unless it is in view. One that is on the other side swaps."""
        plot, self._brought = getattr(self, f"{name}_map"), None
        holder = next((each for each in self.slots if each.plot is plot), None)
        slot = slot or holder or self.slots[1]
        if holder is not None and holder is not slot:
            holder.show_map(slot.plot)
        slot.show_map(plot)
        self.plot = self.slots[0].plot

    def commands(self) -> dict[str, list[Entry]]:
        sight, placing, shown = self.sight, self.placing, lambda: self._studio.brushing.has_maps
        return {
            "&Edit": [
                Command(
                    "range",
                    "Give or remove a ran&ge",
                    placing.toggle_range,
                    "Shift+R",
                    enabled=placing.has_source,
                ),
                Command(
                    "path",
                    "&Let it move, or stand still",
                    placing.toggle_path,
                    "Shift+M",
                    enabled=placing.has_source,
                ),
            ],
            "&View": [
                Submenu("left map", "Le&ft map", partial(self._list_views, self.slots[0])),
                Submenu("right map", "&Right map", partial(self._list_views, self.slots[1])),
                Command(
                    "unexplained",
                    "Only the &unexplained",
                    sight.toggle_unexplained,
                    "U",
                    enabled=shown,
                    checked=lambda: sight.only_unexplained,
                ),
                Command(
                    "brighter",
                    "More co&ntrast",
                    lambda: sight.set_contrast(sight.contrast + 2),
                    "]",
                    enabled=shown,
                ),
                Command(
                    "dimmer",
                    "Less contr&ast",
                    lambda: sight.set_contrast(sight.contrast - 2),
                    "[",
                    enabled=shown,
                ),
            ],
        }

    def _linked(self, plot: M, *, late: bool = False) -> M:
        plot.source_menu_wanted.connect(self.placing.fill_menu)
        self.glass.shown.connect(plot.show_under_glass)
        if late:  # The workspace has connected those that it found.
            plot.hovered.connect(self.duet_map.hovered)
            plot.show_under_glass(self.duet_map.under_glass)
        return plot

    def _list_views(self, slot: Slot, menu: QMenu) -> None:
        shown = self.views[self.slots.index(slot)]
        list_choices(menu, VIEWS, lambda name: self.show_view(name, slot), shown)

    def _list(self, slot: Slot, menu: QMenu) -> None:
        self._list_views(slot, menu)
        menu.addSeparator()
        only = menu.addAction("Only the unexplained\tU", self.sight.toggle_unexplained)
        only.setCheckable(True)
        only.setChecked(self.sight.only_unexplained)
        slider = having(QSlider(Qt.Orientation.Horizontal), maximum=MOST_CONTRAST, pageStep=2)
        slider.setAccessibleName("Contrast")
        slider.setToolTip("Also [ and ], or the wheel with Ctrl")
        slider.setValue(self.sight.contrast)
        slider.valueChanged.connect(self.sight.set_contrast)
        row = QHBoxLayout(panel := QWidget())
        row.setContentsMargins(28, 4, 12, 4)
        row.addWidget(plain("Contrast"))
        row.addWidget(slider, 1)
        (holder := QWidgetAction(menu)).setDefaultWidget(panel)
        menu.addAction(holder)
        menu.addSeparator()
        menu.addAction("Fill the window, or come back\tF", slot.plot.request_filling)

    def _start_over(self) -> None:
        """A view that came by itself for the last recording goes again."""
        self._shapes = (False, False)
        if self._brought is self.slots[1].plot and self.slots[0].plot is not self.scatter_map:
            self.show_view("scatter")

    def _follow_shapes(self) -> None:
        """The first path or range brings the view that shows it."""
        sources, before = self.duet_map.markers.sources, self._shapes
        self._shapes = (any(s.path for s in sources), any(s.frequencies for s in sources))
        for name, was, now in zip(("time", "frequency"), before, self._shapes, strict=True):
            if now and not was and getattr(self, f"{name}_map") not in (s.plot for s in self.slots):
                self.show_view(name)
                self._brought = self.slots[1].plot


EDITOR = MapsEditor
