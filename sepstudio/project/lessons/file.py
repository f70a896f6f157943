"""A lesson as one file, with its sounds. docs/lesson-format.md describes it."""

from __future__ import annotations

import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from sepstudio import typed
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Samples
from sepstudio.audio.decoding.sink import RATES
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import Marks
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.tree import MOST_STEMS
from sepstudio.dsp.area import TOP
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.fields import Field, check_format
from sepstudio.lab.mixing import Truth
from sepstudio.project.archive import ArchiveReader, ArchiveWriter, is_archive, open_archive
from sepstudio.project.lessons.goal import Goal
from sepstudio.project.lessons.lesson import (
    LONGEST_LINE,
    LONGEST_TEXT,
    MAPS,
    MOST_STEPS,
    Lesson,
    Recorded,
    Span,
    Step,
    View,
)
from sepstudio.project.lessons.sound import LONGEST_SOUND, Sound
from sepstudio.project.state_json import StateReader, by_key, state_to_json
from sepstudio.version import __version__

SUFFIX = ".seplesson"
VERSION = 1

_LOUDEST = 1e6
_LONGEST_DRAFT_TEXT = 30_000
"""In characters. A much longer text would keep a whole draft from being read."""
_UNPRINTABLE = re.compile("[\0-\x08\x0e-\x1f\x7f\ufeff\ud800-\udfff]")


def is_lesson(path: Path) -> bool:
    """By its suffix, or by its first bytes, since mail and course sites rename files."""
    return path.suffix.lower() == SUFFIX or is_archive(path, "lesson")


def line(text: str) -> str:
    """A title, a button's text or a name as it is kept: on one line."""
    return " ".join(_UNPRINTABLE.sub("", text).split())


def prose(text: str) -> str:
    """A text as it is kept: with its lines, however they were ended."""
    return "\n".join(each.rstrip() for each in _UNPRINTABLE.sub("", text).splitlines()).strip()


def save_lesson(path: Path, lesson: Lesson, *, draft: bool = False) -> None:
    """Write a lesson, whose steps must be recorded ones. Refuses what could not be opened again.

    A `draft` may be unfinished, and is then opened only as a draft. A locked lesson, such as a
    hand-in, never replaces an editable one, since that may be its author's only copy.
    """
    archive, sounds = ArchiveWriter("lesson"), dict[str, Any]()

    def step(each: Step) -> dict[str, Any]:
        sound, setup, view = each.sound, each.setup, each.view
        assert isinstance(sound, Sound) and isinstance(setup, Recorded)
        if sound.digest not in sounds:
            sounds[sound.digest] = _sound_to_json(sound, archive)
        selected = Marks((Mark(view.selection),) if view.selection else ())
        return {
            "text": each.text[:_LONGEST_DRAFT_TEXT],
            "button": each.button,
            "sound": list(sounds).index(sound.digest),
            "state": state_to_json(setup.state, archive),
            "view": vars(view) | {"selection": selected.saved(archive.keep)},
            "goal": each.goal and asdict(each.goal),
        }

    if not draft:
        _check(lesson)
    if lesson.locked and _is_editable(path):
        raise SepStudioError(
            f"{path.name} is a lesson that can be edited, and this copy cannot be; "
            "give it another name"
        )
    data = {
        "format": "sepstudio-lesson",
        "version": VERSION,
        "saved_by": __version__,
        "title": lesson.title,
        "try": lesson.suggestion,
        "paper": lesson.paper,
        "locked": lesson.locked,
        "student": lesson.student,
        "steps": list(map(step, lesson.steps)),
    }
    archive.write(path, data | {"sounds": list(sounds.values())})


def load_lesson(path: Path, *, draft: bool = False) -> Lesson:
    """Raises `SepStudioError` with the cause but not the name. It reads no other file."""
    with open_archive(path, "lesson") as archive:
        data = archive.data()
        check_format(data, "lesson", VERSION)
        reader = StateReader(archive, _refuse_path)
        least = 0 if draft else 1
        sounds = [_sound(each, archive) for each in data["sounds"].each(MOST_STEPS, least)]
        lesson = Lesson(
            line(data["title"].text()),
            tuple(_step(each, sounds, reader) for each in data["steps"].each(MOST_STEPS, least)),
            prose(data.get("try", "").text()),
            prose(data.get("paper", "").text()),
            data.get("locked", False).flag(),
            line(data.get("student", "").text()),
        )
    if not draft:
        _check(lesson)
    return lesson


def lesson_title(path: Path) -> str:
    """The title alone, which is quick to read. Raises `SepStudioError`."""
    with open_archive(path, "lesson") as archive:
        return line(archive.data()["title"].text())


def _is_editable(path: Path) -> bool:
    try:
        with open_archive(path, "lesson") as archive:
            return not archive.data().get("locked", False).flag()
    except SepStudioError:
        return False  # There is no lesson there.


def _check(lesson: Lesson) -> None:
    """What holds for writing and for reading alike."""
    if not 1 <= len(lesson.steps) <= MOST_STEPS:
        raise SepStudioError(f"a lesson has 1 to {MOST_STEPS} steps, not {len(lesson.steps)}")
    if not lesson.title:
        raise SepStudioError("it has no title")
    lines = {"the title": lesson.title, "the student's name": lesson.student}
    texts = {"what to try": lesson.suggestion, "what to read": lesson.paper}
    for number, step in enumerate(lesson.steps, 1):
        lines[f"the button of step {number}"] = step.button
        texts[f"the text of step {number}"] = step.text
        truth = step.sound.truth if isinstance(step.sound, Sound) else None
        if step.goal and not (truth and truth.images.any()):
            raise SepStudioError(f"step {number} has a goal, but no true sources to check it by")
        if step.goal and truth and step.goal.source not in ("", *truth.names):
            raise SepStudioError(f"step {number} has no source {typed.shown(step.goal.source)}")
    for group, most in ((lines, LONGEST_LINE), (texts, LONGEST_TEXT)):
        for what, text in group.items():
            if len(text) > most:
                raise SepStudioError(f"{what} has {len(text)} characters, and the limit is {most}")


def _refuse_path(path: object) -> NoReturn:
    raise SepStudioError(f"it names {typed.shown(str(path))}, and a lesson may name no other file")


def _sound_to_json(sound: Sound, archive: ArchiveWriter) -> dict[str, Any]:
    known = sound.truth and {
        key: archive.keep(value) if isinstance(value, np.ndarray) else value
        for key, value in vars(sound.truth).items()
    }
    samples = archive.keep(sound.samples)
    return dict(name=sound.name, rate=sound.rate, pair=sound.pair, samples=samples, truth=known)


def _sound(data: Field, archive: ArchiveReader) -> Sound:
    rate, samples = data["rate"].whole(*RATES), _signals(data["samples"], archive, (None, None))
    channels, length = samples.shape
    if channels > MOST_STEM_CHANNELS or length > LONGEST_SOUND * rate:
        data["samples"].refuse(f"at most {MOST_STEM_CHANNELS} channels of {LONGEST_SOUND} s")
    left, right = (each.whole(0, max(channels - 1, 1)) for each in data["pair"].each(2, 2))
    truth = _truth(data["truth"], archive, min(channels, 2), length) if data.get("truth") else None
    return Sound(line(data["name"].text())[:LONGEST_LINE], samples, rate, truth, (left, right))


def _truth(data: Field, archive: ArchiveReader, channels: int, length: int) -> Truth:
    names = tuple(each.text() for each in data["names"].each(MOST_SOURCES, 1))
    count, places = len(names), data.get("positions")
    pairs = (place.each(2, 2) for place in places.each(count, count)) if places else ()
    positions = tuple(Position(a.number(-360, 360), d.number(-1e5, 1e5)) for a, d in pairs)
    dry, filters = (
        _signals(data[key], archive, shape) if data.get(key) else None
        for key, shape in (("dry", (count, 1, length)), ("filters", (count, channels, None)))
    )
    images = _signals(data["images"], archive, (count, channels, length))
    return Truth(names, images, positions or None, dry, filters)


def _signals(name: Field, archive: ArchiveReader, shape: tuple[int | None, ...]) -> Samples:
    """None in the shape is any size but 0."""
    array = archive.array(name.text(), len(shape)).astype(np.float32, copy=False)
    fits = all(n == (wanted or n) > 0 for n, wanted in zip(array.shape, shape, strict=True))
    if not fits or max(array.max(), -array.min()) > _LOUDEST:
        name.refuse(f"sound of the shape ({', '.join(str(n or 'any') for n in shape)})")
    return array


def _step(data: Field, sounds: list[Sound], reader: StateReader) -> Step:
    sound = sounds[data["sound"].whole(0, len(sounds) - 1)]
    setup = _recorded(data["state"], sound, reader)
    return Step(
        prose(data["text"].text()),
        line(data["button"].text()),
        sound,
        setup,
        _view(data.get("view", {}), reader),
        Goal.read(data["goal"]) if data.get("goal") else None,
    )


def _recorded(data: Field, sound: Sound, reader: StateReader) -> Recorded:
    state, (channels, length) = reader.state(data), sound.samples.shape
    for key, split in by_key(data["splits"], MOST_STEMS):
        own = state.tree.splits[key]
        for folder in own.settings.folders.values():
            _refuse_path(folder)
        if own.region and own.region[1] > length:
            split["region"].refuse(f"within the sound's {length} samples")
        if own.pair and not max(own.pair) < channels > 2:
            split["pair"].refuse(f"two of more than two channels, where the sound has {channels}")
    return Recorded(state)


def _view(data: Field, reader: StateReader) -> View:
    selected = Marks.loaded(data.get("selection", {}), reader.array).marks
    view = replace(read_view(data), focus=data.get("focus", MIXTURE).whole(MIXTURE, 2**31))
    return replace(view, selection=selected[0].area if selected else None)


def read_view(data: Field) -> View:
    """The keys that a bundled step and a file's have in common."""

    def pair(key: str) -> Span | None:
        if not data.get(key):
            return None
        first, second = (each.number(0, TOP) for each in data[key].each(2, 2))
        return first, second

    compare, maps = data.get("compare", ""), data.get("maps", [*View.maps]).each(2, 2)
    for given, known in ((compare, ("", "all", *REPRESENTATIONS)), *((m, MAPS) for m in maps)):
        if given.text() not in known:
            given.refuse(f"one of {', '.join(filter(None, known))}")
    return View(
        compare=compare.text(),
        maps=tuple(each.text() for each in maps),
        seconds=pair("seconds"),
        hertz=pair("hertz"),
        playhead=data.get("playhead", 0).number(0, LONGEST_SOUND),
        glass=pair("glass"),
    )
