"""The way from a signal to its stems, which the window, the command line and the API share.

It has three steps: analyse the signal to propose stems, decide on a method, and fit. A split is
the settings and stems for one signal, and its fit is the model that the method made for them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.auto.analysis import analyse, analyse_as, is_of
from sepstudio.auto.choice import decide
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.fit import Fit, FitRecord, Part
from sepstudio.core.fitting import fit, fit_preview, obstacle
from sepstudio.core.leaves import current_fits, is_signal_known, outdated_splits, part_of
from sepstudio.core.registry import FAMILIES, ignored, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError, about
from sepstudio.progress import Progress


def fit_clip(
    clip: Clip, split: Split, progress: Progress, edit: Callable[[Split], Split] | None = None
) -> Fit:
    """Analyse a clip and fit one split of it.

    A split without stems gets the proposed ones. `edit` may then change it before it is fitted.
    """
    split = replace(split, settings=split.settings.at_rate(clip.rate))
    method = method_of(split.settings)
    if method and (why := obstacle(method, clip, split)):
        raise SepStudioError(why)
    analysis = analyse(clip, split, progress.part(0, 0.3))
    if not split.stems:
        split = split.with_stems(analysis.stems)
    elif not any(stem.cue(analysis.kind.cue) for stem in split.stems):
        pairs = zip(split.stems, analysis.stems, strict=False)
        split = split.with_stems(given.having(*proposed.cues) for given, proposed in pairs)
    if edit:
        split = edit(split)
    record = decide(clip, split, analysis)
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
    """Return a fit for each split of a tree, by key and from the top down.

    A `known` fit is reused if it is current. Otherwise a split's saved record spares the analysis
    and the decision, and one of the `analyses` spares the analysis if it is of the same signal.
    """
    fits = current_fits(tree, known)
    count = len(tree.splits)
    for index, (key, split) in enumerate(tree.top_down()):
        if key not in outdated_splits(tree, fits) or not is_signal_known(tree, fits, key):
            continue
        stage = progress.part(index / count, (index + 1) / count)
        part = part_of(tree, fits, key)
        with about(tree.label(key) if part else ""):
            signal = part.clip(stage.part(0, 0.1)) if part else clip
            record = records.get(key) if records else None
            if record is None:
                analysis = analyses.get(key) if analyses else None
                if analysis is None or not is_of(analysis, signal, split):
                    analysis = analyse(signal, split, stage.part(0.1, 0.2))
                record = decide(signal, split, analysis)
            fits[key] = fit(signal, split, record, stage.part(0.2, 0.5), part)
            if record.restrained is None:
                fits[key].rendering.store(stage.part(0.5, 1))
    return {key: fits[key] for key, _ in tree.top_down() if key in fits}


def preview(clip: Clip, split: Split, analysis: Analysis, parent: Part | None = None) -> Fit | None:
    """Return a quick fit to listen to until the split is separated, as `fit_preview` makes it."""
    return fit_preview(clip, split, decide(clip, split, analysis), parent)


def first_split(
    clip: Clip,
    settings: Settings,
    progress: Progress,
    kind: Analyser | None = None,
    *,
    music: bool = False,
) -> tuple[Split, Analysis]:
    """Find at least two parts in a stem that the user wants split, or raise `SepStudioError`.

    Auto uses the analyser `kind` if one is given, and takes the stem for a whole song only if it
    is `music`. If a single source is found, Auto tries a family that can split one. The last
    attempt asks for two sources outright.
    """
    second = settings
    if method_of(settings) is None and kind is None:
        able = (family for family in FAMILIES.values() if family.splits_single_sources)
        if family := next(able, None):
            second = replace(settings, method=family.all_methods[0].name)
    attempts = (settings, second, replace(second, count=2))
    find = partial(analyse_as, kind) if kind else partial(analyse, songs=music)
    for index, attempt in enumerate(attempts):
        if attempt not in attempts[:index]:
            analysis = find(clip, Split(attempt), progress.part(index / 3, (index + 1) / 3))
            if len(analysis.stems) > 1:
                return Split(attempt), analysis
    doubts = " ".join(analysis.doubts).rstrip(".")
    raise SepStudioError(doubts or analysis.kind.nothing_found or "it holds one thing")
