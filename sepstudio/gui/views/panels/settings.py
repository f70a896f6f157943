"""The settings that matter for the chosen method and representation."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea, QToolButton, QVBoxLayout, QWidget

from sepstudio.core.registry import in_effect
from sepstudio.core.settings import OPTIONS
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.option_field import OptionField
from sepstudio.gui.views.plots.band_plot import BandPlot
from sepstudio.options import Value


class SettingsForm(QScrollArea):
    def __init__(self, studio: Studio) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._finder, self._results, self._document = studio.finder, studio.results, studio.document
        self.fields = {key: OptionField(option) for key, option in OPTIONS.items()}
        self.advanced = having(QToolButton(), text="Advanced", checkable=True, autoRaise=True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.advanced.toggled.connect(self._refresh)
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for advanced in (False, True):
            if advanced:
                self._form.addRow(self.advanced)
            for key, field in self.fields.items():
                if OPTIONS[key].advanced == advanced:
                    self._form.addRow(OPTIONS[key].label, field)
                    self._form.labelForField(field).setToolTip(field.toolTip())
                    field.edited.connect(partial(self._edit, key))
        self.bands = BandPlot(studio)
        column = QVBoxLayout(content := QWidget())
        column.addLayout(self._form)
        column.addWidget(self.bands)
        column.addStretch()
        self.setWidget(content)
        self._shown: object = None
        studio.document.changed.connect(self._refresh)
        studio.results.changed.connect(self._refresh)
        self._refresh()

    def _edit(self, key: str, value: Value) -> None:
        settings = self._document.split.settings.with_value(key, value)
        self._finder.change_settings(f"Set {OPTIONS[key].label.lower()}", settings)

    def _refresh(self) -> None:
        settings, unfolded = self._document.split.settings, self.advanced.isChecked()
        relevant = in_effect(settings, self._results.method, drawing=True)
        if (relevant, unfolded) == self._shown:
            return
        self._shown = (relevant, unfolded)
        self.bands.setVisible(unfolded or "bands" in relevant)
        self.advanced.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        for key, field in self.fields.items():
            self._form.setRowVisible(
                field, key in relevant and (unfolded or not OPTIONS[key].advanced)
            )
            field.show_value(settings.value(key))
