"""Separation by position: DUET, shortest path, and Duong et al.'s Gaussian models."""

from __future__ import annotations

from functools import partial

from sepstudio.core.cues.position import stems_of
from sepstudio.core.family import Family, FormerDefault
from sepstudio.core.registry import register
from sepstudio.core.streaming import Streaming
from sepstudio.core.warm_up import rehearse
from sepstudio.families.spatial.analysis import PositionAnalyser
from sepstudio.families.spatial.duet import DUET
from sepstudio.families.spatial.gaussian.baselines import BINARY_MASKING, L0
from sepstudio.families.spatial.gaussian.full_rank import FULL_RANK, RANK_ONE
from sepstudio.families.spatial.gaussian.local import LOCAL_GAUSSIAN
from sepstudio.families.spatial.gaussian.room import ROOM
from sepstudio.families.spatial.shortest_path import SHORTEST_PATH
from sepstudio.features.position import Source
from sepstudio.progress import Progress

_STEMS = stems_of([Source(30, number=1), Source(60, number=2)])
_MOVING = stems_of([Source(30, number=1), Source(number=2, path=((0, 50), (1, 70)))])


def _warm_up(progress: Progress) -> None:
    rehearse(DUET, _STEMS, progress, mask="binary")
    for method in (DUET, SHORTEST_PATH, LOCAL_GAUSSIAN, ROOM):
        rehearse(method, _STEMS, progress, iterations=1)
    rehearse(LOCAL_GAUSSIAN, _MOVING, progress)


def _streaming() -> Streaming:
    from sepstudio.families.spatial.live.engine import STREAMING

    return STREAMING


def _warm_up_streaming(progress: Progress) -> None:
    from sepstudio.families.spatial.live.engine import warm_up

    warm_up(progress)


register(
    Family(
        "spatial",
        (DUET, SHORTEST_PATH, LOCAL_GAUSSIAN, ROOM),
        PositionAnalyser(),
        later=(FULL_RANK, RANK_ONE, BINARY_MASKING, L0),
        warm_up=(_warm_up, partial(rehearse, RANK_ONE, _STEMS, iterations=1), _warm_up_streaming),
        # At first, shortest path had only the paper's form.
        former_defaults=(
            FormerDefault("pairing", "paper", SHORTEST_PATH.name, only_format_1=True),
        ),
        streaming=_streaming,
    )
)
