"""Any of Demucs's networks, run by its makers' own package. This needs the extra `demucs`."""

from __future__ import annotations

import importlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.clip import Samples, Span
from sepstudio.errors import SepStudioError
from sepstudio.families.trained.configuration import NETWORK_CLASSES
from sepstudio.families.trained.folder import listed_file
from sepstudio.families.trained.weights_file import read_metadata
from sepstudio.progress import Progress


class TorchNetwork:
    """A `Network` from a file of weights, or from the .yaml file of a bag of several."""

    def __init__(self, path: Path) -> None:
        try:
            self._bag = _bag_of_models(path)
        except (SepStudioError, MemoryError):
            raise
        except (Exception, SystemExit) as error:  # Demucs exits if it needs a further package.
            cause = (str(error).strip() or type(error).__name__).splitlines()[0]
            raise SepStudioError(f"they cannot be loaded ({cause[:160].rstrip('.')})") from error
        self.sources: tuple[str, ...] = tuple(self._bag.sources)
        self.rate: int = self._bag.samplerate
        self.channels: int = self._bag.audio_channels
        self.segment_length = int(self.rate * min(each.segment for each in self._bag.models))

    def separate(self, around: Samples, span: Span, progress: Progress) -> Samples:
        """Return the stems of one segment, with the shape (sources, channels, last - first)."""
        import torch
        from demucs.apply import TensorChunk, apply_model

        first, last = span
        segment = TensorChunk(torch.tensor(around, dtype=torch.float32)[None], first, last - first)
        # PyTorch cannot be stopped from outside, so each layer looks whether it was cancelled.
        watcher = progress.silent()
        hooks = [
            layer.register_forward_pre_hook(lambda *_: watcher.report(0))
            for layer in self._bag.modules()
        ]
        try:
            stems: Samples = apply_model(self._bag, segment, shifts=0, split=False)[0].numpy()
        finally:
            for hook in hooks:
                hook.remove()
        progress.report(1)
        return stems


def _bag_of_models(path: Path) -> Any:
    from demucs.apply import BagOfModels

    if path.suffix != ".yaml":
        return BagOfModels([_network(path)]).eval()
    bag = _read_bag(path)
    networks = [_network(listed_file(path, name)) for name in bag["models"]]
    return BagOfModels(networks, bag.get("weights"), bag.get("segment")).eval()


def _read_bag(path: Path) -> dict[str, Any]:
    import yaml

    try:
        bag = yaml.safe_load(path.read_bytes())
        return {**bag, "models": [str(name) for name in bag["models"]]}
    except (OSError, yaml.YAMLError, TypeError, KeyError) as error:
        raise SepStudioError(f"{path.name} is no list of Demucs's models") from error


def _network(path: Path) -> Any:
    """Load one file, without running any code that it names but Demucs's own networks."""
    import torch
    from demucs.hf import load_safetensors_model
    from demucs.states import load_model

    foreign = SepStudioError(f"{path.name} holds no network of Demucs's")
    if path.suffix == ".safetensors":
        if '"_class"' in json.dumps(json.loads(read_metadata(path).get("structure", "0"))):
            raise foreign
        return load_safetensors_model(path)
    parts = (name.rpartition(".") for name in NETWORK_CLASSES)
    networks = [getattr(importlib.import_module(module), name) for module, _, name in parts]
    scalar = np.float64(0).__reduce__()[0]
    numbers = [Fraction, np.dtype, np.dtypes.Float64DType, (scalar, "numpy.core.multiarray.scalar")]
    with torch.serialization.safe_globals([*networks, *numbers, scalar]):
        package = torch.load(path, "cpu", weights_only=True)
    if not isinstance(package, dict) or package.get("klass") not in networks:
        raise foreign
    return load_model(package)
