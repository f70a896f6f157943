"""A family from outside the package: it gives each stem a band of frequencies."""

from dataclasses import dataclass

import numpy as np

from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.role import Role
from sepstudio.core.family import Family
from sepstudio.core.method import Method
from sepstudio.core.registry import register
from sepstudio.core.spectral_model import Observer, SpectralModel
from sepstudio.core.stem import Cell, Cue, Stem
from sepstudio.core.task import SwitchTask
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
        low = Stem(1).having(Band(0, 1000), Role("low"))
        high = Stem(2).having(Band(1000, 8001), Role("high"))
        return Analysis(self, clip, transform, NO_POSITIONS, (low, high))


@dataclass(frozen=True)
class BandSettings:
    band_gain: float = option(1.0, "Band gain", "Of every band.", limits=(0, 1))


def fit(problem, settings, progress):
    hertz = problem.transform.frequencies
    bands = [stem.cue(Band) for stem in problem.stems]
    masks = np.float32([(each.low <= hertz) & (hertz < each.high) for each in bands])

    def split(tier):
        return settings.band_gain * masks[:, None, tier.bands, None] * tier.values

    return SpectralModel(Observer(problem, problem.transform), lambda whole: whole.map(split), 0)


def EDITOR(bench):
    # These are imported only now, so that the command line needs no Qt.
    from PySide6.QtWidgets import QLabel

    from sepstudio.gui.editors.base import Editor

    editor = Editor()
    editor.plot = QLabel("The bands", editor)
    return editor


BANDS = Method("bands", "Bands", "Low and high.", BandSettings, fit, Band)
ONLY_LOW = SwitchTask("only low", "Only the lo&w band", BANDS.name, "low", "solo")
register(
    Family(
        "toy",
        (BANDS,),
        Bands(),
        editor=__name__,
        roles=("low", "high"),
        one_stem_per_role=True,
        tasks=(ONLY_LOW,),
    )
)
