"""All the models of a live recording, made and joined, and what is said of it."""

from __future__ import annotations

from sepstudio.core.registry import streaming
from sepstudio.core.streaming import Streaming
from sepstudio.editing.audition import Audition
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.live.capture import Capture
from sepstudio.editing.live.keeping import Keeping
from sepstudio.editing.live.sound import LiveSound
from sepstudio.editing.live.talkers import Talkers
from sepstudio.editing.loader import Loader
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notices
from sepstudio.editing.stems import Stems
from sepstudio.text import counted, listed

MEMORIES_SECONDS = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 60.0)
"""The memories that the user can choose among."""
USUAL_MEMORY_SECONDS = 2.0


class Live:
    """What a live recording adds to a workbench. Everything else works as it does for a file."""

    def __init__(
        self,
        stems: Stems,
        loader: Loader,
        recordings: Recordings,
        audition: Audition,
        notices: Notices,
        activity: JobGroup,
    ) -> None:
        self._document = document = stems.document
        self.graph = document.graph
        self.capture = capture = Capture(document, loader, notices)
        self.talkers = Talkers(capture, stems, _streaming)
        self.sound = LiveSound(document, capture, audition, notices, _streaming)
        writing = activity.queue(Priority.ERRAND)
        self.keeping = Keeping(document, capture, self.talkers, recordings, notices, writing)
        self.memory_seconds = USUAL_MEMORY_SECONDS
        """In this time, what the maps have heard fades to about a third."""
        self.graph.started_over.connect(self._start_over)

    @property
    def is_possible(self) -> bool:
        """Whether a family is there that can separate sound as it comes."""
        return streaming() is not None

    @property
    def is_on(self) -> bool:
        """Whether the open recording is live, even if it is paused."""
        return self._document.is_live

    def set_memory(self, seconds: float) -> None:
        self.memory_seconds = seconds
        self.graph.refresh()

    def words(self) -> tuple[str, str]:
        """Return a heading, and a sentence or two on what happens and what to try next."""
        count = len(self._document.tree.root.stems)
        if not self.capture.is_running:
            return "Paused", "Nothing is being heard. Press Space to go on, or Keep what there is."
        if not count and self.talkers.proposes:
            return "Listening", "Each talker gets a peak and a marker, as soon as they speak."
        if not count:
            return "Listening", "Double-click a peak, or click its dotted ring, to place a marker."
        followers = [str(number) for number in self.talkers.followers]
        following = "Select a marker and press Shift+M to have it follow its talker."
        if len(followers) == 1:
            following = f"Marker {followers[0]} follows its talker until you drag it."
        elif followers:
            following = f"Markers {listed(followers)} follow their talkers until you drag them."
        hearing = "Solo a stem to hear it." if self.sound.is_on else "Press Monitor to listen."
        return f"{counted(count, 'source', 'sources')}, live", f"{following} {hearing}"

    def close(self) -> None:
        """Let the sound devices go, and finish any file that is being recorded."""
        self.sound.turn_off()
        self.capture.close()

    def _start_over(self) -> None:
        self.memory_seconds = USUAL_MEMORY_SECONDS


def _streaming() -> Streaming:
    found = streaming()
    assert found is not None
    return found
