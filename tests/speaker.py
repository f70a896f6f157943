"""A stand-in for a sound device, which keeps what it is given."""

import time

import numpy as np


class Speaker:
    """Pass it to `Player` as `connect`. `hook` is called with the frames written so far."""

    latency = 0.02
    channels = 2
    write_available = 2**20

    def __init__(self, rate=None, pace=0.0):
        self.samplerate = self._fixed_rate = rate
        self.blocks = []
        self.hook = lambda frames: None
        self._pace = pace

    def __call__(self, kind, name, rate, channels):
        self.samplerate = self._fixed_rate or rate
        return self

    @property
    def heard(self):
        return np.concatenate([np.zeros((0, 2)), *self.blocks]).T

    def write(self, frames):
        self.blocks.append(frames.copy())
        time.sleep(self._pace * len(frames) / self.samplerate)
        self.hook(sum(map(len, self.blocks)))

    def stop(self, ignore_errors=False):
        pass

    close = stop
