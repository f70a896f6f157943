"""Small arrays as they really are: with noise all round, unequal microphones and a faulty one."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy

from benchmarks import common, talks
from benchmarks.talks import RATE, Stage, Talk
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import analyse
from sepstudio.core.cues.role import is_music
from sepstudio.core.tree import Split
from sepstudio.lab.mixing import convolve
from sepstudio.progress import Progress

FAULTS = ("none", "rubbing", "loose", "hiss")
_CORNERS = np.array([(-1, 1), (1, 1), (-1, -1), (0, -1), (1, -1), (0, 1)]) * 0.095
_SWAYS, _NOISES = 3, 4


def tablet(stage: Stage, count: int, fault: str) -> Talk:
    """Four to six microphones round a tablet. People sway by 3 cm, 5 to 15 dB above real noise."""
    random, seconds = stage.random, 8 * count
    stage.t60 = random.uniform(0.2, 0.3)
    corners = _CORNERS[: random.integers(4, 7)]
    microphones = stage.centre + np.pad(corners, ((0, 0), (0, 1)))
    seats = stage.seats(common.spread(random, count, -70, 70, 40), 0.5 + 0.2 * count)
    sways = np.repeat(seats, _SWAYS, axis=0) + random.normal(0, 0.03, (count * _SWAYS, 3))
    around = stage.seats(common.spread(random, _NOISES, 0, 300, 50), 1.5)
    responses = stage.responses(np.vstack([sways, around]), microphones)
    size = responses.shape[-1]
    ripples = random.normal(0, 0.15, (len(corners), 12)) * np.exp(-np.arange(12) / 5)
    ripples[:, 0] = 1
    ripples *= 10 ** (random.uniform(-4, 4, (len(corners), 1)) / 20)
    responses = scipy.signal.fftconvolve(responses, ripples[None], axes=-1)[..., :size].astype("f")
    dry, step = stage.in_turns(count, seconds), np.linspace(0, _SWAYS - 1, seconds * RATE)
    pieces = [own * np.maximum(1 - np.abs(step - n), 0) for own in dry for n in range(_SWAYS)]
    noise = stage.real_noise()[0]
    pieces += [np.resize(np.roll(noise, n * len(noise) // 5), len(step)) for n in range(_NOISES)]
    heard = convolve(np.array(pieces, "f"), responses)
    images = heard[:-_NOISES].reshape(count, _SWAYS, *heard.shape[1:]).sum(axis=1)
    talk = stage.heard(images, heard[-_NOISES:].sum(axis=0), random.uniform(5, 15))
    _spoil(talk.clip.samples[random.integers(len(corners))], fault, random)
    return talk


def _spoil(channel: Samples, fault: str, random: np.random.Generator) -> None:
    white = channel.std() * random.standard_normal(len(channel))
    spells = np.repeat(random.random(len(channel) // RATE) < 0.4, RATE)
    if fault == "rubbing":
        rough = np.repeat(random.exponential(size=len(channel) // 400), 400)
        channel += scipy.signal.lfilter([1], [1, -0.7], white) * rough * spells
    elif fault == "loose":
        channel *= 1 - 0.95 * spells
    elif fault == "hiss":
        channel[:] = 0.1 * channel + white


def real_arrays(data: Path) -> Iterator[tuple[str, Clip]]:
    """Each whole, without each microphone, and with each fault added."""
    random = np.random.default_rng(0)
    for path in sorted((data / "real" / "arrays").iterdir()):
        clip = read_clip(path, pair=None)
        yield f"{path.stem}, as it is", clip
        for kept in itertools.combinations(range(clip.channels), clip.channels - 1):
            yield f"{path.stem}, less one microphone", Clip(clip.samples[list(kept)], clip.rate)
        for fault in FAULTS[1:]:
            samples = clip.samples[:, : clip.length // RATE * RATE].copy()
            _spoil(samples[random.integers(clip.channels)], fault, random)
            yield f"{path.stem}, with a fault added", Clip(samples, clip.rate)


def _people(clip: Clip) -> int:
    return sum(not is_music(stem) for stem in analyse(clip, Split(), Progress()).stems)


def real(data: Path) -> None:
    """Real arrays with one talker: the people that Auto counts"""
    groups = itertools.groupby(real_arrays(data), lambda case: case[0])
    rows = ([name, " ".join(str(_people(clip)) for _, clip in cases)] for name, cases in groups)
    common.table(["Recording", "People"], rows)


def simulated(data: Path) -> None:
    """A simulated tablet: in how many of 4 cases Auto's count is right"""

    def right(count: int, fault: str) -> int:
        seeds = talks.REPORTING[30 + 4 * FAULTS.index(fault) :][:4]
        return sum(_people(tablet(Stage(data, s), count, fault).clip) == count for s in seeds)

    rows = ([fault, *(right(count, fault) for count in (1, 2))] for fault in FAULTS)
    common.table(["Fault", "One person", "Two"], rows)


if __name__ == "__main__":
    common.main(real, simulated)
