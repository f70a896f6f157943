"""The pitch method: from pitch tracks to stems, a few frames at a time.

The model is from Bensaid and Slock, "Blind audio source separation exploiting periodicity and
spectral envelopes". They give no estimator, so the fitting is our own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Placed, Samples, excerpt
from sepstudio.core.method import Method, Model, Problem, every_channel
from sepstudio.core.stem import Stem
from sepstudio.dsp.base import Bins, Coefficients, Tier
from sepstudio.dsp.frames import cut_frames, frames_over
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.pitch.fitting import FitOptions, FrameModel
from sepstudio.families.pitch.refinement import REACH, refined
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.spatial_covariance import downmix
from sepstudio.options import option
from sepstudio.progress import Progress

# Above this, harmonics smear into one another, and the sound is shared out instead.
_MODELLED_HZ = 4800
# Frames that are fitted together: few, so that an edit is heard soon.
_CHUNK = 16
# Unvoiced sound belongs to a source that is voiced within about this many frames of it.
_CONTEXT = 8
# Pitch moves within a frame: by the track's own slope, and by this share that no track shows.
_JITTER = 0.004
_SLOPE = 1.3
# A source's claim on what the combs leave, as a share of it, in a frame where it is voiced.
_VOICED_CLAIM = 0.03
# Its further claim between its voiced frames, where it is likeliest to be a consonant.
_UNVOICED_CLAIM = 0.1


@dataclass(frozen=True)
class PitchSettings:
    """The form of the harmonic model, and where unvoiced sound goes."""

    unvoiced: str = option(
        "likeliest",
        "Unvoiced sound",
        "Breaths, consonants and noise. With one source they always go to the residual.",
        choices={"likeliest": "To the likeliest source", "residual": "To the residual"},
    )
    second_look: str = option(
        "network",
        "Second look",
        "A small network shares the sound out again where harmonics cross or a pitch is a little "
        "off. With none, the stems are those of the paper's model alone.",
        choices={"network": "By a network", "none": "None (paper)"},
    )
    bin_covariance: str = option(
        "banded",
        "Covariance",
        "Banded knows that the window ties neighbouring bins together, and can part close "
        "harmonics. Diagonal is the classical mask.",
        choices={"banded": "Banded", "diagonal": "Diagonal"},
        advanced=True,
    )
    noise_model: str = option(
        "coloured", "Noise", "The paper's noise is white. Coloured also holds consonants.",
        choices={"coloured": "Coloured", "white": "White (paper)"}, advanced=True,
    )  # fmt: skip
    envelope_order: int = option(
        4, "Envelope order", "Of each source's autoregressive envelope. High orders overfit.",
        limits=(1, 30), advanced=True,
    )  # fmt: skip


class PitchModel(Model):
    """Separates stems by their f0 contours. Frames are fitted as they are rendered."""

    def __init__(
        self, clip: Clip, weights: np.ndarray, stems: tuple[Stem, ...], settings: PitchSettings
    ) -> None:
        """The sources are modelled in the sum of the channels with `weights`."""
        self.stems, self.block = stems, 2**16
        self._clip, self._settings, self._weights = clip, settings, weights
        self._contours = [contour.hertz for contour in PitchTrack.contours(stems).values()]
        # Hann windows a quarter apart add up to a constant: equation 1.
        self._stft = Stft(clip.rate, StftSettings(4 * pitch_hop(clip.rate)))
        self.bin_hertz = float(self._stft.frequencies[1])
        self._bins = min(int(_MODELLED_HZ / self.bin_hertz), len(self._stft.frequencies) - 1)
        self._centring = (-1) ** np.arange(len(self._stft.frequencies), dtype=np.float32)
        banded, white = settings.bin_covariance == "banded", settings.noise_model == "white"
        self._options = FitOptions(settings.envelope_order, banded, white)

    def render(self, start: int, stop: int) -> Samples:
        stft = self._stft
        frames = frames_over(start, stop, stft.longest_window, stft.hop)
        chunks = range(frames.start // _CHUNK, (frames.stop - 1) // _CHUNK + 1)
        values = np.concatenate([self._chunk(index) for index in chunks], axis=-1)
        values = values[..., frames.start - chunks.start * _CHUNK :][..., : len(frames)]
        return stft.synthesise(
            Coefficients((Tier(values, 0, frames.start, stft.hop),), start, stop)
        )

    def fitted(self, frames: range) -> tuple[FrameModel, Bins]:
        """The model of some frames, and their centred spectra (channels, T, bins)."""
        stft = self._stft
        pieces = cut_frames(self._clip.samples, frames, stft.longest_window, stft.hop)
        spectra = scipy.fft.rfft(pieces * stft.window) * self._centring
        around = self._pitches(frames.start - 1, frames.stop + 1).T / self.bin_hertz
        pitches = around[1:-1] * (around[1:-1] < self._bins - 1)
        steps = np.abs([around[:-2] - pitches, around[2:] - pitches])
        smooth = steps < 0.08 * pitches
        slope = (steps * smooth).sum(axis=0) / np.maximum(smooth.sum(axis=0), 1)
        heard = np.tensordot(self._weights, spectra[..., : self._bins], 1)
        model = FrameModel(
            heard, pitches, np.hypot(_SLOPE * slope, _JITTER * pitches), self._options
        )
        model.fit()
        return model, spectra

    def _pitches(self, start: int, stop: int) -> np.ndarray:
        return np.array([excerpt(hertz, start, stop) for hertz in self._contours])

    def _chunk(self, index: int) -> Bins:
        frames = range(index * _CHUNK, (index + 1) * _CHUNK)
        context = self._pitches(frames.start - _CONTEXT, frames.stop + _CONTEXT)
        key = ("pitch", index, self._settings, context.tobytes())
        return self._clip.features.piece(key, lambda: self._separate(frames, context > 0))

    def _separate(self, frames: range, voiced: np.ndarray) -> Bins:
        """Shape (sources, channels, bins, frames)."""
        model, spectra = self.fitted(frames)
        images = np.zeros((len(voiced), *spectra.shape), np.complex64)
        for channel, spectrum in enumerate(spectra):
            images[:, channel, :, : self._bins] = model.extract(spectrum[:, : self._bins]).swapaxes(
                0, 1
            )
        shares = self._shares_of_the_rest(images, spectra, voiced)
        images += shares[:, None] * (spectra - images.sum(axis=0))
        return np.ascontiguousarray((images * self._centring).swapaxes(-1, -2))

    def _shares_of_the_rest(self, images: Bins, spectra: Bins, voiced: np.ndarray) -> np.ndarray:
        """Shape (sources, frames, bins), for what the combs left, above them too."""
        now = voiced[:, _CONTEXT:-_CONTEXT, None]
        power = (np.abs(images).astype(float) ** 2).sum(axis=1)
        whole = (np.abs(spectra).astype(float) ** 2).sum(axis=0)
        if len(voiced) == 1 or self._settings.unvoiced == "residual":
            top = slice(self._bins * 3 // 4, self._bins)
            periodic = np.minimum(
                power[..., top].sum(axis=-1) / (whole[:, top].sum(axis=-1) + 1e-300), 1
            )
            return periodic[..., None] * (np.arange(power.shape[-1]) >= self._bins)
        smooth = scipy.ndimage.gaussian_filter1d
        power, whole = smooth(power, 40 / self.bin_hertz), smooth(whole, 40 / self.bin_hertz)
        near = smooth(voiced.astype(float), _CONTEXT / 2, truncate=2)[:, _CONTEXT:-_CONTEXT, None]
        claims = (
            power + whole * np.where(now, _VOICED_CLAIM, 0.02 + _UNVOICED_CLAIM * near) + 1e-300
        )
        return claims / claims.sum(axis=0)


class RefinedModel(PitchModel):
    """With a network's second look at the stems of the combs."""

    def render(self, start: int, stop: int) -> Samples:
        stft, clip = self._stft, self._clip
        margin = REACH * stft.hop + stft.longest_window
        first, last = max(start - margin, 0), min(stop + margin, clip.length)
        images = stft.analyse(Placed(super().render(first, last), first), first, last)
        pitches = [hertz / self.bin_hertz for hertz in self._contours]
        images = images.map(lambda tier: refined(tier, self._weights, pitches, clip.peak))
        return stft.synthesise(images)[..., start - first : stop - first]


def fit(problem: Problem, settings: PitchSettings, progress: Progress) -> PitchModel:
    """Set up the harmonic model on the strongest combination of the channels."""
    clip, pair = problem.clip, problem.split.pair
    weights = downmix(clip.stereo(pair)) @ clip.folding(pair)
    shared = len(problem.stems) > 1 and settings.unvoiced == "likeliest"
    kind = RefinedModel if shared and settings.second_look == "network" else PitchModel
    return kind(clip, weights, problem.stems, settings)


PITCH = Method(
    "pitch",
    "Pitch",
    "For one microphone: follows each source's pitch, and filters by its harmonics and envelope.",
    PitchSettings,
    fit,
    PitchTrack,
    channels=every_channel,
    live=True,
    pace=1.5,
    own_proposal=True,
    transforms="own",
    paper="Bensaid and Slock",
)
