"""Trained networks from elsewhere: Demucs. It goes by the parts that Song proposes."""

from __future__ import annotations

from sepstudio.core.family import Family
from sepstudio.core.registry import register
from sepstudio.core.task import UpgradeTask
from sepstudio.families.trained.method import DEMUCS, DEMUCS_6

_TASKS = (
    UpgradeTask(
        "cleaner",
        "Clea&ner stems",
        DEMUCS.name,
        "Separate the song again with Demucs, a trained network. That can take minutes, and you "
        "can listen meanwhile",
    ),
    UpgradeTask(
        "instruments",
        "&Guitar and piano",
        DEMUCS_6.name,
        "Take the guitar and the piano out of Other, with a trained network that makes all the "
        "stems anew. That can take minutes, and you can listen meanwhile",
    ),
)

register(Family("trained", (DEMUCS, DEMUCS_6), tasks=_TASKS))
