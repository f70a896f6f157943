"""The Mix Lab: making a mixture whose answer is known."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QWidget,
)

from sepstudio.gui.dialogs.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.notices import Notice, Notices
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import literal
from sepstudio.gui.views.controls.option_field import OptionField
from sepstudio.gui.views.controls.parts_table import PartsTable
from sepstudio.gui.views.plots.floor_plan import FloorPlan
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import BUNDLED, MODES, Output, Recipe
from sepstudio.lab.recording import Origin
from sepstudio.lab.room import Room
from sepstudio.options import Value, options_of


class MixLab(QDialog):
    """It starts from the open mixture's recipe, and stays open if mixing fails."""

    def __init__(
        self,
        parent: QWidget,
        studio: Studio,
        preferences: Preferences,
        open_origin: Callable[[Origin], bool],
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Mix Lab")
        self._preferences, self._open = preferences, open_origin
        known = studio.recording.origin.recipe if studio.recording else None
        self.recipe = replace(known or EXAMPLES["voices"].recipe, title=Recipe.title)
        self.notices = Notices(self)
        self.parts, self.plan = PartsTable(self.recipe, preferences), FloorPlan(self.recipe)
        self.plan.setMinimumSize(360, 260)
        self.parts.setMinimumHeight(160)
        self.mode = choice_box(MODES)
        self.sofa = QPushButton(autoDefault=False)
        self._form = QFormLayout()
        self._form.setHorizontalSpacing(8)
        self._form.addRow("&Mix by", self.mode)
        self._form.addRow("SOFA file", self.sofa)
        self.fields: dict[tuple[str, str], OptionField] = {}
        for group, kind in (("room", Room), ("output", Output)):
            for key, option in options_of(kind).items():
                self.fields[group, key] = field = OptionField(option)
                field.edited.connect(partial(self._set, group, key))
                self._form.addRow(option.label, field)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.mix = buttons.addButton("Mix and open", QDialogButtonBox.ButtonRole.ActionRole)
        self.mix.setDefault(True)

        grid = QGridLayout(self)
        grid.addWidget(self.parts, 0, 0)
        grid.addLayout(self._part_buttons(), 1, 0)
        grid.addWidget(self.plan, 2, 0)
        grid.addLayout(self._form, 0, 1, 3, 1)
        grid.addWidget(Banner(self.notices), 3, 0, 1, 2)
        grid.addWidget(buttons, 4, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        grid.setHorizontalSpacing(14)
        self.resize(840, 380)

        self.parts.edited.connect(self.show_recipe)
        self.plan.edited.connect(self.show_recipe)
        self.mode.activated.connect(lambda: self._change(mode=self.mode.currentData()))
        self.sofa.clicked.connect(self._choose_sofa)
        self.mix.clicked.connect(self._mix)
        buttons.rejected.connect(studio.opening.cancel)
        buttons.rejected.connect(self.reject)
        studio.opened.connect(self.accept)
        studio.opening.failed.connect(self._explain)
        self.show_recipe(self.recipe)

    def show_recipe(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.mode.setCurrentIndex(self.mode.findData(recipe.mode))
        self.parts.show_recipe(recipe)
        self.plan.show_recipe(recipe)
        self.plan.setVisible(recipe.mode == "room")
        self.sofa.setText(literal(Path(recipe.sofa).name) or "Choose…")
        self._form.setRowVisible(self.sofa, recipe.mode == "sofa")
        for (group, key), field in self.fields.items():
            field.show_value(getattr(getattr(recipe, group), key))
            self._form.setRowVisible(field, group == "output" or recipe.mode == "room")
        self.mix.setEnabled(bool(recipe.parts))

    def _part_buttons(self) -> QHBoxLayout:
        sounds = QMenu(self)
        for key, name in BUNDLED.items():
            sounds.addAction(name, partial(self._add, [key]))
        row = QHBoxLayout()
        for text, act in (
            ("Add files…", self._add_files),
            ("Add a bundled sound", None),
            ("Remove", self._remove),
            ("Clear", partial(self._change, parts=())),
        ):
            row.addWidget(button := QPushButton(text, autoDefault=False))
            if act is None:
                button.setMenu(sounds)
            else:
                button.clicked.connect(lambda _=False, a=act: a())
        row.addStretch()
        return row

    def _change(self, **changes: Any) -> None:
        self.show_recipe(replace(self.recipe, **changes))

    def _set(self, group: str, key: str, value: Value) -> None:
        before = getattr(self.recipe, group)
        value = options_of(type(before))[key].parse(key, value)
        self._change(**{group: replace(before, **{key: value})})

    def _add(self, sounds: list[str]) -> None:
        self.show_recipe(self.recipe.with_sounds(sounds))

    def _add_files(self) -> None:
        paths = ask_files(self, self._preferences, "Add dry sources", AUDIO_FILTER, several=True)
        self._add([str(path) for path in paths])

    def _remove(self) -> None:
        gone = (
            self.parts.currentRow() if self.parts.currentRow() >= 0 else len(self.recipe.parts) - 1
        )
        self._change(parts=tuple(part for row, part in enumerate(self.recipe.parts) if row != gone))

    def _choose_sofa(self) -> None:
        for path in ask_files(self, self._preferences, "Choose a SOFA file", SOFA_FILTER):
            self._change(sofa=str(path))

    def _mix(self) -> None:
        if self._open(Origin(recipe=self.recipe)):
            self.notices.post("outcome", Notice("Mixing…", "done"))

    def _explain(self, failure: str) -> None:
        self.notices.fail(failure)
