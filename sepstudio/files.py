"""Writing files so that a failure leaves the old ones whole and no half of a new one."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from sepstudio.errors import SepStudioError, reason

_DRAFT = ".sepstudio-part"
_OLD = ".sepstudio-old"  # Never swept: after a power cut it may be the only copy.
_ABANDONED_SECONDS = 600
# Virus scanners and indexers hold a new file for a moment.
_RETRY_SECONDS = (0.02, 0.1, 0.3)
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.I)
_LONGEST_NAME = 240  # In bytes, of the 255 that file systems allow.


@contextlib.contextmanager
def replacing(*targets: Path, removing: Iterable[Path] = ()) -> Iterator[Sequence[Path]]:
    """Yield a temporary path beside each target, and rename them all if the block succeeds.

    The files in `removing` go in the same step. Either all of this happens, or none.
    """
    drafts = [target.with_name(f".{secrets.token_hex(6)}{_DRAFT}") for target in targets]
    try:
        for target in targets:
            if target.is_dir():
                raise SepStudioError(f"cannot write {target}: a folder has that name")
            target.parent.mkdir(parents=True, exist_ok=True)
        _sweep(targets[0].parent)
        yield drafts
        for draft in drafts:
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        _exchange(dict(zip(targets, drafts, strict=True)), list(removing))
    except OSError as error:
        where = targets[0] if len(targets) == 1 else f"to {targets[0].parent}"
        raise SepStudioError(f"cannot write {where}: {reason(error)}") from error
    finally:
        _remove(drafts)


def _exchange(drafts: dict[Path, Path], stale: list[Path]) -> None:
    """Windows cannot move a file that a program has open, so the old ones step aside first."""
    several = len(drafts) + len(stale) > 1
    olds = [path for path in (*drafts, *stale) if several and os.path.lexists(path)]
    aside = {old: old.with_name(f"{old.name[:50]}.{secrets.token_hex(4)}{_OLD}") for old in olds}
    try:
        for old, place in aside.items():
            _patiently(old.rename, place, old)
        for target, draft in drafts.items():
            _patiently(draft.replace, target, target)
    except BaseException:
        _remove(target for target, draft in drafts.items() if several and not draft.exists())
        for old, place in aside.items():
            with contextlib.suppress(OSError, SepStudioError):
                _patiently(place.rename, old, old)
        raise
    _remove(aside.values())


def _patiently(move: Callable[[Path], object], destination: Path, subject: Path) -> None:
    for pause in _RETRY_SECONDS:
        try:
            move(destination)
            return
        except PermissionError as error:
            refusal = error
            time.sleep(pause)
    raise SepStudioError(
        f"cannot replace {subject}: {reason(refusal).rstrip('.')}. If another program has it "
        "open, close it there. Nothing was changed"
    ) from refusal


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _sweep(folder: Path) -> None:
    """Remove the drafts of a writer that was killed."""
    for draft in folder.glob(f".*{_DRAFT}"):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()


def file_hash(path: Path) -> str:
    """Its SHA-256, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def safe_name(text: str) -> str:
    """`text`, shortened, as part of a file name on any system."""
    return _plain(text)[:50].strip(" .")


def portable_name(text: str, otherwise: str) -> str:
    """`text` as a whole name, or all but the suffix, changed only if some system cannot hold it."""
    name = _plain(text).encode()[:_LONGEST_NAME].decode(errors="ignore").rstrip(" .") or otherwise
    return _DEVICE.sub(r"\g<0>_", name, count=1) if _DEVICE.match(name) else name


def _plain(text: str) -> str:
    return re.sub('[\x00-\x1f\x7f<>:"/\\\\|?*\ud800-\udfff]+', "_", text)
