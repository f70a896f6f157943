"""Speech enhancement by the listener's masks, which take music and other sound from voices.

The *listener* is the small network that shares each bin between voice, music and other sound.
It knows only speech for voice, so a turn without speech has the network for songs as well.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.listener import MUSIC, OTHER, VOICE, listen
from sepstudio.features.song_parts import Chunks, why_not_hearing_parts

# The *disturbance* is the share of the power that is not voice. A mask has errors of its own, so
# it is not applied up to the first of these, and in full only from the second.
_DISTURBANCE_RANGE_DB = (-30.0, -20.0)
# Voices that have been separated are masked only where they are more plainly disturbed.
_DISTURBANCE_RANGE_AFTER_SEPARATION_DB = (-25.0, -18.0)
# The disturbance is averaged over so many of the listener's frames.
_AVERAGING_FRAMES = 31
# The share of voice is raised to this power, which makes the mask a little harder.
_MASK_EXPONENT = 1.15
# No voice lies below this, and the listener is unsure of so low a rumble.
_RUMBLE_HZ = 40
# Turns may be sung if they have no speech for this many steps on end, about a second,
_NOTE_STEPS = 16
# and for this many in all. Less than that is speech which the listener has missed in noise.
_SUNG_STEPS = 32


class ListenerMasks:
    """The listener's masks for a stretch of sound, to be applied to it or to a part of it."""

    def __init__(self, mono: Samples, rate: int, step_samples: int, in_turn: np.ndarray) -> None:
        """Listen to `mono`, of shape (length,). `step_samples` is the length of a step of 64 ms.

        `in_turn` (steps,) is true where somebody has a turn.
        """
        self._step_seconds = step_samples / rate
        self._listened = listen(mono, rate)
        self._stft = Stft(rate, StftSettings(3 * step_samples // 4))
        self._song = None
        if self._has_unspoken_turn(in_turn) and mono.any() and not why_not_hearing_parts():
            self._song = Chunks(Clip(mono[None], rate))

    def _has_unspoken_turn(self, in_turn: np.ndarray) -> bool:
        step_centres = (np.arange(len(in_turn)) + 0.5) * self._step_seconds
        speech = np.interp(step_centres, self._listened.times, self._listened.presence[VOICE])
        unspoken = scipy.ndimage.binary_opening(in_turn & (speech < 0.5), np.ones(_NOTE_STEPS))
        return bool(unspoken.sum() >= _SUNG_STEPS)

    def extract_voices(self, samples: Samples, one_speaker: np.ndarray | None = None) -> Samples:
        """Return samples (..., length) without the sound that is not a voice.

        For voices that have been separated, `one_speaker` (steps,) says where just one person
        speaks. Only those steps are masked, since several at once in a room sound like a crowd.
        """
        times = self._listened.times
        if one_speaker is None:
            strength = np.interp(self._disturbance_db(), _DISTURBANCE_RANGE_DB, (0, 1))
        else:
            limits = _DISTURBANCE_RANGE_AFTER_SEPARATION_DB
            strength = np.interp(self._disturbance_db(), limits, (0, 1))
            step_centres = (np.arange(len(one_speaker)) + 0.5) * self._step_seconds
            strength *= np.interp(times, step_centres, one_speaker)
        if not strength.any():
            return samples

        def mask(seconds: np.ndarray) -> np.ndarray:
            frame_strength = np.interp(seconds, times, strength).astype(np.float32)
            high_pass = 1 / (1 + (_RUMBLE_HZ / (self._stft.frequencies[:, None] + 1)) ** 8)
            voice = self._share(VOICE, seconds)
            if self._song is not None:
                voice = np.maximum(voice, self._song.vocals_at(self._stft.frequencies, seconds))
            voice = voice**_MASK_EXPONENT * high_pass.astype(np.float32)
            return 1 - frame_strength * (1 - voice)

        return self._apply_mask(samples, mask)

    def extract_music(self, rest: Samples) -> Samples:
        """Return the music in `rest` (channels, length), which is what the voices leave."""

        def mask(seconds: np.ndarray) -> np.ndarray:
            music = self._share(MUSIC, seconds) ** 2
            other = self._share(OTHER, seconds) ** 2
            return music / (music + other + np.float32(1e-12))

        return self._apply_mask(rest, mask)

    def _disturbance_db(self) -> np.ndarray:
        """Return the share of the power that is not voice, around each of the listener's frames."""
        power = self._listened.power
        not_voice = np.einsum("bt,bt->t", (1 - self._listened.shares[VOICE]) ** 2, power)
        not_voice, total = np.abs(
            scipy.ndimage.uniform_filter1d([not_voice, power.sum(axis=0)], _AVERAGING_FRAMES)
        )
        return 10 * np.log10(not_voice / (total + 0.3) + 1e-12)

    def _share(self, kind: int, seconds: np.ndarray) -> np.ndarray:
        """Return one kind of sound's share of each bin, shape (bands, frames at `seconds`)."""
        return self._listened.share_at(kind, self._stft.frequencies, seconds)

    def _apply_mask(self, samples: Samples, mask: Callable[[np.ndarray], np.ndarray]) -> Samples:
        """Filter the samples by `mask`, which takes the frames' times in seconds."""
        stft = self._stft
        coefficients = stft.analyse(samples, 0, samples.shape[-1])
        masked = coefficients.map(lambda tier: tier.values * mask(tier.times / stft.rate))
        return stft.synthesise(masked)
