"""Writing stems and mixtures to files, all of them or none."""

from __future__ import annotations

import itertools
import json
import re
import unicodedata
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
from sepstudio.core.tree import Tree, is_rest
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, replacing, safe_name
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.names import true_stems
from sepstudio.text import listed, readable

_LONGEST_NAME = 250  # In bytes.
_SURROUND_CHANNELS = 4  # A meter may take so many or more for surround sound.


def stem_name(recording: str, key: int, tree: Tree, form: Format, kind: str = "source") -> str:
    """`talk_source_2.wav`, or `talk_source_2_Voice.wav` once the stem has a name."""
    name = safe_name(stem.name if (stem := tree.stem(key)) else "")
    own = "residual" if is_rest(key) else f"{kind}_{key}{'_' if name else ''}{name}"
    return f"{recording}_{own}{form.extension}"


def titled(recording: str, holding: Sequence[str], form: Format) -> list[str]:
    """A name such as `Song (no drums).flac` for each file. No two are the same on any system."""
    names: dict[str, str] = {}
    recording = readable(recording)
    for words in holding:
        for copy in itertools.count(1):
            # A person who is named after "ep1 Ann.wav" gets "ep1 (Ann).wav".
            short = re.sub(rf"^{re.escape(recording)}[ _-]+(?=.)", "", words)
            own = f" ({safe_name(short)}{f' {copy}' * (copy > 1)}){form.extension}"
            start = recording.encode()[: _LONGEST_NAME - len(own.encode())]
            name = portable_name(start.decode(errors="ignore"), "recording") + own
            if folded(name) not in names:
                names[folded(name)] = name
                break
    return list(names.values())


def folded(name: str) -> str:
    """Equal for names that Windows or macOS takes for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def stem_tags(
    original: Original | None,
    rate: int,
    names: Sequence[str],
    first_sample: int = 0,
    lead: float = 0,
) -> list[Tags]:
    """The tags that a file had when it was read, for each of the stems with these names.

    That file starts `lead` seconds into the recording.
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
    """Write all of the files or none, and return notes for the user."""
    spare(inputs, paths)
    with replacing(*paths) as drafts:
        return write_groups(
            groups, dict(zip(paths, drafts, strict=True)), form, progress, tags, target
        )[0]


def mixture_paths(recording: Recording, folder: Path) -> list[Path]:
    """The files that exporting a mixture and its true sources would write."""
    return [folder / name for name in (*_mixture_files(recording), "truth.json")]


def export_mixture(recording: Recording, folder: Path, progress: Progress) -> list[str]:
    """The mixture with its true images, dry sources, filters and positions, ready to evaluate."""
    rate, truth, paths = recording.clip.rate, recording.truth, mixture_paths(recording, folder)
    assert truth is not None
    spare(recording.origin.files, paths)
    signals = list(_mixture_files(recording).values())
    places = [position_entry(s.number, s, rate) for s in true_stems(truth) if truth.positions]
    with replacing(*paths) as drafts:
        for draft, samples in zip(drafts, progress.over(signals), strict=False):
            write_tracks(
                Tracks.holding(samples[None], rate, [1]), [draft], FORMATS["wav"], Progress()
            )
        drafts[-1].write_text(json.dumps({"names": truth.names, "positions": places}, indent=2))
    return []


def _mixture_files(recording: Recording) -> dict[str, Samples]:
    truth, files = recording.truth, {"mix.wav": recording.heard.samples}
    assert truth is not None
    for kind, signals in (("source", truth.images), ("dry", truth.dry), ("filter", truth.filters)):
        if signals is not None:
            files |= {f"{kind}_{number}.wav": each for number, each in enumerate(signals, 1)}
    return files


def write_groups(
    groups: Sequence[Tracks],
    drafts: Mapping[Path, Path],
    form: Format,
    progress: Progress,
    tags: Sequence[Tags],
    target: Target | None = None,
) -> tuple[list[str], dict[Path, Mastered]]:
    """Write each track to the draft of its path, in order. A group of rests keeps its level.

    Without a target, a group that would clip is turned down by one gain, which the other groups
    do not get. Gives notes for the user, each once, and what was done to meet the target.
    """
    notes, done, paths, mastered = list[str](), 0, list(drafts), dict[Path, Mastered]()
    for tracks in groups:
        first, done = done, done + len(tracks.keys)
        stage = progress.part(first / len(paths), done / len(paths))
        files, own = [drafts[path] for path in paths[first:done]], tags[first:done]
        if form.video:
            tracks = form.video.during(tracks)
        if target is None or all(map(is_rest, tracks.keys)):
            told, decibels = write_unclipped(tracks, files, form, stage, own)
            notes += told
            if decibels:
                notes.append(_turned_down(paths[first:done], len(paths), decibels))
            continue
        if tracks.channels >= _SURROUND_CHANNELS and not form.speakers_for(tracks.channels):
            notes.append(
                f"The {tracks.channels} channels were taken for microphones and not for surround "
                "sound, so they count alike in the loudness."
            )
        told, results = write_mastered(tracks, files, form, target, stage, own)
        notes += told
        for path, result in zip(paths[first:done], results, strict=True):
            mastered[path] = result
            notes += result.notes(path.name, target)
    return list(dict.fromkeys(notes)), mastered


def _turned_down(paths: Sequence[Path], file_count: int, decibels: float) -> str:
    """The note on a gain that these paths got, of the `file_count` that were written."""
    amount = f"by {-decibels:.1f} dB"
    if len(paths) == 1:
        return f"{paths[0].name} was turned down {amount} so that it does not clip."
    if len(paths) == file_count:
        return f"Every file was turned down {amount} so that none clips."
    names = listed([path.name for path in paths])
    return f"{names} were turned down {amount} so that none clips."


def is_among(path: Path, files: Sequence[Path]) -> bool:
    """Under any of their names."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def spare(inputs: Sequence[Path], paths: Sequence[Path]) -> None:
    """Raise `SepStudioError` if writing any of `paths` would overwrite an input."""
    for path in paths:
        if is_among(path, inputs):
            raise SepStudioError(f"writing {path} would overwrite the input")
