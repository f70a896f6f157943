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
Facts = Mapping[tuple[str, str], str]
"""Texts under an identity and a label. Two facts may share a label."""


@dataclass(frozen=True)
class Row:
    """One fact about both runs. It is `NOTHING` for a run that has no such thing."""

    what: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


def side_by_side(first: Run, second: Run, true_names: Sequence[str] = ()) -> dict[str, list[Row]]:
    """The rows under each heading. Stems are paired by number, and scores by true source."""
    trees = [run.state.tree if run.state else Tree({}) for run in (first, second)]
    settings = []
    for key in dict.fromkeys([*first.fits, *second.fits]):
        tree = trees[key not in first.fits]
        of = "" if key == MIXTURE else f"Split of {tree.label(key)}: "
        settings += _rows(_settings(first.fits.get(key)), _settings(second.fits.get(key)), of)
    return {
        "Settings": settings,
        "Markers": list(_markers(*trees)),
        "Scores": _rows(_scores(first, true_names), _scores(second, true_names)),
    }


def _rows(first: Facts, second: Facts, prefix: str = "") -> list[Row]:
    return [
        Row(prefix + key[1], first.get(key, NOTHING), second.get(key, NOTHING))
        for key in {**first, **second}
    ]


def _plain(texts: Mapping[str, str | None]) -> dict[tuple[str, str], str]:
    return {("", label): text for label, text in texts.items() if text}


def _settings(fit: Fit | None) -> Facts:
    if fit is None:
        return {}
    split, own = fit.split, fit.method.transforms == "own"
    times = (clock(edge / fit.clip.rate) for edge in split.region or ())
    corrected = (
        f"{clock(each.start)} to {clock(each.end)} {each.kind}" for each in split.heeded_sections
    )
    general = {
        "Method": fit.method.label,
        "Representation": None if own else REPRESENTATIONS[split.settings.transform].label,
        "Fitted on": " to ".join(times) or "The whole",
        "Channels": split.pair and " and ".join(str(channel + 1) for channel in split.pair),
        "Corrected sections": ", ".join(corrected),
    }
    return _plain(general) | {
        (key, OPTIONS[key].label): OPTIONS[key].in_words(value) or NOTHING
        for key, value in in_effect(split.settings, fit.method).items()
    }


def _markers(first: Tree, second: Tree) -> Iterator[Row]:
    stems = [
        {s.number: s for _, split in t.top_down() for s in split.stems} for t in (first, second)
    ]
    for number, named in sorted({**stems[0], **stems[1]}.items()):
        one, other = (each.get(number) for each in stems)
        rows = _rows(_stem(one, first), _stem(other, second), f"{named.label}: ")
        if not (one and other):
            yield Row(named.label, *("There" if stem else NOTHING for stem in (one, other)))
        elif one.cues != other.cues and not any(row.differs for row in rows):
            rows.append(Row(f"{named.label}: in finer detail", "One way", "Another"))
        yield from rows


def _stem(stem: Stem | None, tree: Tree) -> Facts:
    if stem is None:
        return {}
    texts = {
        " ".join((cell.heading[0].lower() + cell.heading[1:]).split()): cell.text(cue)
        for cue in stem.cues
        for cell in cue.cells
    }
    if place := stem.cue(PositionCue):
        texts["path"] = ", ".join(
            f"{pan_text(angle)} at {when:.2f} s" for when, angle in place.path
        )
    if stem.merged_into is not None:
        texts["merged into"] = tree.label(stem.merged_into)
    return _plain(texts)


def _scores(run: Run, true_names: Sequence[str]) -> Facts:
    if run.scores is None:
        return {}
    facts = {(name, f"Mean {name.upper()}"): mean for name, mean in run.scores.mean.items()}
    for index, (name, figures) in enumerate(zip(true_names, run.scores.figures, strict=False)):
        if "sdr" in figures:
            facts[str(index), f"SDR of {name}"] = figures["sdr"]
    return {key: f"{value:.1f} dB" for key, value in facts.items()}
