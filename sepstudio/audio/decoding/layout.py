"""Which channel is which. A layout has FFmpeg's name for each channel, or "" if it has none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sepstudio.audio.clip import Pair, Samples, spans

Layout = tuple[str, ...]


_WORDS = {
    "FL": "front left",
    "FR": "front right",
    "FC": "centre",
    "LFE": "low-frequency effects",
    "BL": "back left",
    "BR": "back right",
    "BC": "back centre",
    "SL": "side left",
    "SR": "side right",
}
VORBIS = {
    len(names.split()): tuple(names.split())
    for names in (
        "FL FC FR",
        "FL FR BL BR",
        "FL FC FR BL BR",
        "FL FC FR BL BR LFE",
        "FL FC FR SL SR BC LFE",
        "FL FC FR SL SR BL BR LFE",
    )
}
"""By number of channels. Opus shares this order."""


def usual(names: Sequence[str]) -> Layout:
    """Mono and stereo however they are labelled, and no labels unless they tell channels apart."""
    if len(names) == 1:
        return ("FC",)
    if len(names) == 2:
        return ("FR", "FL") if tuple(names) == ("FR", "FL") else ("FL", "FR")
    labelled = {"FL", "FR"} <= set(names) and len(set(names)) == len(names)
    return tuple(names) if labelled else ("",) * len(names)


def in_words(name: str) -> str:
    """A channel's short name, such as "FL", spelled out for the user."""
    return _WORDS.get(name, name)


def front_pair(layout: Layout) -> Pair:
    """The indices of front left and front right, or else the first two."""
    return (layout.index("FL"), layout.index("FR")) if "FL" in layout else (0, 1)


def conformed(samples: np.ndarray, layout: Layout, wanted: Layout) -> np.ndarray:
    """The samples in a layout that is at least as wide. Mono sounds from left and right."""
    wider = np.zeros((len(wanted), samples.shape[1]), samples.dtype)
    if len(layout) == 1:
        wider[list(front_pair(wanted))] = samples
        return wider
    named = {row: wanted.index(name) for row, name in enumerate(layout) if name and name in wanted}
    free = (place for place in range(len(wanted)) if place not in named.values())
    for row, channel in enumerate(samples):
        wider[named[row] if row in named else next(free)] = channel
    return wider


def is_a_microphone(effects: Samples, front: Samples) -> bool:
    """Whether the "low-frequency" channel hears what the front one does, treble too.

    Programs label any six or eight channels as surround sound, a microphone array included.
    """
    pairs = zip(energy_and_treble(effects), energy_and_treble(front), strict=True)
    return all(0.1 * loud < other < 10 * loud for other, loud in pairs)


def energy_and_treble(channel: Samples) -> np.ndarray:
    """The energy of some evenly spread blocks of a channel, and that of their second difference."""
    blocks = spans(0, len(channel), 2**14)
    chosen = (channel[a:b].astype(np.float64) for a, b in blocks[:: 1 + len(blocks) // 64])
    return np.sum([(np.sum(each**2), np.sum(np.diff(each, 2) ** 2)) for each in chosen], axis=0)
