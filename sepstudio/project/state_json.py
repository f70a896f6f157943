"""Writing states and the records of fits as a project file's JSON, and reading them back."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NoReturn, get_args

import numpy as np

from sepstudio.audio.decoding.sink import MOST_CHANNELS, MOST_SAMPLES
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import LATEST, MOST_DOWN, Marks
from sepstudio.core.fit import FitRecord
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.method import Trace
from sepstudio.core.registry import CUES, FAMILIES, HOW_TO_LOAD, method_named
from sepstudio.core.settings import AUTO, METHOD_NAME, OPTIONS, Settings, setting_key
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import HIGHEST_NUMBER, MOST_STEMS, Split, Tree, is_rest, rest_of
from sepstudio.errors import SepStudioError, SettingError
from sepstudio.features.position import MOST_SOURCES
from sepstudio.features.scene import Kind, Scene
from sepstudio.features.sections import SECTION_KINDS, Section, corrected
from sepstudio.fields import Field
from sepstudio.project.archive import ArchiveReader, ArchiveWriter
from sepstudio.project.large_arrays import LargeArrays
from sepstudio.project.presets import settings_from_json, settings_to_json
from sepstudio.project.state import GAIN_LIMITS_DB, State, Strip
from sepstudio.typed import shown

_MOST_SECTIONS = 2000
"""The most corrections of sections that a split may hold."""
_MOST_CUES = 99
"""The most cues that a stem may hold."""
_HIGHEST_KEY = (HIGHEST_NUMBER + 1) * (MOST_STEMS + 1)
"""No key of a tree is higher, even for a rest of a rest at the greatest depth."""
_MOST_PACKED_BYTES = 2**25
"""The most learned data that a fit keeps in the archive. It unpacks in about 0.25 s."""
_OUTDATED_CAUTION = "With these filters the dry sources would be louder than the recording"
"""Some projects of format 3 say that their dry sources were turned down, which is not done now."""


def state_to_json(state: State, archive: ArchiveWriter) -> dict[str, Any]:
    """Return a state in a form for JSON. The arrays of its cues go into the archive."""

    def stem_to_json(stem: Stem) -> dict[str, Any]:
        return vars(stem) | {"cues": {cue.key: cue.saved(archive.keep) for cue in stem.cues}}

    return {
        "splits": {
            of: {
                "settings": settings_to_json(split.settings),
                "stems": list(map(stem_to_json, split.stems)),
                "region": split.region,
                "pair": split.pair,
                "by_hand": split.by_hand,
                "sections": [[each.start, each.end, each.kind] for each in split.sections],
                "rest_marks": Marks(split.rest_marks).saved(archive.keep),
                "turned_down": [mark.down for mark in split.rest_marks],
            }
            for of, split in state.tree.top_down()
        },
        "mixer": {key: asdict(strip) for key, strip in state.strips.items()},
        "azimuths": dict(state.azimuths),
        "head": state.head,
        "level": state.level,
    }


def record_to_json(record: FitRecord, archive: ArchiveWriter, large: LargeArrays) -> dict[str, Any]:
    """Return a fit's record in a form for JSON.

    Its learned arrays go into the archive, or beside it if they are large or there is no room.
    """
    learned = record.learned
    small = sum(array.nbytes for array in learned.values()) <= _MOST_PACKED_BYTES
    packed = archive.keep_if_possible(learned) if small else {}
    trace = None
    if record.trace:
        kept = archive.keep_if_possible({"values": np.array(record.trace.values)})
        trace = {"label": record.trace.label, **kept} if kept else None
    return {key: value for key, value in vars(record).items() if key != "cues_from_marks"} | {
        "method": record.method.name,
        "scene": {**vars(record.scene), "diffuse": bool(record.scene.diffuse)},
        "trace": trace,
        "learned": packed,
        "beside": {} if packed else large.keep_if_possible(learned),
    }


class StateReader:
    """This reads the states and the records of one project file, and checks every value.

    Cues that were saved alike become one object. Some cues are compared by identity, and a run
    would otherwise no longer be current for the state with which it was saved.
    """

    def __init__(self, archive: ArchiveReader, absolute: Callable[[Path], Path]) -> None:
        self.array = functools.cache(archive.array)
        self._absolute = absolute
        self._cues: dict[str, Cue] = {}

    def state(self, data: Field) -> State:
        """Read a state, and make the paths of its files absolute."""
        head = data["head"]
        state = State(
            self.tree(data),
            {key: _read_strip(strip) for key, strip in by_key(data["mixer"])},
            {key: azimuth.number(-360, 360) for key, azimuth in by_key(data["azimuths"])},
            head.path() if head else None,
            level=data.get("level", False).flag(),
        )
        return state.moved(self._absolute)

    def tree(self, data: Field) -> Tree:
        """Read the splits of a state, which must form one tree."""
        splits = {of: self._split(of, each) for of, each in by_key(data["splits"], MOST_STEMS)}
        numbers = [stem.number for split in splits.values() for stem in split.stems]
        if MIXTURE not in splits or len(set(numbers)) != len(numbers) or len(numbers) > MOST_STEMS:
            data["splits"].refuse(f"a tree of up to {MOST_STEMS} stems with numbers of their own")
        tree = Tree(splits)
        if tree.with_split(MIXTURE, tree.root) != tree:
            data["splits"].refuse("splits of the recording and of its stems")
        return tree

    def records(self, data: Field, large: LargeArrays) -> Mapping[int, FitRecord]:
        """Read the records of a run's fits, by the key of what each one split."""
        return {of: self._record(each, large) for of, each in by_key(data["fits"], MOST_STEMS)}

    def cue(self, kind: type[Cue], data: Field) -> Cue:
        """Read a cue, or return the one that was read from the same data before."""
        text = json.dumps([kind.key, data.value])
        if text not in self._cues:
            self._cues[text] = kind.loaded(data, self.array)
        return self._cues[text]

    def _split(self, of: int, data: Field) -> Split:
        stems = [self._stem(of, each) for each in data["stems"].each(2 * MOST_SOURCES)]
        pair = None
        if data["pair"]:
            left, right = (each.whole(0, MOST_CHANNELS - 1) for each in data["pair"].each(2, 2))
            pair = (left, right)
        sections = map(_read_section, data.get("sections", []).each(_MOST_SECTIONS))
        split = Split(
            read_settings(data, stems),
            region=read_region(data),
            pair=pair,
            by_hand=data["by_hand"].flag(),
            sections=corrected((), sections),
            rest_marks=self._rest_marks(data),
        )
        return split.with_stems(stems)

    def _rest_marks(self, data: Field) -> tuple[Mark, ...]:
        marks = Marks.loaded(data.get("rest_marks", {}), self.array).marks
        depths = data.get("turned_down", []).each(len(marks), len(marks))
        pairs = zip(marks, depths, strict=True)
        return tuple(replace(mark, down=down.number(0, MOST_DOWN)) for mark, down in pairs)

    def _stem(self, of: int, data: Field) -> Stem:
        cues = []
        for key, each in data["cues"].entries(_MOST_CUES):
            if key.value not in CUES:
                _refuse_unknown("cue", key)
            cues.append(self.cue(CUES[key.value], each))
        host = data["merged_into"]
        into = host.whole(0, _HIGHEST_KEY) if host else None
        if into is not None and is_rest(into) and into != rest_of(of):
            host.refuse("a stem of the same split")
        number = data["number"].whole(1, HIGHEST_NUMBER)
        return Stem(number, data["name"].text(), (), into).having(*cues)

    def _record(self, data: Field, large: LargeArrays) -> FitRecord:
        scene = data["scene"]
        trace = data["trace"]
        name = data["method"].text()
        if not METHOD_NAME.fullmatch(name) or name == AUTO:
            data["method"].refuse("the name of a method")
        if scene["kind"].text() not in get_args(Kind):
            scene["kind"].refuse(f"one of {', '.join(get_args(Kind))}")
        values = tuple(self.array(trace["values"].text(), 1).tolist()) if trace else ()
        learned = {
            key.text(): self.array(array_name.text(), None)
            for key, array_name in data["learned"].entries(99)
        }
        for key, file in data.get("beside", {}).entries(99):
            if (array := large.read(file.text())) is not None:
                learned[key.text()] = array
        cautions = [each.text() for each in data["cautions"].each(999)]
        return FitRecord(
            method_named(name),
            data["explanation"].text(),
            Scene(scene["kind"].value, scene["spread"].number(0.1, 90), scene["diffuse"].flag()),
            tuple(each.text() for each in data["doubts"].each(99)),
            tuple(caution for caution in cautions if not caution.startswith(_OUTDATED_CAUTION)),
            Trace(trace["label"].text(), values) if trace else None,
            data["seconds"].number(0, 1e9),
            data["restrained"].flag() if data["restrained"] else None,
            data.get("confidence", 1).number(0, 1),
            learned,
        )


def by_key(data: Field, most: int = 4 * MOST_STEMS) -> list[tuple[int, Field]]:
    """Return the entries of a table whose keys are those of a tree."""
    return [(key.whole(MIXTURE, _HIGHEST_KEY), each) for key, each in data.entries(most)]


def read_settings(data: Field, stems: Sequence[Stem], *, format_1: bool = False) -> Settings:
    """Read a split's settings. Options that did not exist yet get their former defaults."""
    stored = data["settings"].get("values", {})
    for key, value in stored.entries(10 * len(OPTIONS)):
        if value and not _is_setting(key.text()):
            _refuse_unknown("setting", key)
    settings = settings_from_json(data["settings"])
    for name in settings.awaiting_rate:
        stored.get(name).refuse("a plain number")
    for family in FAMILIES.values():
        analyser = family.analyser
        has_its_cue = analyser is not None and any(stem.cue(analyser.cue) for stem in stems)
        for former in family.former_defaults:
            concerned = settings.method == former.method if former.method else has_its_cue
            old_enough = format_1 or not former.only_format_1
            if concerned and old_enough and not stored.get(former.key):
                settings = settings.with_value(former.key, former.value)
    return settings


def _is_setting(name: str) -> bool:
    try:
        setting_key(name)
    except SettingError:
        return False
    return True


def _refuse_unknown(what: str, key: Field) -> NoReturn:
    raise SepStudioError(
        f"it has the unknown {what} {shown(key.value)}, which may come from a family of methods "
        f"that is not loaded. {HOW_TO_LOAD}"
    )


def read_region(data: Field) -> tuple[int, int] | None:
    """Read the span in samples that a split is fitted on, or None if it is fitted on all."""
    if not data["region"]:
        return None
    first, last = data["region"].each(2, 2)
    start = first.whole(0, MOST_SAMPLES)
    return start, last.whole(start, MOST_SAMPLES)


def _read_section(data: Field) -> Section:
    first, last, kind = data.each(3, 3)
    if kind.text() not in SECTION_KINDS:
        kind.refuse(f"one of {', '.join(SECTION_KINDS)}")
    start = first.number(0, LATEST)
    return Section(start, last.number(start, LATEST), kind.text())


def _read_strip(data: Field) -> Strip:
    return Strip(data["gain"].number(*GAIN_LIMITS_DB), data["solo"].flag(), data["mute"].flag())
