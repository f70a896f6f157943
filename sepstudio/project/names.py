"""Names that sources have until the user gives them others. No method ever reads a name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sepstudio.lab.recording import Recording
from sepstudio.locate.source import Source, pair_up

_SIDES = ("Left side", "Middle", "Right side")


def suggested_names(recording: Recording) -> set[str]:
    return {*_SIDES, *(recording.truth.names if recording.truth else ())}


def named(sources: Sequence[Source], recording: Recording, flanked: bool) -> tuple[Source, ...]:
    """Those with no name get the nearest true source's, or if `flanked` that of their side."""
    truth, names = recording.truth, {}
    if truth is not None and truth.positions is not None:
        names = {own: truth.names[true] for own, true in pair_up(sources, truth.positions).items()}
    if flanked:
        rising = sorted(range(len(sources)), key=lambda index: sources[index].angle)
        names = dict(zip(rising, _SIDES, strict=True))
    return tuple(replace(s, name=s.name or names.get(i, "")) for i, s in enumerate(sources))
