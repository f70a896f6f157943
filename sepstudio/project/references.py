"""How a text in a file of labels refers to a stem: by its name, its number or its role.

This works both ways. It finds the stem that a text means, and a text that means only one stem.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.project.labels.cells import is_spreadsheet_error
from sepstudio.project.labels.label import NAMED, NOT
from sepstudio.typed import name_key

LONGEST_NAME = 80
"""The most characters that a stem's name may have."""

_NUMBER = re.compile(r"(source|stem)?[\s_#]*+(\d{1,9})(?:[.,]0++)?(?:\.wav)?", re.IGNORECASE)
"""A stem's number in any usual form, such as "2", "2.0", "Stem 2" or "source_2.wav"."""
_PERSON = re.compile(rf"({SpeakerActivity.nouns[0]})[\W_]*+(\d{{1,9}})", re.IGNORECASE)
"""A numbered person, such as "Speaker 2" or "SPEAKER_02"."""
_ONLY_NUMBER = re.compile(r"#(\d{1,3})")
"""A number that is never read as a name, such as "#2"."""


class References:
    """The correspondence between some stems and the texts of one file.

    A text is read as a name if a stem has that name, and otherwise as a number. But "#2" is always
    a number, and "name: 2" is always a name. The file's other texts can change how one is read.
    """

    def __init__(self, stems: Sequence[Stem], texts: Iterable[str]) -> None:
        self._stems = stems
        texts = set(texts)
        numbered = filter(None, map(_word_and_number, texts))
        # Stems count from 1, so "speaker_0" shows that "speaker_1" is some other program's name.
        self._zero_based_words = {word for word, number in numbered if number == 0}
        # A file that gives one stem by a bare number gives them all that way.
        numerals = texts & {str(stem.number) for stem in stems}
        self._bare_numbers = set() if all(map(self.stems_named, numerals)) else numerals

    def stems_named(self, name: str) -> list[Stem]:
        """Return the stems that have this name in just this spelling, or else in any spelling."""
        name = name[:LONGEST_NAME]
        if exact := [stem for stem in self._stems if stem.name == name]:
            return exact
        key = name_key(name)
        return [stem for stem in self._stems if stem.name and name_key(stem.name) == key]

    def name(self, text: str) -> str:
        """Return the text without a leading "name:", unless a stem is called the whole text."""
        named = NAMED.fullmatch(text)
        return named[1] if named and not self.stems_named(text) else text

    def number(self, text: str) -> int | None:
        """Return the stem number that a text gives, whether or not there is such a stem."""
        if only_number := _ONLY_NUMBER.fullmatch(text):
            return int(only_number[1])
        match = _NUMBER.fullmatch(text)
        if not match or self._counts_from_zero(text):
            return None
        return int(match[2]) if text in self._bare_numbers or not self.stems_named(text) else None

    def candidates(self, text: str) -> list[Stem]:
        """Return the stems that a text may mean.

        It is tried as a number or a name, then as the label of an unnamed stem, then as a role.
        """
        number = self.number(text)
        if number is not None:
            return [stem for stem in self._stems if stem.number == number]
        by_name = self.stems_named(self.name(text))
        if by_name or NAMED.fullmatch(text):
            return by_name
        key = name_key(text)
        by_label = [stem for stem in self._stems if not stem.name and name_key(stem.label) == key]
        if by_label and not self._counts_from_zero(text):
            return by_label
        return [stem for stem in self._stems if (role := stem.cue(Role)) and role.role == key]

    def text(self, stem: Stem) -> str:
        """Return the text to write for a stem.

        It means that stem here, and no other stem in a fresh separation of the same sound.
        """
        for text in (self._plainest_text(stem), f"stem {stem.number}"):
            if text is not None and self._reads_back_as(text, stem):
                return text
        return f"#{stem.number}"

    def _plainest_text(self, stem: Stem) -> str | None:
        """Return the stem's name, label or bare number, or None if that would be ambiguous."""
        if stem.name:
            key = name_key(stem.name)
            is_shared = sum(name_key(other.name) == key for other in self._stems) > 1
            if is_shared or self.stems_named(f"not {stem.name}"):
                return None
            return f"name: {stem.name}" if self._name_misleads(stem) else stem.name
        if stem.nouns:
            return stem.label
        if any(_NUMBER.fullmatch(other.name) for other in self._stems):
            return None
        return str(stem.number)

    def _reads_back_as(self, text: str, stem: Stem) -> bool:
        """Return whether a text still means only this stem after it has been through a file."""
        if "<NA>" in text or self.stems_named(f"not {text}"):
            return False
        # Files drop the quotes around a text, and RTTM has no spaces.
        forms = (text, text.strip('"; '), "_".join(text.split()))
        return all(self.candidates(form) == [stem] for form in forms)

    def _counts_from_zero(self, text: str) -> bool:
        """Return whether a text is numbered by another program, which counts from zero."""
        numbered = _word_and_number(text)
        return numbered is not None and numbered[0] in self._zero_based_words

    def _name_misleads(self, stem: Stem) -> bool:
        """Return whether a stem's name looks like something else, such as another stem's number."""
        name = stem.name.strip('"; ')
        numbered = _word_and_number(name)
        if numbered and not self._counts_from_zero(name):
            word, number = numbered
            return not word or number != stem.number
        is_special = any(pattern.fullmatch(name) for pattern in (NOT, NAMED, _ONLY_NUMBER))
        return is_special or is_spreadsheet_error(name)


def texts_of(stems: Sequence[Stem]) -> dict[int, str]:
    """Return what to call each stem in a file, by its number."""
    # Only a name that is itself written can show that the others count from zero.
    first_pass = References(stems, ())
    written = (first_pass.text(stem).removeprefix("name: ") for stem in stems)
    references = References(stems, written)
    return {stem.number: references.text(stem) for stem in stems}


def _word_and_number(text: str) -> tuple[str, int] | None:
    """Split a text such as "Source 2" into its word, in lower case or empty, and its number."""
    match = _NUMBER.fullmatch(text) or _PERSON.fullmatch(text)
    if match is None:
        return None
    return (match[1] or "").lower(), int(match[2])
