"""What people come to do, in their words."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import NO_SINGER, by_role, is_sung
from sepstudio.core.registry import ANALYSERS, METHODS, analyser_of
from sepstudio.core.settings import AUTO
from sepstudio.editing.notices import Notice
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.studio import Studio
from sepstudio.project.background import ALL, with_removed
from sepstudio.project.state import State, Strip


@dataclass(frozen=True)
class Task:
    menu: str
    method: str
    """What a recording that is opened for it is separated by."""
    run: Callable[[Exports], None]
    """On the open recording."""
    is_on: Callable[[State], bool] | None = None
    """For one that a second click takes back."""

    @property
    def label(self) -> str:
        return self.menu.replace("&", "")


def _by(method: str, text: str, studio: Studio, then: Callable[[], None]) -> None:
    """Call `then` once the recording has stems of that method's kind, if it can have any."""
    document = studio.document
    document.set_focus(MIXTURE)
    if studio.finder.kind is not analyser_of(METHODS[method]) or not document.split.stems:
        studio.finder.change_settings(text, replace(document.split.settings, method=method))
    # With no stems, the finder has said why.
    studio.finder.when_current(lambda: then() if document.split.stems else None)


def _separate_speakers(exports: Exports, then: Callable[[], None] | None = None) -> None:
    studio = exports.studio
    _by("conversation", "Separate the speakers", studio, partial(studio.runner.separate, then))


def _remove_background(exports: Exports) -> None:
    def mute() -> None:
        document = exports.studio.document
        document.edit("Remove the background", with_removed(document.state, ALL))
        text = "The background is muted. The slider under the stems lets some of it back in."
        notice = Notice(text, "done", _saving(exports, "No background"))
        exports.studio.notices.post("outcome", notice)

    _separate_speakers(exports, mute)


def _saving(exports: Exports, name: str) -> tuple[str, Callable[[], None]]:
    return "Save it…", partial(exports.remix, name)


def _vocals_are(switch: str, state: State) -> bool:
    vocals = by_role(state.tree.root.stems).get("vocals")
    return vocals is not None and getattr(state.strip(state.tree.host(vocals.number)), switch)


def _switch_vocals(switch: str, name: str, exports: Exports) -> None:
    """Mute or solo the vocals, and play; or, if they are so already, bring everything back."""
    studio, document = exports.studio, exports.studio.document

    def switch_them() -> None:
        state, stems = document.state, document.split.stems
        if (vocals := by_role(stems).get("vocals")) is None:
            studio.notices.fail("The vocals were deleted. Bring them back with the + button.")
            return
        key, on = state.tree.host(vocals.number), not _vocals_are(switch, state)
        strips = {each: Strip(strip.gain) for each, strip in state.strips.items()}
        strips[key] = Strip(state.strip(key).gain, on and switch == "solo", on and switch == "mute")
        document.edit(
            name, replace(state, strips={k: s for k, s in strips.items() if s != Strip()})
        )
        text = f"{name}: you hear {'only' if switch == 'solo' else 'all but'} the vocals."
        notice = Notice(text, "done", _saving(exports, name)) if is_sung(stems) else None
        studio.notices.post("task", (notice or Notice(NO_SINGER)) if on else None)
        if on:
            studio.audition.hear("stems")
            studio.audition.set_playing(True)
            if not (studio.results.run or studio.results.method.live):
                studio.runner.separate()

    _by("song", name, studio, switch_them)


def other_instruments(state: State) -> int | None:
    """The key of a song's other instruments, while they are yet to be split."""
    other = by_role(state.tree.root.stems).get("other")
    return other.number if other and other.number in state.tree.leaves else None


def split_other(studio: Studio) -> None:
    if (key := other_instruments(studio.document.state)) is not None:
        studio.runner.split(key, AUTO, ANALYSERS.get(PositionCue.key))


def _vocal_task(menu: str, switch: str) -> Task:
    run = partial(_switch_vocals, switch, menu.replace("&", ""))
    return Task(menu, "song", run, partial(_vocals_are, switch))


_TASKS = {
    "karaoke": _vocal_task("&Karaoke", "mute"),
    "a cappella": _vocal_task("A cappe&lla", "solo"),
    "speakers": Task("Separa&te the speakers", "conversation", _separate_speakers),
    "background": Task("Remove the &background", "conversation", _remove_background),
}
TASKS = {name: task for name, task in _TASKS.items() if task.method in METHODS}
