"""Finding the files of one model in a folder: a single network, or a "bag" that is averaged."""

from __future__ import annotations

import re
from pathlib import Path

from sepstudio.errors import SepStudioError, reason
from sepstudio.families.trained.published import MODELS, Published

_SUFFIXES = (".safetensors", ".th")
# The whole of a bag that only names one network, as in "models: ['955717e8']" or "models: - a".
_BAG_OF_ONE = re.compile(
    r"""\s* models: \s+ (?: \[ \s* ['"]? ([\w.-]+) ['"]? \s* \] | - \s+ ['"]? ([\w.-]+) ['"]? )
    \s*""",
    re.VERBOSE,
)


def model_file(folder: Path, published: Published) -> Path:
    """The file that stands for the folder's model: its weights, or the .yaml file of a real bag.

    If the folder holds several models, the one that is named as the published one is taken.
    """
    if not folder.is_dir():
        raise SepStudioError("there is no such folder")
    bags = _preferring(list(folder.glob("*.yaml")), f"{published.name}.yaml")
    if (folder / f"{published.signature}.safetensors").is_file():
        others = {model.name for model in MODELS if model != published}
        bags = [bag for bag in bags if bag.stem not in others]
    if len(bags) == 1:
        name = _only_name(bags[0])
        return bags[0] if name is None else listed_file(bags[0], name)
    files = _preferring(_weights_files(folder), f"{published.signature}.safetensors")
    if len(files) != 1:
        raise SepStudioError(
            f"the folder should hold one .safetensors or .th file, or one .yaml file that "
            f"lists several, and holds {len(files)} and {len(bags)}"
        )
    return files[0]


def listed_file(bag: Path, name: str) -> Path:
    """The weights that a bag lists under that name. Their file's name may end in "-checksum"."""
    for path in reversed(_weights_files(bag.parent)):
        if name in (path.stem, path.stem.split("-")[0]):
            return path
    raise SepStudioError(f"{bag.name} lists {name}, which is not there")


def _weights_files(folder: Path) -> list[Path]:
    return sorted(path for suffix in _SUFFIXES for path in folder.glob(f"*{suffix}"))


def _preferring(paths: list[Path], name: str) -> list[Path]:
    return [path for path in paths if path.name == name] or paths


def _only_name(bag: Path) -> str | None:
    """The one network that a bag lists, or None if it says more, and so needs a YAML parser."""
    try:
        text = bag.read_text("utf-8-sig", "replace")
    except OSError as error:
        raise SepStudioError(f"cannot read {bag.name}: {reason(error)}") from error
    found = _BAG_OF_ONE.fullmatch(re.sub("#.*", "", text))
    return found[1] or found[2] if found else None
