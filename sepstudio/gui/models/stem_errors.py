"""One stem's errors against its true source, kept in step with what is heard."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from sepstudio.audio.tracks import Stack, Tracks
from sepstudio.core.fitting import build_transform
from sepstudio.core.leaves import Fits, Leaves
from sepstudio.core.settings import Settings
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.editing.job_group import JobGroup
from sepstudio.editing.scheduler import Priority
from sepstudio.gui.studio import Studio
from sepstudio.lab.decomposition import PARTS, Decomposed, decompose
from sepstudio.lab.masks import Masks, masks_of
from sepstudio.lab.mixing import Truth
from sepstudio.progress import Progress

_PIXELS = (480, 240)
_SETTLE_MS = 200


@dataclass(frozen=True, eq=False)
class Errors:
    source: str
    """The name of the true one."""
    figures: dict[str, float]
    tracks: Tracks
    pictures: dict[int, Picture]
    """Like the tracks, by the keys `PARTS`."""
    masks: Masks


class StemErrors(QObject):
    changed = Signal()

    def __init__(self, studio: Studio, key: int, parent: QObject) -> None:
        super().__init__(parent)
        self.key, self.trouble = key, ""
        self.errors: Errors | None = None
        self._studio, self.workers = studio, JobGroup(studio.scheduler, self._fail)
        self._queue = self.workers.queue(Priority.PICTURE)
        self._asked: object = None
        self._decomposed: tuple[object, dict[int, Decomposed]] = (None, {})
        self._later = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._later.timeout.connect(self._catch_up)
        studio.results.changed.connect(self._follow)
        studio.document.truth_changed.connect(self._follow)
        studio.audition.changed.connect(self._follow)
        self._catch_up()

    def choose(self, key: int) -> None:
        self.key = key
        self._catch_up()

    def close(self) -> None:
        self._later.blockSignals(True)
        self._queue.cancel()

    def _follow(self) -> None:
        self._later.start()

    def _catch_up(self) -> None:
        studio, recording = self._studio, self._studio.document.recording
        made, truth, span = (
            studio.results.leaves,
            recording and recording.truth,
            studio.audition.span,
        )
        if (made, truth, self.key, span) == self._asked:
            return
        self._asked = (made, truth, self.key, span)
        if not (made and truth and span and any(stem.number == self.key for stem in made.stems)):
            self.workers.cancel()
            self._fail("Choose a stem." if truth else "The true sources are not known.")
            return
        settings = studio.document.tree.root.settings
        work = partial(self._work, made, dict(studio.results.fits), self.key, span, settings)
        self._queue.submit("Taking the stem apart", partial(work, truth), self._take)

    def _work(
        self,
        made: Leaves,
        fits: Fits,
        key: int,
        span: tuple[int, int],
        settings: Settings,
        truth: Truth,
        progress: Progress,
    ) -> Errors | None:
        if self._decomposed[0] != (made, truth):
            stems = made.heard.only([stem.number for stem in made.stems])
            self._decomposed = (
                (made, truth),
                decompose(truth.images, stems, progress.part(0, 0.5)),
            )
        if (parts := self._decomposed[1].get(key)) is None:
            return None
        clip, tracks = made.clip.stereo(), parts.tracks.stored(progress.part(0.5, 0.7))
        transform = build_transform(clip, settings)
        view = Viewport(*span, 0, float(LOGARITHMIC.from_hz(clip.rate / 2)), LOGARITHMIC, *_PIXELS)
        pictures = {
            part: draw(Stack(tracks, part), transform, view, None, progress.silent())
            for part in progress.part(0.7, 0.9).over(PARTS)
        }
        true = (truth.images, parts.reference)
        masks = masks_of(made, fits, key, *true, transform, view, progress.part(0.9, 1))
        return Errors(truth.names[parts.reference], parts.figures, tracks, pictures, masks)

    def _take(self, errors: Errors | None) -> None:
        self.errors = errors
        self.trouble = "" if errors else "Each true source is nearer to another stem than to this."
        self.changed.emit()

    def _fail(self, why: str) -> None:
        self.errors, self.trouble = None, why
        self.changed.emit()
