"""SubRip and WebVTT, as far as their cues say who speaks."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.project.labels.cells import Numbers, is_time
from sepstudio.project.labels.label import NAMED, Label, span
from sepstudio.typed import name_key

_TIMING = re.compile(r"([\d:.,]++)\s*+(?:--?|[–—])>\s*+([^\s<]*+)")
_TIMESTAMP = re.compile(r"(?:\d++:){1,2}\d++[.,]\d++")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s([^<>]++)>", re.IGNORECASE)
_MARKUP = re.compile(r"<[^<>]*+>|\{\\[^{}]*+\}")
_LEAD = re.compile(r"[-–—>\s]*+([^:\uff1a]{1,60}+)(?::(?!\S)|:(?=[^\W\d])|\uff1a)")
_SENTENCE = re.compile(r"[,;:!?…♪()\[\]\u3001\u3002\uff01\uff0c\uff1f।؟،]|\w{2}\.$|\.\.|-->")
_NAME_SUFFIX = re.compile(r",? (?:Jr|Sr|Esq|Inc|Ltd)\.$")
# "Well, Ann" has the form of "Smith, Ann", and only its first word tells them apart.
_INTERJECTION = re.compile(
    r"(?:yes|yeah|no|well|oh|ok|okay|so|now|look|listen|hello|hi|hey|thanks|sorry|please)[,;!]",
    re.IGNORECASE,
)
_NEVER_IN_A_NAME = re.compile(r"^[(\[]|[…♪]|\.\.|\? |-->")
_MOST_WORDS = 4
_MOST_WORDS_WITH_PUNCTUATION = 7
_LONGEST_NAME = 40

Cue = tuple[Label, list[str]]
"""Its times, and its lines of text."""


def are_subtitles(lines: Sequence[str]) -> bool:
    """Whether the lines are WebVTT or SubRip, by their header or a line of timing."""
    first = next(filter(None, lines), "")
    timings = filter(None, map(_TIMING.match, lines))
    return first.upper().startswith("WEBVTT") or any(is_time(timing[1]) for timing in timings)


def subtitle_labels(lines: Sequence[str]) -> list[Label]:
    """A label for each speaker of each cue, and one without a text for a cue that has none."""
    cues = list(_cues(lines))
    speakers = [[html.unescape(n) for n in _VOICE.findall(" ".join(text))] for _, text in cues]
    texts = [[html.unescape(_MARKUP.sub("", line)).strip() for line in text] for _, text in cues]
    if not any(speakers):
        speakers = _leading(texts)
    whole = [" ".join(" ".join(text).split()) for text in texts]
    alone = [
        text if not own and (_is_name(text) or _is_name_with_comma(text)) else ""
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
    starts = list(_timing_lines(lines))
    for at, following in zip(starts, [*starts[1:], len(lines)], strict=False):
        with about(f"line {at + 1}"):
            times = _around_arrow(lines[at])
            label = span(Numbers().seconds(times[0]), Numbers().seconds(times[1]), "", at + 1)
        text = list(lines[at + 1 : following])
        if following < len(lines) and any(text[:-1]) and text[-1].isdecimal():
            text.pop()  # The next cue's counter.
        yield label, text[: [*text, ""].index("")]


def _timing_lines(lines: Sequence[str]) -> Iterator[int]:
    """The index of each line that gives a cue's times, or is a faulty attempt at that.

    A text or a note may hold an arrow as well. But some files have no empty lines between their
    cues, so an arrow there begins a cue if it stands between times like those of the last one.
    """
    in_text = False
    last_start = ""
    for index, line in enumerate(lines):
        if not line or line.upper().startswith(("WEBVTT", "NOTE")):
            in_text = bool(line)
        elif "-->" in line or _TIMING.match(line):
            start, end = _around_arrow(line)
            if not in_text or _are_cue_times(start, end, last_start):
                in_text, last_start = True, start
                yield index


def _around_arrow(line: str) -> tuple[str, str]:
    """All that stands before the line's first arrow, and the first word after it."""
    before, _, after = re.sub("[-–—]>", "-->", line, count=1).partition("-->")
    return before.rstrip("- \t"), "".join(after.split()[:1])


def _are_cue_times(start: str, end: str, last_start: str) -> bool:
    """One whole timestamp is enough, so that a mistake in the other is reported."""
    if _TIMESTAMP.fullmatch(start) or (_TIMESTAMP.fullmatch(end) and " " not in start):
        return True
    same_form = not last_start or start.count(":") == last_start.count(":")
    return same_form and is_time(start) and is_time(end)


def _leading(texts: list[list[str]]) -> list[list[str]]:
    """Each cue's names that stand before a colon at the start of a line."""
    leads = [
        [_unbracketed(lead[1].strip()) for lead in map(_LEAD.match, text) if lead] for text in texts
    ]
    counts = Counter(name for names in leads for name in names)

    def may_be_name(name: str) -> bool:
        """Other punctuation than a comma is more often a sentence's, unless the words recur."""
        if _is_name(name):
            return name.lower() != "name"
        return _is_name_with_comma(name) or (counts[name] > 1 and _may_be_punctuated_name(name))

    found = [list(filter(may_be_name, names)) for names in leads]
    usual = 2 * sum(map(bool, found)) > len(found)

    def is_meant(name: str, first: bool) -> bool:
        """Unlike "Here is the thing:"."""
        if not _is_name(name):
            return (usual and first) or (counts[name] > 1 and _is_name_with_comma(name))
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


def _may_be_punctuated_name(text: str) -> bool:
    short = len(text.split()) <= _MOST_WORDS_WITH_PUNCTUATION
    return short and not _NEVER_IN_A_NAME.search(text) and not _INTERJECTION.match(text)


def _is_name_with_comma(text: str) -> bool:
    """Whether it is like "Smith, Ann" or "Bob Lee Jr.": each part is a name with a capital."""
    parts = [part.strip() for part in re.split("[,;]", _NAME_SUFFIX.sub("", text))]
    return _may_be_punctuated_name(text) and all(
        _is_name(part) and part != part.lower() and not re.match(r"I[ ']", part) for part in parts
    )
