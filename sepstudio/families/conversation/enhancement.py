"""Speech enhancement by the listener's masks: taking music and other sound from voices."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.listener import MUSIC, OTHER, VOICE, listen

# The share of a frame's power that is not voice, in dB: up to the first nothing is done, since a
# mask has errors of its own, and from the second it is applied in full.
_CLEAN_DB, _DISTURBED_DB = -30.0, -20.0
_AFTER_SEPARATION_DB = (-25.0, -18.0)
_AROUND_FRAMES, _SHARPENING = 31, 1.15
# No voice lies below this, and the listener is unsure of so low a rumble.
_LOWEST_HZ = 40


class Masks:
    """The listener's shares of a stretch of sound, to be applied to it or to a part of it."""

    def __init__(self, sound: Samples, rate: int, step: int) -> None:
        """`sound` has one dimension."""
        self._seconds = step / rate
        self._heard, self._stft = listen(sound, rate), Stft(rate, StftSettings(3 * step // 4))

    def voices(self, samples: Samples, alone: np.ndarray | None = None) -> Samples:
        """Those of (..., length).

        Separated voices are touched only where plainly disturbed, and in the steps in which one
        speaks `alone`: several at once in a room sound much like a crowd.
        """
        heard, limits = (
            self._heard,
            _AFTER_SEPARATION_DB if alone is not None else (_CLEAN_DB, _DISTURBED_DB),
        )
        rest = np.einsum("bt,bt->t", (1 - heard.shares[VOICE]) ** 2, heard.power)
        rest, whole = np.abs(
            scipy.ndimage.uniform_filter1d([rest, heard.power.sum(axis=0)], _AROUND_FRAMES)
        )
        disturbed = np.interp(10 * np.log10(rest / (whole + 0.3) + 1e-12), limits, (0, 1))
        if alone is not None:
            disturbed *= np.interp(
                heard.times, (np.arange(len(alone)) + 0.5) * self._seconds, alone
            )
        if not disturbed.any():
            return samples

        def mask(seconds: np.ndarray) -> np.ndarray:
            strength = np.interp(seconds, heard.times, disturbed).astype(np.float32)
            audible = 1 / (1 + (_LOWEST_HZ / (self._stft.frequencies[:, None] + 1)) ** 8)
            voice = self._share(VOICE, seconds) ** _SHARPENING * audible.astype(np.float32)
            return 1 - strength * (1 - voice)

        return self._masked(samples, mask)

    def music(self, rest: Samples) -> Samples:
        """The music in what the voices leave, shape (channels, length)."""

        def mask(seconds: np.ndarray) -> np.ndarray:
            music, other = (self._share(source, seconds) ** 2 for source in (MUSIC, OTHER))
            return music / (music + other + np.float32(1e-12))

        return self._masked(rest, mask)

    def _share(self, source: int, seconds: np.ndarray) -> np.ndarray:
        return self._heard.share_at(source, self._stft.frequencies, seconds)

    def _masked(self, samples: Samples, mask: Callable[[np.ndarray], np.ndarray]) -> Samples:
        stft = self._stft
        whole = stft.analyse(samples, 0, samples.shape[-1])
        return stft.synthesise(whole.map(lambda tier: tier.values * mask(tier.times / stft.rate)))
