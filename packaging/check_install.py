"""Load every network, and separate an MP3 and an M4A with the installed command and window.

Run it outside the checkout. Any recordings given as arguments are used instead of its own.
"""

import json
import platform
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import av
import numpy as np
import soundfile
import truststore
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication
from safetensors.numpy import save_file

import sepstudio
from sepstudio import manual
from sepstudio.core.cues.position import sources_of
from sepstudio.families.trained.weights_file import read_weights
from sepstudio.features import networks
from sepstudio.gui.app import start
from sepstudio.gui.window import Window
from sepstudio.resources import RESOURCES

ANGLES = (20, 45, 72)


def recordings(folder: Path) -> list[Path]:
    sounds = RESOURCES / "sounds"
    voices = [soundfile.read(sounds / f"{n}.flac", 64000)[0] for n in ("ljspeech", "john", "cori")]
    turn = np.radians(ANGLES)
    mixture = (0.4 * np.array([np.cos(turn), np.sin(turn)]) @ voices).astype(np.float32)
    codecs = {folder / "a.mp3": "libmp3lame", folder / "b.m4a": "aac"}
    for path, codec in codecs.items():
        frame = av.AudioFrame.from_ndarray(mixture, "fltp", "stereo")
        frame.sample_rate = 16000
        with av.open(str(path), "w") as media:
            media.metadata["title"] = "Three voices"
            stream = media.add_stream(codec, 44100)
            stream.codec_context.bit_rate = 160_000
            media.mux([*stream.encode(frame), *stream.encode(None)])
    return list(codecs)


def load_every_network() -> None:
    """Separating would not show a failure here, since most methods can do without their network."""
    paths = sorted(RESOURCES.rglob("*.onnx"))
    assert paths, "no network was installed"
    for path in paths:
        networks.loaded(path, path.stem)


def ready_for_demucs(folder: Path) -> None:
    """Its graphs were loaded above. This tries the libraries that fetch and read its weights."""
    truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    save_file({"a": np.full((2, 3), 0.5, np.float16)}, path := folder / "a.safetensors")
    assert read_weights(path, {"a": (2, 3)})["a"].sum() == 3, "16-bit weights are misread"


def from_the_command_line(path: Path, folder: Path) -> list[float]:
    command = [Path(sys.executable).with_name("sepstudio"), "separate", path, "-o", folder]
    done = subprocess.run([*command, "--format=ogg", "--json"], stdout=subprocess.PIPE, check=True)
    (report,) = json.loads(done.stdout)
    assert soundfile.read(folder / path.stem / "source_1.ogg")[0].any(), "a stem is silent"
    return [position["angle_degrees"] for position in report["positions"]]


def wait_for(window: Window, condition: Callable[[], object]) -> None:
    deadline, loop = time.monotonic() + 120, QEventLoop()
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"The window did not get there: {window.workbench.notices.current}")
        QTimer.singleShot(50, loop.quit)
        loop.exec()


def from_the_window(window: Window, path: Path) -> list[float]:
    workbench = window.workbench
    window.open(path)
    wait_for(
        window, lambda: workbench.document.recording and workbench.document.recording.path == path
    )
    wait_for(window, lambda: workbench.document.split.stems and window.toolbar.separate.isEnabled())
    window.toolbar.separate.click()
    wait_for(
        window,
        lambda: (
            window.workbench.results.run
            and workbench.results.run.is_current(workbench.document.tree)
        ),
    )
    assert workbench.results.leaves.tracks.whole()[0].any(), "a stem is silent"
    return [source.angle for source in sources_of(workbench.document.split.stems)]


def main() -> None:
    assert "site-packages" in sepstudio.__file__, "this is the checkout, not an installation"
    load_every_network()
    application = QApplication([])
    with tempfile.TemporaryDirectory() as name:
        home, given = Path(name), [Path(argument).resolve() for argument in sys.argv[1:]]
        ready_for_demucs(home)
        with mock.patch("sepstudio.gui.app.warm_up"):  # Only what is used is then compiled.
            window = start(application, home)
        try:
            window.start_lessons()
            wait_for(window, lambda: window.workbench.results.run)
            for path in given or recordings(home):
                angles = from_the_command_line(path, home)
                np.testing.assert_allclose(angles, angles if given else ANGLES, atol=2)
                np.testing.assert_allclose(from_the_window(window, path), angles, atol=0.01)
        finally:
            window.shut_down()
    assert "\\mathbf" not in manual.readable("methods/gaussian.md"), "the manual is unreadable"
    for icon in (application.windowIcon(), window.menus.actions["open"].icon()):
        assert not icon.pixmap(32).isNull(), "an icon is missing"
    names = ("av", "numpy", "numba", "onnxruntime", "PySide6-Essentials")
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    print(f"Installed and working: Python {platform.python_version()}, {libraries}")


if __name__ == "__main__":
    main()
