"""The Mix Lab: making a mixture whose answer is known."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QWidget,
)

from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.asking import AUDIO_FILTER, SOFA_FILTER, ask_files, confirm
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.menus import literal, on_right_click
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.option_field import OptionField
from sepstudio.gui.views.controls.parts_table import PartsTable
from sepstudio.gui.views.plots.floor_plan import FloorPlan
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import BUNDLED, MODES, Output, Recipe
from sepstudio.lab.recording import Origin
from sepstudio.lab.room import Room
from sepstudio.options import Value, options_of

_ABOUT = {
    "pan": "As on a mixing desk: 0° is left, 45° the centre and 90° right.",
    "delay": "As at two microphones with no echoes: each source also reaches one of them later.",
    "room": "Drag the sources and the microphones on the plan.",
    "sofa": "Each source is heard from the measured direction nearest to its azimuth.",
    "files": "Choose a stereo impulse response for each source.",
    "mono": "With no positions left, the sources are told apart by pitch.",
}


class MixLab(QDialog):
    """It starts from the open mixture's recipe, and stays open if mixing fails."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        loading: JobQueue,
        notices: Notices,
        preferences: Preferences,
        open_origin: Callable[[Origin], bool],
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Mix Lab")
        self._main_notices = notices
        self._preferences = preferences
        self._open = open_origin
        known = document.recording.origin.recipe if document.recording else None
        self.recipe = replace(
            known or EXAMPLES["voices"].recipe, title=Recipe.title, by_sabine=False
        )
        self._opened_with = self.recipe
        self.notices = Notices()
        self.parts = PartsTable(self.recipe, preferences)
        self.plan = FloorPlan(self.recipe)
        self.plan.setMinimumSize(360, 260)
        self.parts.setMinimumHeight(scaled(160))
        self.mode = choice_box(MODES)
        self.sofa = push_button("", self._choose_sofa)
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
        self.about_mode = faint(wrap=True)
        self._form.addRow(self.about_mode)
        buttons = DialogButtons(self)
        self.mix = buttons.add("Mix and open", self._mix)

        grid = QGridLayout(self)
        grid.addWidget(self.parts, 0, 0)
        grid.addLayout(self._part_buttons(), 1, 0)
        grid.addWidget(self.plan, 2, 0)
        grid.addLayout(self._form, 0, 1, 3, 1)
        grid.addWidget(Banner(self.notices), 3, 0, 1, 2)
        grid.addWidget(buttons, 4, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, scaled(270))
        grid.setHorizontalSpacing(14)
        set_usual_size(self, 1000, 380)

        self.parts.edited.connect(self.show_recipe)
        self.plan.edited.connect(self.show_recipe)
        self.mode.activated.connect(lambda: self._change(mode=self.mode.currentData()))
        self.rejected.connect(loading.cancel)
        document.opened.connect(self.accept)
        loading.failed.connect(self._explain)
        on_right_click(self.parts, lambda menu: menu.addAction("Remove", self._remove))
        self.show_recipe(self.recipe)

    def reject(self) -> None:
        unchanged = self.recipe == self._opened_with
        if unchanged or confirm(self, "This mixture has not been made yet.", "Discard it"):
            super().reject()

    def show_recipe(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.mode.setCurrentIndex(self.mode.findData(recipe.mode))
        self.parts.show_recipe(recipe)
        self.plan.show_recipe(recipe)
        self.about_mode.setText(_ABOUT[recipe.mode])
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
        bundled = QPushButton("Add a bundled sound", autoDefault=False)
        bundled.setMenu(sounds)
        row = QHBoxLayout()
        row.setSpacing(6)
        row.addWidget(push_button("Add files…", self._add_files))
        row.addWidget(bundled)
        row.addWidget(push_button("Remove", self._remove))
        row.addWidget(push_button("Clear", partial(self._change, parts=())))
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
        """Remove the current part, or else the last."""
        parts = list(self.recipe.parts)
        if parts:
            del parts[self.parts.currentRow()]  # With no current row, that is -1.
        self._change(parts=tuple(parts))

    def _choose_sofa(self) -> None:
        for path in ask_files(self, self._preferences, "Choose a SOFA file", SOFA_FILTER):
            self._change(sofa=str(path))

    def _mix(self) -> None:
        if self._open(Origin(recipe=self.recipe)):
            self.notices.post("outcome", Notice("Mixing…", "done"))

    def _explain(self, failure: str) -> None:
        """Move a failure from the main window's banner to this dialog's."""
        self._main_notices.post("outcome", None)
        self.notices.fail(failure)
