"""A workbench whose jobs wait until the test runs them."""

from dataclasses import replace

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.editing.document import Document
from sepstudio.editing.notices import Notices
from sepstudio.editing.signals import Signal
from sepstudio.editing.workbench import Workbench
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from tests.scenes import PANNED, scene


class Jobs:
    def __init__(self, fail):
        self.job, self._fail = None, fail

    @property
    def busy(self):
        return self.job is not None

    def submit(self, label, work, done, *, draft=None):
        self.job = label, work, done, draft

    def cancel(self):
        self.job = None

    def run(self):
        label, work, done, draft = self.job
        try:
            result = work(Progress(viewer=draft))
        except SepStudioError as error:
            self.job = None
            self._fail(f"{label} failed: {error}.")
        else:
            self.job = None
            done(result)


class Scheduler:
    def __init__(self, fail):
        self.cancelled, self._all, self._fail = Signal(), [], fail

    @property
    def waiting(self):
        """The labels of the jobs."""
        return [jobs.job[0] for jobs in self._all if jobs.busy]

    def new(self):
        self._all.append(Jobs(self._fail))
        return self._all[-1]

    def cancel(self):
        self.cancelled.emit()
        for jobs in self._all:
            jobs.cancel()

    def step(self):
        next(jobs for jobs in self._all if jobs.busy).run()

    def finish(self):
        while self.waiting:
            self.step()


class Bench(Workbench):
    def __init__(self):
        notices = Notices()
        self.jobs = Scheduler(notices.fail)
        super().__init__(Document(), notices, self.jobs, self.jobs.new())
        self.history = self.document.history

    @property
    def angles(self):
        return {s.number: round(s.angle) for s in sources_of(self.document.tree.root.stems)}

    @property
    def told(self):
        return " ".join(notice.text for notice in self.notices.current.values())

    def load(self, positions=PANNED, state=None):
        """Open a scene, and leave what follows from that waiting."""
        self.open("mix", lambda _: Recording(scene(positions)[0]), state)
        self.jobs.step()

    def move(self, number, angle, gesture=None):
        tree = self.document.tree
        moved = tree.with_stem(tree.stem(number).having(PositionCue(angle, 0)))
        self.document.edit(f"Move to {angle}", self.document.state.with_tree(moved), gesture)

    def choose(self, **changes):
        self.finder.change_settings("Choose", replace(self.document.split.settings, **changes))

    def separate(self):
        self.runner.separate()
        self.jobs.finish()
        return self.results.run
