"""What people come to do, in their words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.gui.models.notices import Notice
from sepstudio.gui.studio import Studio
from sepstudio.separation.conversation.method import CONVERSATION


@dataclass(frozen=True)
class Task:
    menu: str
    run: Callable[[Studio], None]
    """On the open recording."""

    @property
    def label(self) -> str:
        return self.menu.replace("&", "")


def _separate_speakers(studio: Studio, then: Callable[[], None] | None = None) -> None:
    def separate() -> None:
        if studio.document.split.stems:  # If not, the finder has said that nobody speaks.
            studio.runner.separate(then)

    studio.document.set_focus(MIXTURE)
    if studio.results.method is not CONVERSATION or not studio.document.split.stems:
        settings = replace(studio.document.split.settings, method=CONVERSATION.name)
        studio.finder.change_settings("Separate the speakers", settings)
    studio.finder.when_current(separate)


def _remove_background(studio: Studio) -> None:
    def mute() -> None:
        studio.stems.set_strip(RESIDUAL, mute=True)
        text = "The background is muted. To save what you hear, choose Export and then the remix."
        studio.notices.post("outcome", Notice(text, "done"))

    _separate_speakers(studio, mute)


TASKS = {
    "speakers": Task("Separate the spea&kers", _separate_speakers),
    "background": Task("Remove the &background", _remove_background),
}
