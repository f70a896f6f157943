"""From a signal to its fits: analyse, decide, fit. The window, command line and API share it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.auto.analysis import analyse, analyse_as, is_of
from sepstudio.auto.choice import decide
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.fit import Fit, FitRecord, Part
from sepstudio.core.fitting import fit, obstacle, stand_in
from sepstudio.core.leaves import matching, outdated, part_of, within_reach
from sepstudio.core.registry import METHODS, ignored, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError, about
from sepstudio.progress import Progress


def fit_clip(
    clip: Clip, split: Split, progress: Progress, edit: Callable[[Split], Split] | None = None
) -> Fit:
    """Analyse and fit in one step. A split without stems gets those proposed, and then `edit`."""
    split = replace(split, settings=split.settings.at_rate(clip.rate))
    if (method := method_of(split.settings)) and (why := obstacle(method, clip, split)):
        raise SepStudioError(why)
    found = analyse(clip, split, progress.part(0, 0.3))
    if not split.stems:
        split = split.with_stems(found.stems)
    elif not any(stem.cue(found.kind.cue) for stem in split.stems):
        pairs = zip(split.stems, found.stems, strict=False)
        split = split.with_stems(given.having(*proposed.cues) for given, proposed in pairs)
    split = edit(split) if edit else split
    record = decide(clip, split, found)
    record = replace(record, cautions=(*record.cautions, *ignored(split.settings, record.method)))
    return fit(clip, split, record, progress.part(0.3, 1))


def fit_tree(
    clip: Clip,
    tree: Tree,
    progress: Progress,
    known: Sequence[Fit] = (),
    analyses: Mapping[int, Analysis] | None = None,
    records: Mapping[int, FitRecord] | None = None,
) -> dict[int, Fit]:
    """Fit the splits for which none is known, from `records` or else from `analyses` if it can."""
    fits, count = matching(tree, known), len(tree.splits)
    for done, (key, split) in enumerate(tree.top_down()):
        if key not in outdated(tree, fits) or not within_reach(tree, fits, key):
            continue
        stage, part = progress.part(done / count, (done + 1) / count), part_of(tree, fits, key)
        with about(tree.label(key) if part else ""):
            signal = part.clip(stage.part(0, 0.1)) if part else clip
            if not (record := (records or {}).get(key)):
                found = (analyses or {}).get(key)
                if found is None or not is_of(found, signal, split):
                    found = analyse(signal, split, stage.part(0.1, 0.2))
                record = decide(signal, split, found)
            made = fits[key] = fit(signal, split, record, stage.part(0.2, 0.5), part)
            if record.restrained is None:
                made.rendering.store(stage.part(0.5, 1))
    return {key: fits[key] for key, _ in tree.top_down() if key in fits}


def preview(clip: Clip, split: Split, found: Analysis, parent: Part | None = None) -> Fit | None:
    """See `stand_in`."""
    return stand_in(clip, split, decide(clip, split, found), parent)


def first_split(
    clip: Clip,
    settings: Settings,
    progress: Progress,
    kind: Analyser | None = None,
    *,
    music: bool = False,
) -> tuple[Split, Analysis]:
    """For a stem that the user wants split: it is taken to hold two things at least.

    Auto goes by the `kind` if one is given, and takes only `music` for a whole song.
    """
    by_pitch = "pitch" in METHODS and not (method_of(settings) or kind)
    second = "pitch" if by_pitch else settings.method
    tries = (settings, replace(settings, method=second), replace(settings, method=second, count=2))
    find = partial(analyse_as, kind) if kind else partial(analyse, songs=music)
    for index, each in enumerate(tries):
        if each not in tries[:index]:
            found = find(clip, Split(each), progress.part(index / 3, (index + 1) / 3))
            if len(found.stems) > 1:
                return Split(each), found
    raise SepStudioError(
        " ".join(found.doubts).rstrip(".") or found.kind.nothing_found or "it holds one thing"
    )
