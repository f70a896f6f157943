"""States and fits as they stand in a project file."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from sepstudio.audio.decoding.sink import MOST_CHANNELS, MOST_SAMPLES
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import LATEST, MOST_DOWN, Marks
from sepstudio.core.fit import FitRecord
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.method import Trace
from sepstudio.core.registry import CUES, method_named
from sepstudio.core.settings import AUTO, METHOD_NAME, Settings
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import HIGHEST_NUMBER, MOST_STEMS, Split, Tree, is_rest, rest_of
from sepstudio.features.position import MOST_SOURCES
from sepstudio.features.scene import Kind, Scene
from sepstudio.features.sections import SECTION_KINDS, Section, corrected
from sepstudio.fields import Field
from sepstudio.project.archive import ArchiveReader, ArchiveWriter
from sepstudio.project.large_arrays import LargeArrays
from sepstudio.project.presets import settings_from_json, settings_to_json
from sepstudio.project.state import GAIN_LIMITS, State, Strip

_BEFORE_NETWORKS = {"turns": ("background", "steady"), "pitch": ("second_look", "none")}
_MOST_SECTIONS = 2000
_HIGHEST_KEY = (HIGHEST_NUMBER + 1) * (MOST_STEMS + 1)
# Unpacking this much takes about a quarter of a second.
_MOST_PACKED_BYTES = 2**25
# Some projects of format 3 say that their dry sources were turned down, which is not done now.
_OUTDATED_CAUTION = "With these filters the dry sources would be louder than the recording"


def state_to_json(state: State, archive: ArchiveWriter) -> dict[str, Any]:
    def stem(own: Stem) -> dict[str, Any]:
        return vars(own) | {"cues": {cue.key: cue.saved(archive.keep) for cue in own.cues}}

    return {
        "splits": {
            of: {
                "settings": settings_to_json(split.settings),
                "stems": list(map(stem, split.stems)),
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
    }


def record_to_json(record: FitRecord, archive: ArchiveWriter, large: LargeArrays) -> dict[str, Any]:
    """Learned arrays that are large, or for which the archive has no room, go beside it."""
    learned = record.learned
    small = sum(array.nbytes for array in learned.values()) <= _MOST_PACKED_BYTES
    packed = archive.keep_if_possible(learned) if small else {}
    trace = record.trace and archive.keep_if_possible({"values": np.array(record.trace.values)})
    return {key: value for key, value in vars(record).items() if key != "cues_from_marks"} | {
        "method": record.method.name,
        "scene": {**vars(record.scene), "diffuse": bool(record.scene.diffuse)},
        "trace": {"label": record.trace.label, **trace} if record.trace and trace else None,
        "learned": packed,
        "beside": {} if packed else large.keep_if_possible(learned),
    }


class StateReader:
    """Equal cues become one object, so that runs still answer the saved state."""

    def __init__(self, archive: ArchiveReader, absolute: Callable[[Path], Path]) -> None:
        self.array, self._absolute = functools.cache(archive.array), absolute
        self._cues: dict[str, Cue] = {}

    def state(self, data: Field) -> State:
        head = data["head"]
        state = State(
            self.tree(data),
            {key: _strip(strip) for key, strip in by_key(data["mixer"])},
            {key: azimuth.number(-360, 360) for key, azimuth in by_key(data["azimuths"])},
            head.path() if head else None,
        )
        return state.moved(self._absolute)

    def tree(self, data: Field) -> Tree:
        splits = {of: self._split(of, each) for of, each in by_key(data["splits"], MOST_STEMS)}
        numbers = [stem.number for split in splits.values() for stem in split.stems]
        if MIXTURE not in splits or len(set(numbers)) != len(numbers) or numbers[MOST_STEMS:]:
            data["splits"].refuse(f"a tree of up to {MOST_STEMS} stems with numbers of their own")
        tree = Tree(splits)
        if tree.with_split(MIXTURE, tree.root) != tree:
            data["splits"].refuse("splits of the recording and of its stems")
        return tree

    def records(self, data: Field, large: LargeArrays) -> Mapping[int, FitRecord]:
        return {of: self._record(each, large) for of, each in by_key(data["fits"], MOST_STEMS)}

    def cue(self, kind: type[Cue], data: Field) -> Cue:
        text = json.dumps([kind.key, data.value])
        if text not in self._cues:
            self._cues[text] = kind.loaded(data, self.array)
        return self._cues[text]

    def _split(self, of: int, data: Field) -> Split:
        stems = [self._stem(of, each) for each in data["stems"].each(2 * MOST_SOURCES)]
        pair = (
            [n.whole(0, MOST_CHANNELS - 1) for n in data["pair"].each(2, 2)] if data["pair"] else ()
        )
        chosen = (pair[0], pair[1]) if pair else None
        settings = without_networks(settings_in(data), stems, data)
        split = Split(settings, (), region_in(data), chosen, data["by_hand"].flag())
        sections = corrected((), map(_section, data.get("sections", []).each(_MOST_SECTIONS)))
        return replace(split, sections=sections, rest_marks=self._rest_marks(data)).with_stems(
            stems
        )

    def _rest_marks(self, data: Field) -> tuple[Mark, ...]:
        marks = Marks.loaded(data.get("rest_marks", {}), self.array).marks
        depths = data.get("turned_down", []).each(len(marks), len(marks))
        pairs = zip(marks, depths, strict=True)
        return tuple(replace(mark, down=down.number(0, MOST_DOWN)) for mark, down in pairs)

    def _stem(self, of: int, data: Field) -> Stem:
        cues, host = [], data["merged_into"]
        for key, each in data["cues"].entries(len(CUES)):
            if key.value not in CUES:
                key.refuse(f"one of {', '.join(CUES)}")
            cues.append(self.cue(CUES[key.value], each))
        into = host.whole(0, _HIGHEST_KEY) if host else None
        if into is not None and is_rest(into) and into != rest_of(of):
            host.refuse("a stem of the same split")
        number = data["number"].whole(1, HIGHEST_NUMBER)
        return Stem(number, data["name"].text(), (), into).having(*cues)

    def _record(self, data: Field, large: LargeArrays) -> FitRecord:
        scene, trace = data["scene"], data["trace"]
        if not METHOD_NAME.fullmatch(name := data["method"].text()) or name == AUTO:
            data["method"].refuse("the name of a method")
        if scene["kind"].text() not in get_args(Kind):
            scene["kind"].refuse(f"one of {', '.join(get_args(Kind))}")
        values = tuple(self.array(trace["values"].text(), 1).tolist()) if trace else ()
        learned = {k.text(): self.array(n.text(), None) for k, n in data["learned"].entries(99)}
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
    return [(key.whole(MIXTURE, _HIGHEST_KEY), each) for key, each in data.entries(most)]


def without_networks(settings: Settings, stems: list[Stem], data: Field) -> Settings:
    """A split that was saved before its method had a network keeps its sound."""
    for cue, (key, value) in _BEFORE_NETWORKS.items():
        goes_by = any(each.key == cue for stem in stems for each in stem.cues)
        if goes_by and data["settings"]["values"].get(key).value is None:
            settings = settings.with_value(key, value)
    return settings


def settings_in(data: Field) -> Settings:
    settings = settings_from_json(data["settings"])
    for key in settings.awaiting_rate:
        data["settings"]["values"].get(key).refuse("a plain number")
    return settings


def region_in(data: Field) -> tuple[int, int] | None:
    if not data["region"]:
        return None
    first, last = data["region"].each(2, 2)
    return (start := first.whole(0, MOST_SAMPLES)), last.whole(start, MOST_SAMPLES)


def _section(data: Field) -> Section:
    first, last, kind = data.each(3, 3)
    if kind.text() not in SECTION_KINDS:
        kind.refuse(f"one of {', '.join(SECTION_KINDS)}")
    return Section(start := first.number(0, LATEST), last.number(start, LATEST), kind.text())


def _strip(data: Field) -> Strip:
    return Strip(data["gain"].number(*GAIN_LIMITS), data["solo"].flag(), data["mute"].flag())
