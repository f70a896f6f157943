"""The two maps, on which positions are edited."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.spatial.duet_map import DuetMap
from sepstudio.gui.editors.spatial.model_panel import ModelPanel
from sepstudio.gui.editors.spatial.scatter_map import ScatterMap
from sepstudio.gui.editors.spatial.source_map import HINT
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import picture_button
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.controls.layouts import splitter, stack
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.viewpoint import Viewpoint


class MapsEditor(Editor):
    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__()
        self.plot = self.duet_map = DuetMap(studio)
        self.scatter_map = ScatterMap(studio)
        self.inspector = self.model = ModelPanel(studio)
        studio.runner.traced.connect(self.model.follow_fit)
        histogram = _titled(self.duet_map, "Double-click a peak to add it")
        scatter = _titled(self.scatter_map, "Drag a marker to move it")
        stack(self, splitter("maps", Qt.Orientation.Horizontal, {histogram: 1, scatter: 1}))


def _titled(plot: Plot, hint: str) -> QWidget:
    header, label = QHBoxLayout(), Elided(hint)
    label.setToolTip(HINT)
    header.addWidget(heading(plot.accessibleName()))
    header.addSpacing(8)
    header.addWidget(label, 1)
    header.addWidget(picture_button(plot))
    return stack(QWidget(), header, plot)


EDITOR = MapsEditor
