"""Splitting each new frame with the latest model, and joining the frames into stems."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import LiveModel
from sepstudio.dsp.base import Bins
from sepstudio.families.spatial.live.framing import CHANNELS, framing_for
from sepstudio.families.spatial.live.model import Key, Model
from sepstudio.families.spatial.live.wiener import split_frame

# A frame starts from the last frame's shares, drawn this far towards equal ones.
_FRESH = 0.2
# Above the learned bands, they are drawn this far towards the shares in the octave below.
_FROM_BELOW = 0.5


class Filter:
    """A filter splits consecutive blocks of one stream, at a rate in Hz.

    Frames overlap, so one model fades into the next, and a new source fades in. What was still due
    to a source that has gone comes out in the rest.
    """

    def __init__(self, rate: int) -> None:
        self._framing = framing = framing_for(rate)
        self.latency = len(framing.synthesis)
        self._frame = np.zeros((2, len(framing.analysis)), np.float32)
        self._filled = 0  # So much of the frame's last hop has come.
        self._stack = np.zeros((CHANNELS, framing.learned), np.complex64)
        self._keys: tuple[Key, ...] = ()
        self._due = np.zeros((0, 2, self.latency), np.float32)
        self._low_shares = np.zeros((0, framing.learned), np.float32)
        self._high_shares = np.zeros((0, len(framing.omega) - framing.learned), np.float32)

    def process(self, samples: Samples, model: LiveModel) -> Samples:
        """Split samples (2, n) into stems (J + 1, 2, n), of which the last is the rest."""
        assert isinstance(model, Model)
        if model.keys != self._keys:
            self._rearrange(model.keys)
        hop, length = self._framing.hop, samples.shape[1]
        newest = self._frame[:, -hop:]
        late = self._frame[:, -hop - self.latency :]
        stems = np.empty((len(model.keys) + 1, 2, length), np.float32)
        done = 0
        while done < length:
            count = min(hop - self._filled, length - done)
            in_block, in_hop = slice(done, done + count), slice(self._filled, self._filled + count)
            newest[:, in_hop] = samples[:, in_block]
            stems[:-1, :, in_block] = self._due[..., in_hop]
            stems[-1, :, in_block] = late[:, in_hop]
            done, self._filled = in_block.stop, in_hop.stop % hop
            if not self._filled:
                self._next_frame(model)
        stems[-1] -= stems[:-1].sum(axis=0)
        return stems

    def _rearrange(self, keys: tuple[Key, ...]) -> None:
        """Give each of these sources the state that it had, or a blank one if it is new."""

        def carried(state: np.ndarray) -> np.ndarray:
            blank = np.zeros((1, *state.shape[1:]), state.dtype)
            rows = [self._keys.index(key) if key in self._keys else -1 for key in keys]
            return np.concatenate([state, blank])[rows]

        self._due = carried(self._due)
        self._low_shares, self._high_shares = carried(self._low_shares), carried(self._high_shares)
        self._keys = keys

    def _next_frame(self, model: Model) -> None:
        """Add the frame that is now whole to the sound that is due, and move on by a hop."""
        framing, hop = self._framing, self._framing.hop
        bins = scipy.fft.rfft(self._frame * framing.analysis)
        self._frame[:, :-hop] = self._frame[:, hop:]
        self._stack = np.concatenate(
            [bins[:, : framing.learned], self._stack[:-2] * framing.advance]
        )
        if model.keys:
            frames = scipy.fft.irfft(self._images(bins, model))
            sound = frames[..., -self.latency :] * framing.synthesis
            sound[..., :-hop] += self._due[..., hop:]
            self._due = sound

    def _images(self, bins: Bins, model: Model) -> Bins:
        """Return the sources' parts (J, 2, F) of the newest frame's bins (2, F)."""
        learned, count = self._framing.learned, len(model.keys)
        reach = model.reach(bins[..., None])[..., 0]
        self._low_shares += _FRESH * (1 / count - self._low_shares)
        low = _split(self._stack, model.low, reach[:, :learned], self._low_shares)
        if not model.high.size:
            return low
        below = self._low_shares[:, learned // 2 :].mean(axis=1, keepdims=True)
        self._high_shares += _FROM_BELOW * (below - self._high_shares)
        high = _split(bins[:, learned:], model.high, reach[:, learned:], self._high_shares)
        return np.concatenate([low, high], axis=-1)


def _split(stack: Bins, covariances: Bins, reach: np.ndarray, shares: np.ndarray) -> Bins:
    """Call `split_frame` with whole arrays, since each other layout would be compiled anew."""
    images = np.empty((len(shares), 2, stack.shape[1]), np.complex64)
    stack, reach = np.ascontiguousarray(stack), np.ascontiguousarray(reach)
    split_frame(stack, covariances, reach, shares, images)
    return images
