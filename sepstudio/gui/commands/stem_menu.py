"""What can be done to one stem: the same in the menu bar, and wherever it is right-clicked."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from sepstudio.core.cues.marks import marks_of
from sepstudio.core.fitting import obstacle
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import AUTO
from sepstudio.core.tree import Split
from sepstudio.gui.dialogs.stem_errors import show_errors
from sepstudio.gui.menus import list_choices
from sepstudio.gui.models.stems import SWITCHES
from sepstudio.gui.studio import Studio


class StemMenu:
    def __init__(self, studio: Studio, export: Callable[[int], None]) -> None:
        self._stems, self._runner, self._document = studio.stems, studio.runner, studio.document
        self._marking, self._export = studio.marking, export
        assert isinstance(studio.parent, QWidget)
        self._show_errors = partial(show_errors, studio.parent, studio.stem_errors)
        self._requests = studio.stem_requests
        studio.stem_requests.show_errors.connect(self._show_errors)

    def fill(self, menu: QMenu) -> None:
        """For the selected stem."""
        key, tree = self._stems.selected_key, self._document.tree
        if key is None:
            return
        self.list_splits(menu.addMenu("Split"))
        self.list_merges(menu.addMenu("Merge"))
        for switch in SWITCHES.values():
            action = menu.addAction(switch.capitalize(), partial(self._stems.toggle, key, switch))
            action.setCheckable(True)
            action.setChecked(getattr(self._document.state.strip(tree.host(key)), switch))
        recording = self._document.recording
        if recording and recording.truth and tree.stem(key) and key not in tree.splits:
            menu.addAction("Hear and see its errors…", partial(self._show_errors, key))
        menu.addAction("Export…", partial(self._export, tree.host(key)))
        if stem := tree.stem(key):
            menu.addAction("Rename", self._requests.rename.emit)
            if marks_of(stem):
                menu.addAction("Delete its marks", partial(self._marking.delete_all, key))
            menu.addAction("Delete", self._stems.remove_selected)

    def list_splits(self, menu: QMenu) -> None:
        key, recording = self._stems.selected_key, self._document.recording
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
        key, document, tree = self._stems.selected_key, self._document, self._document.tree
        if key is None:
            menu.addAction("Select a stem first").setEnabled(False)
            return
        label = tree.label(key)
        changes = {}
        if key in tree.splits:
            changes["Its parts together again"] = (f"Merge {label}", tree.with_split(key, None))
        for other in tree.members(tree.host(key)):
            if other != tree.host(other):
                text = f"Take {tree.label(other)} out again"
                changes[text] = (text, tree.merged(other, None))
        for other in tree.parts(tree.parents[key]) if tree.stem(key) else ():
            if tree.host(other) == other != tree.host(key) and tree.stem(tree.host(key)):
                text = f"Into {tree.label(other)}"
                text += f" ({other})" * (text in changes)
                changes[text] = (f"Merge {label}", tree.merged(key, other))

        def choose(text: str) -> None:
            document.edit(changes[text][0], document.state.with_tree(changes[text][1]))

        list_choices(menu, {text: text for text in changes}, choose)
