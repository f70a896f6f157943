"""From a recording and its sources to stems. The window, the command line and the API share it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.errors import SepStudioError
from sepstudio.locate.channels import why_not_stereo
from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import Source, inherit, numbered
from sepstudio.progress import Progress
from sepstudio.separation import auto
from sepstudio.separation.duet import DUET
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.method import Method, Model, Problem, Trace
from sepstudio.separation.methods import AUTO, METHODS
from sepstudio.separation.settings import Settings
from sepstudio.separation.survey import Survey, survey


@dataclass(frozen=True, eq=False)
class Plan:
    """A method chosen for a problem, ready to render."""

    problem: Problem
    settings: Settings
    method: Method
    explanation: str
    model: Model
    doubts: tuple[str, ...]
    """About the sources, if they are the survey's."""
    cautions: tuple[str, ...]
    """About the method."""
    trace: Trace | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.problem.clip.warnings, *self.doubts, *self.cautions)

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.model.sources

    @property
    def dry(self) -> Tracks | None:
        """The dry sources, from a method that recovers them."""
        return self.model.dry

    @cached_property
    def tracks(self) -> Tracks:
        """The stems and, last, the residual, rendered as they are read."""
        clip, model = self.problem.clip, self.model

        def render(start: int, stop: int) -> Samples:
            images = model.render(start, stop)
            residual = clip.samples[:, start:stop] - images.sum(axis=0)
            return np.concatenate([images, residual[None]])

        keys = (*(source.number for source in self.sources), RESIDUAL)
        return Tracks(keys, clip.rate, clip.channels, clip.length, render, model.block)


@dataclass(frozen=True)
class Request:
    """Everything but the recording that decides the stems."""

    settings: Settings = field(default_factory=Settings)
    sources: tuple[Source, ...] = ()
    filters: Filters | None = None
    region: tuple[int, int] | None = None
    """The samples to fit on, if not all."""
    contours: tuple[Contour, ...] = ()


def obstacle(method: Method, clip: Clip, filters: Filters | None) -> str | None:
    """Why a method cannot run, if it cannot."""
    if not method.by_pitch and (why := why_not_stereo(clip)):
        return f"{why}, and {method.label} separates by position; use the method pitch"
    if method.needs_filters and filters is None:
        return f"{method.label} needs the sources' filters, and none are given"
    return None


def plan(clip: Clip, found: Survey, request: Request, progress: Progress | None) -> Plan:
    """Fit the chosen method to the request's sources: the survey's own, or the user's.

    Without `progress` it returns at once, with DUET standing in for a method that is not live.
    """
    settings = request.settings
    problem = Problem(
        clip,
        found.transform,
        request.sources,
        found.scene,
        request.region,
        request.filters,
        request.contours,
    )
    proposed = [s.position for s in request.sources] == [s.position for s in found.sources]
    if settings.method == AUTO:
        method, explanation = auto.choose(problem, found.flanked and proposed)
    else:
        method = METHODS[settings.method]
        explanation = method.summary
    if why := obstacle(method, clip, request.filters):
        raise SepStudioError(why)
    problem = (
        _one_source_per_filter(problem) if method.needs_filters else replace(problem, filters=None)
    )
    if not problem.sources:
        raise SepStudioError(
            "no pitched source found" if method.by_pitch else "no source was found or placed"
        )
    doubts = found.warnings if proposed and not method.needs_filters else ()
    cautions: list[str] = []
    if not method.uses_delays and found.scene.kind in ("delayed", "reverberant"):
        cautions.append(f"The channels differ in delay, which {method.label} ignores. Try Auto.")
    if method.only_stft and settings.transform != "stft":
        cautions.append(f"{method.label} works on the STFT only, and used that.")
    traces: list[Trace] = []
    if progress is None:
        quick = method if method.live else DUET
        model = quick.fit(problem, settings.group(quick.settings), Progress())
    else:

        def note(trace: Trace) -> None:
            traces.append(trace)
            progress.show(trace)

        watched = progress.child(progress.report, note)
        model = method.fit(problem, settings.group(method.settings), watched)
        cautions += model.cautions
    trace = traces[-1] if traces else None
    return Plan(problem, settings, method, explanation, model, doubts, tuple(cautions), trace)


def plan_clip(clip: Clip, request: Request, progress: Progress) -> Plan:
    """Check, survey and fit in one step. Without sources, the survey's proposal is used."""
    request = replace(request, settings=request.settings.at_rate(clip.rate))
    pair = replace(clip, samples=clip.samples[:2]) if clip.channels > 2 else clip
    if method := METHODS.get(request.settings.method):
        if why := obstacle(method, pair, request.filters):
            raise SepStudioError(why)
        clip = clip if method.needs_filters else pair
    found = survey(pair, request.settings, progress.part(0, 0.3), request.region)
    if not request.sources and request.filters is None:
        request = replace(request, sources=found.sources, contours=found.contours)
    elif found.contours and not request.contours:
        request = replace(request, contours=found.contours)
    elif not request.sources and request.filters is not None:
        request = replace(request, sources=numbered(request.filters.positions))
    made = plan(clip, found, request, progress.part(0.3, 1))
    return replace(made, cautions=(*made.cautions, *request.settings.ignored(made.method.name)))


def _one_source_per_filter(problem: Problem) -> Problem:
    """The filters decide where the sources are. The markers lend them their numbers and names."""
    filters = problem.filters
    assert filters is not None
    sources = inherit(problem.sources, [Source(*position) for position in filters.positions])
    order = sorted(range(len(sources)), key=lambda index: sources[index].number)
    ordered = Filters(
        tuple(filters.names[i] for i in order), filters.responses[order], filters.rate
    )
    return replace(
        problem,
        sources=tuple(sources[i] for i in order),
        filters=ordered,
        filter_order=tuple(order),
    )
