"""Sound devices that appear, vanish or hang, played by stand-ins."""

import shutil
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from sepstudio.audio import device, guarded
from sepstudio.audio.playback import Player
from sepstudio.audio.recording import Recorder
from sepstudio.audio.tracks import Tracks
from sepstudio.errors import SepStudioError
from tests.scenes import RATE, noise
from tests.speaker import Speaker


@pytest.fixture
def gone():
    """What a call to an unplugged device waits for: the end of the test."""
    yield (event := threading.Event())
    event.set()


class Microphone:
    """Gives ten blocks once `started`, and then hangs."""

    samplerate, channels = RATE, 2
    read_available = RATE

    def __init__(self, gone):
        self.started, self.hung, self._gone = threading.Event(), threading.Event(), gone
        self._left = 10

    def read(self, frames):
        self.started.wait()
        if not self._left:
            self.hung.set()
            self._gone.wait()
        self._left -= 1
        return np.full((frames, 2), 0.25, np.float32), False

    def close(self, ignore_errors=False):
        pass


def test_a_recording_opens_if_it_is_never_closed_and_a_hung_device_lets_go(tmp_path, gone):
    microphone = Microphone(gone)
    recorder = Recorder(None, 2, lambda *_: microphone)
    recorder.keep(tmp_path / "take.wav")
    microphone.started.set()
    assert microphone.hung.wait(60)
    after_a_kill = shutil.copy(tmp_path / "take.wav", tmp_path / "killed.wav")
    recorder.close()
    for path in (after_a_kill, tmp_path / "take.wav"):
        np.testing.assert_allclose(soundfile.read(path)[0], np.full((6400, 2), 0.25), atol=1e-6)


def test_playing_ends_with_a_word_when_the_device_hangs(monkeypatch, gone):
    monkeypatch.setattr(guarded, "PATIENCE", 0.1)
    speaker = Speaker()
    speaker.hook = lambda frames: gone.wait()
    player = Player(speaker)
    player.load(Tracks.holding(noise(1, 2, RATE), RATE, [1]))
    player.play()
    deadline = time.monotonic() + 60
    while player.playing and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not player.playing
    assert "no longer answers" in str(player.failure)


class PortAudio:
    """Like the real one, it sees what is plugged in only as it starts."""

    PortAudioError = OSError

    def __init__(self):
        self.plugged, self.seen = [("Speakers", 0), ("Speakers", 1)], []

    def _terminate(self):
        self.seen = []

    def _initialize(self):
        self.seen = list(self.plugged)

    def query_hostapis(self):
        return [{"name": "MME"}, {"name": "Windows WDM-KS"}]

    def query_devices(self, index=None, kind=None):
        """The first device is the default."""
        devices = [
            {"name": name, "index": index, "hostapi": host, "max_output_channels": 2}
            for index, (name, host) in enumerate(self.seen)
        ]
        return devices[index or 0] if kind else devices

    def OutputStream(self, device, **_):
        name = self.seen[device][0]
        return SimpleNamespace(name=name, index=device, closed=False, start=lambda: None)


def test_a_new_device_is_listed_but_a_running_stream_is_not_cut_for_it(monkeypatch):
    library, stream = PortAudio(), SimpleNamespace(closed=False)
    monkeypatch.setattr(device, "portaudio", lambda: library)
    monkeypatch.setattr(device, "_streams", [])
    assert list(device.device_names()) == ["Speakers (MME)"]
    library.plugged.append(("Headset", 0))
    device._streams.append(stream)
    assert list(device.device_names()) == ["Speakers (MME)"]
    stream.closed = True
    assert list(device.device_names()) == ["Speakers (MME)", "Headset (MME)"]


@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_each_start_takes_the_default_device_of_that_moment(monkeypatch, system):
    library = PortAudio()
    monkeypatch.setattr(device, "portaudio", lambda: library)
    monkeypatch.setattr(device, "_streams", [])
    monkeypatch.setattr(sys, "platform", system)
    stream = device.open_stream("output", None, RATE, 2)
    assert stream.name == "Speakers"
    stream.closed = True
    library.plugged.insert(0, ("Headset", 0))
    assert device.open_stream("output", None, RATE, 2).name == "Headset"


def test_two_devices_of_one_name_can_each_be_chosen_and_older_names_still_hold(monkeypatch):
    library = PortAudio()
    library.plugged = [("USB", 0), ("Speakers", 0), ("USB", 0)]
    monkeypatch.setattr(device, "portaudio", lambda: library)
    monkeypatch.setattr(device, "_streams", [])

    def opened(name):
        stream = device.open_stream("output", name, RATE, 2)
        stream.closed = True
        return stream.index

    assert device.device_names() == {"USB (MME) #1": 0, "Speakers (MME)": 1, "USB (MME) #2": 2}
    assert [opened(f"USB (MME){number}") for number in (" #1", " #2", "")] == [0, 2, 2]
    library.plugged.pop()
    assert list(device.device_names()) == ["USB (MME)", "Speakers (MME)"]
    assert opened("USB (MME) #1") == 0
    with pytest.raises(SepStudioError, match="#2 is not connected"):
        opened("USB (MME) #2")


class Unplugged:
    """A stream with no room and no sound. A call waits for `freed`, which an abort may set."""

    samplerate, channels = RATE, 2
    read_available = write_available = 0

    def __init__(self, freed, *, heeds_abort):
        self.closed, self.finished = False, threading.Event()
        self._freed, self._heeds_abort = freed, heeds_abort

    def read(self, frames):
        self._freed.wait()
        raise OSError("the stream was stopped")

    write = read

    def abort(self, ignore_errors=True):
        if self._heeds_abort:
            self._freed.set()

    def close(self, ignore_errors=True):
        self.closed = True
        self.finished.set()


@pytest.mark.parametrize("system", ["linux", "darwin"])
@pytest.mark.parametrize(("call", "argument"), [("read", 64), ("write", np.zeros((64, 2)))])
def test_devices_are_listed_anew_after_one_has_gone(monkeypatch, gone, system, call, argument):
    library, stream = PortAudio(), Unplugged(gone, heeds_abort=system != "darwin")
    monkeypatch.setattr(device, "portaudio", lambda: library)
    monkeypatch.setattr(device, "_streams", [stream])
    monkeypatch.setattr(guarded, "PATIENCE", 0.01)
    monkeypatch.setattr(sys, "platform", system)
    guard = guarded.GuardedStream(stream, threading.Event())
    with pytest.raises(guarded.Stalled):
        getattr(guard, call)(argument)
    guard.close()
    assert stream.finished.wait(10)
    assert list(device.device_names()) == ["Speakers (MME)"]


def test_a_stream_is_not_closed_under_an_abort_that_hangs(monkeypatch, gone):
    freed = threading.Event()
    stream = Unplugged(freed, heeds_abort=True)
    stream.abort = lambda ignore_errors: (freed.set(), gone.wait())
    monkeypatch.setattr(guarded, "PATIENCE", 0.01)
    monkeypatch.setattr(sys, "platform", "linux")
    guard = guarded.GuardedStream(stream, threading.Event())
    with pytest.raises(guarded.Stalled):
        guard.read(64)
    guard.close()
    assert not stream.closed
    gone.set()
    assert stream.finished.wait(10)


def test_on_macos_sound_passes_whole_in_the_pieces_that_are_available(monkeypatch):
    sound, written = noise(1, 2, 100)[0].T, []
    pieces = iter(np.split(sound, [30, 60, 90]))
    stream = Unplugged(None, heeds_abort=False)
    stream.read_available = stream.write_available = 30
    stream.read = lambda frames: (next(pieces)[:frames], frames == 10)
    stream.write = written.append
    monkeypatch.setattr(sys, "platform", "darwin")
    guard = guarded.GuardedStream(stream, threading.Event())
    block, overflowed = guard.read(100)
    guard.write(block)
    guard.close()
    assert overflowed and list(map(len, written)) == [30, 30, 30, 10]
    np.testing.assert_array_equal(np.concatenate(written), sound)
