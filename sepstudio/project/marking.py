"""The marks on a tree's stems, and their conversion to and from labels.

A *mark* says that an area of the spectrogram belongs to a stem, or that it does not. A *label* is
an entry of a text file, which says the same in words: "Ann", "not 2", "Background" or "-12 dB".
Marks that send an area to the recording's rest, or only turn it down, have the key `RESIDUAL`.
"""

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
"""The text of a label that turns its area down, such as "-12 dB"."""


def marks_on(tree: Tree, key: int) -> tuple[Mark, ...]:
    """Return the marks on a stem, or on `RESIDUAL`, which also has those that turn sound down."""
    if stem := tree.stem(key):
        return marks_of(stem)
    return tree.root.rest_marks if key == RESIDUAL else ()


def marks_in(tree: Tree) -> list[tuple[int, Mark]]:
    """Return every mark in the tree, each with the key of the track that it is on."""
    keys = (*(stem.number for stem in tree.stems), RESIDUAL)
    return [(key, mark) for key in keys for mark in marks_on(tree, key)]


def labels_of(tree: Tree) -> list[Label]:
    """Return the tree's marks as labels, in order of time.

    A mark that was drawn on a map is left out, since no label can hold its outline.
    """
    texts = texts_of(tree.stems)
    rest_name = tree.label(RESIDUAL)
    name_is_taken = References(tree.stems, ()).stems_named(rest_name)
    texts[RESIDUAL] = "#0" if name_is_taken else rest_name

    def text_for(key: int, mark: Mark) -> str:
        if mark.down:
            return f"-{mark.down:g} dB"
        return f"not {texts[key]}" if mark.negated else texts[key]

    labels = (
        Label(mark.area, text_for(key, mark)) for key, mark in marks_in(tree) if not mark.area.lasso
    )
    return sorted(labels, key=lambda label: label.area.bounds)


def turn_labels(stems: Sequence[Stem], clip: Clip) -> list[Label]:
    """Return a label for each turn that a person speaks in, in order of time."""
    texts = texts_of(stems)
    labels = []
    for stem in stems:
        activity = stem.cue(SpeakerActivity)
        if not activity or is_music(stem):
            continue
        for start, stop in activity.spans(clip.rate):
            if start < clip.duration:
                area = Area.box(start, min(stop, clip.duration))
                labels.append(Label(area, texts[stem.number]))
    return sorted(labels, key=lambda label: label.area.bounds)


def with_labels(
    tree: Tree, of: int, labels: Sequence[Label], duration: float, *, creating: bool
) -> tuple[Tree, list[str]]:
    """Return the tree with the labels added as marks, and notes for the user.

    `duration` is the recording's, in seconds. With `creating`, a new name makes a stem in the
    split of the signal `of`. Without it, a new name raises `SepStudioError`.
    """
    usable, notes = _usable_labels(labels, duration)

    # Each text is either about the rest, or names a stem and perhaps denies it the area.
    names_only = References(tree.stems, ())
    attenuations: dict[str, float] = {}
    claims: dict[str, tuple[str, bool]] = {}
    for text in {label.text for label in labels}:
        decibels = _attenuation_db(tree, names_only, text)
        if decibels is None:
            claims[text] = _split_negation(names_only, text)
        else:
            attenuations[text] = decibels
    references = References(tree.stems, (stem_text for stem_text, _ in claims.values()))

    rest_labels = [label for label in usable if label.text in attenuations]
    rest_marks = [Mark(label.area, down=attenuations[label.text]) for label in rest_labels]
    tree = with_marks_added(tree, RESIDUAL, rest_marks)

    stem_labels = [label for label in usable if label.text in claims]
    first_labels: dict[str, Label] = {}
    for label in stem_labels:
        stem_text, _ = claims[label.text]
        first_labels.setdefault(stem_text, label)
    old_tree = tree
    tree, numbers = _assign_stems(tree, of, references, first_labels, creating)
    notes += _ambiguity_notes(old_tree, references, first_labels, numbers)

    marks_by_stem: dict[int, list[Mark]] = {}
    for label in stem_labels:
        stem_text, negated = claims[label.text]
        marks_by_stem.setdefault(numbers[stem_text], []).append(Mark(label.area, negated))
    for number, marks in marks_by_stem.items():
        tree = with_marks_added(tree, number, marks)
    return tree, notes


def names_in(tree: Tree, labels: Sequence[Label]) -> set[str]:
    """Return the labels' words for stems that may be people: all but the rest and the music."""
    references = References(tree.stems, ())
    names = set()
    for text in {label.text for label in labels}:
        if text and _attenuation_db(tree, references, text) is None:
            name, _ = _split_negation(references, text)
            if typed.name_key(name) != "music":
                names.add(name)
    return names


def with_marks_added(tree: Tree, key: int, marks: Sequence[Mark]) -> Tree:
    """Return the tree with more marks on a stem, or on `RESIDUAL`. No mark is added twice."""
    all_marks = list(dict.fromkeys((*marks_on(tree, key), *marks)))
    label = tree.label(key)
    if len(all_marks) > MOST_MARKS:
        raise SepStudioError(f"{label} can have at most {MOST_MARKS} marks")
    if sum(bool(mark.area.lasso) for mark in all_marks) > MOST_LASSOS:
        raise SepStudioError(f"{label} can have at most {MOST_LASSOS} marks on the maps")
    if sum(len(mark.area.patches) for mark in all_marks) > MOST_PATCHES:
        raise SepStudioError(f"{label} has as many notes and strokes as a project can hold")
    return _with_marks_on(tree, key, all_marks)


def with_marks_changed(tree: Tree, change: Callable[[int, Mark], Mark | None]) -> Tree:
    """Return the tree with each mark replaced by `change(key, mark)`. None deletes the mark."""
    for key in dict(marks_in(tree)):
        old = marks_on(tree, key)
        new = tuple(filter(None, (change(key, mark) for mark in old)))
        if new != old:
            tree = _with_marks_on(tree, key, new)
    return tree


def _with_marks_on(tree: Tree, key: int, marks: Sequence[Mark]) -> Tree:
    """Return the tree with these marks in place of all those on a stem, or on `RESIDUAL`."""
    if stem := tree.stem(key):
        return tree.with_stem(with_marks(stem, marks))
    return tree.with_split(MIXTURE, replace(tree.root, rest_marks=tuple(marks)))


def lacks_music(tree: Tree) -> bool:
    """Return whether the recording is split as a conversation that has no stem of music."""
    return _is_conversation(tree, MIXTURE) and not any(map(is_music, tree.root.stems))


def with_new_stem(tree: Tree, of: int, name: str, avoided: set[int]) -> tuple[Tree, int]:
    """Return the tree with a stem of that name in a split, and the stem's number.

    An unnamed stem that still waits for its first mark is used before another is added. The
    number is never one of `avoided`.
    """
    split = tree.splits[of]
    waiting = (stem.number for stem in split.stems if not stem.name and stem.cues == (Marks(),))
    unused = (number for number in itertools.count(1) if number not in tree.keys)
    number = next(each for each in itertools.chain(waiting, unused) if each not in avoided)
    if split.stem(number) is None and len(split.stems) >= MOST_SOURCES:
        raise SepStudioError(f"there can be at most {MOST_SOURCES} sources")
    stem = Stem(number, name[:LONGEST_NAME], (Marks(),)).having(*Role.in_name(name))
    return tree.with_split(of, split.with_stem(stem)), number


def _attenuation_db(tree: Tree, references: References, text: str) -> float | None:
    """Return the `Mark.down` of a text about the rest, or None if the text is about a stem.

    "-12 dB" gives 12. The rest's own name, such as "Background", gives 0.
    """
    if references.stems_named(text):
        return None
    if match := _TURNED_DOWN.fullmatch(text):
        decibels = float(match[1].replace(",", "."))
        return min(decibels, MOST_DOWN) if decibels > 0 else None
    is_rest = text == "#0" or typed.name_key(text) == typed.name_key(tree.label(RESIDUAL))
    return 0.0 if is_rest else None


def _split_negation(references: References, text: str) -> tuple[str, bool]:
    """Return a text's words for the stem, and whether "not" stands before them."""
    negation = None if references.stems_named(text) else NOT.fullmatch(text)
    return (negation[1], True) if negation else (text, False)


def _usable_labels(labels: Sequence[Label], duration: float) -> tuple[list[Label], list[str]]:
    """Return the labels that can be marks, and a note for each reason that others cannot."""
    usable = []
    skipped_lines: dict[str, list[int]] = {}
    for label in labels:
        start, stop, *_ = label.area.bounds
        if start == stop:
            reason = "is a point in time, not a stretch"
        elif start >= duration:
            reason = "lies after the end"
        elif not label.text:
            reason = "does not say who speaks"
        else:
            usable.append(label)
            continue
        skipped_lines.setdefault(reason, []).append(label.line)
    notes = []
    for reason, lines in skipped_lines.items():
        more = f", and {len(lines) - 1} more" if len(lines) > 1 else ""
        notes.append(f"A label was left out because it {reason}: line {lines[0]}{more}.")
    return usable, notes


def _ambiguity_notes(
    tree: Tree, references: References, first_labels: dict[str, Label], numbers: dict[str, int]
) -> list[str]:
    """Return a note on the first text that is one stem's name and another's number, if any is.

    `numbers` has the stem that each text was taken to mean.
    """
    numbers_only = References((), first_labels)
    for text, label in first_labels.items():
        number = numbers_only.number(text)
        namesakes = references.stems_named(text)
        if not number or not tree.stem(number) or len(namesakes) != 1:
            continue
        namesake = namesakes[0].number
        if namesake == number:
            continue
        if numbers[text] != number:
            reading = f"the name of stem {namesake}; for stem {number}, write #{number}"
        elif text.isdecimal():
            reading = f"a number; for the stem with that name, write #{namesake}"
        else:
            continue
        return [f"{typed.shown(text)} was read as {reading}: line {label.line}."]
    return []


def _assign_stems(
    tree: Tree, of: int, references: References, first_labels: dict[str, Label], creating: bool
) -> tuple[Tree, dict[str, int]]:
    """Find or make a stem for each text. Return the tree, and each text's stem number.

    `first_labels` has each text, with the first label that uses it.
    """
    stated_numbers = {
        text: number for text in first_labels if (number := references.number(text)) is not None
    }
    matches = {text: references.candidates(text) for text in first_labels}

    def numbers_meant_by(texts: Collection[str]) -> set[int]:
        stated = {stated_numbers[text] for text in texts if text in stated_numbers}
        return stated | {stem.number for text in texts for stem in matches[text]}

    # A speaker called "2" is stem 2 only if all such speakers can be read so. Else it is a name.
    numeric_speakers = {
        text: number
        for text, number in stated_numbers.items()
        if first_labels[text].speaker and text.isdecimal()
    }
    speaker_numbers = set(numeric_speakers.values())
    other_numbers = numbers_meant_by(first_labels.keys() - numeric_speakers.keys())
    clash = bool(speaker_numbers & other_numbers) or len(speaker_numbers) < len(numeric_speakers)
    if creating and (clash or not _may_be_stem_numbers(tree, of, speaker_numbers, references)):
        for text in numeric_speakers:
            matches[text] = references.stems_named(text)
            del stated_numbers[text]

    taken = numbers_meant_by(first_labels.keys())
    is_conversation = _is_conversation(tree, of)
    numbers: dict[str, int] = {}
    newly_named: dict[str, int] = {}  # By `name_key`, so that two spellings make one stem.
    for text, label in first_labels.items():
        name = references.name(text)
        number = stated_numbers.get(text)
        with about(f"line {label.line}"):
            if len(matches[text]) > 1:
                raise SepStudioError(f"several stems are called {typed.shown(name)}; give a number")
            if matches[text]:
                number = matches[text][0].number
            elif not creating or (number is not None and not 0 < number <= MOST_SOURCES):
                raise _no_such_stem(tree, name, with_hint=number is None)
            elif number is not None:
                tree = _with_stems_up_to(tree, of, number)
            else:
                key = typed.name_key(name)
                if key not in newly_named:
                    tree, newly_named[key] = _with_stem_named(tree, of, name, taken)
                number = newly_named[key]
        numbers[text] = number
        stem = tree.stem(number)
        if is_conversation and text in numeric_speakers and stem and not stem.name:
            tree = tree.with_stem(replace(stem, name=text))
    return tree, numbers


def _is_conversation(tree: Tree, of: int) -> bool:
    """Return whether any stem of a split has the turns of a speaker."""
    return any(stem.cue(SpeakerActivity) for stem in tree.splits[of].stems)


def _may_be_stem_numbers(tree: Tree, of: int, numbers: set[int], references: References) -> bool:
    """Return whether speakers with these numbers for names can go to the stems so numbered.

    Earlier versions wrote the number of a stem to RTTM if it had no name, or no plain one.
    """
    stems = list(filter(None, map(tree.stem, numbers)))
    new_numbers = numbers - {stem.number for stem in stems}
    if any(number > MOST_SOURCES for number in new_numbers):
        return False
    skipped = set(range(1, max(new_numbers, default=0))) - set(tree.keys) - new_numbers
    if skipped and _is_conversation(tree, of):
        return False
    return not any(stem.name and references.text(stem) == stem.name for stem in stems)


def _no_such_stem(tree: Tree, name: str, *, with_hint: bool) -> SepStudioError:
    """Return the error for a text that means no stem. It lists the stems that there are."""
    known = listed(
        [f"{stem.number} ({stem.name})" if stem.name else str(stem.number) for stem in tree.stems]
    )
    hint = ". With guided or conversation, a new name makes a stem" if with_hint else ""
    return SepStudioError(f"there is no stem {typed.shown(name)}, only {known}{hint}")


def _with_stem_named(tree: Tree, of: int, name: str, taken: set[int]) -> tuple[Tree, int]:
    """Give a name to an unnamed speaker, or else to a new stem. Return the tree and its number.

    "Music" is no person, so it never goes to a speaker.
    """
    if typed.name_key(name) != "music":
        for stem in tree.splits[of].stems:
            if stem.cue(SpeakerActivity) and not stem.name and stem.number not in taken:
                return tree.with_stem(replace(stem, name=name[:LONGEST_NAME])), stem.number
    return with_new_stem(tree, of, name, taken)


def _with_stems_up_to(tree: Tree, of: int, highest: int) -> Tree:
    """Return the tree with a blank stem in a split for each unused number up to `highest`."""
    split = tree.splits[of]
    missing = set(range(1, highest + 1)) - set(tree.keys)
    added = (Stem(number, cues=(Marks(),)) for number in missing)
    return tree.with_split(of, split.with_stems([*split.stems, *added]))
