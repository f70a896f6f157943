"""Two runs side by side: their settings, their markers and their scores."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.fit import Fit
from sepstudio.core.registry import in_effect
from sepstudio.core.settings import OPTIONS
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.features.position import pan_text
from sepstudio.project.run import Run
from sepstudio.text import clock

NOTHING = "–"
"""The text that stands for a fact that a run does not have."""
Facts = Mapping[tuple[str, str], str]
"""Facts about one run, as texts. Each key is an identifier and a label, as labels may repeat."""


@dataclass(frozen=True)
class Row:
    """One fact, with its text for each of the two runs. A run without it has `NOTHING`."""

    what: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


def side_by_side(first: Run, second: Run, true_names: Sequence[str] = ()) -> dict[str, list[Row]]:
    """Return the rows that compare two runs, under each of three headings.

    Stems are paired by their number, and scores by their true source.
    """
    first_tree = first.state.tree if first.state else Tree({})
    second_tree = second.state.tree if second.state else Tree({})
    settings = []
    for key in dict.fromkeys([*first.fits, *second.fits]):
        tree = first_tree if key in first.fits else second_tree
        prefix = "" if key == MIXTURE else f"Split of {tree.label(key)}: "
        settings += _pair_facts(
            _setting_facts(first.fits.get(key)), _setting_facts(second.fits.get(key)), prefix
        )
    return {
        "Settings": settings,
        "Markers": list(_marker_rows(first_tree, second_tree)),
        "Scores": _pair_facts(_score_facts(first, true_names), _score_facts(second, true_names)),
    }


def _pair_facts(first: Facts, second: Facts, prefix: str = "") -> list[Row]:
    """Return a row for each fact that either run has, with `prefix` before its label."""
    rows = []
    for key in {**first, **second}:
        _, label = key
        rows.append(Row(prefix + label, first.get(key, NOTHING), second.get(key, NOTHING)))
    return rows


def _as_facts(texts: Mapping[str, str | None]) -> dict[tuple[str, str], str]:
    """Return facts for texts whose labels are unique, leaving out the empty ones."""
    return {("", label): text for label, text in texts.items() if text}


def _setting_facts(fit: Fit | None) -> Facts:
    if fit is None:
        return {}
    split = fit.split
    representation = None
    if fit.method.transforms != "own":
        representation = REPRESENTATIONS[split.settings.transform].label
    times = (clock(sample / fit.clip.rate) for sample in split.region or ())
    channels = (str(channel + 1) for channel in split.pair or ())
    corrections = (
        f"{clock(each.start)} to {clock(each.end)} {each.kind}" for each in split.effective_sections
    )
    general = {
        "Method": fit.method.label,
        "Representation": representation,
        "Fitted on": " to ".join(times) or "The whole",
        "Channels": " and ".join(channels),
        "Corrected sections": ", ".join(corrections),
    }
    return _as_facts(general) | {
        (key, OPTIONS[key].label): OPTIONS[key].in_words(value) or NOTHING
        for key, value in in_effect(split.settings, fit.method).items()
    }


def _marker_rows(first: Tree, second: Tree) -> Iterator[Row]:
    """Yield the rows that compare the cues of each stem in two trees."""
    first_stems = _stems_by_number(first)
    second_stems = _stems_by_number(second)
    for number, stem in sorted((first_stems | second_stems).items()):
        one = first_stems.get(number)
        other = second_stems.get(number)
        rows = _pair_facts(_stem_facts(one, first), _stem_facts(other, second), f"{stem.label}: ")
        if one is None or other is None:
            yield Row(stem.label, "There" if one else NOTHING, "There" if other else NOTHING)
        elif one.cues != other.cues and not any(row.differs for row in rows):
            rows.append(Row(f"{stem.label}: in finer detail", "One way", "Another"))
        yield from rows


def _stems_by_number(tree: Tree) -> dict[int, Stem]:
    return {stem.number: stem for _, split in tree.top_down() for stem in split.stems}


def _stem_facts(stem: Stem | None, tree: Tree) -> Facts:
    """Return what the table of stems shows of a stem, with its path and what it is merged into."""
    if stem is None:
        return {}
    texts = {_as_phrase(cell.heading): cell.text(cue) for cue in stem.cues for cell in cue.cells}
    if position := stem.cue(PositionCue):
        texts["path"] = ", ".join(
            f"{pan_text(angle)} at {seconds:.2f} s" for seconds, angle in position.path
        )
    if stem.merged_into is not None:
        texts["merged into"] = tree.label(stem.merged_into)
    return _as_facts(texts)


def _as_phrase(heading: str) -> str:
    """Return a column's heading on one line, with its first letter in lower case."""
    return " ".join((heading[0].lower() + heading[1:]).split())


def _score_facts(run: Run, true_names: Sequence[str]) -> Facts:
    if run.scores is None:
        return {}
    decibels = {(name, f"Mean {name.upper()}"): mean for name, mean in run.scores.mean.items()}
    for index, (name, figures) in enumerate(zip(true_names, run.scores.figures, strict=False)):
        if "sdr" in figures:
            decibels[str(index), f"SDR of {name}"] = figures["sdr"]
    return {key: f"{value:.1f} dB" for key, value in decibels.items()}
