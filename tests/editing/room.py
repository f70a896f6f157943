"""Two microphones that hear only what a test gives them, and only when it does."""

from types import SimpleNamespace

from sepstudio.audio.clip import spans
from sepstudio.audio.recording import Recorder
from sepstudio.editing.live.capture import Microphones
from sepstudio.errors import SepStudioError
from tests.scenes import RATE
from tests.speaker import Speaker


class _Unhurried(Recorder):
    def _listen(self):
        """The test stores the blocks itself."""


class Room:
    def __init__(self, bench, monkeypatch):
        monkeypatch.setattr("sepstudio.editing.live.capture.Recorder", _Unhurried)
        monkeypatch.setattr("sepstudio.editing.live.capture.REMEMBERED_SECONDS", 12)
        self.bench, self.live, self.capture = bench, bench.live, bench.live.capture
        self.channels, self.refusal, self.speaker = 2, None, Speaker(pace=1)
        self.capture.connect = self._connect

    def _connect(self, kind, name, rate, channels):
        if self.refusal:
            raise SepStudioError(self.refusal)
        if kind == "output":
            return self.speaker(kind, name, rate, channels)
        return SimpleNamespace(samplerate=RATE, channels=self.channels, close=lambda **_: None)

    def listen(self):
        self.capture.listen(Microphones(), lambda: lambda: True)

    def give(self, samples):
        self.capture.recorder._store(samples.T, False)

    def hear(self, samples, step_seconds=0.25):
        """Give the samples bit by bit, and run the jobs that each bit calls for."""
        for start, stop in spans(0, samples.shape[1], round(step_seconds * self.capture.clip.rate)):
            self.give(samples[:, start:stop])
            self.bench.jobs.runnable()
            self.bench.jobs.finish()
