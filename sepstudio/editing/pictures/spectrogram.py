"""One spectrogram: its pictures of what is in view, and their colours."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.fitting import build_transform
from sepstudio.core.settings import Settings
from sepstudio.dsp.base import Transform
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.picture import Picture, Viewport
from sepstudio.dsp.scales import LINEAR, LOGARITHMIC, Scale
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.pictures.colouring import Colouring
from sepstudio.editing.pictures.drawing import Drawing, Request, Subject, answers, draw_request
from sepstudio.editing.pictures.tint import Ownership, Palette, Tinted, stretched, tint
from sepstudio.editing.viewpoint import Viewpoint, samples_of
from sepstudio.errors import SepStudioError
from sepstudio.lab.concentration import Concentration, concentration
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress

# Sizes are in pixels, as (columns, rows).
_FIRST_SIZE = (640, 200)
_FIGURE_SIZE = (1600, 800)
_FEWEST_PIXELS = 16
_MOST_COLUMNS = 2048
_MOST_ROWS = 640
# Scrolling and resizing come in bursts, so a new picture is begun no more often than this.
_PAUSE_SECONDS = 0.04
# A picture of no more sound than this is done so soon that it is left to finish.
_QUICK_SECONDS = 20


@dataclass(frozen=True)
class _Tinting:
    """What the colours depend on."""

    pictures: tuple[Picture, ...]
    palette: Palette
    ownership: Ownership
    lasso: Lasso | None
    earlier: Tinted | None = field(compare=False)


class Spectrogram:
    """The recording in one representation, as layers of coloured pixels.

    There are two pictures. The overview is of the whole recording, and is drawn only while all of
    that is in view. After a zoom it stays behind the close-up, to show while that catches up.
    """

    def __init__(
        self,
        document: Document,
        viewpoint: Viewpoint,
        colouring: Colouring,
        representation: Callable[[], str | None],
        is_compared: Callable[[], bool],
    ) -> None:
        """`representation` gives a key of `REPRESENTATIONS`, or None while this is not in use."""
        graph = document.graph
        self.document = document
        self.viewpoint = viewpoint
        self.colouring = colouring
        self.representation = representation
        self.is_compared = is_compared
        self._size = _FIRST_SIZE
        self._is_for_figure = False
        self._built = Computed(graph, self._what_to_transform, _transform_or_refusal)
        self._subject = Computed(graph, lambda: (self._describe_subject(),), lambda same: same)
        self._overview = self._new_picture(
            lambda: self._request(self._overview, viewpoint.page, (0, viewpoint.nyquist)),
            waits=lambda: not viewpoint.shows_all,
        )
        self._close_up = self._new_picture(self._request_close_up, waits=lambda: False)
        self._tinted: Derived[tuple[Tinted, ...]] = Derived(
            graph,
            "Tinting",
            self._describe_tinting,
            _tint_all,
            Priority.INSTANT,
            waits=lambda: not self._pictures(),
            interrupts=lambda older, newer: False,
            is_an_input=False,
        )
        self.tinted = self._tinted.changed
        """Emitted when there are new layers. A watch of `layers` would hear of them too late."""
        self.derived = (self._overview, self._close_up, self._tinted)
        """The values that a view of the layers must want."""
        self.concentration: Derived[Concentration] = Derived(
            graph,
            "Measuring",
            self._what_to_measure,
            concentration,
            Priority.BACKGROUND,
            reports_errors=False,
        )
        """How sparse the recording is in this representation, while it is compared with others."""
        graph.watch(lambda: (viewpoint.time, viewpoint.hertz, self._size), self._end_figure)
        graph.watch(self._failed_drawing, self._report_failed_drawing)

    @property
    def transform(self) -> Transform | None:
        built = self._built.value
        return None if isinstance(built, str) else built

    @property
    def refusal(self) -> str | None:
        """The reason why the settings give no transform of this recording, if they give none."""
        built = self._built.value
        return built if isinstance(built, str) else None

    @property
    def scale(self) -> Scale:
        """The scale of the frequency axis."""
        name = self.representation()
        scale = REPRESENTATIONS[name].scale if name else LINEAR
        if scale is LINEAR and self.colouring.appearance.style.logarithmic:
            return LOGARITHMIC
        return scale

    @property
    def layers(self) -> tuple[Tinted, ...]:
        """The coloured pictures, with the sharpest last.

        They stay until newer ones are ready, unless they no longer fit the frequency axis.
        """
        layers = self._tinted.value
        return layers if layers and layers[-1].picture.viewport.scale is self.scale else ()

    @property
    def stand_in(self) -> tuple[Viewport, np.ndarray] | None:
        """The last pixels, stretched to a new frequency axis, to show until there are `layers`."""
        layers = self._tinted.value
        return stretched(layers[-1], self.scale) if layers and not self.layers else None

    @property
    def is_finished(self) -> bool:
        """Whether the layers are as sharp and as up to date as they will get."""
        if self._subject.value is None or self._front.error or self._tinted.error:
            return True
        return self._front.is_current and self._tinted.is_current

    def resize(self, columns: int, rows: int) -> None:
        """Say how many pixels the view has."""
        size = (
            max(_FEWEST_PIXELS, min(columns, _MOST_COLUMNS)),
            max(_FEWEST_PIXELS, min(rows, _MOST_ROWS)),
        )
        if size != self._size:
            self._size = size
            self.document.graph.refresh()

    def sharpen(self) -> None:
        """Draw with the detail that a large figure needs, until the view is moved or resized."""
        self._is_for_figure = True
        self.document.graph.refresh()

    def _end_figure(self) -> None:
        if self._is_for_figure:
            self._is_for_figure = False
            self.document.graph.refresh()

    def _what_to_transform(self) -> tuple[Clip | None, Settings, str | None]:
        recording = self.document.recording
        clip = recording.heard if recording else None
        return clip, self.document.split.settings, self.representation()

    def _what_to_measure(self) -> tuple[Recording, Transform] | None:
        recording = self.document.recording
        if recording is None or not self.is_compared() or self.transform is None:
            return None
        return recording, self.transform

    def _describe_subject(self) -> Subject | None:
        recording = self.document.recording
        if recording is None or self.transform is None:
            return None
        key = self.colouring.appearance.signal
        if not self.colouring.appearance.shows_a_stem:
            to_compare = self.colouring.tracks_to_compare
            return Subject(self.transform, self.scale, key, recording.heard, to_compare)
        tracks = self.colouring.tracks
        if tracks is None or key not in tracks.keys:
            return None
        return Subject(self.transform, self.scale, key, tracks, None)

    def _new_picture(
        self, request: Callable[[], tuple[Request] | None], waits: Callable[[], bool]
    ) -> Derived[Drawing]:
        return Derived(
            self.document.graph,
            "Drawing",
            request,
            draw_request,
            Priority.PICTURE,
            waits=waits,
            drafts=True,
            interrupts=lambda older, newer: self._interrupts(*older, *newer),
            delay_seconds=_PAUSE_SECONDS,
            suits=answers,
        )

    def _request_close_up(self) -> tuple[Request] | None:
        if self.viewpoint.shows_all:
            return None
        return self._request(self._close_up, self.viewpoint.time, self.viewpoint.hertz)

    def _request(
        self, picture: Derived[Drawing], time: tuple[float, float], hertz: tuple[float, float]
    ) -> tuple[Request] | None:
        subject = self._subject.value
        if subject is None:
            return None
        start, stop = samples_of(time, subject.transform.rate)
        low, high = (float(subject.scale.from_hz(edge)) for edge in hertz)
        size = _FIGURE_SIZE if self._is_for_figure else self._size
        viewport = self.viewpoint.to_draw(Viewport(start, stop, low, high, subject.scale, *size))
        return (Request(subject, viewport, picture.last_value),) if viewport else None

    def _interrupts(self, older: Request, newer: Request) -> bool:
        """During a drag or a scroll close up, pictures must finish, or none would ever arrive."""
        if self.colouring.is_dragging:
            return False
        return older.seconds > _QUICK_SECONDS or not self._is_worth_showing(older.subject)

    def _is_worth_showing(self, drawn: Subject) -> bool:
        """Whether a picture can be shown now, although it may be from before the last edit."""
        wanted = self._subject.value
        if wanted is None or not drawn.is_same_signal(wanted):
            return False
        # Outdated owners would make the colours flash, but a drag has no better ones to show.
        has_right_owners = wanted.tracks_to_compare in (None, drawn.tracks_to_compare)
        return has_right_owners or self.colouring.is_dragging

    @property
    def _front(self) -> Derived[Drawing]:
        """The picture of just what is in view."""
        return self._overview if self.viewpoint.shows_all else self._close_up

    def _pictures(self) -> tuple[Picture, ...]:
        """Return the pictures to tint. While there are none, the last layers stay."""
        wanted = self._subject.value
        pictures = []
        behind = None if self.viewpoint.shows_all else self._overview.value
        if wanted is not None and behind is not None and behind.subject.covers(wanted):
            pictures.append(behind.picture)
        front = self._front.value
        if front is not None and self._is_worth_showing(front.subject):
            pictures.append(front.picture)
        return tuple(pictures)

    def _describe_tinting(self) -> tuple[_Tinting] | None:
        if self.transform is None:
            return None
        colouring = self.colouring
        layers = self._tinted.last_value
        earlier = layers[-1] if layers else None
        tinting = _Tinting(
            self._pictures(), colouring.palette, colouring.ownership, colouring.lasso, earlier
        )
        return (tinting,)

    def _failed_drawing(self) -> Drawing | None:
        drawing = self._front.current
        return drawing if drawing and drawing.failure else None

    def _report_failed_drawing(self) -> None:
        drawing = self._failed_drawing()
        if drawing and drawing.failure:
            self.document.graph.report_failure(drawing.failure)


def _transform_or_refusal(
    clip: Clip | None, settings: Settings, name: str | None
) -> Transform | str | None:
    """The clip keeps its transforms, so after a change of other settings this is the same one."""
    if clip is None or name is None:
        return None
    try:
        return build_transform(clip, settings, name)
    except SepStudioError as error:
        return str(error)


def _tint_all(tinting: _Tinting, progress: Progress) -> tuple[Tinted, ...]:
    return tuple(
        tint(picture, tinting.palette, tinting.ownership, tinting.lasso, tinting.earlier)
        for picture in tinting.pictures
    )
