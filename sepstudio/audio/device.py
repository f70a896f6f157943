"""Sound devices, through PortAudio. They are known by name, since their indices change."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from sepstudio.errors import SepStudioError

# Enough to ride out a repaint that holds the interpreter, and short enough to follow a drag.
_LATENCY = 0.04
_LIVE_LATENCY = 0.08
"""Live sound cannot be made ahead of time, so only the devices' buffers ride out a long repaint.

A larger one would delay even an input, which ALSA hands over a quarter of its buffer at a time.
"""

Connect = Callable[[str, str | None, int, int], Any]
"""A function like `open_stream`, which takes the kind, the name, the rate and the channels."""

_streams: list[Any] = []


def portaudio() -> Any:
    """The sounddevice module, whose very import fails without PortAudio."""
    try:
        import sounddevice
    except OSError as error:
        cure = {
            "linux": "sudo apt install libportaudio2",
            "darwin": "brew install portaudio",
        }.get(sys.platform, "pip install --force-reinstall sounddevice")
        raise SepStudioError(
            f"the PortAudio library is missing. Install it ({cure}) and start SepStudio again"
        ) from error
    return sounddevice


def start_early() -> None:
    """Have PortAudio look for the cards now, on a thread of its own, and not at the first Play.

    Only on Linux: elsewhere it is tied to the thread that starts it, and starts anew each time.
    """

    def start() -> None:
        with contextlib.suppress(Exception):  # Playing tries again, and then tells why it fails.
            portaudio()

    if sys.platform == "linux":
        threading.Thread(target=start, daemon=True).start()


def device_names(kind: str = "output") -> dict[str, int]:
    """The index of each "output" or "input" device by its name, as connected now.

    Devices that share a name get " #1", " #2" and so on, in the order in which they are found.
    """
    _look_again()
    return _known(kind)


def current_name(stored: str, names: Collection[str]) -> str | None:
    """Which of the `device_names` a remembered name means, or None if that device is gone.

    A device gains or loses its number when another of the same name comes or goes. A name with no
    number means the last of them, which is the only one that earlier versions offered.
    """
    for name in (stored, stored.removesuffix(" #1")):
        if name in names:
            return name
    numbered = [name for name in names if name.startswith(f"{stored} #")]
    return numbered[-1] if numbered else None


def input_channels(name: str | None) -> int:
    """Return how many channels an input has. None names the default. Raises `SepStudioError`.

    A sound server on Linux offers 32 or more, whatever is connected to it.
    """
    _look_again()
    return _describe("input", name)["max_input_channels"]


def permission_advice() -> str:
    """Return the end of a sentence on where this system lets a program use the microphone."""
    return {
        "darwin": "allow SepStudio, or the terminal that started it, under System Settings > "
        "Privacy & Security > Microphone",
        "win32": "let desktop apps use it under Settings > Privacy & security > Microphone",
    }.get(sys.platform, "check in the system's sound settings that programs may record from it")


def lost_device(cause: Exception) -> SepStudioError:
    """Return the error for a stream that has failed, in words that need no PortAudio manual."""
    error = SepStudioError(
        "the sound device no longer answers. Connect it again, or choose another"
    )
    error.__cause__ = cause
    return error


def for_live(connect: Connect) -> Connect:
    """Return `open_stream` with the buffers that live sound needs, and a stand-in as it is."""
    return partial(open_stream, live=True) if connect is open_stream else connect


def open_stream(kind: str, name: str | None, rate: int, channels: int, live: bool = False) -> Any:
    """A started blocking stream, at `rate` or else the device's own. None names the default."""
    # PortAudio notes the default device as it starts. On Linux that is the sound server, which
    # follows a change by itself, and starting means opening every card.
    if name is None and sys.platform != "linux":
        _look_again()
    try:
        return _open(kind, name, rate, channels, live)
    except SepStudioError:
        _look_again()
        return _open(kind, name, rate, channels, live)


def _look_again() -> None:
    """PortAudio lists the devices only as it starts, and restarting it ends every stream."""
    library = portaudio()
    _streams[:] = [stream for stream in _streams if not stream.closed]
    if not _streams:
        with contextlib.suppress(library.PortAudioError):
            library._terminate()
        try:
            library._initialize()
        except library.PortAudioError as error:
            raise SepStudioError(
                "the sound system does not answer. See that other programs have sound, "
                "and try again"
            ) from error


def _known(kind: str) -> dict[str, int]:
    library = portaudio()
    try:
        hosts, devices = library.query_hostapis(), library.query_devices()
    except library.PortAudioError:
        return {}
    found = [
        (f"{device['name']} ({host})", device["index"])
        for device in devices
        # That way into Windows has no blocking reads and writes.
        if device[f"max_{kind}_channels"]
        and "WDM-KS" not in (host := hosts[device["hostapi"]]["name"])
    ]
    totals = Counter(name for name, _ in found)
    seen: Counter[str] = Counter()
    known = {}
    for name, index in found:
        seen[name] += 1
        known[f"{name} #{seen[name]}" if totals[name] > 1 else name] = index
    return known


def _describe(kind: str, name: str | None) -> dict[str, Any]:
    """Return what PortAudio knows of a device, or raise `SepStudioError` if it is not there."""
    library, known = portaudio(), _known(kind)
    if not known:
        raise SepStudioError(
            f"there is no sound {kind} device. Connect one, or on Linux install libasound2-plugins "
            "for PulseAudio and PipeWire"
        )
    listed = None if name is None else current_name(name, known)
    if name is not None and listed is None:
        raise SepStudioError(
            f"the sound device {name} is not connected. Connect it, or choose another"
        )
    try:
        return library.query_devices(None if listed is None else known[listed], kind)
    except library.PortAudioError as error:
        raise SepStudioError(
            f"the system has no default sound {kind}. Choose a device by its name"
        ) from error


def _latency(kind: str, live: bool) -> float | str:
    """Return the seconds of buffer to ask for, or PortAudio's name for the device's own choice."""
    if live:
        return _LIVE_LATENCY
    return _LATENCY if kind == "output" else "high"


def _open(kind: str, name: str | None, rate: int, channels: int, live: bool) -> Any:
    library, device = portaudio(), _describe(kind, name)
    make = library.OutputStream if kind == "output" else library.InputStream
    try:
        common = {
            "device": device["index"],
            "channels": min(channels, device[f"max_{kind}_channels"]),
            "dtype": "float32",
            "latency": _latency(kind, live),
        }
        try:
            stream = make(samplerate=rate, **common)
        except library.PortAudioError:
            stream = make(samplerate=device["default_samplerate"], **common)
        try:
            stream.start()
        except library.PortAudioError:
            stream.close(ignore_errors=True)
            raise
    except library.PortAudioError as error:
        advice = "choose another" if kind == "output" else permission_advice()
        raise SepStudioError(
            f"the sound device {name or 'chosen by the system'} cannot be opened. "
            f"Close any program that is using it, or {advice}"
        ) from error
    _streams.append(stream)
    return stream
