"""The settings that matter for the chosen method and representation, or those of an old run."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from sepstudio.core.registry import in_effect
from sepstudio.core.settings import OPTIONS
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import plain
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
        self.whose, self._old = plain(wrap=True), QWidget()
        row = QHBoxLayout(self._old)
        row.setContentsMargins(0, 0, 0, 4)
        row.addWidget(self.whose, 1)
        row.addWidget(push_button("Use these", self._restore))
        row.addWidget(push_button("Back", partial(self._results.pick, None)))
        column.addWidget(self._old)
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

    def _restore(self) -> None:
        if self._results.run is not None:
            self._results.restore(self._results.run)

    def _refresh(self) -> None:
        settings, unfolded = self._document.split.settings, self.advanced.isChecked()
        method, run, whose = self._results.method, self._results.run, ""
        if run and (old := self._results.other_run_fit):
            settings, method = old.split.settings, old.method
            named = f" ({run.name})" if run.name else ""
            whose = f"Run {run.number}{named} used {method.label}, with these settings."
        relevant = in_effect(settings, method, drawing=not whose)
        if (relevant, unfolded, whose) == self._shown:
            return
        self._shown = (relevant, unfolded, whose)
        self.whose.setText(whose)
        self._old.setVisible(bool(whose))
        self.bands.setVisible(not whose and (unfolded or "bands" in relevant))
        self.advanced.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        for key, field in self.fields.items():
            self._form.setRowVisible(
                field, key in relevant and (unfolded or not OPTIONS[key].advanced)
            )
            field.show_value(settings.value(key))
            field.setEnabled(not whose)
