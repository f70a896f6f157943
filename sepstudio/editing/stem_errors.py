"""One stem's errors against its true source, to hear and to see. They follow every edit."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio.audio.tracks import Stack, Tracks
from sepstudio.core.fitting import build_transform
from sepstudio.core.leaves import Fits, Leaves
from sepstudio.core.settings import Settings
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.editing.audition import Audition
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.lab.decomposition import PARTS, Decomposed, decompose
from sepstudio.lab.masks import Masks, masks_of
from sepstudio.lab.mixing import Truth
from sepstudio.progress import Progress

_COLUMNS = 480
_ROWS = 240
# The work is heavy, so each of its two steps lets a burst of edits pass.
_PAUSE_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Errors:
    """A stem, taken apart into its true source and the three errors of BSS Eval."""

    source: str
    """The name of the true source."""
    figures: dict[str, float]
    """The scores in dB, by names such as "sdr"."""
    tracks: Tracks
    """The sound of each part, by the keys `PARTS`."""
    pictures: dict[int, Picture]
    """The spectrogram of each part, by the same keys."""
    masks: Masks


@dataclass(frozen=True, eq=False)
class _Decomposition:
    """The parts of all the stems, with what they were computed from."""

    leaves: Leaves
    fits: Fits
    truth: Truth
    by_stem: dict[int, Decomposed]
    """A stem is missing if no true source was matched to it."""


class StemErrors:
    """The errors of the chosen stem, pictured within the loop region."""

    def __init__(self, stems: Stems, results: Results, audition: Audition) -> None:
        self.document = stems.document
        self.results = results
        self.audition = audition
        graph = self.document.graph
        self.key: int | None = None
        """The number of the chosen stem."""
        self.jobs = JobGroup(graph.scheduler, graph.report_failure)
        """This work has a progress bar of its own."""
        self._last_played_part: int | None = None
        self._decomposition: Derived[_Decomposition] = Derived(
            graph,
            "Taking the stem apart",
            self._stems_and_truth,
            _decompose,
            Priority.PICTURE,
            group=self.jobs,
            waits=lambda: stems.held is not None,
            delay_seconds=_PAUSE_SECONDS,
            reports_errors=False,
        )
        self._errors: Derived[Errors] = Derived(
            graph,
            "Drawing the errors",
            self._what_to_draw,
            _draw_errors,
            Priority.PICTURE,
            group=self.jobs,
            waits=lambda: not self._decomposition.is_current,
            delay_seconds=_PAUSE_SECONDS,
            reports_errors=False,
        )
        self.derived = (self._decomposition, self._errors)
        """The values that a view must want."""
        self.jobs.cancelled.connect(graph.refresh)
        graph.watch(lambda: self.errors, self._play_new_errors)
        graph.started_over.connect(lambda: self.choose(None))

    @property
    def errors(self) -> Errors | None:
        """The latest errors, which may be from before an edit."""
        return None if self._failure else self._errors.value

    @property
    def trouble(self) -> str:
        """The sentence that says why there are no errors, or else an empty string."""
        if self.document.truth is None:
            return "The true sources are not known."
        if not self._is_chosen_stem_heard:
            return "Choose a stem."
        decomposition = self._decomposition.current
        if decomposition is not None and self.key not in decomposition.by_stem:
            return "Each true source is nearer to another stem than to this."
        return self._failure or ""

    @property
    def is_of_quick_preview(self) -> bool:
        """Whether the stems are a quick preview that another method has made."""
        return any(fit.preview and not fit.method.live for fit in self.results.fits.values())

    @property
    def playing_part(self) -> int | None:
        """The one of `PARTS` that is sounding."""
        is_sounding = self.audition.playing and self.audition.instead is not None
        return self._last_played_part if is_sounding else None

    def choose(self, key: int | None) -> None:
        """Choose a stem by its number. A stem that is merged stands for its host."""
        self.key = None if key is None else self.document.tree.host(key)
        for value in self.derived:
            value.retry()

    def toggle_playing(self, part: int) -> None:
        """Play one of `PARTS` in place of the stems, or stop if it is playing."""
        was_playing = part == self.playing_part
        self._load(part)
        self.audition.set_playing(not was_playing)

    def close(self) -> None:
        """Give the transport back to the stems, and free the errors' sound."""
        if self.audition.instead is not None:
            self.audition.set_playing(False)
            self._load(None)
        self.key = None
        for value in self.derived:
            value.forget()

    @property
    def _failure(self) -> str | None:
        return self._decomposition.error or self._errors.error

    @property
    def _is_chosen_stem_heard(self) -> bool:
        leaves = None if self.key is None else self.results.leaves
        return leaves is not None and any(stem.number == self.key for stem in leaves.stems)

    def _stems_and_truth(self) -> tuple[Leaves, Fits, Truth] | None:
        if self.key is None or self.document.truth is None or self.results.leaves is None:
            return None
        return self.results.leaves, self.results.fits, self.document.truth

    def _what_to_draw(self) -> tuple[_Decomposition, int, tuple[int, int], Settings] | None:
        decomposition = self._decomposition.value
        if decomposition is None or self.key not in decomposition.by_stem:
            return None
        if not self._is_chosen_stem_heard or self.audition.span is None:
            return None
        return decomposition, self.key, self.audition.span, self.document.tree.root.settings

    def _play_new_errors(self) -> None:
        if self.audition.instead is not None:
            self._load(self._last_played_part)

    def _load(self, part: int | None) -> None:
        self._last_played_part = part
        errors = self.errors
        self.audition.play_instead(errors.tracks.only([part]) if errors and part else None)


def _decompose(leaves: Leaves, fits: Fits, truth: Truth, progress: Progress) -> _Decomposition:
    stems = leaves.heard.only([stem.number for stem in leaves.stems])
    return _Decomposition(leaves, fits, truth, decompose(truth.images, stems, progress))


def _draw_errors(
    decomposition: _Decomposition,
    key: int,
    span: tuple[int, int],
    settings: Settings,
    progress: Progress,
) -> Errors:
    parts = decomposition.by_stem[key]
    truth = decomposition.truth
    tracks = parts.tracks.stored(progress.part(0, 0.4))
    clip = decomposition.leaves.clip.stereo()
    transform = build_transform(clip, settings)
    top = float(LOGARITHMIC.from_hz(clip.rate / 2))
    viewport = Viewport(*span, 0, top, LOGARITHMIC, _COLUMNS, _ROWS)
    pictures = {
        part: draw(Stack(tracks, part), transform, viewport, None, progress.silent())
        for part in progress.part(0.4, 0.8).over(PARTS)
    }
    masks = masks_of(
        decomposition.leaves,
        decomposition.fits,
        key,
        truth.images,
        parts.reference,
        transform,
        viewport,
        progress.part(0.8, 1),
    )
    return Errors(truth.names[parts.reference], parts.figures, tracks, pictures, masks)
