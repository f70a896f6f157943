"""What the Export and Batch dialogs can offer, and why a choice is ruled out.

An *obstacle* is such a reason as a sentence without its full stop, or "" if there is none.
"""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.tracks import RESIDUAL
from sepstudio.audio.writing import VIDEO, Format, video_format
from sepstudio.core.fitting import previewing_method
from sepstudio.core.leaves import Leaves
from sepstudio.core.method import Method
from sepstudio.core.microphones import people_among
from sepstudio.core.registry import METHODS, analyser_of, method_of, two_stem_roles
from sepstudio.core.settings import Settings
from sepstudio.core.task import Task
from sepstudio.core.tree import Tree, is_rest
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.project.batch import Order
from sepstudio.project.export_request import (
    OUT_OF_STEP,
    Branch,
    Channels,
    Content,
    ExportRequest,
    Remix,
    Stems,
)
from sepstudio.project.finishing import NOBODY_TO_LEVEL
from sepstudio.project.task_mixer import remix_name, sets_mixer
from sepstudio.project.two_stems import settings_for_roles


class ExportChoices:
    """The choices for exporting one recording, given the stems that are heard at present."""

    def __init__(
        self, recording: Recording, tree: Tree, leaves: Leaves | None, *, of_other_run: bool
    ) -> None:
        """Work out the choices. With `of_other_run`, the leaves are not the tree's own."""
        keys = [stem.number for stem in leaves.stems] if leaves and of_other_run else tree.leaves
        self.keys = [*(key for key in keys if not is_rest(key)), RESIDUAL]
        """The stems that can be written, and last the residual."""
        self.has_dry = bool(leaves and leaves.dry)
        self.people = len(people_among(leaves.stems if leaves else tree.stems))
        self.video, self.video_obstacle = video_choice(recording)
        self._tree = tree
        self._channels = recording.clip.channels
        self._has_close_microphones = bool(leaves and leaves.microphones.close)
        self._outside_the_pair_note = outside_the_pair(recording.clip)

    def channel_labels(self, content: Content) -> dict[str, str]:
        """Return a label for each value of `ExportRequest.channels` that suits the content."""
        stereo = "Stereo" if isinstance(content, Stems) else "Stereo, as it is heard"
        if isinstance(content, Remix) and content.sound == "binaural":
            return {"stereo": stereo}
        if self._channels == 1:
            return {"stereo": "Mono"}
        mono = "Mono, each person from their nearest microphone" if self.people else "Mono"
        labels = {"all": f"All {self._channels}"} if self._channels > 2 else {}
        return labels | {"stereo": stereo, "mono": mono}

    def usual_channels(self, content: Content) -> str:
        """Return the value of `ExportRequest.channels` to propose, if it is among the labels."""
        if not isinstance(content, Stems):
            return "stereo"
        return "mono" if self._has_close_microphones else "all"

    def format_obstacle(self, form: Format, request: ExportRequest) -> str:
        """Return why the request cannot be written in that format."""
        if form.container == VIDEO and self.video_obstacle:
            return self.video_obstacle
        if form.container == VIDEO and request.area is not None:
            return "A picture that is copied untouched cannot be cut"
        if replace(request, form=form).is_out_of_step:
            return OUT_OF_STEP.capitalize()
        return form.why_not(self._most_channels(request))

    def levelling_obstacle(self, request: ExportRequest) -> str:
        """Return why levelling the people would change nothing."""
        if self.people < 2:
            return NOBODY_TO_LEVEL
        if isinstance(request.content, Stems) and request.target:
            return "Each stem gets that loudness"
        return ""

    def note_for(self, request: ExportRequest) -> str:
        """Return what the user most needs to know about the request, in sentences, or ""."""
        is_stems = isinstance(request.content, Stems)
        obstacle = self.format_obstacle(request.form, request)
        video_is_expected = request.form.container == VIDEO or not (is_stems or obstacle)
        if self.video_obstacle and video_is_expected:
            return f"{self.video_obstacle}."
        if obstacle and self._most_channels(request) > 2:
            return f"{obstacle}. Choose another format, or fewer channels."
        if obstacle:
            return f"{obstacle}. Choose another format."
        is_stereo = request.channels == "stereo" and not _is_dry_remix(request.content)
        # A stereo remix takes each person from their own microphone, wherever that is.
        takes_the_pair = is_stereo and (is_stems or not self._has_close_microphones)
        if takes_the_pair and self._outside_the_pair_note:
            return self._outside_the_pair_note
        if is_stems and request.target:
            rest = self._tree.label(RESIDUAL).lower()
            return (
                f"Each stem gets that loudness, so they no longer add up. The {rest} keeps its own."
            )
        return ""

    def _most_channels(self, request: ExportRequest) -> int:
        has_all = request.channels == "all" and not _is_dry_remix(request.content)
        return self._channels if has_all else 2


def video_choice(recording: Recording) -> tuple[Format | None, str]:
    """Return the format that keeps the recording's picture, or None and the obstacle.

    A recording with no picture has neither.
    """
    try:
        return video_format(recording.originals, recording.clip.file), ""
    except SepStudioError as error:
        return None, f"The recording cannot be written as a video: {error}"


def drag_request(key: int, leaves: Leaves) -> ExportRequest:
    """Return the request for a stem that is dragged out of the window, as it is heard."""
    channels: Channels = "mono" if leaves.microphones.close else "all"
    return ExportRequest(Branch(key), channels=channels, naming="titled")


def batch_order(settings: Settings, request: ExportRequest, two_stems: str | None) -> Order:
    """Return a batch's order, with a method that finds the roles which it names.

    That is the method of the `settings` if it can, and otherwise the usual one for those roles.
    """
    roles = list(request.content.roles) if isinstance(request.content, Remix) else []
    if two_stems:
        roles.append(two_stems)
    order = Order(settings, request, two_stems=two_stems)
    if not roles:
        return order
    return replace(
        order,
        settings=settings_for_roles(roles, settings)
        or settings_for_roles(roles, Settings())
        or settings,
    )


def task_order(settings: Settings, request: ExportRequest, task: Task) -> Order:
    """Return a batch's order for a task, which writes the task's mix if it has one.

    The method is that of the `settings` if it finds the same kind of stems as the task's own.
    """
    chosen = method_of(settings)
    if chosen is None or analyser_of(chosen) is not analyser_of(METHODS[task.method]):
        settings = replace(settings, method=task.method, count=None)
    content = Remix(name=remix_name(task)) if sets_mixer(task) else Stems()
    return Order(settings, replace(request, content=content), task=task)


def role_obstacle(role: str, chosen: Settings, *, two_stems: bool) -> str:
    """Return why a batch cannot keep or drop that role, or set it against all the rest."""
    if two_stems and role not in two_stem_roles():
        return "Only a part of a song can be set against all the rest"
    settings = settings_for_roles([role], Settings())
    if settings is None:
        return f"No method that finds the {role} is installed"
    method = method_of(settings)
    is_chosen = chosen.method == settings.method
    if method and method.lacks_weights(chosen.folders if is_chosen else ()):
        return f"The {role} needs {method.label}. Get its weights from the Separate menu first"
    return ""


def with_choice_for_songs(order: Order, chosen: Settings, method: Method | None) -> Order:
    """Return the order with the user's `method` for all songs, if the `chosen` settings say Auto.

    Where a task or a role has put the quick method for songs in Auto's place, it is replaced.
    """
    if method is None or method_of(chosen) is not None:
        return order
    if method_of(order.settings) is previewing_method(method):
        return replace(order, settings=replace(order.settings, method=method.name))
    return replace(order, for_songs=method)


def _is_dry_remix(content: Content) -> bool:
    return isinstance(content, Remix) and content.sound == "dry"
