"""The request for a spectrogram's picture, and the work that answers it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from sepstudio.audio.clip import Clip, Sliceable
from sepstudio.audio.tracks import MIXTURE, Stack, Tracks
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import Scale
from sepstudio.dsp.scrolling import draw_on
from sepstudio.editing.pictures.appearance import LEFT
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress


@dataclass(frozen=True)
class Subject:
    """What a picture is of, whatever part of it is in view."""

    transform: Transform
    scale: Scale
    key: int
    """The key of the signal: `MIXTURE`, `LEFT`, `RIGHT`, or a stem's."""
    sound: Clip | Tracks
    """The recording, or for a stem the tracks that it is one of."""
    tracks_to_compare: Tracks | None
    """If these are given, the picture notes which of them is the loudest in each bin."""

    def is_same_signal(self, other: Subject) -> bool:
        """Whether the two differ at most by an edit of the stems."""
        return (self.transform, self.scale, self.key) == (other.transform, other.scale, other.key)

    def covers(self, wanted: Subject) -> bool:
        """Whether a picture of this will do for `wanted`. Owners that nobody wants do no harm."""
        return wanted in (self, replace(self, tracks_to_compare=None))

    def samples(self) -> Sliceable:
        if isinstance(self.sound, Tracks):
            return Stack(self.sound, self.key)
        samples = self.sound.samples
        if self.key == MIXTURE:
            return samples
        return samples[:1] if self.key == LEFT else samples[-1:]

    @property
    def is_live(self) -> bool:
        return isinstance(self.sound, Clip) and self.sound.is_live


@dataclass(frozen=True, eq=False)
class Drawing:
    """A picture or a draft of one, with what it is of."""

    subject: Subject
    picture: Picture
    failure: str | None = None
    """The sentence that says why the picture has no owners, if the stems could not be rendered."""


@dataclass(frozen=True)
class Request:
    """What a picture depends on."""

    subject: Subject
    viewport: Viewport
    earlier: Drawing | None = field(compare=False)
    """The picture that this one replaces. It fills the gaps in the drafts."""

    @property
    def seconds(self) -> float:
        """The length of the sound that is in view."""
        return (self.viewport.stop - self.viewport.start) / self.subject.transform.rate


def answers(drawing: Drawing, request: Request) -> bool:
    """Return whether a finished drawing makes it needless to draw the request."""
    return drawing.picture.viewport == request.viewport and drawing.subject.covers(request.subject)


def draw_request(request: Request, progress: Progress) -> Drawing:
    """Draw the picture, and show drafts through `progress` if that takes long."""
    subject = request.subject
    if subject.is_live:
        earlier = request.earlier.picture if request.earlier else None
        picture = draw_on(earlier, subject.samples(), subject.transform, request.viewport, progress)
        return Drawing(subject, picture)
    behind = _earlier_picture_of_the_view(request)
    drafting = progress.child(progress.report, lambda draft: progress.show(Drawing(subject, draft)))

    def picture_with(stems: Sliceable | None) -> Picture:
        samples = subject.samples()
        return draw(samples, subject.transform, request.viewport, stems, drafting, behind=behind)

    if subject.tracks_to_compare is None:
        return Drawing(subject, picture_with(None))
    try:
        return Drawing(subject, picture_with(Stack(subject.tracks_to_compare)))
    except SepStudioError as error:
        # A user's own method may fail in any part of the recording. The mixture is still shown.
        return Drawing(subject, picture_with(None), f"Drawing failed: {error}.")


def _earlier_picture_of_the_view(request: Request) -> Picture | None:
    earlier = request.earlier
    if earlier is None or not earlier.subject.is_same_signal(request.subject):
        return None
    view = request.viewport
    resized = replace(earlier.picture.viewport, columns=view.columns, rows=view.rows)
    return earlier.picture if resized == view else None
