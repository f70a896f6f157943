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
        patch.setattr(weights, "load", lambda folder: BAG)
        yield
