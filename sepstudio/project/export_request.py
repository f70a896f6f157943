"""What the user asks of an export, as one immutable value.

The Export dialog, dragging a stem out, a batch and the command line each make an `ExportRequest`.
`export_plan.py` turns it into files. A new option is a field here, its effect in `finishing.py`,
and its control or flag.

A *key* is a stem's number, or stands for a *rest*: what a split leaves over. The *residual* is the
sum of all the rests. A *remix* is one file that mixes the stems.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sepstudio.audio.loudness import Target
from sepstudio.audio.stretching import Stretch
from sepstudio.audio.writing import FORMATS, VIDEO, Format
from sepstudio.dsp.area import Area

Channels = Literal["all", "stereo", "mono"]
Naming = Literal["numbered", "named", "titled"]

OUT_OF_STEP = "at another speed the sound would be out of step with the video's picture"


@dataclass(frozen=True)
class Stems:
    """Asks for a file for each of some stems."""

    keys: tuple[int, ...] = ()
    """Stems that are not split further, then any `RESIDUAL`. An empty tuple asks for them all."""
    dry: Mapping[int, int] = field(default_factory=dict)
    """The stems that are also written without the room, each with the number of its dry file."""
    skips_silent: bool = False
    """Whether the `RESIDUAL` and the parts of a song get no file if they turn out to be silent."""
    numbers: Mapping[int, int] = field(default_factory=dict)
    """Each stem's number in a result folder, if not its place among the `keys`, from 1."""


@dataclass(frozen=True)
class Branch:
    """Asks for one file with a stem or a rest, which is the sum of its parts if it is split."""

    key: int


@dataclass(frozen=True)
class Remix:
    """Asks for one file that mixes the stems, with the mixer's solos, mutes and gains."""

    roles: tuple[str, ...] = ()
    """The roles, from `registry.every_role`, that are dropped or kept."""
    keep: bool = False
    """Whether the `roles` are all that is kept. Otherwise they are dropped."""
    sound: Literal["plain", "dry", "binaural"] = "plain"
    """Whether the stems are mixed as they are, without the room, or placed around a head.

    The last two have channels of their own, whatever `ExportRequest.channels` says.
    """
    gains_db: Mapping[str, float] = field(default_factory=dict)
    """A further gain for the stems of some roles, in dB."""
    name: str = ""
    """The words for it in a file's name, such as "karaoke", in place of those for its stems."""

    @property
    def named_roles(self) -> tuple[str, ...]:
        """Every role that is kept, dropped or given a gain."""
        return tuple(dict.fromkeys([*self.roles, *self.gains_db]))


Content = Stems | Branch | Remix


@dataclass(frozen=True)
class ExportRequest:
    """The options of an export. By default, every stem is written as it is to a float WAV file."""

    content: Content = field(default_factory=Stems)
    form: Format = FORMATS["wav"]
    channels: Channels = "all"
    """In stereo, stems have the recording's left and right, and a remix is as it is played."""
    level: bool = False
    """Whether the people are made equally loud."""
    target: Target | None = None
    """The loudness of each file but the residual."""
    naming: Naming = "numbered"
    """Whether a file is called as in `source_1`, `source_1_Voice` or `talk (Voice)`."""
    area: Area | None = None
    """The part of the spectrogram or of a map that is written, if not the whole recording."""
    speed: float = 1.0
    """How many times as fast a remix is, at the same pitch. Stems and branches ignore it."""
    semitones: float = 0.0
    """How much higher a remix is, at the same speed. Stems and branches ignore it."""

    @property
    def stretch(self) -> Stretch:
        """The change of speed and key that the files get."""
        return Stretch(self.speed, self.semitones) if isinstance(self.content, Remix) else Stretch()

    @property
    def is_out_of_step(self) -> bool:
        """Whether it asks for a video whose sound would run at another speed than its picture."""
        is_video = self.form.video is not None or self.form.container == VIDEO
        return is_video and self.stretch.speed != 1
