"""Songs: melody extraction, and a Gaussian model of vocals, drums, bass and the rest."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import NO_SINGER, ROLES, is_sung
from sepstudio.core.family import Family, FormerDefault
from sepstudio.core.registry import register
from sepstudio.core.stem import Stem
from sepstudio.core.task import SplitTask, SwitchTask
from sepstudio.families.song.analysis import SongAnalyser
from sepstudio.families.song.method import SONG


def _warn_if_unsung(stems: Sequence[Stem]) -> str | None:
    return None if is_sung(stems) else NO_SINGER


_TASKS = (
    SwitchTask("karaoke", "&Karaoke", SONG.name, "vocals", "mute", _warn_if_unsung),
    SwitchTask("a cappella", "A cappe&lla", SONG.name, "vocals", "solo", _warn_if_unsung),
    SplitTask("split other", "Split Ot&her by position", SONG.name, "other", by=PositionCue),
)

register(
    Family(
        "song",
        (SONG,),
        SongAnalyser(),
        roles=ROLES,
        one_stem_per_role=True,
        tasks=_TASKS,
        listed_first=True,
        former_defaults=(FormerDefault("song_network", "off"),),
    )
)
