"""Mixtures of two or three sounds, separated blindly by the combs, beside the true sounds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from sepstudio.audio.clip import Clip
from sepstudio.core.stem import Stem
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.pitch.method import PitchModel, PitchSettings
from sepstudio.families.pitch.refinement import BINS, planes
from sepstudio.features.f0.salience import find_candidates, pitch_hop
from sepstudio.features.f0.tracking import ANY_PITCH, Contour, track
from sepstudio.features.listener import RATE
from sepstudio.progress import Progress
from training.listener import effects
from training.recordings import credits, is_held_out

_LENGTH = 5 * RATE
_STFT, _MONO = Stft(RATE, StftSettings(4 * pitch_hop(RATE))), np.ones(1, np.float32)


@dataclass(frozen=True)
class Example:
    planes: np.ndarray
    """Shape (J, T, planes, bins)."""
    images: np.ndarray
    """As the combs give them, shape (J, T, bins)."""
    true: np.ndarray


def voices(data: Path) -> list[np.ndarray]:
    """All the speech but that of one reader in seven, who is left for the benchmark."""
    files = [row["file"] for row in credits(data) if row["file"].startswith("speech")]
    files = [file for file in files if not is_held_out(file)]
    sounds = (soundfile.read(data / "training" / file, 20 * RATE, dtype="f")[0] for file in files)
    return [sound for sound in sounds if len(sound) > _LENGTH]


def _melody(rng: Generator) -> np.ndarray:
    """Held notes with vibrato, so that the network also knows instruments and singers."""
    edges = np.cumsum(rng.uniform(0.15, 1.2, 40) * RATE).astype(int)
    note, time = np.searchsorted(edges, np.arange(_LENGTH)), np.arange(_LENGTH) / RATE
    semitones = np.cumsum(rng.integers(-3, 4, 41))[note] % 14
    semitones = semitones + rng.uniform(0, 0.4) * np.sin(2 * np.pi * rng.uniform(4, 7) * time)
    hertz = effects.between(rng, 70, 450) * 2 ** (semitones / 12)
    phase = np.float32(2 * np.pi * (np.cumsum(hertz) / RATE % 1))
    numbers = np.arange(1, 1 + int(4000 / hertz.max()))
    sizes = np.exp(0.7 * rng.standard_normal(len(numbers))) / numbers ** rng.uniform(0.5, 1.8)
    wave = sum(
        size * np.sin(n * phase + rng.uniform(0, 7)) for n, size in zip(numbers, sizes, strict=True)
    )
    since = time - np.r_[0, edges / RATE][note]
    loudness = rng.uniform(0.3, 1, 41) * (rng.random(41) > 0.15)
    return wave * loudness[note] * np.minimum(since / 0.03, 1) * np.exp(-rng.uniform(0, 2) * since)


def _sounds(rng: Generator, speech: list[np.ndarray]) -> np.ndarray:
    music, room, sounds = rng.random() < 0.12, rng.random() < 0.2, []
    for index in rng.choice(len(speech), 3 if rng.random() < 0.08 else 2, replace=False):
        speed = effects.between(rng, 0.88, 1.14)
        sound = _melody(rng) if music else effects.excerpt(rng, speech[index], _LENGTH, speed)
        sound = effects.unit(sound + 1e-3 * sound.std() * effects.white(rng, _LENGTH))
        if room or music:
            sound = effects.unit(effects.in_room(rng, sound, rng.uniform(3, 18), 0.5))
        sounds.append(0.05 * sound * effects.gain(rng.normal(0, 2)))
    return np.array(sounds, np.float32)


def _spectra(sounds: np.ndarray) -> np.ndarray:
    tier = _STFT.analyse(sounds, 0, _LENGTH).tiers[0]
    return tier.values[:, :BINS, tier.frames_in(0, _LENGTH)]


def _tracks(sound: np.ndarray, count: int) -> np.ndarray:
    found = find_candidates(Clip(sound[None], RATE), _MONO, Progress())
    return np.array([each.hertz for each in track(found, [ANY_PITCH] * count, Progress())])


def example(rng: Generator, speech: list[np.ndarray]) -> Example:
    """The true sounds are in any order: the loss finds which is whose."""
    sounds = _sounds(rng, speech)
    clip = Clip(sounds.sum(axis=0)[None], RATE)
    hertz = _tracks(clip.samples[0], len(sounds))
    stems = tuple(Stem(n, cues=(PitchTrack(Contour(row)),)) for n, row in enumerate(hertz, 1))
    rendered = PitchModel(clip, _MONO, stems, PitchSettings()).render(0, _LENGTH)[:, 0]
    images, true = _spectra(rendered / clip.peak), _spectra(sounds / clip.peak)
    given = planes(images, hertz[:, : images.shape[-1]] / _STFT.frequencies[1])
    return Example(given.astype(np.float16), images.swapaxes(1, 2), true.swapaxes(1, 2))
