"""Where Demucs's weights come from: its author's hub, with the user's consent, or a folder."""

from __future__ import annotations

import importlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.errors import SepStudioError, about
from sepstudio.progress import Cancelled, Progress

HUB_MODEL = "adefossez/HTDemucs"
"""The repository on Hugging Face that holds the weights."""
# The file that lists the networks of the model, and how they are averaged.
_BAG_FILE = "htdemucs.yaml"
TERMS = (
    f"Demucs needs its trained weights: 84 MB, downloaded once from {HUB_MODEL} on Hugging "
    "Face. They are no part of SepStudio, and their author provides them for research use only."
)
_SUFFIXES = (".safetensors", ".th")
# A file of weights names the code that loads it. Only these networks are accepted, so that a
# folder which came with a project cannot run a program of its own.
_NETWORKS = ("demucs.htdemucs.HTDemucs", "demucs.hdemucs.HDemucs", "demucs.demucs.Demucs")


def downloaded() -> Path | None:
    """The folder of the hub's weights, if all of them are here. It asks the network nothing."""
    from huggingface_hub import try_to_load_from_cache

    bag = try_to_load_from_cache(HUB_MODEL, _BAG_FILE)
    try:
        return Path(bag).parent if isinstance(bag, str) and _listed(Path(bag).parent) else None
    except SepStudioError:
        return None


def download(progress: Progress) -> None:
    """Call this only once the user has agreed to the `TERMS`."""
    from huggingface_hub import constants, hf_hub_download
    from tqdm import tqdm

    class Bar(tqdm):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            self._done, self._total = options.get("initial", 0), options.get("total")
            super().__init__(disable=True)

        def update(self, n: float | None = 1) -> None:
            self._done += n or 0
            progress.report(min(self._done / (self._total or np.inf), 1))

    # Xet calls the bar from its own threads, where `Cancelled` is lost. Plain HTTP stops for it.
    without_xet, constants.HF_HUB_DISABLE_XET = constants.HF_HUB_DISABLE_XET, True
    try:
        for name in _bag(Path(hf_hub_download(HUB_MODEL, _BAG_FILE, tqdm_class=Bar)))["models"]:
            hf_hub_download(HUB_MODEL, f"{name}.safetensors", tqdm_class=Bar)
    except (Cancelled, SepStudioError):
        raise
    except Exception as error:  # The hub's client raises its HTTP library's errors too.
        raise SepStudioError(
            f"{HUB_MODEL} could not be fetched ({_first_line(error)}); check the connection, or "
            "choose a folder that holds the weights"
        ) from error
    finally:
        constants.HF_HUB_DISABLE_XET = without_xet


def load(published: Any, folder: str | None = None) -> Any:
    """The `Network` in that folder, or else the published one that was downloaded."""
    return _bag_of_models(published) if folder is None else _TorchNetwork(_bag_of_models(folder))


class _TorchNetwork:
    def __init__(self, bag: Any) -> None:
        self._bag = bag
        self.sources, self.rate = tuple(bag.sources), bag.samplerate
        self.channels = bag.audio_channels
        self.segment_length = int(bag.samplerate * min(each.segment for each in bag.models))

    def separate(self, around: Any, span: tuple[int, int], progress: Progress) -> Any:
        import torch
        from demucs.apply import TensorChunk, apply_model

        progress.report(0)
        segment = TensorChunk(torch.from_numpy(around), span[0], span[1] - span[0])
        return apply_model(self._bag, segment, shifts=0, split=False)[0].numpy()


def _bag_of_models(folder: str) -> Any:
    """Demucs's `BagOfModels`, from that folder or else from what was downloaded."""
    from demucs.apply import BagOfModels

    path = Path(folder).expanduser() if folder else downloaded()
    if path is None:
        raise SepStudioError(
            "Demucs's weights have not been downloaded; choose Separate > Weights for Demucs in "
            "the window, or pass --download-weights, or give their folder as the setting weights"
        )
    with about(f"the weights in {path}"):
        files, bag = _listed(path)
        try:
            networks = list(map(_network, files))
            return BagOfModels(networks, bag.get("weights"), bag.get("segment")).eval()
        except (SepStudioError, MemoryError):
            raise
        except (Exception, SystemExit) as error:  # Demucs exits if it needs a further package.
            raise SepStudioError(f"they cannot be loaded ({_first_line(error)})") from error


def _listed(folder: Path) -> tuple[list[Path], dict[str, Any]]:
    """The files of the one model in a folder, and how they are to be averaged."""
    if not folder.is_dir():
        raise SepStudioError("there is no such folder")
    files = sorted(path for suffix in _SUFFIXES for path in folder.glob(f"*{suffix}"))
    bags = [folder / _BAG_FILE] if (folder / _BAG_FILE).is_file() else list(folder.glob("*.yaml"))
    if len(bags) != 1:
        if len(files) != 1:
            raise SepStudioError(
                f"the folder should hold one .safetensors or .th file, or one .yaml file that "
                f"lists several, and holds {len(files)} and {len(bags)}"
            )
        return files, {}
    bag, named = _bag(bags[0]), {n: f for f in files for n in (f.stem.split("-")[0], f.stem)}
    if missing := [name for name in bag["models"] if name not in named]:
        raise SepStudioError(f"{bags[0].name} lists {missing[0]}, which is not there")
    return [named[name] for name in bag["models"]], bag


def _bag(path: Path) -> dict[str, Any]:
    import yaml

    try:
        bag = yaml.safe_load(path.read_bytes())
        return {**bag, "models": [str(name) for name in bag["models"]]}
    except (OSError, yaml.YAMLError, TypeError, KeyError) as error:
        raise SepStudioError(f"{path.name} is no list of Demucs's models") from error


def _network(path: Path) -> Any:
    import torch
    from demucs.hf import load_safetensors_model
    from demucs.states import load_model
    from safetensors import safe_open

    foreign = SepStudioError(f"{path.name} holds no network of Demucs's")
    if path.suffix == ".safetensors":
        with safe_open(str(path), framework="pt") as file:
            described = file.metadata() or {}
        nested = json.dumps(json.loads(described.get("structure", "0")))
        if described.get("klass") not in _NETWORKS or '"_class"' in nested:
            raise foreign
        return load_safetensors_model(path)
    parts = (name.rpartition(".") for name in _NETWORKS)
    networks = [getattr(importlib.import_module(module), name) for module, _, name in parts]
    scalar = np.float64(0).__reduce__()[0]
    numbers = [Fraction, np.dtype, np.dtypes.Float64DType, (scalar, "numpy.core.multiarray.scalar")]
    with torch.serialization.safe_globals([*networks, *numbers, scalar]):
        package = torch.load(path, "cpu", weights_only=True)
    if not isinstance(package, dict) or package.get("klass") not in networks:
        raise foreign
    return load_model(package)


def _first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0][:160].rstrip(".")
