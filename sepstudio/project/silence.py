"""Finding what a separation has left empty, so that it gets no file of silence."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.audio.clip import peak
from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.role import song_role
from sepstudio.core.leaves import Leaves
from sepstudio.core.stem import Stem
from sepstudio.progress import Progress


def skippable_keys(stems: Sequence[Stem]) -> list[int]:
    """Return the keys that are there whether or not they hold anything.

    They are the parts of a song, which may have no drums or no singer, and the residual.
    """
    return [*(stem.number for stem in stems if song_role(stem)), RESIDUAL]


def silent_among(keys: Sequence[int], leaves: Leaves, progress: Progress) -> list[int]:
    """Return those of the keys that are never audible. It stops once all have been heard."""
    silent = list(keys)
    if not silent:
        return silent
    audible = INAUDIBLE * leaves.clip.peak
    for _, block in leaves.as_files().only(keys).blocks(progress):
        heard = [key for key, sound in zip(keys, block, strict=True) if peak(sound) >= audible]
        silent = [key for key in silent if key not in heard]
        if not silent:
            break
    return silent
