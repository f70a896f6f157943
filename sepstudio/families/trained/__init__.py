"""Trained networks from elsewhere: Demucs. It goes by the parts that Song proposes."""

from __future__ import annotations

from sepstudio.core.registry import Family, register
from sepstudio.families.trained.method import DEMUCS

register(Family("trained", (DEMUCS,)))
