"""Between labels, which name stems in words, and the marks on a tree's stems."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from sepstudio import typed
from sepstudio.audio.clip import Clip
from sepstudio.errors import SepStudioError, about
from sepstudio.locate.talk.survey import step_length
from sepstudio.project.labels import Label
from sepstudio.separation.cues.base import Stem
from sepstudio.separation.cues.marks import MOST_MARKS, MOST_PATCHES, Marks, marks_of, with_marks
from sepstudio.separation.cues.role import Role
from sepstudio.separation.cues.turns import Turns
from sepstudio.separation.marks.verdicts import Mark
from sepstudio.separation.tree import Tree
from sepstudio.text import listed
from sepstudio.transforms.area import Area

_NOT = re.compile(r"not[\s_:]+(.+)", re.IGNORECASE)
_NUMBER = re.compile(r"(?:source|stem)?[\s_#]*0*(\d{1,3})(?:[.,]0+)?(?:\.wav)?", re.IGNORECASE)


def labels_of(tree: Tree) -> list[Label]:
    """In order of time. A stem goes by its name if that would be read back as it."""
    stems, labels = tree.stems, []
    for stem in stems:
        clear = stem.name and not _NOT.match(stem.name) and _named(stems, stem.name) == [stem]
        text = stem.name if clear else str(stem.number)
        labels += [Label(mark.area, "not " * mark.negated + text) for mark in marks_of(stem)]
    return sorted(labels, key=lambda label: label.area.bounds)


def turn_labels(stems: Sequence[Stem], clip: Clip) -> list[Label]:
    """In order of time. Of two stems with one name, the later goes by its number."""
    seconds, labels, names = step_length(clip.rate) / clip.rate, [], set[str]()
    for stem in stems:
        text = str(stem.number) if stem.label in names else stem.label
        names.add(text)
        for start, stop in turns.runs if (turns := stem.cue(Turns)) else ():
            if start * seconds < clip.duration:
                area = Area.box(start * seconds, min(stop * seconds, clip.duration))
                labels.append(Label(area, text))
    return sorted(labels, key=lambda label: label.area.bounds)


def with_labels(
    tree: Tree, of: int, labels: Sequence[Label], duration: float, *, creating: bool
) -> tuple[Tree, list[str]]:
    """The tree with the labels as marks, and what the user should know.

    With `creating`, a new name makes a stem in the split of `of`. Without, it is an error.
    """
    points = [each for each in labels if each.area.bounds.stop == each.area.bounds.start]
    late = [each for each in labels if each.area.bounds.start >= duration]
    idle = {*points, *late}
    used = [(each, *_verdict(tree, each.text)) for each in labels if each not in idle]
    numbers = {int(found[1]) for _, name, _ in used if (found := _NUMBER.fullmatch(name))}
    numbers |= {stem.number for _, name, _ in used for stem in _named(tree.stems, name)}
    meant: dict[str, int] = {}
    marks: dict[int, list[Mark]] = {}
    for label, name, negated in used:
        if name not in meant:
            with about(f"line {label.line}"):
                tree, meant[name] = _stem_for(tree, of, name, numbers, creating)
        marks.setdefault(meant[name], []).append(Mark(label.area, negated))
    for stem in filter(None, map(tree.stem, marks)):
        tree = marked(tree, stem, marks[stem.number])
    reasons = {"is a point in time, not a stretch": points, "lies after the end": late}
    return tree, [
        f"A label was left out because it {why}: line {lines[0].line}"
        + f", and {len(lines) - 1} more" * (len(lines) > 1)
        + "."
        for why, lines in reasons.items()
        if lines
    ]


def marked(tree: Tree, stem: Stem, marks: Sequence[Mark]) -> Tree:
    """With more marks on the stem. It gets none twice."""
    every = list(dict.fromkeys((*marks_of(stem), *marks)))
    if len(every) > MOST_MARKS:
        raise SepStudioError(f"{stem.label} can have at most {MOST_MARKS} marks")
    if sum(len(mark.area.patches) for mark in every) > MOST_PATCHES:
        raise SepStudioError(f"{stem.label} has as many notes and strokes as a project can hold")
    return tree.with_stem(with_marks(stem, every))


def unmarked(tree: Tree, area: Area, only: Sequence[int] | None = None) -> Tree:
    """Without the marks that have just that area, on any stem or `only` on some."""
    for stem in tree.stems:
        kept = [mark for mark in marks_of(stem) if mark.area != area]
        if len(kept) < len(marks_of(stem)) and (only is None or stem.number in only):
            tree = tree.with_stem(with_marks(stem, kept))
    return tree


def with_new_stem(tree: Tree, of: int, name: str, avoided: set[int]) -> tuple[Tree, int]:
    """A stem that still waits for its first mark, or else one more. Its number comes too."""
    split = tree.splits[of]
    waiting = (s.number for s in split.stems if not s.name and s.cues == (Marks(),))
    unused = (n for n in itertools.count(1) if n not in tree.keys)
    number = next(n for n in itertools.chain(waiting, unused) if n not in avoided)
    if split.stem(number) is None and len(split.stems) >= Marks.most:
        raise SepStudioError(f"there can be at most {Marks.most} sources")
    stem = Stem(number, name[:80], (Marks(),)).having(*Role.in_name(name))
    return tree.with_split(of, split.with_stem(stem)), number


def _verdict(tree: Tree, text: str) -> tuple[str, bool]:
    denial = None if _named(tree.stems, text) else _NOT.fullmatch(text)
    return (denial[1], True) if denial else (text, False)


def _named(stems: Sequence[Stem], text: str) -> list[Stem]:
    """Those that the text may mean: by number, or else by name, or else by role."""
    if number := _NUMBER.fullmatch(text):
        return [stem for stem in stems if stem.number == int(number[1])]
    named = [s for s in stems if s.name == text]
    named = named or [s for s in stems if (s.name or s.nouns) and typed.match(text, [s.label])]
    return named or [s for s in stems if (role := s.cue(Role)) and typed.match(text, [role.role])]


def _stem_for(
    tree: Tree, of: int, name: str, numbers: set[int], creating: bool
) -> tuple[Tree, int]:
    stems, number = tree.stems, _NUMBER.fullmatch(name)
    if len(meant := _named(stems, name)) > 1:
        raise SepStudioError(f"several stems are called {typed.shown(name)}; give a number")
    if meant:
        return tree, meant[0].number
    if not creating or (number and not 0 < int(number[1]) <= Marks.most):
        known = listed([f"{s.number}" + f" ({s.name})" * bool(s.name) for s in stems])
        hint = (
            "" if creating or number else ". With guided or conversation, a new name makes a stem"
        )
        raise SepStudioError(f"there is no stem {typed.shown(name)}, only {known}{hint}")
    found = (s for s in tree.splits[of].stems if s.cue(Turns) and not s.name)
    if not number and (stem := next((s for s in found if s.number not in numbers), None)):
        return tree.with_stem(replace(stem, name=name[:80])), stem.number
    if not number:
        return with_new_stem(tree, of, name, numbers)
    split, missing = tree.splits[of], {*range(1, int(number[1]) + 1)} - {*tree.keys}
    added = (Stem(n, cues=(Marks(),)) for n in missing)
    return tree.with_split(of, split.with_stems([*split.stems, *added])), int(number[1])
