"""How well each method separates, on the very cases that the docs report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import common, conversation, live, marks, pitch, real, songs
from benchmarks.headline import trials
from benchmarks.headline.documented import Cell, verdict

NOT_MEASURED = {
    "demucs": "its weights are no part of the project",
    "demucs-6": "its weights are no part of the project",
    "files": "it only reads stems that were made elsewhere",
}
# The docs round to a tenth of a dB, and another machine's arithmetic may move a score as much.
_TOLERANCE = 0.15

Cases = Callable[[Path], Iterable[Any]]


def _mean(results: Sequence[Any]) -> float:
    """Where each case gives several scores, each of those is first averaged over the cases."""
    return float(np.mean(np.nanmean(results, axis=0)))


@dataclass(frozen=True)
class Figure:
    """One headline score: what it is, where the docs give it, and how it is measured."""

    method: str
    title: str
    cell: Cell
    trial: Callable[[Path, Any], Any]
    """Takes the folder of recordings and one of the `cases`."""
    cases: Cases
    combined: Callable[[Sequence[Any]], float] = _mean


def _these(cases: Iterable[Any]) -> Cases:
    return lambda data: cases


def _reported_songs(data: Path) -> list[Path]:
    return songs.half(data, "other")


def _duong(method: str, row: str) -> Figure:
    trial = partial(trials.in_duongs_room, method)
    cell = Cell("Duong et al.", row, "SDR")
    return Figure(method, "Duong et al.'s room", cell, trial, _these(range(3)))


def _li(method: str, column: str) -> Figure:
    trial = partial(trials.with_filters, method, 0.5, 4)
    cell = Cell("Known filters", "3, 0.5 s", column)
    return Figure(method, "Li et al.'s room, dry", cell, trial, _these(range(2)))


def _auto(method: str, scene: str) -> Figure:
    cell = Cell("Auto beside its peers", scene, "Auto")
    return Figure(method, scene, cell, partial(trials.under_auto, scene), _these(range(6)))


_SISEC_ROOM = "dev1_female3_liverec_130ms_1m"
_RECORDER = "Four take turns, stereo recorder"
FIGURES = (
    Figure(
        "duet",
        "Three speakers, delayed",
        Cell("DUET", "3", "Default mask"),
        trials.duet_on_three_speakers,
        _these(range(100)),
    ),
    Figure(
        "shortest-path",
        "Speech, panned",
        Cell("Shortest path", "Speech", "One pair for each bin"),
        trials.shortest_path,
        _these(range(6)),
    ),
    _auto("local-gaussian", "Speech, panned"),
    _auto("room", "Speech, measured room"),
    Figure(
        "room",
        "SiSEC, three women in a real room",
        Cell("Auto beside its peers", "female3, live, 130 ms, 1 m", "Auto"),
        partial(trials.under_auto, _SISEC_ROOM),
        _these([0]),
    ),
    Figure(
        "room",
        "Stream, three people in real rooms",
        Cell("Live", "Three talk at once in a room", "Stream"),
        trials.streamed,
        _these(live.ROOMS),
    ),
    _duong("full-rank", "Full-rank + LOC"),
    _duong("rank-1", "Rank-1 + LOC"),
    _duong("binary-masking", "Binary masking"),
    _duong("l0", "l0 minimisation"),
    Figure(
        "ctf-lasso",
        "Measured room, dry",
        Cell("Known filters", "None", "Default"),
        partial(trials.with_filters, "ctf-lasso", None, 6),
        _these(range(6)),
    ),
    _li("wideband-lasso", "Wideband"),
    _li("known-duet", "DUET"),
    _li("known-l1", "l1"),
    _li("known-full-rank", "Full-rank"),
    Figure(
        "pitch",
        "Two unheard readers, mono",
        Cell("Pitch", "With the network's second look", "SDR"),
        trials.two_pitches,
        pitch.unheard_pairs,
    ),
    Figure(
        "guided",
        "A reader and an instrument",
        Cell("Marks", "A reader and an instrument", "Each second marked (range)"),
        trials.guided,
        lambda data: marks.guided_pairs(data)["A reader and an instrument"],
    ),
    Figure("song", "Four stems", Cell("Songs", "Song", "Mean"), trials.song_stems, _reported_songs),
    Figure("song", "Karaoke", Cell("Songs", "Song", "Karaoke"), trials.karaoke, _reported_songs),
    Figure(
        "conversation",
        _RECORDER,
        Cell("Conversations", _RECORDER, "SDR"),
        partial(trials.taking_turns, _RECORDER),
        _these(conversation.SEEDS),
    ),
    Figure(
        "conversation",
        "A real call",
        Cell("Telling voices apart", "Real call 5", "SDR"),
        trials.call,
        _these(["5"]),
    ),
    Figure(
        "conversation",
        "People found in five real meetings, of 15",
        Cell("Telling voices apart", "All", "Count found"),
        trials.people_found,
        lambda data: sorted((data / "meetings").glob("*.flac")),
        sum,
    ),
    Figure(
        "auto",
        "Real recordings whose kind is right, of 60",
        Cell("Real recordings", "Kind right", "Odd rows"),
        trials.kind_is_right,
        lambda data: real.index_of(data)[1::2],
        sum,
    ),
)


def _measure(trial: Callable[[Path, Any], Any], data: Path, case: Any) -> Any:
    return trial(data, case)


def scores(data: Path) -> None:
    """Scores: SDR in dB, or a count"""
    documented = [figure.cell.number() for figure in FIGURES]
    work = [(figure, case) for figure in FIGURES for case in figure.cases(data)]
    results = common.on_all_cores(_measure, [(figure.trial, data, case) for figure, case in work])
    rows = []
    for figure, expected in zip(FIGURES, documented, strict=True):
        own = [result for (of, _), result in zip(work, results, strict=True) if of is figure]
        measured = float(figure.combined(own))
        change = verdict(measured - expected, _TOLERANCE)
        rows.append([figure.method, figure.title, f"{measured:z.1f}", expected, change])
    common.table(["Method", "Figure", "Measured", "Docs", "Change"], rows)
    for method, why in NOT_MEASURED.items():
        print(f"{method} is not measured, since {why}.")
