"""Upgrades, such as Cleaner stems: a slow, trained method takes the place of the quick one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.fitting import previewing_method
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, every_task, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.task import UpgradeTask
from sepstudio.editing.document import Document
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.files.weights import Weights
from sepstudio.editing.headway import Headway
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.refiner import Refiner
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.lab.demucs_check import Check, check, mean_sdr
from sepstudio.project.state import State

# The setting that names a folder of weights.
_WEIGHTS = "weights"


def upgrade_tasks() -> list[UpgradeTask]:
    """Return the upgrades that are installed, in the order of the menu."""
    return [task for task in every_task().values() if isinstance(task, UpgradeTask)]


def plain_upgrade() -> UpgradeTask | None:
    """Return the upgrade that adds no instruments, which can be the choice for all songs."""
    return next((task for task in upgrade_tasks() if not METHODS[task.method].instruments), None)


class Upgrading:
    """Sets the method of the recording's own split, as a step to undo, and has it fitted at once.

    If that fit fails or is cancelled, the step is taken back.
    """

    def __init__(
        self,
        document: Document,
        results: Results,
        refiner: Refiner,
        runner: Runner,
        headway: Headway,
        work: UnsavedWork,
        notices: Notices,
        group: JobGroup,
    ) -> None:
        self.graph = graph = document.graph
        self.weights = Weights(document, results, notices, group)
        self.is_for_all_songs = False
        """Whether the `plain_upgrade` is the user's choice for every song that is opened."""
        self._document = document
        self._results = results
        self._refiner = refiner
        self._runner = runner
        self._headway = headway
        self._work = work
        self._notices = notices
        self._checking = group.queue(Priority.ERRAND)
        self._folders: dict[str, str] = {}
        """The folder of weights that each method was last given, by the method's name."""
        self._awaits_first_stems = False
        document.started.connect(self._begin_recording)
        graph.watch(lambda: (document.clip, bool(document.tree.root.stems)), self._follow_choice)
        graph.watch(lambda: (refiner.asked.error, refiner.asked.paused_label), self._give_up)

    def applies(self, task: UpgradeTask) -> bool:
        """Return whether the recording has stems that the task's method goes by."""
        kind = METHODS[task.method].cue_kind
        return any(stem.cue(kind) for stem in self._document.tree.root.stems)

    def is_on(self, task: UpgradeTask) -> bool:
        """Return whether the stems have, or are getting, all that the task would give them."""
        wanted = METHODS[task.method]
        in_use = (method_of(self._settings), self.weights.coming)
        return any(
            method
            and method.download
            and method.cue_kind is wanted.cue_kind
            and {*wanted.instruments} <= {*method.instruments}
            for method in in_use
        )

    def needs_consent(self, task: UpgradeTask) -> bool:
        """Return whether the task's weights have yet to be downloaded or chosen."""
        return not self.has_weights(METHODS[task.method])

    @property
    def choice_for_songs(self) -> Method | None:
        """The method for all songs, if the user has chosen one and its weights are here."""
        task = plain_upgrade() if self.is_for_all_songs else None
        return (
            None if task is None or METHODS[task.method].lacks_weights() else METHODS[task.method]
        )

    def in_words(self) -> str:
        """Return a line on the upgrade that is in use, and on the way back, or else nothing."""
        method = method_of(self._settings)
        task = plain_upgrade()
        quick = previewing_method(method) if method and method.download else None
        if method is None or quick is None or task is None or not self.applies(task):
            return ""
        way_back = f"Press {task.label} again to go back to {quick.label}."
        if self._results.patched_fit is None:
            return f"By {method.label}. {way_back}"
        return f"{method.label} has done {int(100 * self._headway.fraction)} %. {way_back}"

    def turn_on(self, task: UpgradeTask, folder: Path | None = None) -> None:
        """Separate with weights that are here: those in the `folder`, or else the last ones."""
        if folder is not None:
            self._folders[task.method] = str(folder)
        if self.applies(task):
            self._notices.post("outcome", None)
            self._change(task.label, self._settings_for(task.method))

    def download_and_turn_on(self, task: UpgradeTask) -> None:
        """Fetch the weights, to which the user has agreed. A song that is still open gets them."""
        method = METHODS[task.method]
        clip = self._document.clip if self.applies(task) else None

        def arrived() -> None:
            if clip is not None and clip is self._document.clip:
                self.turn_on(task)
            else:
                self.take_weights(method)

        self.weights.download(method, arrived)

    def turn_off(self, task: UpgradeTask) -> None:
        """Go back to the quick method. Without its instruments, a song keeps any plain upgrade."""
        if self.weights.coming is not None:
            self.weights.stop()
            if task is not plain_upgrade() or not self.is_on(task):
                return
        plain = plain_upgrade()
        if plain is not None and task is not plain and not self.needs_consent(plain):
            self._change(f"No {task.label.lower()}", self._settings_for(plain.method))
        elif quick := previewing_method(METHODS[task.method]):
            self._change(f"Back to {quick.label}", self._settings_for(AUTO))

    def take_weights(self, method: Method, folder: Path | None = None) -> None:
        """Note that a method has weights now, and separate if the split in focus waits for them."""
        document = self._document
        settings = document.split.settings
        self._folders[method.name] = str(folder or "")
        if settings.method == method.name and document.split.stems:
            settings = settings.with_value(_WEIGHTS, self._folders[method.name])
            document.edit("Set weights", document.state.with_settings(document.focus, settings))
            self._runner.separate()
        else:
            self._notices.post("outcome", Notice(f"{method.label} has its weights now.", "done"))

    def has_weights(self, method: Method) -> bool:
        """Return whether a method's weights have been downloaded, or a folder of them chosen."""
        return not method.lacks_weights(self._folder_of(method.name))

    def check(self, method: Method) -> None:
        """Try a method's weights on the example song, whose true stems are known."""

        def tell(result: Check) -> None:
            scores = f"{mean_sdr(result.tried):.1f} dB, and Song's is {mean_sdr(result.song):.1f}"
            text = f"{result.verdict} On the example song its mean SDR is {scores}."
            self._notices.post("outcome", Notice(text, "done" if result.passed else "error"))

        work = partial(check, method.name, self._folder_of(method.name))
        self._checking.submit(f"Checking {method.label}", work, tell)

    def choose_for_all_songs(self, is_chosen: bool) -> None:
        self.is_for_all_songs = is_chosen
        self.graph.refresh()

    @property
    def _settings(self) -> Settings:
        return self._document.tree.root.settings

    def _folder_of(self, name: str) -> str:
        """Return the folder of weights that a method has or last had, or else an empty string."""
        if self._settings.method == name:
            return str(self._settings.value(_WEIGHTS))
        return self._folders.get(name, "")

    def _settings_for(self, name: str) -> Settings:
        """Return the present settings with another method. Weights suit only their own method."""
        settings = self._settings
        if settings.method not in (AUTO, name) and settings.folders:
            self._folders[settings.method] = str(settings.value(_WEIGHTS))
        return replace(settings, method=name).with_value(_WEIGHTS, self._folders.get(name, ""))

    def _state_with(self, settings: Settings) -> State:
        return self._document.state.with_settings(MIXTURE, settings)

    def _change(self, text: str, settings: Settings) -> None:
        with self.graph.batch():
            self._refiner.ask_for(settings)
            self._document.edit(text, self._state_with(settings))

    def _begin_recording(self) -> None:
        """A project, a lesson's step or a batch's row comes with its stems, and is left alone."""
        self._awaits_first_stems = not self._document.tree.root.stems

    def _follow_choice(self) -> None:
        document = self._document
        recording = document.recording
        if recording is None or not (self._awaits_first_stems and document.tree.root.stems):
            return
        self._awaits_first_stems = False
        task = plain_upgrade()
        if not (task and self.is_for_all_songs and self.applies(task)) or self.is_on(task):
            return
        if recording.of_lesson or self._work.path is not None:
            return
        if self.needs_consent(task):
            text = f"The weights for {task.label} are not here. Press it to get them."
            self._notices.post("outcome", Notice(text))
        elif document.history.done or document.history.undone:
            self.turn_on(task)
        else:
            self._begin_with(self._settings_for(task.method))

    def _begin_with(self, settings: Settings) -> None:
        """Like the stems that are found on opening, this is no step to undo and no unsaved work."""
        with self.graph.batch():
            self._refiner.ask_for(settings)
            self._document.adopt(self._state_with(settings))
            self._work.count_as_given()

    def _give_up(self) -> None:
        """Leave a method whose fit has failed or was cancelled, unless it has made its stems."""
        asked = self._refiner.asked
        why = asked.error
        if not (why or asked.paused_label):
            return
        fit = self._results.patched_fit
        if fit is None or fit.patched is None:
            self._notices.post("outcome", Notice(why, "error") if why else None)
            return
        stand_in = fit.patched.stand_in_by
        if why:
            self._refiner.stop_asking_for(self._settings)
        self._take_back(stand_in)
        keeps = f"You have the stems by {stand_in.label}."
        if why:
            self._folders.pop(fit.method.name, None)  # The user is asked for others next time.
            self._notices.fail(f"{why} {keeps}")
        else:
            text = f"{fit.method.label} was stopped, and can go on from where it was. {keeps}"
            self._notices.post("outcome", Notice(text, "done"))

    def _take_back(self, stand_in: Method) -> None:
        """Go back to the method whose stems have stood in, by an undo if that does just this."""
        document = self._document
        settings = self._settings_for(AUTO if stand_in.live else stand_in.name)
        state = self._state_with(settings)
        if not (document.history.done or document.history.undone):
            document.adopt(state)
        elif document.history.done and document.history.done[-1].before == state:
            document.history.undo()
        else:
            document.edit(f"Back to {stand_in.label}", state)
