"""Writing tracks and mixtures to files, all of them or none.

Each file is first written to a *draft*, which takes its place once all are complete.
`export_plan.py` decides which files an export has.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from sepstudio.audio.clip import Samples
from sepstudio.audio.loudness import Target
from sepstudio.audio.mastering import Mastered, write_mastered, write_unclipped
from sepstudio.audio.original import Original
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, Format, write_tracks
from sepstudio.core.cues.position import position_entry
from sepstudio.core.tree import is_rest
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.names import true_stems
from sepstudio.text import listed

# A loudness meter may take this many channels, or more, for surround sound.
_SURROUND_CHANNELS = 4


def stem_tags(
    original: Original | None,
    rate: int,
    names: Sequence[str],
    first_sample: int = 0,
    lead: float = 0,
) -> list[Tags]:
    """Return tags for the stems with these names, from those the input had when it was read.

    The stems start at `first_sample` of the recording, and the input `lead` seconds into it.
    """
    tags = original.tags if original else Tags()
    if lead and tags.start is not None:
        first_sample -= round(min(lead, float(tags.start)) * rate)
    tags = tags.from_sample(first_sample, rate)
    return [tags.of_stem(name, original.path.stem if original else "Mixture") for name in names]


def export_tracks(
    groups: Sequence[Tracks],
    paths: Sequence[Path],
    form: Format,
    inputs: Sequence[Path],
    progress: Progress,
    tags: Sequence[Tags] = (),
    target: Target | None = None,
) -> list[str]:
    """Write each track to its path in one folder, all or none, and return notes for the user."""
    refuse_to_overwrite(inputs, paths)
    with replacing(*paths) as drafts:
        by_name = {path.name: draft for path, draft in zip(paths, drafts, strict=True)}
        notes, _ = write_groups(groups, by_name, form, progress, tags, target)
    return notes


def mixture_paths(recording: Recording, folder: Path) -> list[Path]:
    """Return the files that `export_mixture` would write."""
    return [folder / name for name in (*_mixture_files(recording), "truth.json")]


def export_mixture(recording: Recording, folder: Path, progress: Progress) -> list[str]:
    """Write a mixture with its true images, dry sources, filters and positions, for evaluation."""
    rate, truth = recording.clip.rate, recording.truth
    assert truth is not None
    paths = mixture_paths(recording, folder)
    refuse_to_overwrite(recording.origin.files, paths)
    signals = list(_mixture_files(recording).values())
    stems = true_stems(truth) if truth.positions else ()
    positions = [position_entry(stem.number, stem, rate) for stem in stems]
    with replacing(*paths) as drafts:
        for draft, samples in zip(drafts, progress.over(signals), strict=False):
            tracks = Tracks.holding(samples[None], rate, [1])
            write_tracks(tracks, [draft], FORMATS["wav"], Progress())
        drafts[-1].write_text(json.dumps({"names": truth.names, "positions": positions}, indent=2))
    return []


def _mixture_files(recording: Recording) -> dict[str, Samples]:
    """Return the samples of each sound file, shape (channels, length), by the file's name."""
    truth = recording.truth
    assert truth is not None
    files = {"mix.wav": recording.heard.samples}
    for kind, signals in (("source", truth.images), ("dry", truth.dry), ("filter", truth.filters)):
        if signals is not None:
            files |= {f"{kind}_{number}.wav": signal for number, signal in enumerate(signals, 1)}
    return files


def write_groups(
    groups: Sequence[Tracks],
    drafts: Mapping[str, Path],
    form: Format,
    progress: Progress,
    tags: Sequence[Tags],
    target: Target | None = None,
) -> tuple[list[str], dict[str, Mastered]]:
    """Write the groups' tracks, in order, to the `drafts`, which are keyed by the files' names.

    A `target` sets each track's loudness, but a group of rests keeps its level. Without one, a
    group that would clip is turned down by one gain, which the other groups do not get.

    Return notes for the user, each once, and by name what was done to a file to meet the target.
    """
    notes: list[str] = []
    mastered: dict[str, Mastered] = {}
    stop = 0
    for tracks in groups:
        start = stop
        stop += len(tracks.keys)
        stage = progress.part(start / len(drafts), stop / len(drafts))
        names = list(drafts)[start:stop]
        paths = [drafts[name] for name in names]
        if form.video:
            tracks = form.video.during(tracks)
        if target is None or all(map(is_rest, tracks.keys)):
            format_notes, gain_db = write_unclipped(tracks, paths, form, stage, tags[start:stop])
            notes += format_notes
            if gain_db:
                notes.append(_turned_down_note(names, len(drafts), gain_db))
            continue
        if tracks.channels >= _SURROUND_CHANNELS and not form.speakers_for(tracks.channels):
            notes.append(
                f"The {tracks.channels} channels were taken for microphones and not for surround "
                "sound, so they count alike in the loudness."
            )
        format_notes, results = write_mastered(tracks, paths, form, target, stage, tags[start:stop])
        notes += format_notes
        for name, result in zip(names, results, strict=True):
            mastered[name] = result
            notes += result.notes(name, target)
    return list(dict.fromkeys(notes)), mastered


def _turned_down_note(names: Sequence[str], file_count: int, gain_db: float) -> str:
    """Return a note that these files, of the `file_count` that were written, got that gain."""
    amount = f"by {-gain_db:.1f} dB"
    if len(names) == 1:
        return f"{names[0]} was turned down {amount} so that it does not clip."
    if len(names) == file_count:
        return f"Every file was turned down {amount} so that none clips."
    return f"{listed(names)} were turned down {amount} so that none clips."


def is_among(path: Path, files: Sequence[Path]) -> bool:
    """Return whether `path` is one of the files, even if through a link or another spelling."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def refuse_to_overwrite(inputs: Sequence[Path], paths: Sequence[Path]) -> None:
    """Raise `SepStudioError` if writing any of `paths` would overwrite an input."""
    for path in paths:
        if is_among(path, inputs):
            raise SepStudioError(f"writing {path} would overwrite the input")
