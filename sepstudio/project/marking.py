"""Between labels, which name stems in words, and the marks on a tree's stems."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from sepstudio import typed
from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.marks import (
    MOST_DOWN,
    MOST_LASSOS,
    MOST_MARKS,
    MOST_PATCHES,
    Marks,
    marks_of,
    with_marks,
)
from sepstudio.core.cues.role import Role, is_music
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.project.labels import Label
from sepstudio.project.labels.label import NOT
from sepstudio.project.references import LONGEST_NAME, References, texts_of
from sepstudio.text import listed

_TURNED_DOWN = re.compile(r"[-\u2212](\d{1,2}(?:[.,]\d{1,6})?)[ _]?dB", re.IGNORECASE)


def marks_on(tree: Tree, key: int) -> tuple[Mark, ...]:
    """Those of a stem, or of `RESIDUAL`, which also has what is turned down."""
    return marks_of(stem) if (stem := tree.stem(key)) else tree.root.rest_marks * (key == RESIDUAL)


def marks_in(tree: Tree) -> list[tuple[int, Mark]]:
    """All of them, each with the key that it is about."""
    keys = (*(stem.number for stem in tree.stems), RESIDUAL)
    return [(key, mark) for key in keys for mark in marks_on(tree, key)]


def labels_of(tree: Tree) -> list[Label]:
    """Every mark as a label, in order of time. No label can hold one drawn on a map."""
    texts, rest = texts_of(tree.stems), tree.label(RESIDUAL)
    texts[RESIDUAL] = "#0" if References(tree.stems, ()).called(rest) else rest
    labels = (
        Label(mark.area, f"-{mark.down:g} dB" if mark.down else "not " * mark.negated + texts[key])
        for key, mark in marks_in(tree)
        if not mark.area.lasso
    )
    return sorted(labels, key=lambda label: label.area.bounds)


def turn_labels(stems: Sequence[Stem], clip: Clip) -> list[Label]:
    """Every person's turns as labels, in order of time."""
    labels, texts = [], texts_of(stems)
    for stem in itertools.filterfalse(is_music, stems):
        for start, stop in turns.spans(clip.rate) if (turns := stem.cue(SpeakerActivity)) else ():
            if start < clip.duration:
                area = Area.box(start, min(stop, clip.duration))
                labels.append(Label(area, texts[stem.number]))
    return sorted(labels, key=lambda label: label.area.bounds)


def with_labels(
    tree: Tree, of: int, labels: Sequence[Label], duration: float, *, creating: bool
) -> tuple[Tree, list[str]]:
    """The tree with the labels as marks, and what the user should know.

    With `creating`, a new name makes a stem in the split of `of`. Without, it is an error.
    """
    plain, (used, notes) = References(tree.stems, ()), _usable(labels, duration)
    rests = {text: _down(tree, plain, text) for text in {label.text for label in labels}}
    verdicts = {text: _verdict(plain, text) for text, down in rests.items() if down is None}
    references = References(tree.stems, (text for text, _ in verdicts.values()))
    for_rest = [Mark(own.area, down=down) for own in used if (down := rests[own.text]) is not None]
    tree, used = marked(tree, RESIDUAL, for_rest), [own for own in used if own.text in verdicts]
    first: dict[str, Label] = {}
    for label in used:
        first.setdefault(verdicts[label.text][0], label)
    before = tree
    tree, meant = _with_stems(tree, of, references, first, creating)
    notes += _doubts(before, references, first, meant)
    marks: dict[int, list[Mark]] = {}
    for label in used:
        text, negated = verdicts[label.text]
        marks.setdefault(meant[text], []).append(Mark(label.area, negated))
    for number, own in marks.items():
        tree = marked(tree, number, own)
    return tree, notes


def names_in(tree: Tree, labels: Sequence[Label]) -> set[str]:
    """The labels' words for stems that may be people."""
    plain = References(tree.stems, ())
    texts = (text for text in {own.text for own in labels} if _down(tree, plain, text) is None)
    names = (_verdict(plain, text)[0] for text in texts if text)
    return {name for name in names if typed.name_key(name) != "music"}


def marked(tree: Tree, key: int, marks: Sequence[Mark]) -> Tree:
    """With more marks on a stem, or on `RESIDUAL`. It gets none twice."""
    every, label = list(dict.fromkeys((*marks_on(tree, key), *marks))), tree.label(key)
    if len(every) > MOST_MARKS:
        raise SepStudioError(f"{label} can have at most {MOST_MARKS} marks")
    if sum(bool(mark.area.lasso) for mark in every) > MOST_LASSOS:
        raise SepStudioError(f"{label} can have at most {MOST_LASSOS} marks on the maps")
    if sum(len(mark.area.patches) for mark in every) > MOST_PATCHES:
        raise SepStudioError(f"{label} has as many notes and strokes as a project can hold")
    return _with_marks_on(tree, key, every)


def remarked(tree: Tree, change: Callable[[int, Mark], Mark | None]) -> Tree:
    """With each mark as `change` makes it, given its key too. None deletes it."""
    for key in dict(marks_in(tree)):
        old = marks_on(tree, key)
        if (new := tuple(filter(None, (change(key, mark) for mark in old)))) != old:
            tree = _with_marks_on(tree, key, new)
    return tree


def _with_marks_on(tree: Tree, key: int, marks: Sequence[Mark]) -> Tree:
    if stem := tree.stem(key):
        return tree.with_stem(with_marks(stem, marks))
    return tree.with_split(MIXTURE, replace(tree.root, rest_marks=tuple(marks)))


def lacks_music(tree: Tree) -> bool:
    """Whether it is a conversation that has no stem of music."""
    return _are_people(tree, MIXTURE) and not any(map(is_music, tree.root.stems))


def with_new_stem(tree: Tree, of: int, name: str, avoided: set[int]) -> tuple[Tree, int]:
    """A stem that still waits for its first mark, or else one more. Its number comes too."""
    split = tree.splits[of]
    waiting = (s.number for s in split.stems if not s.name and s.cues == (Marks(),))
    unused = (n for n in itertools.count(1) if n not in tree.keys)
    number = next(n for n in itertools.chain(waiting, unused) if n not in avoided)
    if split.stem(number) is None and len(split.stems) >= MOST_SOURCES:
        raise SepStudioError(f"there can be at most {MOST_SOURCES} sources")
    stem = Stem(number, name[:LONGEST_NAME], (Marks(),)).having(*Role.in_name(name))
    return tree.with_split(of, split.with_stem(stem)), number


def _down(tree: Tree, references: References, text: str) -> float | None:
    """The `Mark.down` of a text such as "Background" or "-12 dB". None if it is about a stem."""
    if references.called(text):
        return None
    if found := _TURNED_DOWN.fullmatch(text):
        return min(float(found[1].replace(",", ".")), MOST_DOWN) or None
    is_rest = text == "#0" or typed.name_key(text) == typed.name_key(tree.label(RESIDUAL))
    return 0.0 if is_rest else None


def _verdict(references: References, text: str) -> tuple[str, bool]:
    """The words for the stem, and whether the text denies it."""
    denial = None if references.called(text) else NOT.fullmatch(text)
    return (denial[1], True) if denial else (text, False)


def _usable(labels: Sequence[Label], duration: float) -> tuple[list[Label], list[str]]:
    """Those that can be marks, and a note for each reason that others cannot."""
    used: list[Label] = []
    idle: dict[str, list[int]] = {}
    for label in labels:
        start, stop, *_ = label.area.bounds
        if start == stop:
            idle.setdefault("is a point in time, not a stretch", []).append(label.line)
        elif start >= duration:
            idle.setdefault("lies after the end", []).append(label.line)
        elif not label.text:
            idle.setdefault("does not say who speaks", []).append(label.line)
        else:
            used.append(label)
    return used, [
        f"A label was left out because it {why}: line {lines[0]}"
        + f", and {len(lines) - 1} more" * (len(lines) > 1)
        + "."
        for why, lines in idle.items()
    ]


def _doubts(
    tree: Tree, references: References, first: dict[str, Label], meant: dict[str, int]
) -> list[str]:
    """A note if a text is one stem's name and another's number."""
    nameless = References((), first)
    for text, label in first.items():
        number, called = nameless.number(text), references.called(text)
        if not (number and tree.stem(number) and len(called) == 1) or called[0].number == number:
            continue
        if meant[text] != number:
            how = f"the name of stem {called[0].number}; for stem {number}, write #{number}"
        elif text.isdecimal():
            how = f"a number; for the stem with that name, write #{called[0].number}"
        else:
            continue
        return [f"{typed.shown(text)} was read as {how}: line {label.line}."]
    return []


def _with_stems(
    tree: Tree, of: int, references: References, first: dict[str, Label], creating: bool
) -> tuple[Tree, dict[str, int]]:
    """The tree with a stem for each text, and their numbers. `first` has each one's first label."""
    numbers = {text: n for text in first if (n := references.number(text)) is not None}
    speakers = {text: n for text, n in numbers.items() if first[text].speaker and text.isdecimal()}
    found = {text: references.meant(text) for text in first}

    def numbers_of(texts: Collection[str]) -> set[int]:
        stated = {numbers[text] for text in texts if text in numbers}
        return stated | {stem.number for text in texts for stem in found[text]}

    own, others = {*speakers.values()}, numbers_of(first.keys() - speakers.keys())
    shared = own & others or len(own) < len(speakers)
    if creating and (shared or not _may_be_stems(tree, of, own, references)):
        for text in speakers:
            found[text] = references.called(text)
            del numbers[text]
    taken = numbers_of(first.keys())
    people, meant, made = _are_people(tree, of), dict[str, int](), dict[str, int]()
    for text, label in first.items():
        name, number = references.name(text), numbers.get(text)
        with about(f"line {label.line}"):
            if len(found[text]) > 1:
                raise SepStudioError(f"several stems are called {typed.shown(name)}; give a number")
            if found[text]:
                number = found[text][0].number
            elif not creating or not (number is None or 0 < number <= MOST_SOURCES):
                raise _no_stem(tree, name, hinting=number is None)
            elif number is not None:
                tree = _with_stems_up_to(tree, of, number)
            elif (number := made.get(key := typed.name_key(name))) is None:
                tree, number = _with_name(tree, of, name, taken)
                made[key] = number
        meant[text] = number
        if people and text in speakers and (stem := tree.stem(number)) and not stem.name:
            tree = tree.with_stem(replace(stem, name=text))
    return tree, meant


def _are_people(tree: Tree, of: int) -> bool:
    return any(stem.cue(SpeakerActivity) for stem in tree.splits[of].stems)


def _may_be_stems(tree: Tree, of: int, numbers: set[int], references: References) -> bool:
    """Whether speakers with these numbers for names can go to the stems with those numbers.

    Earlier versions wrote the number of a stem to RTTM if it had no name, or no plain one.
    """
    stems = list(filter(None, map(tree.stem, numbers)))
    new = numbers - {stem.number for stem in stems}
    skipped = {*range(1, min(max(new, default=0), MOST_SOURCES))} - {*tree.keys} - new
    return (
        all(number <= MOST_SOURCES for number in new)
        and not (skipped and _are_people(tree, of))
        and not any(stem.name and references.text(stem) == stem.name for stem in stems)
    )


def _no_stem(tree: Tree, name: str, *, hinting: bool) -> SepStudioError:
    known = listed([f"{s.number}" + f" ({s.name})" * bool(s.name) for s in tree.stems])
    hint = ". With guided or conversation, a new name makes a stem" * hinting
    return SepStudioError(f"there is no stem {typed.shown(name)}, only {known}{hint}")


def _with_name(tree: Tree, of: int, name: str, taken: set[int]) -> tuple[Tree, int]:
    """It goes to a person who was found and has none, or else to a new stem. Music is no person."""
    for stem in () if typed.name_key(name) == "music" else tree.splits[of].stems:
        if stem.cue(SpeakerActivity) and not stem.name and stem.number not in taken:
            return tree.with_stem(replace(stem, name=name[:LONGEST_NAME])), stem.number
    return with_new_stem(tree, of, name, taken)


def _with_stems_up_to(tree: Tree, of: int, number: int) -> Tree:
    split, missing = tree.splits[of], {*range(1, number + 1)} - {*tree.keys}
    added = (Stem(n, cues=(Marks(),)) for n in missing)
    return tree.with_split(of, split.with_stems([*split.stems, *added]))
