"""The fields that describe a sweep."""

from __future__ import annotations

from collections import Counter
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QWidget,
)

from sepstudio.core.settings import METHOD_LABELS
from sepstudio.gui.properties import having
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import MOST_SEEDS, Recipe
from sepstudio.lab.sweep import Sweep, Variant, assignments, ranges, variants
from sepstudio.lab.variables import OF_THE_MIXTURE, usual_values, variables

_NAME = Qt.ItemDataRole.UserRole
_TIP = Qt.ItemDataRole.ToolTipRole


def _narrow_box() -> QComboBox:
    policy = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    return having(QComboBox(), sizeAdjustPolicy=policy, minimumContentsLength=12)


class SweepForm(QWidget):
    edited = Signal()
    """By the user."""

    def __init__(self) -> None:
        super().__init__()
        self.ready, self.mixture = _narrow_box(), _narrow_box()
        self.keys = [_narrow_box(), _narrow_box()]
        self.values = [having(QLineEdit(), accessibleName=f"Values {n}") for n in (1, 2)]
        self.methods = QListWidget()
        self.fixed = having(QLineEdit(), placeholderText="seconds=4 mask=binary")
        self.fixed.setToolTip("Anything that can be varied, as KEY=VALUE, with spaces between.")
        self.seeds = QSpinBox(minimum=1, maximum=MOST_SEEDS)
        self.seeds.setToolTip("Each seed starts the sounds elsewhere, and swaps their places.")
        self.give_count = QCheckBox("&Give the number of sources")
        self._recipes: list[Recipe] = []
        self._listed: list[str] = []
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("&Paper", self.ready)
        form.addRow("Mi&xture", self.mixture)
        for row, label in enumerate(("&Vary", "&And")):
            form.addRow(label, self.keys[row])
            form.addRow("", self.values[row])
            self.keys[row].activated.connect(partial(self._suggest, row))
        form.addRow("&Methods", self.methods)
        form.addRow("&Fixed", self.fixed)
        form.addRow("S&eeds", self.seeds)
        form.addRow(self.give_count)
        for example in EXAMPLES.values():
            self.offer(example.recipe, example.recipe.title)
        for changed in (
            *(box.activated for box in (self.mixture, *self.keys)),
            *(line.textEdited for line in (self.fixed, *self.values)),
            self.methods.itemChanged,
            self.seeds.valueChanged,
            self.give_count.clicked,
        ):
            changed.connect(lambda *_: self.edited.emit())

    def offer(self, recipe: Recipe, label: str) -> int:
        """Its row among the mixtures, which it is given if it has none."""
        if recipe not in self._recipes:
            self._recipes.append(recipe)
            self.mixture.addItem(label)
        return self._recipes.index(recipe)

    def sweep(self) -> Sweep:
        """Raises `SettingError` if the fields make none."""
        pairs = zip(self.keys, self.values, strict=True)
        return Sweep(
            self._recipes[self.mixture.currentIndex()],
            ranges([f"{k.currentData()}={line.text()}" for k, line in pairs if k.currentData()]),
            variants(self._ticked()),
            self.seeds.value(),
            assignments(self.fixed.text().split()),
            self.give_count.isChecked(),
        )

    def show_sweep(self, sweep: Sweep) -> None:
        self.blockSignals(True)
        label = f"{sweep.recipe.title}, for the paper"
        self.mixture.setCurrentIndex(self.offer(sweep.recipe, label))
        self._list_keys([*sweep.varied, ""])
        for line, values in zip(self.values, [*sweep.varied.values(), ()], strict=False):
            line.setText(", ".join(v if isinstance(v, str) else f"{v:g}" for v in values))
            line.setEnabled(bool(values))
        self._list_methods([variant.name for variant in sweep.variants])
        self.fixed.setText(" ".join(f"{key}={value}" for key, value in sweep.fixed.items()))
        self.fixed.setCursorPosition(0)
        self.seeds.setValue(sweep.seeds)
        self.give_count.setChecked(sweep.give_count)
        self.blockSignals(False)

    def follow_methods(self) -> None:
        """A plug-in may have brought or taken some."""
        if self._listed != [*METHOD_LABELS]:
            self._list_methods([n for n in self._ticked() if n.partition(":")[0] in METHOD_LABELS])
            self._list_keys([box.currentData() for box in self.keys])

    def _ticked(self) -> list[str]:
        items = map(self.methods.item, range(self.methods.count()))
        return [item.data(_NAME) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _list_methods(self, ticked: list[str]) -> None:
        self.methods.clear()
        self._listed = [*METHOD_LABELS]
        for name in dict.fromkeys([*ticked, *METHOD_LABELS]):
            item = QListWidgetItem(Variant.typed(name).label)
            item.setData(_NAME, name)
            item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
            self.methods.addItem(item)

    def _list_keys(self, chosen: list[str]) -> None:
        labels = Counter(option.label for option in variables().values())
        for box, current in zip(self.keys, chosen, strict=False):
            box.clear()
            if box is self.keys[1]:
                box.addItem("Nothing else", "")
            for key, option in variables().items():
                is_ambiguous = labels[option.label] > 1
                box.addItem(f"{option.label} ({key})" if is_ambiguous else option.label, key)
                box.setItemData(box.count() - 1, f"{key}: {option.accepts}. {option.help}", _TIP)
            box.insertSeparator(box.findData([*OF_THE_MIXTURE][-1]) + 1)
            box.setCurrentIndex(max(box.findData(current), 0))

    def _suggest(self, row: int, _: int) -> None:
        key = self.keys[row].currentData()
        self.values[row].setText(usual_values(key) if key else "")
        self.values[row].setEnabled(bool(key))
