"""A family from outside the package: it gives each stem a band of frequencies."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QLabel

from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.method import Method
from sepstudio.core.registry import Family, register
from sepstudio.core.spectral_model import Observer, SpectralModel
from sepstudio.core.stem import Cell, Cue, Stem
from sepstudio.features.scene import NO_POSITIONS
from sepstudio.options import option


@dataclass(frozen=True)
class Band(Cue):
    low: float
    high: float

    key = "band"
    cells = (Cell("Band", "In hertz.", "0000-0000", lambda own: f"{own.low:g}-{own.high:g}"),)

    def saved(self, keep):
        return [self.low, self.high]

    @classmethod
    def loaded(cls, data, array):
        return cls(*(each.number() for each in data.each(2, 2)))

    def report(self, rate):
        return {"band_hz": [self.low, self.high]}


class Bands(Analyser):
    cue = Band

    def find(self, clip, split, transform, progress):
        stems = (Stem(1, cues=(Band(0, 1000),)), Stem(2, cues=(Band(1000, 8001),)))
        return Analysis(self, clip, transform, NO_POSITIONS, stems)


@dataclass(frozen=True)
class BandSettings:
    band_gain: float = option(1.0, "Band gain", "Of every band.", limits=(0, 1))


def fit(problem, settings, progress):
    hertz, bands = problem.transform.frequencies, [stem.cue(Band) for stem in problem.stems]
    masks = np.float32([(each.low <= hertz) & (hertz < each.high) for each in bands])

    def split(tier):
        return settings.band_gain * masks[:, None, tier.bands, None] * tier.values

    return SpectralModel(Observer(problem, problem.transform), lambda whole: whole.map(split), 0)


def EDITOR(studio, viewpoint):
    from sepstudio.gui.editors.base import Editor  # The window's columns are fixed as it loads.

    editor = Editor()
    editor.plot = QLabel("The bands", editor)
    return editor


BANDS = Method("bands", "Bands", "Low and high.", BandSettings, fit, Band)
register(Family("toy", (BANDS,), Bands(), editor=__name__))
