"""Keeps the libraries that SepStudio uses from recording or reporting how they are used."""

from __future__ import annotations

import os

_SWITCHES = (
    # ONNX Runtime would keep a device identifier and a queue of events in the user's cache.
    "ORT_DISABLE_TELEMETRY",
    # Hugging Face's client would describe this computer's software when it fetches weights.
    "HF_HUB_DISABLE_TELEMETRY",
)


def turn_off_telemetry() -> None:
    """Set the variables that those libraries read as they load, so this must come before them.

    ONNX Runtime for Windows ignores its variable. `features/networks.py` tells it by a call.
    """
    for name in _SWITCHES:
        os.environ[name] = "1"
