"""Everything that the user can edit, as one immutable value. Undo swaps one for another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.lab.headphones import estimated_azimuths
from sepstudio.locate.pitch.edits import UNVOICED
from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import Source
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.pipeline import Request
from sepstudio.separation.settings import Settings

GAIN_LIMITS = (-40.0, 12.0)


@dataclass(frozen=True)
class Strip:
    """One track's channel on the mixer."""

    gain: float = 0.0
    """In dB."""
    solo: bool = False
    mute: bool = False


@dataclass(frozen=True)
class State:
    settings: Settings = field(default_factory=Settings)
    sources: tuple[Source, ...] = ()
    """In order of number."""
    by_hand: bool = False
    """Whether the user has placed any of the sources, so that a new proposal would lose work."""
    strips: Mapping[int, Strip] = field(default_factory=dict)
    """By source number, or `RESIDUAL`."""
    azimuths: Mapping[int, float] = field(default_factory=dict)
    """Where the user has put sources around the listener, by number."""
    head: Path | None = None
    """A SOFA file of head responses, or None for the spherical head."""
    filters: Filters | None = None
    region: tuple[int, int] | None = None
    """The samples to fit on, if not all."""
    contours: Mapping[int, Contour] = field(default_factory=dict)
    """The pitch tracks by source number, while the sources go by pitch."""

    @property
    def keys(self) -> tuple[int, ...]:
        return (*(source.number for source in self.sources), RESIDUAL)

    def request(self) -> Request:
        contours = tuple(self.contours.get(source.number, UNVOICED) for source in self.sources)
        return Request(self.settings, self.sources, self.filters, self.region, contours)

    def question(self) -> Request:
        """Equal for states that differ only in what leaves the stems as they are."""
        nameless = tuple(replace(source, name="") for source in self.sources)
        return replace(
            self.request(), settings=replace(self.settings, count=None), sources=nameless
        )

    def asking(self, other: State) -> State:
        """This state with the other's question, and its own names."""
        names = {source.number: source.name for source in self.sources}
        sources = [replace(s, name=names.get(s.number) or s.name) for s in other.sources]
        return replace(
            self.with_sources(sources, by_hand=other.by_hand),
            settings=other.settings,
            filters=other.filters,
            region=other.region,
            contours=other.contours,
        )

    def source(self, number: int | None) -> Source | None:
        return next((source for source in self.sources if source.number == number), None)

    def label(self, key: int) -> str:
        source = self.source(key)
        return source.label if source else "Residual" if key == RESIDUAL else f"Source {key}"

    def strip(self, key: int) -> Strip:
        return self.strips.get(key, Strip())

    def free_number(self) -> int:
        return min(set(range(1, len(self.sources) + 2)) - set(self.keys))

    def with_sources(self, sources: Sequence[Source], *, by_hand: bool) -> State:
        """The mixer forgets the sources that are gone."""
        kept = {RESIDUAL, *(source.number for source in sources)}
        return replace(
            self,
            sources=tuple(sorted(sources, key=lambda source: source.number)),
            by_hand=by_hand,
            strips={key: strip for key, strip in self.strips.items() if key in kept},
            azimuths={key: azimuth for key, azimuth in self.azimuths.items() if key in kept},
            contours={key: contour for key, contour in self.contours.items() if key in kept},
        )

    def with_source(self, source: Source) -> State:
        """Add the source, or replace the one with its number."""
        others = [other for other in self.sources if other.number != source.number]
        before = self.source(source.number)
        renamed = before is not None and replace(before, name=source.name) == source
        return self.with_sources([*others, source], by_hand=self.by_hand or not renamed)

    def without_source(self, number: int) -> State:
        return self.with_sources([s for s in self.sources if s.number != number], by_hand=True)

    def with_strip(self, key: int, strip: Strip) -> State:
        strips = {**self.strips, key: strip}
        return replace(self, strips={k: s for k, s in strips.items() if s != Strip()})

    def with_contours(self, contours: Mapping[int, Contour]) -> State:
        known = {key: contour for key, contour in contours.items() if self.source(key)}
        return replace(self, contours={**self.contours, **known}, by_hand=True)

    def with_azimuth(self, number: int, azimuth: float) -> State:
        return replace(self, azimuths={**self.azimuths, number: azimuth})

    def placements(self) -> dict[int, float]:
        return estimated_azimuths(self.sources) | dict(self.azimuths)

    def gains(self, keys: Sequence[int] = ()) -> dict[int, float]:
        """Each track's linear gain. While any is soloed, only soloed tracks sound."""
        strips = {key: self.strip(key) for key in (*self.keys, *keys)}
        soloing = any(strip.solo for strip in strips.values())
        return {
            key: 10 ** (strip.gain / 20) * (strip.solo if soloing else not strip.mute)
            for key, strip in strips.items()
        }
