"""Where downloaded weights are kept, and whether they are still whole.

They lie in Hugging Face's folder, in the part that it leaves to other programs, and are named after
their SHA-256. Its own client keeps files in another part. Those are used too, and never added to.
"""

from __future__ import annotations

import contextlib
import os
import re
from pathlib import Path

from sepstudio.errors import SepStudioError
from sepstudio.families.trained.published import Published
from sepstudio.families.trained.weights_file import UnreadableWeights, read_metadata
from sepstudio.files import file_hash

SHA256 = re.compile("[0-9a-f]{64}")


def own_folder(published: Published) -> Path:
    """The folder that SepStudio downloads a model's weights into."""
    assets = _named_folder("HF_ASSETS_CACHE") or _home() / "assets"
    return assets / "sepstudio" / published.name


def find(published: Published) -> Path | None:
    """The file of a model's weights, if SepStudio or Hugging Face's client has fetched it."""
    try:
        files = [*own_folder(published).glob("*.safetensors"), *_clients_files(published)]
        return next((path for path in files if path.is_file()), None)
    except OSError:
        return None


def verify(path: Path) -> None:
    """Raise if a file that `find` gave is damaged, and remove it so that it is offered again."""
    if _is_whole(path):
        return
    for each in (_named_by_checksum(path), path):
        with contextlib.suppress(OSError):
            each.unlink()
    cure = f"delete {path} and download them again" if path.exists() else "download them again"
    raise SepStudioError(f"Demucs's downloaded weights have been damaged; {cure}")


def _is_whole(path: Path) -> bool:
    stated = _named_by_checksum(path).stem
    if SHA256.fullmatch(stated):
        # A file that cannot be read just now has no hash, and is left to fail with its own cause.
        return file_hash(path) in (stated, "")
    # Where the client could make no link, as on Windows, only table and length can be checked.
    try:
        read_metadata(path)
    except UnreadableWeights as error:
        return isinstance(error.__cause__, OSError)
    return True


def _named_by_checksum(path: Path) -> Path:
    """The file itself, or what the client's link points to.

    That may be a link again, into a store whose names look like a SHA-256 but are another hash.
    """
    return path.parent / path.readlink() if path.is_symlink() else path


def _clients_files(published: Published) -> list[Path]:
    hub = _named_folder("HF_HUB_CACHE") or _named_folder("HUGGINGFACE_HUB_CACHE") or _home() / "hub"
    repository = hub / f"models--{published.repository.replace('/', '--')}"
    return sorted(repository.glob(f"snapshots/*/{published.signature}.safetensors"))


def _home() -> Path:
    caches = _named_folder("XDG_CACHE_HOME") or Path.home() / ".cache"
    return _named_folder("HF_HOME") or caches / "huggingface"


def _named_folder(variable: str) -> Path | None:
    value = os.environ.get(variable)
    return Path(os.path.expandvars(value)).expanduser() if value else None
