"""SubRip and WebVTT, as far as their cues say who speaks."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.project.labels.cells import Numbers
from sepstudio.project.labels.label import NAMED, Label, span
from sepstudio.typed import name_key

_TIMING = re.compile(r"([\d:.,]++)\s*+(?:--?|[–—])>\s*+([^\s<]*+)")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s([^<>]++)>", re.IGNORECASE)
_MARKUP = re.compile(r"<[^<>]*+>|\{\\[^{}]*+\}")
_LEAD = re.compile(r"[-–—>\s]*+([^:\uff1a]{1,60}+)(?::(?!\S)|:(?=[^\W\d])|\uff1a)")
_SENTENCE = re.compile(r"[,;:!?…♪()\[\]\u3001\u3002\uff01\uff0c\uff1f।؟،]|\w{2}\.$|\.\.")
_MOST_WORDS, _LONGEST_NAME = 4, 40

Cue = tuple[Label, list[str]]
"""Its times, and its lines of text."""


def are_subtitles(lines: Sequence[str]) -> bool:
    """Whether the lines are WebVTT or SubRip, by their header or a line of timing."""
    first = next(filter(None, lines), "")
    return first.upper().startswith("WEBVTT") or any(map(_TIMING.match, lines))


def subtitle_labels(lines: Sequence[str]) -> list[Label]:
    """A label for each speaker of each cue, and one without a text for a cue that has none."""
    cues = list(_cues(lines))
    speakers = [[html.unescape(n) for n in _VOICE.findall(" ".join(text))] for _, text in cues]
    texts = [[html.unescape(_MARKUP.sub("", line)).strip() for line in text] for _, text in cues]
    if not any(speakers):
        speakers = _leading(texts)
    whole = [" ".join(" ".join(text).split()) for text in texts]
    alone = [
        text if not own and _is_name(text) else ""
        for text, own in zip(whole, speakers, strict=True)
    ]
    known = {name_key(name) for own in speakers for name in own}
    # A short line of dialogue looks like a name too, but most lines do not.
    names = set(map(name_key, filter(None, alone)))
    if 2 * sum(map(bool, alone)) > sum(map(bool, whole)) and len(names) <= MOST_SOURCES:
        known |= names
    labels = []
    for (label, _), own, text in zip(cues, speakers, alone, strict=True):
        for name in dict.fromkeys(" ".join(name.split()) for name in own):
            labels.append(replace(label, text=name, speaker=True))
        if not own:
            labels.append(replace(label, text=text if name_key(text) in known else ""))
    if labels and not any(label.text for label in labels):
        raise SepStudioError(
            f"line {labels[0].line}: the subtitles do not say who speaks; "
            "begin each with a name and a colon, or with <v Name>"
        )
    return labels


def _cues(lines: Sequence[str]) -> Iterator[Cue]:
    """A cue's text runs to an empty line or to the next cue. What is outside the cues is idle."""
    starts = [n for n, line in enumerate(lines) if "-->" in line or _TIMING.match(line)]
    for at, following in zip(starts, [*starts[1:], len(lines)], strict=False):
        with about(f"line {at + 1}"):
            first, _, rest = re.sub("[-–—]>", "-->", lines[at], count=1).partition("-->")
            times = first.rstrip("- \t"), "".join(rest.split()[:1])
            label = span(Numbers().seconds(times[0]), Numbers().seconds(times[1]), "", at + 1)
        text = list(lines[at + 1 : following])
        if following < len(lines) and any(text[:-1]) and text[-1].isdecimal():
            text.pop()  # The next cue's counter.
        yield label, text[: [*text, ""].index("")]


def _leading(texts: list[list[str]]) -> list[list[str]]:
    """Each cue's names that stand before a colon at the start of a line."""
    found = [
        [
            name
            for lead in map(_LEAD.match, text)
            if lead and _is_name(name := _unbracketed(lead[1].strip())) and name.lower() != "name"
        ]
        for text in texts
    ]
    counts = Counter(name for names in found for name in names)
    usual = 2 * sum(map(bool, found)) > len(found)

    def is_meant(name: str, first: bool) -> bool:
        """Unlike "Here is the thing:"."""
        small = sum(map(str.islower, name.split()))
        return counts[name] > 1 or small <= (2 if usual and first else 0)

    return [
        [name for name in names if is_meant(name, name in text[0])]
        for names, text in zip(found, texts, strict=True)
    ]


def _unbracketed(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def _is_name(text: str) -> bool:
    short = 0 < len(text) <= _LONGEST_NAME and len(text.split()) <= _MOST_WORDS
    plain = re.sub(r"(?<=\w) \([^()]++\)$", "", text) if short else ""  # "Ann (guest)"
    return short and bool(NAMED.match(text) or not _SENTENCE.search(plain))
