"""Other libraries. Their blind methods run for 50 iterations, with one seed."""

from __future__ import annotations

import importlib.util
import runpy
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.dsp.base import radians_per_sample
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.position import Source, mixing_vectors

# The best of 1, 2, 3, 5 and 10 on the tuning half of the songs.
_VOCAL_MARGIN, _DRUM_MARGIN = 5, 2


def fastmnmf2(clip: Clip, count: int, window: int = 2048) -> Samples:
    import pyroomacoustics

    stft = Stft(clip.rate, StftSettings(window))
    mixture = stft.analyse(clip.samples, 0, clip.length)
    np.random.seed(0)  # noqa: NPY002
    observed = 512 * mixture.tiers[0].values.transpose(2, 1, 0)
    images = pyroomacoustics.bss.fastmnmf2(observed, count, n_iter=50, mic_index="all")
    return stft.synthesise(mixture.map(lambda _: images.transpose(3, 0, 2, 1) / 512))


def auxiva(clip: Clip, count: int) -> Samples:
    """With as many outputs as channels, each projected back onto all of them."""
    import pyroomacoustics

    stft = Stft(clip.rate, StftSettings(4096))
    mixture = stft.analyse(clip.samples, 0, clip.length)
    observed = 512 * mixture.tiers[0].values.transpose(2, 1, 0).astype(complex)
    found, unmixing = pyroomacoustics.bss.auxiva(
        observed, n_iter=50, proj_back=False, return_filters=True
    )
    images = np.einsum("fmj,tfj->jmft", np.linalg.inv(unmixing), found) / 512
    return stft.synthesise(mixture.map(lambda _: images))


def cacgmm(clip: Clip, count: int, window: int, markers: Sequence[Source] = ()) -> Samples:
    """From the `markers`, if there are any."""
    from ssspy.bss.cacgmm import CACGMM

    stft = Stft(clip.rate, StftSettings(window))
    mixture = stft.analyse(clip.samples, 0, clip.length)

    class Started(CACGMM):
        def _init_parameters(self, rng: object = None) -> None:
            a = mixing_vectors(markers, radians_per_sample(stft))
            self.covariance = np.einsum("fja,fjb->jfab", a, a.conj()) * 0.8 + 0.1 * np.eye(2)
            self.mixing = np.full(self.covariance.shape[:2], 1 / count)

    model = (Started if markers else CACGMM)(count, rng=np.random.default_rng(0))
    model(512 * mixture.tiers[0].values.astype(complex), n_iter=50)
    return stft.synthesise(mixture.map(lambda tier: model.posterior[:, None] * tier.values))


def museval(references: np.ndarray, estimates: np.ndarray) -> object:
    """BSS Eval over the whole clip. The package's own import needs FFmpeg; this module does not."""
    package = importlib.util.find_spec("museval")
    metrics = runpy.run_path(str(Path(package.origin).with_name("metrics.py")))
    return metrics["bss_eval"](references, estimates, np.inf, np.inf, compute_permutation=True)


def foreground(clip: Clip) -> Samples:
    """What does not repeat, by librosa's `nn_filter` as its example of vocal separation sets it."""
    import librosa

    mixture = librosa.stft(clip.samples)
    sizes, apart = np.abs(mixture).mean(axis=0), librosa.time_to_frames(2, sr=clip.rate)
    repeated = librosa.decompose.nn_filter(sizes, aggregate=np.median, metric="cosine", width=apart)
    repeated = np.minimum(sizes, repeated)
    masks = librosa.util.softmask(sizes - repeated, _VOCAL_MARGIN * repeated, power=2)
    return librosa.istft(masks * mixture, length=clip.length)


def percussive(clip: Clip) -> Samples:
    import librosa

    return librosa.effects.percussive(clip.samples, margin=_DRUM_MARGIN)


def middle(clip: Clip) -> Samples:
    """What a karaoke machine takes away when it plays left minus right."""
    return np.repeat(clip.samples.mean(axis=0, keepdims=True), 2, axis=0)
