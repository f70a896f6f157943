"""Loading Demucs's weights into ONNX Runtime if a graph of ours fits, and else into PyTorch."""

from __future__ import annotations

from pathlib import Path

from sepstudio.errors import SepStudioError, about
from sepstudio.families.trained import cache, extra
from sepstudio.families.trained.configuration import OtherNetwork
from sepstudio.families.trained.folder import model_file
from sepstudio.families.trained.network import Network
from sepstudio.families.trained.onnx_network import OnnxNetwork
from sepstudio.families.trained.published import Published
from sepstudio.families.trained.torch_network import TorchNetwork


def load(published: Published, folder: str) -> Network:
    """The network in that folder or, with none, the published one that was downloaded.

    A folder may hold any model, so its sources need not be those of `published`.
    """
    if folder:
        place = Path(folder).expanduser()
        with about(f"the weights in {place}"):
            return _network(model_file(place, published))
    path = cache.find(published)
    if path is None:
        raise SepStudioError(
            "Demucs's weights have not been downloaded; choose Separate > Weights for Demucs in "
            "the window, or pass --download-weights, or give their folder as the setting weights"
        )
    cache.verify(path)
    with about(f"the weights in {path.parent}"):
        return _network(path)


def _network(path: Path) -> Network:
    if path.suffix == ".safetensors":
        try:
            return OnnxNetwork(path)
        except OtherNetwork as error:
            difference = str(error)
    elif path.suffix == ".yaml":
        difference = "it does more than name one network"
    else:
        difference = "it is in PyTorch's own format"
    if lacking := extra.why_not_installed():
        raise SepStudioError(f"{path.name} needs PyTorch, since {difference}. But {lacking}")
    return TorchNetwork(path)
