"""Sound devices, through PortAudio. They are known by name, since their indices change."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections import Counter
from collections.abc import Collection
from typing import Any

from sepstudio.errors import SepStudioError

# Enough to ride out a repaint that holds the interpreter, and short enough to follow a drag.
_LATENCY = 0.04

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


def open_stream(kind: str, name: str | None, rate: int, channels: int) -> Any:
    """A started blocking stream, at `rate` or else the device's own. None names the default."""
    # PortAudio notes the default device as it starts. On Linux that is the sound server, which
    # follows a change by itself, and starting means opening every card.
    if name is None and sys.platform != "linux":
        _look_again()
    try:
        return _open(kind, name, rate, channels)
    except SepStudioError:
        _look_again()
        return _open(kind, name, rate, channels)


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
            raise SepStudioError(f"the sound system does not answer: {error.args[0]}") from error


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


def _open(kind: str, name: str | None, rate: int, channels: int) -> Any:
    library, known = portaudio(), _known(kind)
    if not known:
        raise SepStudioError(
            f"there is no sound {kind} device. Connect one, or on Linux install libasound2-plugins "
            "for PulseAudio and PipeWire"
        )
    listed = None if name is None else current_name(name, known)
    if name is not None and listed is None:
        raise SepStudioError(f"the sound device {name} is not connected")
    make = library.OutputStream if kind == "output" else library.InputStream
    try:
        device = library.query_devices(None if listed is None else known[listed], kind)
        common = {
            "device": device["index"],
            "channels": min(channels, device[f"max_{kind}_channels"]),
            "dtype": "float32",
            "latency": _LATENCY if kind == "output" else "high",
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
        raise SepStudioError(
            f"the sound device {name or 'chosen by the system'} cannot be opened: {error.args[0]}"
        ) from error
    _streams.append(stream)
    return stream
