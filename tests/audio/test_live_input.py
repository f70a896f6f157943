"""The tape, a file as an input, and a recorder that listens on while files come and go."""

import queue
import threading

import numpy as np
import pytest
import soundfile

from sepstudio.audio import device, take
from sepstudio.audio.file_input import as_input
from sepstudio.audio.recording import Recorder
from sepstudio.audio.tape import Tape
from sepstudio.errors import SepStudioError
from tests.audio.test_devices import PortAudio

RATE = 1000
BLOCK = 20
SOUND = np.random.default_rng(0).uniform(-0.9, 0.9, (4, 3000)).astype(np.float32)


class Interface:
    """Four inputs, which give a block of `sound` only when the test says so."""

    samplerate, read_available = RATE, RATE

    def __init__(self, sound=SOUND, channels=4):
        self.channels, self.closed = channels, False
        self._sound, self._given, self._blocks = sound, 0, queue.SimpleQueue()

    def __call__(self, kind, name, rate, channels):
        self.channels = min(channels, self.channels)
        return self

    def listen(self):
        self.recorder = Recorder(None, 2, self, pair=(3, 1))
        self.recorder.tape = Tape(RATE, 5)
        return self.recorder

    def give(self, blocks, lost=False):
        for _ in range(blocks):
            self._blocks.put((self._sound[:, self._given : self._given + BLOCK].T, lost))
            self._given += BLOCK
        assert self.recorder.tape.wait_for(self._given, 30)

    def unplug(self):
        self._blocks.put(None)
        self.recorder._thread.join(30)
        self.recorder.close()

    def read(self, frames):
        if (block := self._blocks.get()) is None:
            raise OSError("Unanticipated host error [PaErrorCode -9999]")
        return block

    def close(self, ignore_errors):
        self.closed = True


def test_a_tape_remembers_its_last_seconds_whatever_the_blocks():
    tape, sound = Tape(RATE, 0.1), SOUND[:2]
    for size in (0, 30, 69, 1, 100, 7, 250, 99, 33):
        tape.append(sound[:, tape.length : tape.length + size])
        expected = sound[:, : tape.length].copy()
        expected[:, :-100] = 0
        assert tape.shape == expected.shape and tape.first == max(0, tape.length - 100)
        for span in (slice(None), slice(-40, -3), slice(20, 90), slice(90, 20), slice(500, 900)):
            np.testing.assert_array_equal(tape[..., span], expected[:, span])


def test_a_file_loops_at_the_pace_of_the_clock_even_if_sleep_overruns():
    now = [5.0]

    def sleep(seconds):
        now[0] += seconds + 0.004

    stream = as_input(SOUND[:2, :15], RATE, 4, lambda: now[0], sleep)("input", None, 48000, 2)
    heard = np.concatenate([stream.read(BLOCK)[0] for _ in range(50)]).T
    np.testing.assert_array_equal(heard, np.tile(SOUND[:2, :15], 70)[:, 4:1004])
    assert stream.samplerate == RATE and now[0] == pytest.approx(6.004)
    now[0] += 3600
    stream.read(BLOCK), stream.read(BLOCK)
    assert now[0] == pytest.approx(3606.028)


def test_a_pair_goes_to_the_tape_and_a_stretch_of_it_to_the_file(tmp_path):
    sound = SOUND.copy()
    sound[3, 70:73] = np.nan, np.inf, 1e30
    interface = Interface(sound)
    recorder = interface.listen()
    interface.give(2, lost=True)
    recorder.keep(tmp_path / "take.wav")
    interface.give(5)
    recorder.stop_keeping()
    interface.give(3)
    interface.unplug()
    sound[3, 70:73] = 0
    np.testing.assert_array_equal(recorder.tape[:, :], sound[[3, 1], :200])
    kept = soundfile.read(tmp_path / "take.wav")[0].T
    np.testing.assert_allclose(kept, sound[[3, 1], 40:140], atol=1e-6)
    assert (recorder.frames, recorder.gaps) == (100, 2)
    assert not recorder.overflowed and np.isfinite(recorder.levels).all()
    assert str(recorder.failure).endswith("Connect it again, or choose another")


@pytest.mark.parametrize(("channels", "words"), [(1, "is mono"), (2, "no channel 4, only 2")])
def test_too_few_channels_are_refused_and_the_device_is_let_go(channels, words):
    interface = Interface(channels=channels)
    with pytest.raises(SepStudioError, match=words):
        interface.listen()
    assert interface.closed


@pytest.mark.parametrize("trouble", ["full", "slow"])
def test_the_listening_outlasts_the_disk(tmp_path, monkeypatch, trouble):
    write, freed = soundfile.SoundFile.write, threading.Event()

    def write_two_blocks(file, block):
        if file.frames >= 2 * BLOCK and trouble == "full":
            raise soundfile.LibsndfileError(2)
        if file.frames >= 2 * BLOCK:
            freed.wait()
        write(file, block)

    monkeypatch.setattr(soundfile.SoundFile, "write", write_two_blocks)
    monkeypatch.setattr(take, "_LONGEST_BACKLOG_SECONDS", 0.2 if trouble == "slow" else 60)
    interface = Interface()
    recorder = interface.listen()
    recorder.keep(tmp_path / "take.wav")
    interface.give(30)
    freed.set()
    recorder.stop_keeping()
    assert trouble in str(recorder.disk_failure) and recorder.failure is None
    kept = soundfile.read(tmp_path / "take.wav")[0].T
    assert 2 * BLOCK <= recorder.frames < 30 * BLOCK
    np.testing.assert_allclose(kept, SOUND[[3, 1], : recorder.frames], atol=1e-6)
    interface.unplug()


def test_an_input_that_refuses_is_explained_without_its_code(monkeypatch):
    def refuse(**_):
        raise OSError("Device unavailable [PaErrorCode -9985]")

    card = {"name": "Card", "index": 0, "hostapi": 0, "max_input_channels": 6}
    card["default_samplerate"] = RATE
    library = PortAudio()
    library.query_devices = lambda index=None, kind=None: card if kind else [card]
    library.InputStream = refuse
    monkeypatch.setattr(device, "portaudio", lambda: library)
    monkeypatch.setattr(device, "_streams", [])
    assert device.input_channels("Card (MME)") == 6
    with pytest.raises(SepStudioError, match="cannot be opened") as refusal:
        Recorder(None, 2, pair=(0, 1))
    assert device.permission_advice() in str(refusal.value) and "9985" not in str(refusal.value)
