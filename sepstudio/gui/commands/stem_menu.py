"""What can be done to one stem: the same in the menu bar, and wherever it is right-clicked."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.role import song_role
from sepstudio.core.fitting import obstacle
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import AUTO
from sepstudio.core.tree import Split
from sepstudio.editing.edits.merges import merges_of
from sepstudio.editing.marking import Marking
from sepstudio.editing.runner import Runner
from sepstudio.editing.stems import Stems
from sepstudio.gui.commands.upgrades import Upgrades
from sepstudio.gui.menus import list_choices
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.models.stems import SWITCHES


class StemMenu:
    def __init__(
        self,
        stems: Stems,
        marking: Marking,
        runner: Runner,
        requests: StemRequests,
        export: Callable[[int], None],
        upgrades: Upgrades,
    ) -> None:
        """`export` opens the dialog for exporting the stem with the given key."""
        self._stems = stems
        self._document = stems.document
        self._marking = marking
        self._runner = runner
        self._requests = requests
        self._export = export
        self._upgrades = upgrades

    def fill(self, menu: QMenu) -> None:
        """Add all the commands for the selected stem."""
        key = self._stems.selected_key
        tree = self._document.tree
        if key is None:
            return
        if (stem := tree.root.stem(key)) and song_role(stem) == "other":
            self._upgrades.list_instruments(menu)
        is_whole = not self._document.is_live
        if is_whole:
            self.list_splits(menu.addMenu("Split"))
            self.list_merges(menu.addMenu("Merge"))
        for switch in SWITCHES.values():
            action = menu.addAction(switch.capitalize(), partial(self._stems.toggle, key, switch))
            action.setCheckable(True)
            action.setChecked(getattr(self._document.state.strip(tree.host(key)), switch))
        recording = self._document.recording
        if recording and recording.truth and tree.stem(key) and key not in tree.splits:
            menu.addAction(
                "Hear and see its errors…", partial(self._requests.show_errors.emit, key)
            )
        if is_whole:
            menu.addAction("Export…", partial(self._export, tree.host(key)))
        if stem := tree.stem(key):
            menu.addAction("Rename", self._requests.rename.emit)
            if marks_of(stem):
                menu.addAction("Delete its marks", partial(self._marking.delete_all, key))
            menu.addAction("Delete", self._stems.remove_selected)

    def list_splits(self, menu: QMenu) -> None:
        key = self._stems.selected_key
        recording = self._document.recording
        if key is None or recording is None:
            menu.addAction("Select a stem first").setEnabled(False)
            return
        split = partial(self._runner.split, self._document.tree.host(key))
        menu.setToolTipsVisible(True)
        auto = menu.addAction("Auto", partial(split, AUTO))
        auto.setToolTip("By position if the stem holds several, and otherwise by pitch.")
        menu.addSeparator()
        for method in METHODS.values():
            if method.needs is None and analyser_of(method).cue.blank():
                why = obstacle(method, recording.clip, Split())
                action = menu.addAction(method.label, partial(split, method.name))
                action.setEnabled(why is None)
                action.setToolTip(f"{why}." if why else method.summary)

    def list_merges(self, menu: QMenu) -> None:
        key = self._stems.selected_key
        if key is None:
            menu.addAction("Select a stem first").setEnabled(False)
            return
        merges = merges_of(self._document.state, key)
        labels = {label: label for label in merges}
        list_choices(menu, labels, lambda label: self._document.edit(*merges[label]))
