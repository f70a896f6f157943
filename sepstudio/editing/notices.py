"""What the window has to tell the user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from sepstudio.editing.signals import Signal


@dataclass(frozen=True)
class Notice:
    """A sentence or two for the banner."""

    text: str
    kind: Literal["error", "warning", "done"] = "warning"
    action: tuple[str, Callable[[], object]] | None = None
    """A button's label, and what it does."""
    lasting: bool = False
    """Whether it stays when another recording is opened."""


class Notices:
    """At most one notice for each topic, newest last."""

    def __init__(self) -> None:
        self.changed = Signal()
        self.current: dict[str, Notice] = {}

    def post(self, topic: str, notice: Notice | None) -> None:
        """Replace the topic's notice; None withdraws it."""
        withdrawn = self.current.pop(topic, None)
        if notice is not None:
            self.current[topic] = notice
        if notice or withdrawn:
            self.changed.emit()

    def warn(self, topic: str, sentences: tuple[str, ...] | list[str]) -> None:
        """Post the sentences as one warning. With none, withdraw the topic."""
        self.post(topic, Notice(" ".join(sentences)) if sentences else None)

    def fail(self, text: str) -> None:
        """Post an error as the outcome of what was last asked for."""
        self.post("outcome", Notice(text, "error"))

    def clear(self) -> None:
        """Withdraw all but the lasting ones."""
        self.current = {topic: notice for topic, notice in self.current.items() if notice.lasting}
        self.changed.emit()
