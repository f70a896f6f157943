"""Opening a folder of stems that were made elsewhere, as the first split of a project."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.role import Role
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.registry import first_method_for
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES
from sepstudio.lab.recording import Origin
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.project.inputs import gather
from sepstudio.project.references import LONGEST_NAME
from sepstudio.project.state import State
from sepstudio.text import readable

_MIXTURE_NAMES = ("mix", "mixture", "mixdown", "full mix", "master", "original")
"""The names by which a file is known to be the whole recording."""
_NOT_A_STEM = re.compile(r"(dry|filter)_\d+.*|remix|binaural")
"""The names of the files that SepStudio itself writes beside stems."""


def from_stems(folder: Path) -> tuple[Origin, State]:
    """Return a recording's origin, and a state in which the folder's files are its stems.

    The recording is the folder's mixture if it has one, and otherwise the sum of the stems.
    """
    files = gather([folder]).files
    paths = [path for path in files if path != folder and not _NOT_A_STEM.fullmatch(path.stem)]
    remixes = EarlierResult.of(folder).remixes
    if len(set(paths) - remixes) >= 2:  # Beside the stems, a remix would count their sound twice.
        paths = [path for path in paths if path not in remixes]
    paths.sort(key=_natural_order)
    names = dict(zip(paths, _stem_names(paths), strict=True))
    mixtures = [path for path in paths if names[path].lower() in _MIXTURE_NAMES]
    stem_paths = [path for path in paths if path not in mixtures]
    if not 1 <= len(stem_paths) <= MOST_SOURCES or len(paths) < 2:
        raise SepStudioError(
            f"it should hold 2 to {MOST_SOURCES} stems as audio files, and holds {len(stem_paths)}"
        )
    stems = tuple(
        Stem(number, names[path]).having(StemFile(path), *Role.in_name(names[path]))
        for number, path in enumerate(stem_paths, 1)
    )
    origin = Origin((mixtures[0],)) if mixtures else Origin(tuple(stem_paths), summed=True)
    if (method := first_method_for(StemFile)) is None:
        raise SepStudioError("no method that reads stems from files is installed")
    return origin, State(Tree({MIXTURE: Split(Settings(method.name), stems, by_hand=True)}))


def _natural_order(path: Path) -> str:
    """Return a key that sorts file names so that 2 comes before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name.casefold())


def _stem_names(paths: Sequence[Path]) -> list[str]:
    """Name each file by the words that tell it from the others: "1_song_(Vocals).wav" is Vocals."""
    word_lists = [re.findall(r"[^\s_()\[\]-]+", path.stem) for path in paths]
    leading = _common_prefix_length(word_lists)
    trailing = _common_prefix_length([words[leading:][::-1] for words in word_lists])
    names = []
    for path, words in zip(paths, word_lists, strict=True):
        name = " ".join(words[leading : len(words) - trailing])
        if not name or name.isdigit():
            name = " ".join(words) or path.name
        name = readable(name)
        names.append((name[0].upper() + name[1:])[:LONGEST_NAME])
    return names


def _common_prefix_length(word_lists: Sequence[Sequence[str]]) -> int:
    """Return how many words all the lists begin with, leaving each of them at least one word."""
    columns = list(zip(*word_lists, strict=False))
    length = 0
    while length < len(columns) - 1 and len(set(columns[length])) == 1:
        length += 1
    return length
