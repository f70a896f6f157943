"""Asking for a method's weights. Nothing is downloaded until the user has agreed to the terms."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.weights import Weights
from sepstudio.gui.asking import ask_folder, choose
from sepstudio.gui.preferences import Preferences


def ask_for_weights(window: QWidget, weights: Weights, preferences: Preferences) -> None:
    if not weights.check_installation():
        return
    answer = choose(window, weights.terms, "Download", "Choose a folder…")
    if answer == "Download":
        weights.download()
    elif answer and (folder := ask_folder(window, preferences, answer, "weights")):
        weights.use_folder(folder)
