"""A workbench whose jobs wait until the test runs them."""

from dataclasses import replace

from sepstudio.audio.playback import Player
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.editing.workbench import Workbench
from sepstudio.lab.recording import Recording
from tests.scenes import PANNED, scene
from tests.speaker import Speaker


class ByHand:
    """In place of threads. A job that is started runs only when the test says so."""

    def __init__(self):
        self.started, self.timers, self.bench = [], [], None

    def start(self, job):
        self.started.append(job)

    def post(self, call):
        call()

    def call_later(self, seconds, call):
        self.timers.append(call)

    @property
    def waiting(self):
        """The labels of the jobs."""
        return [job.label for job in self.bench.scheduler.jobs]

    def cancel(self):
        self.bench.activity.cancel()

    def run(self, job):
        self.started.remove(job)
        job.run()()

    def runnable(self):
        """The started jobs, once all delays have passed and the cancelled ones have stopped."""
        timers, self.timers = self.timers, []
        for call in timers:
            call()
        while cancelled := [job for job in self.started if job.progress.cancelled]:
            self.run(cancelled[0])
        return self.started

    def step(self):
        self.run(min(self.runnable(), key=lambda job: job.priority))

    def finish(self):
        while self.waiting:
            self.step()


class Bench(Workbench):
    def __init__(self):
        """Automatic fits are off, so that a preview stays until the test asks for more."""
        self.jobs = ByHand()
        super().__init__(self.jobs, Player(Speaker()))
        self.refiner.turn(False)
        self.jobs.bench, self.history = self, self.document.history
        self.listening.heard.want(self)

    @property
    def angles(self):
        return {s.number: round(s.angle) for s in sources_of(self.document.tree.root.stems)}

    @property
    def told(self):
        return " ".join(notice.text for notice in self.notices.current.values())

    def load(self, positions=PANNED, state=None):
        """Open a scene, and leave what follows from that waiting."""
        self.loader.open("mix", lambda _: Recording(scene(positions)[0]), state)
        self.jobs.run(*self.loader.queue.jobs)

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
