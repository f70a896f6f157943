"""Songs: melody extraction, and a Gaussian model of vocals, drums, bass and the rest."""

from __future__ import annotations

from sepstudio.core.registry import Family, register
from sepstudio.families.song.analysis import SongAnalyser
from sepstudio.families.song.method import SONG

register(Family("song", (SONG,), SongAnalyser()))
