"""Saving and loading a lesson as one file with its sounds. docs/lesson-format.md describes it."""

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
    PANELS,
    PLOTS,
    Lesson,
    Recorded,
    Span,
    Step,
    View,
)
from sepstudio.project.lessons.sound import LONGEST_SOUND_SECONDS, Sound
from sepstudio.project.state_json import StateReader, by_key, state_to_json
from sepstudio.version import __version__

SUFFIX = ".seplesson"
VERSION = 1

_LARGEST_SAMPLE = 1e6
"""The largest magnitude that a stored sample may have, where full scale is 1."""
_LONGEST_DRAFT_TEXT = 30_000
"""The most characters kept of a step's text. Many more would keep a whole draft from being read."""
_UNPRINTABLE = re.compile("[\0-\x08\x0e-\x1f\x7f\ufeff\ud800-\udfff]")


def is_lesson(path: Path) -> bool:
    """Return whether a file is a lesson, by its suffix or by its first bytes.

    The suffix is not enough, because mail and course sites rename files.
    """
    return path.suffix.lower() == SUFFIX or is_archive(path, "lesson")


def stored_line(text: str) -> str:
    """Return a title, a button's text or a name as it is stored: printable, and on one line."""
    return " ".join(_UNPRINTABLE.sub("", text).split())


def stored_text(text: str) -> str:
    """Return a longer text as it is stored: printable, and with a plain newline between lines."""
    return "\n".join(each.rstrip() for each in _UNPRINTABLE.sub("", text).splitlines()).strip()


def save_lesson(path: Path, lesson: Lesson, *, draft: bool = False) -> None:
    """Write a lesson whose steps are all `Recorded`, unless it could not be opened again.

    A `draft` may be unfinished, and is then opened only as a draft. A locked lesson, such as a
    hand-in, never replaces an editable one, since that may be its author's only copy.
    """
    archive = ArchiveWriter("lesson")
    sounds: dict[str, Any] = {}  # By digest, so that steps with the same sound share one copy.

    def step_entry(step: Step) -> dict[str, Any]:
        assert isinstance(step.sound, Sound) and isinstance(step.setup, Recorded)
        digest = step.sound.digest
        if digest not in sounds:
            sounds[digest] = _sound_to_json(step.sound, archive)
        # The selection is stored in the form of one mark.
        selection = Marks((Mark(step.view.selection),) if step.view.selection else ())
        view = vars(step.view) | {"selection": selection.saved(archive.keep)}
        if not step.view.maps:
            del view["maps"]  # Earlier versions refuse an empty list.
        return {
            "text": step.text[:_LONGEST_DRAFT_TEXT],
            "button": step.button,
            "sound": list(sounds).index(digest),
            "state": state_to_json(step.setup.state, archive),
            "view": view,
            "goal": asdict(step.goal) if step.goal else None,
        }

    if not draft:
        _check_finished(lesson)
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
        "steps": [step_entry(step) for step in lesson.steps],
    }
    archive.write(path, data | {"sounds": list(sounds.values())})


def load_lesson(path: Path, *, draft: bool = False) -> Lesson:
    """Read a lesson, which can lead to no other file being read. A `draft` may be unfinished.

    A failure raises `SepStudioError`, whose message gives the cause but not the file's name.
    """
    with open_archive(path, "lesson") as archive:
        data = archive.data()
        check_format(data, "lesson", VERSION)
        reader = StateReader(archive, _refuse_path)
        fewest = 0 if draft else 1
        sounds = [_read_sound(each, archive) for each in data["sounds"].each(MOST_STEPS, fewest)]
        lesson = Lesson(
            title=stored_line(data["title"].text()),
            steps=tuple(
                _read_step(each, sounds, reader) for each in data["steps"].each(MOST_STEPS, fewest)
            ),
            suggestion=stored_text(data.get("try", "").text()),
            paper=stored_text(data.get("paper", "").text()),
            locked=data.get("locked", False).flag(),
            student=stored_line(data.get("student", "").text()),
        )
    if not draft:
        _check_finished(lesson)
    return lesson


def lesson_title(path: Path) -> str:
    """Read only a lesson's title, which is quick. A failure raises `SepStudioError`."""
    with open_archive(path, "lesson") as archive:
        return stored_line(archive.data()["title"].text())


def _is_editable(path: Path) -> bool:
    """Return whether the file is a lesson that is not locked."""
    try:
        with open_archive(path, "lesson") as archive:
            return not archive.data().get("locked", False).flag()
    except SepStudioError:
        return False  # There is no lesson there.


def _check_finished(lesson: Lesson) -> None:
    """Raise `SepStudioError` unless a lesson is whole and within limits, to write or to read."""
    if not 1 <= len(lesson.steps) <= MOST_STEPS:
        raise SepStudioError(f"a lesson has 1 to {MOST_STEPS} steps, not {len(lesson.steps)}")
    if not lesson.title:
        raise SepStudioError("it has no title")
    lines = {"the title": lesson.title, "the student's name": lesson.student}
    texts = {"what to try": lesson.suggestion, "what to read": lesson.paper}
    for number, step in enumerate(lesson.steps, 1):
        lines[f"the button of step {number}"] = step.button
        texts[f"the text of step {number}"] = step.text
        if step.goal is None:
            continue
        truth = step.sound.truth if isinstance(step.sound, Sound) else None
        if truth is None or not truth.images.any():
            raise SepStudioError(f"step {number} has a goal, but no true sources to check it by")
        if step.goal.source and step.goal.source not in truth.names:
            raise SepStudioError(f"step {number} has no source {typed.shown(step.goal.source)}")
    _check_lengths(lines, LONGEST_LINE)
    _check_lengths(texts, LONGEST_TEXT)


def _check_lengths(texts: dict[str, str], limit: int) -> None:
    """Raise `SepStudioError` if a text is too long. Each key says what its text is."""
    for what, text in texts.items():
        if len(text) > limit:
            raise SepStudioError(f"{what} has {len(text)} characters, and the limit is {limit}")


def _refuse_path(path: object) -> NoReturn:
    raise SepStudioError(f"it names {typed.shown(str(path))}, and a lesson may name no other file")


def _sound_to_json(sound: Sound, archive: ArchiveWriter) -> dict[str, Any]:
    truth = None
    if sound.truth is not None:
        truth = {
            key: archive.keep(value) if isinstance(value, np.ndarray) else value
            for key, value in vars(sound.truth).items()
        }
    samples = archive.keep(sound.samples)
    return dict(name=sound.name, rate=sound.rate, pair=sound.pair, samples=samples, truth=truth)


def _read_sound(data: Field, archive: ArchiveReader) -> Sound:
    rate = data["rate"].whole(*RATES)
    samples = _read_samples(data["samples"], archive, (None, None))
    channels, length = samples.shape
    if channels > MOST_STEM_CHANNELS or length > LONGEST_SOUND_SECONDS * rate:
        data["samples"].refuse(
            f"at most {MOST_STEM_CHANNELS} channels of {LONGEST_SOUND_SECONDS} s"
        )
    left, right = (each.whole(0, max(channels - 1, 1)) for each in data["pair"].each(2, 2))
    truth = None
    if data.get("truth"):
        truth = _read_truth(data["truth"], archive, min(channels, 2), length)
    return Sound(
        stored_line(data["name"].text())[:LONGEST_LINE], samples, rate, truth, (left, right)
    )


def _read_truth(data: Field, archive: ArchiveReader, channels: int, length: int) -> Truth:
    names = tuple(each.text() for each in data["names"].each(MOST_SOURCES, 1))
    count = len(names)
    positions = None
    if data.get("positions"):
        positions = tuple(map(_read_position, data["positions"].each(count, count)))
    dry = None
    if data.get("dry"):
        dry = _read_samples(data["dry"], archive, (count, 1, length))
    filters = None
    if data.get("filters"):
        filters = _read_samples(data["filters"], archive, (count, channels, None))
    images = _read_samples(data["images"], archive, (count, channels, length))
    return Truth(names, images, positions, dry, filters)


def _read_position(data: Field) -> Position:
    angle, delay = data.each(2, 2)
    return Position(angle.number(-360, 360), delay.number(-1e5, 1e5))


def _read_samples(name: Field, archive: ArchiveReader, shape: tuple[int | None, ...]) -> Samples:
    """Read the array that a field names, and check its shape. None stands for any size but 0."""
    array = archive.array(name.text(), len(shape)).astype(np.float32, copy=False)
    has_shape = all(
        size > 0 and wanted in (None, size) for size, wanted in zip(array.shape, shape, strict=True)
    )
    if not has_shape or max(array.max(), -array.min()) > _LARGEST_SAMPLE:
        name.refuse(f"sound of the shape ({', '.join(str(size or 'any') for size in shape)})")
    return array


def _read_step(data: Field, sounds: list[Sound], reader: StateReader) -> Step:
    sound = sounds[data["sound"].whole(0, len(sounds) - 1)]
    setup = _read_setup(data["state"], sound, reader)
    return Step(
        stored_text(data["text"].text()),
        stored_line(data["button"].text()),
        sound,
        setup,
        _read_stored_view(data.get("view", {}), reader),
        Goal.read(data["goal"]) if data.get("goal") else None,
    )


def _read_setup(data: Field, sound: Sound, reader: StateReader) -> Recorded:
    """Read a step's state, and check that it names no folder and that it suits the sound."""
    state = reader.state(data)
    channels, length = sound.samples.shape
    for key, split_data in by_key(data["splits"], MOST_STEMS):
        split = state.tree.splits[key]
        for folder in split.settings.folders.values():
            _refuse_path(folder)
        if split.region and split.region[1] > length:
            split_data["region"].refuse(f"within the sound's {length} samples")
        if split.pair and (channels <= 2 or max(split.pair) >= channels):
            split_data["pair"].refuse(
                f"two of more than two channels, where the sound has {channels}"
            )
    return Recorded(state)


def _read_stored_view(data: Field, reader: StateReader) -> View:
    """Read a view from a lesson's file, which also gives its focus and its selection."""
    marks = Marks.loaded(data.get("selection", {}), reader.array).marks
    return replace(
        read_view(data),
        focus=data.get("focus", MIXTURE).whole(MIXTURE, 2**31),
        selection=marks[0].area if marks else None,
    )


def read_view(data: Field) -> View:
    """Read those keys of a view that bundled lessons and lesson files have in common."""

    def read_pair(key: str) -> Span | None:
        if not data.get(key):
            return None
        first, second = (each.number(0, TOP) for each in data[key].each(2, 2))
        return first, second

    compare = data.get("compare", "")
    maps = data["maps"].each(2, 1) if data.get("maps") else []
    plots = data.get("plots", list(View.plots)).each(len(PLOTS) + 1)
    comparisons = ("all", *REPRESENTATIONS)
    if compare.text() and compare.text() not in comparisons:
        compare.refuse(f"one of {', '.join(comparisons)}")
    for each in maps:
        if each.text() not in MAPS:
            each.refuse(f"one of {', '.join(MAPS)}")
    for each in plots:
        if each.text() not in (*PLOTS, *PANELS):
            each.refuse(f"one of {', '.join((*PLOTS, *PANELS))}")
    if len({each.text() for each in plots} & set(PANELS)) > 1:
        data["plots"].refuse(f"a list with at most one of {', '.join(PANELS)}")
    return View(
        compare=compare.text(),
        maps=tuple(each.text() for each in maps),
        plots=tuple(each.text() for each in plots),
        seconds=read_pair("seconds"),
        hertz=read_pair("hertz"),
        playhead=data.get("playhead", 0).number(0, LONGEST_SOUND_SECONDS),
        glass=read_pair("glass"),
    )
