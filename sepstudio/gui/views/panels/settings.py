"""The settings that matter for the chosen method and representation, or those of another run."""

from __future__ import annotations

import itertools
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

from sepstudio.core.settings import OPTIONS
from sepstudio.editing.split_settings import SplitSettings
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import plain
from sepstudio.gui.views.controls.option_field import OptionField


class SettingsForm(QScrollArea):
    """An option's field is made when it first matters, so a plug-in's options appear too."""

    def __init__(self, settings: SplitSettings, bands: QWidget) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._settings = settings
        self.bands = bands
        self.fields: dict[str, OptionField] = {}
        self.advanced = having(QToolButton(), text="Advanced", checkable=True, autoRaise=True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.advanced.toggled.connect(self._refresh)
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.addRow(self.advanced)
        self.whose = plain(wrap=True)
        self._other_run = QWidget()
        row = QHBoxLayout(self._other_run)
        row.setContentsMargins(0, 0, 0, 4)
        row.addWidget(self.whose, 1)
        row.addWidget(push_button("Use these", settings.use_those_of_other_run))
        row.addWidget(push_button("Back", settings.leave_other_run))
        column = QVBoxLayout(content := QWidget())
        column.addWidget(self._other_run)
        column.addLayout(self._form)
        column.addWidget(bands)
        column.addStretch()
        self.setWidget(content)
        settings.graph.watch(lambda: settings.form, self._refresh)

    def _add_field(self, key: str) -> None:
        """The rows are in the order of `OPTIONS`, with the advanced ones under their button."""
        option = OPTIONS[key]
        field = self.fields[key] = OptionField(option)
        field.edited.connect(partial(self._settings.set_option, key))
        keys = [each for each in OPTIONS if each in self.fields]
        rows: list[QWidget] = [self.fields[each] for each in keys if not OPTIONS[each].advanced]
        rows += [self.advanced, *(self.fields[each] for each in keys if OPTIONS[each].advanced)]
        self._form.insertRow(rows.index(field), option.label, field)
        self._form.labelForField(field).setToolTip(field.toolTip())
        for first, second in itertools.pairwise([self, *rows]):
            self.setTabOrder(first, second)

    def _refresh(self) -> None:
        form = self._settings.form
        unfolded = self.advanced.isChecked()
        self.whose.setText(form.whose)
        self._other_run.setVisible(bool(form.whose))
        self.bands.setVisible(not form.whose and (unfolded or "bands" in form.values))
        self.advanced.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        for key in form.values.keys() - self.fields.keys():
            self._add_field(key)
        for key, field in self.fields.items():
            is_shown = key in form.values and (unfolded or not OPTIONS[key].advanced)
            self._form.setRowVisible(field, is_shown)
            if key in form.values:
                field.show_value(form.values[key])
                field.setEnabled(not form.whose)
