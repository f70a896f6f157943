"""A folder of stems that were made elsewhere, as the first split of a project."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.role import Role
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES
from sepstudio.lab.recording import Origin
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.project.inputs import gather
from sepstudio.project.state import State
from sepstudio.text import readable

_MIXTURES = ("mix", "mixture", "mixdown", "full mix", "master", "original")
_NO_STEM = re.compile(r"(dry|filter)_\d+.*|remix|binaural")
"""What SepStudio itself writes beside stems."""


def from_stems(folder: Path) -> tuple[Origin, State]:
    """The recording is the folder's mixture, if it has one, and otherwise the stems' sum."""
    inputs = gather([folder])
    paths = [path for path in inputs.files if path != folder and not _NO_STEM.fullmatch(path.stem)]
    remixes = EarlierResult.of(folder).remixes
    if len({*paths} - remixes) >= 2:  # Beside the stems, a remix would count their sound twice.
        paths = [path for path in paths if path not in remixes]
    names = dict(
        sorted(zip(paths, _names(paths), strict=True), key=lambda each: _in_order(each[0]))
    )
    mixtures = [path for path, name in names.items() if name.lower() in _MIXTURES]
    paths = [path for path in names if path not in mixtures]
    if not 1 <= len(paths) <= MOST_SOURCES or len(paths) + len(mixtures) < 2:
        raise SepStudioError(
            f"it should hold 2 to {MOST_SOURCES} stems as audio files, and holds {len(paths)}"
        )
    stems = tuple(
        Stem(number, names[path]).having(StemFile(path), *Role.in_name(names[path]))
        for number, path in enumerate(paths, 1)
    )
    state = State(Tree({MIXTURE: Split(Settings("files"), stems, by_hand=True)}))
    return Origin((mixtures[0],)) if mixtures else Origin(tuple(paths), summed=True), state


def _in_order(path: Path) -> str:
    """So that 2 comes before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name.casefold())


def _names(paths: Sequence[Path]) -> list[str]:
    """What tells the files apart: "1_song_(Vocals).wav" is Vocals."""
    words = [re.findall(r"[^\s_()\[\]-]+", path.stem) for path in paths]
    first = _shared(words)
    last = _shared([each[first:][::-1] for each in words])
    names = []
    for path, each in zip(paths, words, strict=True):
        own = " ".join(each[first : len(each) - last])
        name = own if own and not own.isdigit() else " ".join(each) or path.name
        name = readable(name)
        names.append((name[0].upper() + name[1:])[:80])
    return names


def _shared(lists: Sequence[Sequence[str]]) -> int:
    """How many words they all begin with, short of the whole of any."""
    alike = [len(set(column)) == 1 for column in zip(*lists, strict=False)]
    return [*alike[:-1], False].index(False)
