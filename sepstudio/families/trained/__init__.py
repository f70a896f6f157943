"""Trained networks from elsewhere: Demucs. It goes by the parts that Song proposes."""

from __future__ import annotations

from sepstudio.core.family import Family
from sepstudio.core.registry import register
from sepstudio.families.trained.method import DEMUCS

register(Family("trained", (DEMUCS,)))
