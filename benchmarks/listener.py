"""The listener alone, on the real recordings. Needs `pesq`."""

from __future__ import annotations

import csv
import functools
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import optimize, signal, special

from benchmarks.common import main, table
from sepstudio.features.listener import HOP, PRESENCES, RATE, VOICE, WINDOW, Heard, listen

PIECE, MARGIN = 1024 * HOP, 64 * HOP


@dataclass(frozen=True)
class Recording:
    path: Path
    kind: str
    odd: bool
    """The rows of the index count from 0. Only the even ones are used to fit or to choose."""


def recordings(data: Path, folder: str = "") -> list[Recording]:
    with (data / "real" / "index.csv").open(encoding="utf-8", newline="") as file:
        return [
            Recording(data / "real" / row["file"], row["kind"], number % 2 == 1)
            for number, row in enumerate(csv.DictReader(file))
            if row["file"].startswith(folder)
        ]


def read(path: Path) -> np.ndarray:
    sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(sound.mean(axis=1), rate, RATE)


def hear(sound: np.ndarray) -> Heard:
    """In overlapping pieces of at most 18 s."""
    fields = []
    for start in range(0, len(sound), PIECE):
        first = max(0, start - MARGIN)
        heard = listen(sound[first : start + PIECE + MARGIN], RATE)
        kept = slice((start - first) // HOP, (start - first + PIECE) // HOP)
        power = heard.power * np.mean(sound[first : start + PIECE + MARGIN] ** 2)
        fields.append([field[..., kept] for field in (heard.shares, heard.presence, power)])
    return Heard(*(np.concatenate(field, axis=-1) for field in zip(*fields, strict=True)))


@functools.cache
def heard_in(path: Path) -> Heard:
    return hear(read(path))


def voice_of(
    sound: np.ndarray, heard: Heard, power: float = 1, floor: float = 0, window: int = WINDOW
) -> np.ndarray:
    shape = {"nperseg": window, "noverlap": window - min(HOP, window // 4)}
    frequencies, times, bins = signal.stft(sound, RATE, **shape)
    mask = np.maximum(heard.share_at(VOICE, frequencies, times) ** power, floor)
    return signal.istft(bins * mask, **shape)[1][: len(sound)]


def sdr(true: np.ndarray, found: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(true**2) / (np.sum((true - found) ** 2) + 1e-12)))


def scores(clips: list[Recording], quality: bool = False, **mask: float) -> np.ndarray:
    """(clips, 2): the input's and the voice's SDR, or their wide-band PESQ."""
    from pesq import pesq

    rows = []
    for clip in clips:
        sound, truth = read(clip.path), clip.path.with_suffix(".speech.flac")
        true = read(truth) if truth.exists() else sound
        pair = sound, voice_of(sound, heard_in(clip.path), **mask)
        rows.append([pesq(RATE, true, x, "wb") if quality else sdr(true, x) for x in pair])
    return np.array(rows)


WORKS = {
    "noisy, SDR": ("noisy", False),
    "noisy, PESQ": ("noisy", True),
    "podcasts, SDR": ("podcasts", False),
    "readers against the input, SDR": ("readers", False),
}


def voices(data: Path) -> None:
    """The voice's share as a mask"""
    rows = []
    for name, (folder, quality) in WORKS.items():
        clips = recordings(data, folder)
        both = scores(clips, quality)
        odd = both[[clip.odd for clip in clips]]
        cells = [f"{x:.2f}" for x in (*odd.mean(axis=0), *both.mean(axis=0), both[:, 1].min())]
        if folder == "readers":
            cells[0] = cells[2] = ""
        rows.append([name, *cells])
    table(["work", "odd rows, input", "voice", "all rows, input", "voice", "worst"], rows)


def talks(data: Path) -> None:
    """LibriSpeech readers alone, and two who take turns over music 12 dB below them"""

    def level(sound: np.ndarray, to: float = 0.05) -> np.ndarray:
        return sound * to / np.sqrt(np.mean(sound**2))

    readers = [read(path) for path in sorted(data.glob("speech/*.flac"))]
    clean = [sdr(sound, voice_of(sound, hear(sound))) for sound in readers]
    print(f"Alone, against the input: {np.mean(clean):.1f} dB, at worst {min(clean):.1f}\n")

    pair = [level(read(data / "speech" / f"{name}.flac")) for name in ("F_1116", "M_3240")]
    talk, turn = np.zeros(int(27.5 * RATE), np.float32), 4 * RATE
    for number in range(6):
        piece = pair[number % 2][number // 2 * turn :][:turn] * signal.windows.tukey(turn, 0.01)
        talk[int((0.5 + 4.5 * number) * RATE) :][:turn] = piece
    hiss = np.random.default_rng(1).standard_normal(len(talk)) * 10 ** (-66 / 20)
    rows = []
    for path in sorted(data.glob("instrumentals/*/mix.flac")):
        mix = talk + level(np.resize(read(path), len(talk)), talk.std() / 4) + hiss
        rows.append([path.parent.name, sdr(talk, mix), sdr(talk, voice_of(mix, hear(mix)))])
    table(["music", "input", "both voices"], rows)


def masks(data: Path) -> None:
    """Ways to apply the mask, on the even rows"""
    ways = [{}, *({"power": power} for power in (0.8, 1.2, 1.5))]
    ways += [{"floor": floor} for floor in (0.03, 0.1)]
    ways += [{"window": window} for window in (512, 1024, 2048)]

    def row(way: dict[str, float]) -> list[str]:
        cells = [", ".join(f"{key} {value}" for key, value in way.items()) or "as it is"]
        for folder, quality in WORKS.values():
            clips = [clip for clip in recordings(data, folder) if not clip.odd]
            cells.append(f"{scores(clips, quality, **way)[:, 1].mean():.2f}")
        return cells

    table(["mask", *WORKS], map(row, ways))


def summary(heard: Heard) -> np.ndarray:
    """Each presence's mean over the frames that are within 30 dB of the mean power."""
    level = heard.power.sum(axis=0)
    return heard.presence[:, level > 1e-3 * level.mean()].mean(axis=1)


def regression(numbers: np.ndarray, labels: np.ndarray, penalty: float = 0.02) -> np.ndarray:
    """Multinomial logistic weights, (numbers + 1, kinds), with every kind counting the same."""
    inputs, wanted = np.c_[numbers, np.ones(len(numbers))], np.eye(labels.max() + 1)[labels]
    wanted *= wanted.sum(axis=0).mean() / wanted.sum(axis=0)

    def cost(flat: np.ndarray) -> float:
        weights = flat.reshape(inputs.shape[1], -1)
        fit = (wanted * special.log_softmax(inputs @ weights, axis=1)).sum()
        return penalty / 2 * (weights[:-1] ** 2).sum() - fit

    start = np.zeros(inputs.shape[1] * wanted.shape[1])
    return optimize.minimize(cost, start, method="L-BFGS-B").x.reshape(inputs.shape[1], -1)


def kinds(data: Path) -> None:
    """The kind of recording, by a regression fitted on the even rows"""
    clips = recordings(data)
    names, labels = np.unique([clip.kind for clip in clips], return_inverse=True)
    odd = np.array([clip.odd for clip in clips])
    numbers = np.array([summary(heard_in(clip.path)) for clip in clips])
    weights = regression(numbers[~odd], labels[~odd])
    chosen = (numbers @ weights[:-1] + weights[-1]).argmax(axis=1)
    right = chosen == labels
    groups = {name: labels == label for label, name in enumerate(names)} | {"all": labels >= 0}
    table(
        ["kind", "odd rows", "all rows"],
        (
            [name, *(f"{right[rows].sum()} of {rows.sum()}" for rows in (own & odd, own))]
            for name, own in groups.items()
        ),
    )
    for index in np.flatnonzero(~right):
        path = clips[index].path
        print(f"- {path.parent.name}/{path.name} is taken for {names[chosen[index]]}")
    print()
    inputs = [*PRESENCES, "constant"]
    table(["weights", *inputs], ([name, *row] for name, row in zip(names, weights.T, strict=True)))


def presence(data: Path) -> None:
    """What is present in other recordings, in per cent"""
    patterns = ("instrumentals/*/mix.flac", "songs/*/mix.flac", "noise/*.flac", "meetings/*.flac")
    paths = [path for pattern in patterns for path in sorted(data.glob(pattern))]
    rows = ([path.relative_to(data), *100 * summary(heard_in(path))] for path in paths)
    table(["recording", *PRESENCES], rows)


def speed(data: Path) -> None:
    """Times real time, on one thread"""
    sound = np.resize(read(recordings(data)[0].path), 20 * RATE)

    def times(rate: int) -> float:
        piece, spent = soxr.resample(sound, RATE, rate), []
        for _ in range(5):
            began = time.process_time()
            listen(piece, rate)
            spent.append(time.process_time() - began)
        return 20 / float(np.median(spent))

    table(["rate", "speed"], ([rate, round(times(rate))] for rate in (16000, 44100, 96000)))


if __name__ == "__main__":
    main(voices, talks, masks, kinds, presence, speed)
