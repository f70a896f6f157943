"""The report of a separation: what was found and how, as values that JSON can hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sepstudio.audio.clip import FileInfo
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.choice import kind_of
from sepstudio.core.cues.position import position_entry
from sepstudio.core.cues.role import Role, is_music, song_role
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import Fits
from sepstudio.core.registry import in_effect
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.features.sections import Section, corrected
from sepstudio.version import __version__


def report(
    tree: Tree,
    fits: Fits,
    stems: Sequence[Stem],
    files: Sequence[str | None],
    input_name: str,
    sections: Sequence[Section],
) -> dict[str, Any]:
    """Return the report, with the first split described at the top and any others under `splits`.

    `files` names each stem's file, if it has one. `sections` are the listener's, uncorrected.
    """
    root = fits[MIXTURE]
    clip = root.clip
    track = None if clip.file.track is None else clip.file.track + 1
    below = {key: fit for key, fit in fits.items() if key != MIXTURE}
    pairs = zip(stems, files, strict=False)
    entries = [_stem_entry(stem, file, tree, clip.rate) for stem, file in pairs]
    return {
        "sepstudio": __version__,
        "input": input_name,
        "sample_rate": clip.rate,
        "length": clip.length,
        **({"tracks": list(clip.file.tracks), "track": track} if clip.file.tracks else {}),
        **({"line_up": _line_up_entries(clip.file)} if clip.file.timings else {}),
        "kind": kind_of(root.method, root.split.stems),
        "confidence": root.record.confidence,
        "sections": list(map(asdict, corrected(sections, tree.root.sections))),
        **_split_entry(root),
        "splits": [{"of": tree.label(key), **_split_entry(fit)} for key, fit in below.items()],
        "stems": entries,
        "positions": [position_entry(n, stem, clip.rate) for n, stem in enumerate(stems, 1)],
        "warnings": [
            *root.warnings,
            *(f"{tree.label(key)}: {w}" for key, fit in below.items() for w in fit.warnings),
        ],
        "files": list(files),
    }


def _stem_entry(stem: Stem, file: str | None, tree: Tree, rate: int) -> dict[str, Any]:
    """Describe a stem by its cues. A merger of different roles has none, and music has no turns."""
    entry: dict[str, Any] = {"file": file, "name": stem.label, "role": None, "number": stem.number}
    entry["part_of"] = [tree.label(key) for key in reversed(tree.path(stem.number)[1:])]
    for cue in stem.cues:
        entry.update(cue.report(rate))
    entry["role"] = song_role(stem) or entry["role"]
    members = filter(None, map(tree.stem, tree.members(stem.number)))
    if len({member.cue(Role) for member in members} - {None}) > 1:
        entry["role"] = None
    if is_music(stem):
        entry.pop("turns", None)
        entry.pop("speaking_seconds", None)
    return entry


def _line_up_entries(file: FileInfo) -> list[dict[str, Any]]:
    """Describe how each microphone's file was shifted and stretched to match the others."""
    return [
        {"file": name, "offset_seconds": t.offset, "drift_ppm": t.drift, "basis": t.basis}
        for name, t in zip(file.files, file.timings, strict=True)
    ]


def _split_entry(fit: Fit) -> dict[str, Any]:
    """Describe how one split was made. Its channels count from 1."""
    method, split, used = fit.method, fit.split, fit.rendering.used
    channels = used.file.pair if used.channels == 2 else range(used.channels)
    transforms = {"any": split.settings.transform, "stft": "stft", "own": None}
    return {
        "method": method.name,
        "explanation": fit.record.explanation,
        "transform": transforms[method.transforms],
        "settings": in_effect(split.settings, method),
        "channels_used": [channel + 1 for channel in channels],
        "region_seconds": split.region and [round(edge / used.rate, 3) for edge in split.region],
    }
