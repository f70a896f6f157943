"""Which stem a text means, and which text means a stem and no other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.project.labels.cells import is_spoiled
from sepstudio.project.labels.label import NAMED, NOT
from sepstudio.typed import name_key

LONGEST_NAME = 80

_NUMBER = re.compile(r"(source|stem)?[\s_#]*+(\d{1,9})(?:[.,]0++)?(?:\.wav)?", re.IGNORECASE)
_PERSON = re.compile(rf"({SpeakerActivity.nouns[0]})[\W_]*+(\d{{1,9}})", re.IGNORECASE)
_ONLY_NUMBER = re.compile(r"#(\d{1,3})")


class References:
    """Some stems, and the texts of one file.

    A text is a name before it is a number. "#2" is only a number, and "name: 2" only a name.
    """

    def __init__(self, stems: Sequence[Stem], texts: Iterable[str]) -> None:
        self._stems, texts = stems, set(texts)
        counted = filter(None, map(_counted, texts))
        # Stems count from 1, so "speaker_0" shows that "speaker_1" is some other program's name.
        self._foreign = {word for word, number in counted if number == 0}
        # A file that gives one stem by a bare number gives them all that way.
        numerals = texts & {str(stem.number) for stem in stems}
        self._numerals = set() if all(map(self.called, numerals)) else numerals

    def called(self, name: str) -> list[Stem]:
        """Those that were given the name: in just that spelling, or else in any."""
        name = name[:LONGEST_NAME]
        exact, key = [stem for stem in self._stems if stem.name == name], name_key(name)
        return exact or [stem for stem in self._stems if stem.name and name_key(stem.name) == key]

    def name(self, text: str) -> str:
        """The name that a text gives: without its "name:", unless a stem is called just that."""
        named = NAMED.fullmatch(text)
        return named[1] if named and not self.called(text) else text

    def number(self, text: str) -> int | None:
        """The stem's number that the text gives, whether or not there is such a stem."""
        if only := _ONLY_NUMBER.fullmatch(text):
            return int(only[1])
        found = _NUMBER.fullmatch(text)
        if not found or not self._is_ours(text):
            return None
        return int(found[2]) if text in self._numerals or not self.called(text) else None

    def meant(self, text: str) -> list[Stem]:
        """By name or number, or else by what it is called until it has a name, or by role."""
        if (number := self.number(text)) is not None:
            return [stem for stem in self._stems if stem.number == number]
        if (called := self.called(self.name(text))) or NAMED.fullmatch(text):
            return called
        key = name_key(text)
        unnamed = [s for s in self._stems if not s.name and name_key(s.label) == key]
        if unnamed and self._is_ours(text):
            return unnamed
        return [stem for stem in self._stems if (role := stem.cue(Role)) and role.role == key]

    def text(self, stem: Stem) -> str:
        """It means the stem here, and no other's in a fresh separation of the same sound."""
        numeric = any(_NUMBER.fullmatch(other.name) for other in self._stems)
        texts = [stem.label] if stem.nouns else [] if numeric else [str(stem.number)]
        if stem.name:
            key = name_key(stem.name)
            shared = sum(name_key(other.name) == key for other in self._stems) > 1
            shared = shared or bool(self.called(f"not {stem.name}"))
            texts = [] if shared else [f"name: {stem.name}" if self._misleads(stem) else stem.name]
        for text in (*texts, f"stem {stem.number}"):
            # Files drop the quotes around a text, and RTTM has no spaces.
            forms = text, text.strip('"; '), "_".join(text.split())
            clear = "<NA>" not in text and not self.called(f"not {text}")
            if clear and all(self.meant(form) == [stem] for form in forms):
                return text
        return f"#{stem.number}"

    def _is_ours(self, text: str) -> bool:
        return (counted := _counted(text)) is None or counted[0] not in self._foreign

    def _misleads(self, stem: Stem) -> bool:
        name = stem.name.strip('"; ')
        if (counted := _counted(name)) and self._is_ours(name):
            return not counted[0] or counted[1] != stem.number
        return any(p.fullmatch(name) for p in (NOT, NAMED, _ONLY_NUMBER)) or is_spoiled(name)


def texts_of(stems: Sequence[Stem]) -> dict[int, str]:
    """By each stem's number, what to call it in a file."""
    # Only a name that is itself written can show that the others count from zero.
    plain = References(stems, ())
    references = References(stems, (plain.text(stem).removeprefix("name: ") for stem in stems))
    return {stem.number: references.text(stem) for stem in stems}


def _counted(text: str) -> tuple[str, int] | None:
    """The word, if any, and the number of a text that is numbered as we number stems."""
    found = _NUMBER.fullmatch(text) or _PERSON.fullmatch(text)
    return ((found[1] or "").lower(), int(found[2])) if found else None
