"""Reading who speaks when from SubRip and WebVTT subtitles.

In this module a *cue* is one subtitle, as those formats call it. It names its speaker with a voice
tag ("<v Ann>"), before a colon ("Ann: Hello"), or by being only a name.
"""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.project.labels.cells import NumberFormat, is_time
from sepstudio.project.labels.label import NAMED, Label, span_label
from sepstudio.typed import name_key

_TIMING = re.compile(r"([\d:.,]++)\s*+(?:--?|[–—])>\s*+([^\s<]*+)")
"""A cue's start and end around an arrow, which may have been mistyped or turned into a dash."""
_TIMESTAMP = re.compile(r"(?:\d++:){1,2}\d++[.,]\d++")
_VOICE_TAG = re.compile(r"<v(?:\.[^\s<>]*+)?\s([^<>]++)>", re.IGNORECASE)
_MARKUP = re.compile(r"<[^<>]*+>|\{\\[^{}]*+\}")
_BEFORE_COLON = re.compile(r"[-–—>\s]*+([^:\uff1a]{1,60}+)(?::(?!\S)|:(?=[^\W\d])|\uff1a)")
"""The words before a colon at the start of a line. A colon inside a time does not count."""
_SENTENCE_PUNCTUATION = re.compile(
    r"[,;:!?…♪()\[\]\u3001\u3002\uff01\uff0c\uff1f।؟،]|\w{2}\.$|\.\.|-->"
)
_NAME_SUFFIX = re.compile(r",? (?:Jr|Sr|Esq|Inc|Ltd)\.$")
_INTERJECTION = re.compile(
    r"(?:yes|yeah|no|well|oh|ok|okay|so|now|look|listen|hello|hi|hey|thanks|sorry|please)[,;!]",
    re.IGNORECASE,
)
"""The first word of "Well, Ann", which is all that tells it from a name such as "Smith, Ann"."""
_NEVER_IN_A_NAME = re.compile(r"^[(\[]|[…♪]|\.\.|\? |-->")
_MOST_WORDS_IN_NAME = 4
_MOST_WORDS_IN_PUNCTUATED_NAME = 7
_MOST_CHARACTERS_IN_NAME = 40

Cue = tuple[Label, list[str]]
"""One subtitle: a label with its times but no text, and its lines of text."""


def are_subtitles(lines: Sequence[str]) -> bool:
    """Return whether the lines are WebVTT or SubRip, by their header or by a line of timing."""
    first = next(filter(None, lines), "")
    timings = filter(None, map(_TIMING.match, lines))
    return first.upper().startswith("WEBVTT") or any(is_time(timing[1]) for timing in timings)


def subtitle_labels(lines: Sequence[str]) -> list[Label]:
    """Return a label for each speaker of each cue, and one with no text for a cue that has none."""
    cues = list(_parse_cues(lines))
    texts = [[html.unescape(_MARKUP.sub("", line)).strip() for line in text] for _, text in cues]
    speakers = [_voice_tags(text) for _, text in cues]
    if not any(speakers):
        speakers = _names_before_colons(texts)
    lone_names = _lone_names(texts, speakers)
    labels = []
    for (label, _), names, lone_name in zip(cues, speakers, lone_names, strict=True):
        for name in dict.fromkeys(" ".join(name.split()) for name in names):
            labels.append(replace(label, text=name, speaker=True))
        if not names:
            labels.append(replace(label, text=lone_name))
    if labels and not any(label.text for label in labels):
        raise SepStudioError(
            f"line {labels[0].line}: the subtitles do not say who speaks; "
            "begin each with a name and a colon, or with <v Name>"
        )
    return labels


def _voice_tags(text: list[str]) -> list[str]:
    """Return the names in the voice tags of a cue's lines."""
    return [html.unescape(name) for name in _VOICE_TAG.findall(" ".join(text))]


def _lone_names(texts: list[list[str]], speakers: list[list[str]]) -> list[str]:
    """Return each cue's whole text if that is only a speaker's name, and otherwise "".

    A short line of dialogue looks like a name too, but most lines do not. So a text counts only if
    another cue has it as a speaker, or if most cues look like names and those names are few.
    """
    whole_texts = [" ".join(" ".join(text).split()) for text in texts]
    candidates = [
        text if not names and (_is_name(text) or _is_name_with_comma(text)) else ""
        for text, names in zip(whole_texts, speakers, strict=True)
    ]
    known_keys = {name_key(name) for names in speakers for name in names}
    candidate_keys = {name_key(text) for text in candidates if text}
    mostly_names = 2 * sum(map(bool, candidates)) > sum(map(bool, whole_texts))
    if mostly_names and len(candidate_keys) <= MOST_SOURCES:
        known_keys |= candidate_keys
    return [text if name_key(text) in known_keys else "" for text in candidates]


def _parse_cues(lines: Sequence[str]) -> Iterator[Cue]:
    """Yield each cue, whose text runs to an empty line or to the next cue. The rest is ignored."""
    starts = list(_timing_lines(lines))
    for index, next_index in zip(starts, [*starts[1:], len(lines)], strict=False):
        with about(f"line {index + 1}"):
            start, end = map(NumberFormat().seconds, _around_arrow(lines[index]))
            label = span_label(start, end, "", index + 1)
        text = list(lines[index + 1 : next_index])
        if next_index < len(lines) and any(text[:-1]) and text[-1].isdecimal():
            text.pop()  # This is the next cue's counter.
        if "" in text:
            text = text[: text.index("")]
        yield label, text


def _timing_lines(lines: Sequence[str]) -> Iterator[int]:
    """Yield the index of each line that gives a cue's times, or is a faulty attempt at that.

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
                in_text = True
                last_start = start
                yield index


def _around_arrow(line: str) -> tuple[str, str]:
    """Return all that stands before a line's first arrow, and the first word after it."""
    before, _, after = re.sub("[-–—]>", "-->", line, count=1).partition("-->")
    words_after = after.split()
    return before.rstrip("- \t"), words_after[0] if words_after else ""


def _are_cue_times(start: str, end: str, last_start: str) -> bool:
    """Return whether the words around an arrow are a cue's times, rather than part of a text.

    One whole timestamp is enough, so that a mistake in the other is reported. Looser times must
    have the form of `last_start`, which is the start of the cue before.
    """
    if _TIMESTAMP.fullmatch(start) or (_TIMESTAMP.fullmatch(end) and " " not in start):
        return True
    same_form = not last_start or start.count(":") == last_start.count(":")
    return same_form and is_time(start) and is_time(end)


def _names_before_colons(texts: list[list[str]]) -> list[list[str]]:
    """Return the speakers of each cue whose names stand before a colon at the start of a line."""
    prefixes = [
        [_unbracketed(match[1].strip()) for match in map(_BEFORE_COLON.match, text) if match]
        for text in texts
    ]
    counts = Counter(prefix for cue_prefixes in prefixes for prefix in cue_prefixes)

    def may_be_name(prefix: str) -> bool:
        """Return whether the words before a colon have the form of a name.

        Punctuation other than a comma is more often a sentence's, unless the words recur.
        """
        if _is_name(prefix):
            return prefix.lower() != "name"
        recurs = counts[prefix] > 1
        return _is_name_with_comma(prefix) or (recurs and _may_be_punctuated_name(prefix))

    candidates = [list(filter(may_be_name, cue_prefixes)) for cue_prefixes in prefixes]
    most_cues_have_one = 2 * sum(map(bool, candidates)) > len(candidates)

    def is_speaker(name: str, on_first_line: bool) -> bool:
        """Return whether a candidate is a speaker, and not a phrase like "Here is the thing:"."""
        recurs = counts[name] > 1
        in_usual_place = most_cues_have_one and on_first_line
        if not _is_name(name):
            return in_usual_place or (recurs and _is_name_with_comma(name))
        lower_case_words = sum(map(str.islower, name.split()))
        return recurs or lower_case_words <= (2 if in_usual_place else 0)

    return [
        [name for name in names if is_speaker(name, on_first_line=name in text[0])]
        for names, text in zip(candidates, texts, strict=True)
    ]


def _unbracketed(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def _is_name(text: str) -> bool:
    """Return whether a text is short and has no sentence's punctuation, or begins with "name:"."""
    if not 0 < len(text) <= _MOST_CHARACTERS_IN_NAME or len(text.split()) > _MOST_WORDS_IN_NAME:
        return False
    without_remark = re.sub(r"(?<=\w) \([^()]++\)$", "", text)  # As in "Ann (guest)".
    return bool(NAMED.match(text)) or not _SENTENCE_PUNCTUATION.search(without_remark)


def _may_be_punctuated_name(text: str) -> bool:
    """Return whether nothing rules out that a text with punctuation is a name."""
    is_short = len(text.split()) <= _MOST_WORDS_IN_PUNCTUATED_NAME
    return is_short and not _NEVER_IN_A_NAME.search(text) and not _INTERJECTION.match(text)


def _is_name_with_comma(text: str) -> bool:
    """Return whether a text is like "Smith, Ann" or "Bob Lee Jr.": all names, with capitals."""
    parts = [part.strip() for part in re.split("[,;]", _NAME_SUFFIX.sub("", text))]
    return _may_be_punctuated_name(text) and all(
        _is_name(part) and part != part.lower() and not re.match(r"I[ ']", part) for part in parts
    )
