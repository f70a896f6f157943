"""What the window has to tell the user."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from sepstudio.editing.mechanism.signals import Signal


@dataclass(frozen=True)
class Notice:
    """A sentence or two for the banner."""

    text: str
    kind: Literal["error", "warning", "done"] = "warning"
    action: tuple[str, Callable[[], object]] | None = None
    """The label of a button beside the text, and the function that the button calls."""
    lasting: bool = False
    """Whether the notice stays when another recording is opened."""


class Notices:
    """The notices that are on show. Each topic has at most one, and the newest comes last."""

    def __init__(self) -> None:
        self.changed = Signal()
        self.current: dict[str, Notice] = {}

    def text_of(self, topic: str) -> str:
        """Return the text of the topic's notice, or an empty string if it has none."""
        return self.current[topic].text if topic in self.current else ""

    def post(self, topic: str, notice: Notice | None) -> None:
        """Replace the topic's notice. None withdraws it."""
        withdrawn = self.current.pop(topic, None)
        if notice is not None:
            self.current[topic] = notice
        if notice or withdrawn:
            self.changed.emit()

    def warn(self, topic: str, sentences: Sequence[str]) -> None:
        """Post the sentences as one warning. If there are none, withdraw the topic's notice."""
        self.post(topic, Notice(" ".join(sentences)) if sentences else None)

    def fail(self, text: str) -> None:
        """Post an error as the outcome of what the user last asked for."""
        self.post("outcome", Notice(text, "error"))

    def clear(self) -> None:
        """Withdraw every notice that is not lasting."""
        self.current = {topic: notice for topic, notice in self.current.items() if notice.lasting}
        self.changed.emit()
