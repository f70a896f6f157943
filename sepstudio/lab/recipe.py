"""A description of a mixture."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.errors import about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.lab.room import Point, Room
from sepstudio.options import option
from sepstudio.resources import RESOURCES

MOST_SEEDS = 1000
SOUNDS = RESOURCES / "sounds"
BUNDLED = {
    "ljspeech": "LJ (synthetic)",
    "john": "John (synthetic)",
    "cori": "Cori (synthetic)",
    "singer": "Singer (synthetic)",
    **{name: name.capitalize() for name in ("bass", "guitar", "flute", "piano", "drums")},
}
MODES = {
    "pan": "Panning",
    "delay": "Attenuation and delay",
    "room": "Simulated room",
    "sofa": "Measured: SOFA file",
    "files": "Measured: audio files",
    "mono": "Down to mono",
}


@dataclass(frozen=True)
class Part:
    """One source. Each way of mixing reads only its own fields."""

    sound: str
    """A key of `BUNDLED`, or a path."""
    gain: float = 0.0
    """In dB, after all the parts are brought to one power."""
    angle: float = 45.0
    delay: float = 0.0
    x: float = 2.5
    y: float = 2.5
    azimuth: float = 0.0
    response: str = ""
    turns: tuple[tuple[float, float], ...] = ()
    """If not all at once: when each next piece of the sound starts and stops, in seconds."""
    angle_swing: float = 0.0
    """The degrees by which its angle has changed halfway through the mixture. Then it goes back."""
    delay_swing: float = 0.0
    """The samples by which its delay has changed at that moment."""

    @property
    def name(self) -> str:
        """A bundled sound's title, or else the file's name without its ending."""
        return BUNDLED.get(self.sound) or Path(self.sound).stem

    def read(self) -> Clip:
        """Its dry sound."""
        path = SOUNDS / f"{self.sound}.flac" if self.sound in BUNDLED else Path(self.sound)
        with about(path.name):
            return read_clip(path)


@dataclass(frozen=True)
class Output:
    """The sample rate and length of a mixture, and the noise that is added to it."""

    rate: int = option(
        0,
        "Sample rate",
        "Auto is the highest of the sources'.",
        unit="Hz",
        limits=(8000, 192000),
        step=8000,
        automatic=True,
    )
    seconds: float = option(
        0.0,
        "Length",
        "Auto is the longest source's. Shorter ones end in silence.",
        unit="s",
        limits=(0.2, 3600),
        automatic=True,
    )
    noise: str = option(
        "none",
        "Noise",
        "White noise, independent in each channel, this far under the mixture.",
        choices={
            "none": "None",
            **{str(level): f"{level} dB below" for level in range(60, -1, -5)},
        },
    )


@dataclass(frozen=True)
class Recipe:
    """All that is needed to make a mixture again: its sounds, and how they are placed."""

    parts: tuple[Part, ...]
    mode: str = "pan"
    title: str = "Mix Lab mixture"
    output: Output = field(default_factory=Output)
    room: Room = field(default_factory=Room)
    microphones: Point = (2.4, 1.5)
    sofa: str = ""
    by_sabine: bool = False
    """Whether the room's walls follow Sabine's formula uncorrected, as in older projects."""
    seed: int = 0
    """Draws the noise and, unless it is 0, the moment at which each sound starts, going round."""

    def with_part(self, index: int, **changes: Any) -> Recipe:
        """A copy in which some fields of one part are changed."""
        parts = list(self.parts)
        parts[index] = replace(parts[index], **changes)
        return replace(self, parts=tuple(parts))

    def with_sounds(self, sounds: Sequence[str]) -> Recipe:
        """Add parts, each in the widest gap that the others leave."""
        parts = list(self.parts)
        for sound in sounds[: MOST_SOURCES - len(parts)]:
            taken = sorted([-10, 100, *(part.angle for part in parts)])
            angle = round(np.mean(max(itertools.pairwise(taken), key=lambda gap: gap[1] - gap[0])))
            azimuth = 5 * round((angle - 45) * 2 / 5)
            x = round(self.microphones[0] + 1.2 * math.sin(math.radians(azimuth)), 2)
            y = round(self.microphones[1] + 1.2 * math.cos(math.radians(azimuth)), 2)
            parts.append(Part(sound, 0.0, angle, (45 - angle) / 4, x, y, azimuth))
        return replace(self, parts=tuple(parts))
