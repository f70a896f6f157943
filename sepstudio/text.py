"""Times and lists as they stand in a sentence."""

from __future__ import annotations

from collections.abc import Sequence


def listed(items: Sequence[str], last: str = "and") -> str:
    """Items joined as in a sentence: "a, b and c"."""
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if items[1:] else "".join(items)


def clock(seconds: float) -> str:
    """A moment, such as "1:04.5"."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def duration(seconds: float) -> str:
    """Such as "23 ms" or "1.5 s"."""
    return f"{1000 * seconds:.0f} ms" if seconds < 0.1 else f"{seconds:.1f} s"
