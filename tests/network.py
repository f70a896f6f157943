"""A stand-in for Demucs's network, for where neither it nor PyTorch is installed.

It parts the sound into four bands. All around it is real: resampling, levels, segments and fades.
"""

import contextlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import SimpleNamespace

import numpy as np
import pytest

from sepstudio.families.trained import weights

BAG = SimpleNamespace(
    sources=["drums", "bass", "other", "vocals"],
    samplerate=22050,
    audio_channels=2,
    models=[SimpleNamespace(segment=0.4)],
)
BANDS = np.array([(3000, np.inf), (0, 200), (1000, 3000), (200, 1000)])


def _chunk(sound, start, length):
    piece = sound[..., start : start + length]
    return SimpleNamespace(piece=piece, length=piece.shape[-1])


def _apply(bag, chunk, shifts, split):
    hertz = np.fft.rfftfreq(chunk.length, 1 / bag.samplerate)
    within = (BANDS[:, :1] <= hertz) & (hertz < BANDS[:, 1:])
    parts = np.fft.irfft(within[:, None] * np.fft.rfft(chunk.piece), chunk.length)
    return [SimpleNamespace(numpy=lambda: parts)]


# The band that the stand-in gives to each source, in Hz.
BANDS_HZ = {
    4: [(3000, np.inf), (0, 200), (1000, 3000), (200, 1000)],
    6: [(3000, np.inf), (0, 200), (2200, 3000), (200, 1000), (1000, 1500), (1500, 2200)],
}


class Bands:
    """A `Network` that gives each source a band. `spans` lists the segments it was asked for."""

    rate = 22050
    channels = 2
    segment_length = 8820

    def __init__(self, published):
        self.sources = published.sources
        self.spans = []

    def separate(self, around, span, progress):
        progress.report(0)
        first, last = span
        assert around.shape[0] == self.channels
        assert 0 <= first < last <= min(around.shape[1], first + self.segment_length)
        self.spans.append(span)
        hertz = np.fft.rfftfreq(last - first, 1 / self.rate)
        edges = np.array(BANDS_HZ[len(self.sources)])
        within = (edges[:, :1] <= hertz) & (hertz < edges[:, 1:])
        parts = np.fft.irfft(within[:, None] * np.fft.rfft(around[:, first:last]), last - first)
        progress.report(1)
        return parts.astype(np.float32)


@contextlib.contextmanager
def standing_in():
    modules = {
        # SciPy asks for the class of tensors once it sees a module of this name.
        "torch": {"from_numpy": np.asarray, "Tensor": type("Tensor", (), {})},
        "demucs": {},
        "huggingface_hub": {},
        "demucs.apply": {"TensorChunk": _chunk, "apply_model": _apply},
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, contents in modules.items():
            vars(module := module_from_spec(ModuleSpec(name, None))).update(contents)
            patch.setitem(sys.modules, name, module)
        patch.setattr(weights, "load", lambda one, *folder: Bands(one) if folder else BAG)
        yield
