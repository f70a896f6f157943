"""Times, lists and names as they stand in a sentence."""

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


def readable(text: str) -> str:
    """A file's name, or a tag, as text that can be written anywhere.

    Bytes that are not UTF-8 reach Python as escapes, which no encoding accepts. Most come from old
    programs that wrote Windows' Western encoding, so they are read as that.
    """
    try:
        raw = text.encode(errors="surrogateescape")
    except UnicodeEncodeError:  # Half of a UTF-16 pair, which Windows allows in a name.
        return text.encode(errors="replace").decode()
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def counted(count: int, singular: str, plural: str) -> str:
    """Return the beginning of a sentence, such as "No sounds", "One sound" or "Three sounds"."""
    words = ("No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")
    return f"{words[count] if count < len(words) else count} {singular if count == 1 else plural}"
