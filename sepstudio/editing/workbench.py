"""All the models of editing, made and joined."""

from __future__ import annotations

from sepstudio.audio.playback import Player
from sepstudio.editing.analyses import Analyses
from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.document import Document
from sepstudio.editing.files.attachments import Attachments
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.files.known_filters import KnownFilters
from sepstudio.editing.files.projects import Projects
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.files.review import Review
from sepstudio.editing.files.saving import Saving
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.finder import Finder
from sepstudio.editing.headway import Headway
from sepstudio.editing.heard_scores import HeardScores
from sepstudio.editing.lanes import StemLanes
from sepstudio.editing.lining_up import LiningUp
from sepstudio.editing.listening import Listening
from sepstudio.editing.live.models import Live
from sepstudio.editing.loader import Loader
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority, Scheduler, Threads
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.outlines import Outlines
from sepstudio.editing.own_methods import OwnMethods
from sepstudio.editing.pictures.appearance import Appearance
from sepstudio.editing.pictures.colouring import Colouring
from sepstudio.editing.pictures.spectrograms import Spectrograms
from sepstudio.editing.previews import Previews
from sepstudio.editing.refiner import Refiner
from sepstudio.editing.restorer import Restorer
from sepstudio.editing.results import Results
from sepstudio.editing.run_pair import RunPair
from sepstudio.editing.runner import Runner
from sepstudio.editing.runs import Runs
from sepstudio.editing.scorer import Scorer
from sepstudio.editing.split_settings import SplitSettings
from sepstudio.editing.status import Status
from sepstudio.editing.stem_errors import StemErrors
from sepstudio.editing.stems import Stems
from sepstudio.editing.upgrading import Upgrading
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.editing.workspaces import Workspaces


class Workbench:
    """Everything that is known of what is open. It needs no window.

    Only the code that puts the window together holds all of this. A view gets the models it shows.
    """

    def __init__(self, threads: Threads, player: Player) -> None:
        self.notices = notices = Notices()
        self.scheduler = Scheduler(threads)
        self.activity = activity = JobGroup(self.scheduler, notices.fail)
        """The jobs that the main progress bar shows."""
        self.graph = graph = Graph(self.scheduler, notices.fail)
        self.document = document = Document(graph)
        self.loader = Loader(document, notices, activity.queue(Priority.SOUND))
        self.runs = runs = Runs(document)
        self.analyses = analyses = Analyses(document, runs, activity)
        self.finder = finder = Finder(document, analyses, notices, activity)
        previews = Previews(document, runs, analyses, notices)
        self.results = results = Results(document, runs, finder, previews, notices, activity)
        self.restorer = Restorer(document, runs, results, notices, activity)
        self.stems = stems = Stems(document, results)
        self.refiner = refiner = Refiner(
            document, runs, results, analyses, self.restorer, notices, stems, activity
        )
        self.runner = Runner(document, runs, results, analyses, finder, refiner, notices, activity)
        self.scorer = Scorer(document, runs, activity)
        self.scores = HeardScores(results, stems)
        self.status = Status(document, analyses, results, refiner, self.runner)
        self.listening = Listening(document, finder, notices, activity)
        self.own_methods = OwnMethods(document, runs, finder, self.restorer, notices)
        self.lining_up = LiningUp(document, runs, finder, self.restorer, notices, self.loader.queue)
        self.settings = SplitSettings(document, finder, results)
        self.audition = Audition(document, results, self.stems, notices, player)
        self.work = work = UnsavedWork(document, runs, self.audition)
        self.projects = Projects(
            document, runs, work, self.loader, self.restorer, self.audition, notices
        )
        self.recordings = Recordings(document, self.loader, work, self.runner, results, notices)
        self.live = Live(stems, self.loader, self.recordings, self.audition, notices, activity)
        self.attachments = Attachments(document, notices, self.loader.queue)
        self.known_filters = KnownFilters(document, self.loader.queue)
        self.marking = Marking(document, self.audition)
        self.brushing = Brushing(document, self.marking, finder)
        self.viewpoint = Viewpoint(document)
        self.stem_errors = StemErrors(self.stems, results, self.audition)
        self.run_pair = RunPair(document, runs, results, self.audition)
        self.headway = headway = Headway(results, self.audition)
        self.upgrading = Upgrading(
            document, results, refiner, self.runner, headway, work, notices, activity
        )
        self.outlines = Outlines(results, self.stems, headway)
        self.exporting = Exporting(document, results, self.runner, notices, activity)
        self.review = Review(
            document, self.recordings, finder, self.restorer, work, self.exporting, notices
        )
        self.saving = Saving(self.stems, results, self.audition, self.outlines, self.review)
        self.lining_up.changed.connect(self.recordings.describe)
        self.lanes = StemLanes(self.stems, results, self.outlines, headway)
        appearance = Appearance(document)
        colouring = Colouring(
            appearance, self.stems, results, self.audition, self.marking, self.live.talkers
        )
        self.live.capture.grown.connect(self.viewpoint.changed.check)
        self.spectrograms = Spectrograms(document, finder, self.viewpoint, colouring)
        self.workspaces = Workspaces(document, finder, self.listening, self.spectrograms)
        activity.cancelled.connect(refiner.jobs.cancel)
        activity.cancelled.connect(graph.refresh)
        document.refused.connect(self._tell_refusal)
        document.changed.connect(self._withdraw_refusal)
        self.marking.changed.connect(self._withdraw_refusal)
        document.changed.connect(graph.resume_background)

    def close(self) -> None:
        """Stop the sound, and cancel all work."""
        self.audition.stop()
        self.live.close()
        self.scheduler.close()

    def _tell_refusal(self, why: str) -> None:
        self.notices.post("refusal", Notice(why, "error"))

    def _withdraw_refusal(self) -> None:
        self.notices.post("refusal", None)
