"""Loading the networks that ship, into ONNX Runtime."""

from __future__ import annotations

import functools
import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sepstudio.errors import SepStudioError, reason

_LOADING = threading.Lock()
# In ONNX Runtime 1.19.0 to 1.20.1 this optimisation spoils the speakers' network, which then does
# not load. Those are the last releases for macOS 12.
_FAULTY_OPTIMIZERS = ["MatMul_BatchNormalization_Fusion"]


def loaded(path: Path, name: str, failure: Callable[[str], Exception] = SepStudioError) -> Any:
    """A session on one thread, once the weights match the checksum beside them."""
    with _LOADING:
        return _load(path, name, failure)


def large_session(path: Path, name: str, threads: int) -> Any:
    """A session for a network that needs much memory. It is not kept, so that this comes free."""
    with _LOADING:
        return _session(path, name, SepStudioError, threads, frugal=True)


@functools.cache
def _load(path: Path, name: str, failure: Callable[[str], Exception]) -> Any:
    return _session(path, name, failure, threads=1, frugal=False)


def _session(
    path: Path, name: str, failure: Callable[[str], Exception], threads: int, frugal: bool
) -> Any:
    cure = "Reinstall SepStudio"
    try:
        weights, checksum = path.read_bytes(), path.with_suffix(".sha256").read_bytes()
    except OSError as error:
        cause = f"cannot read {name}'s weights, {error.filename}: {reason(error)}"
        raise failure(f"{cause}. {cure}") from error
    if not checksum.startswith(hashlib.sha256(weights).hexdigest().encode()):
        raise failure(f"{name}'s weights, {path}, are damaged. {cure}")
    try:
        import onnxruntime  # type: ignore[import-untyped, import-not-found, unused-ignore]
    except ImportError as error:
        raise failure(f"cannot load ONNX Runtime: {error}. {cure}") from error
    onnxruntime.disable_telemetry_events()  # For Windows; see `sepstudio.privacy`.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.inter_op_num_threads = 1
    options.log_severity_level = 4
    if frugal:
        # Both hold an array back for a later one of its size, which doubles Demucs's peak.
        options.enable_mem_reuse = options.enable_mem_pattern = False
        # Threads that spin while they wait would take their cores from the player.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(
            weights, options, ["CPUExecutionProvider"], disabled_optimizers=_FAULTY_OPTIMIZERS
        )
    except Exception as error:  # Its errors have no narrower base class.
        raise failure(f"ONNX Runtime cannot run {name}: {error}") from error
