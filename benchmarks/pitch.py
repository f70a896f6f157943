"""The pitch method on real voices and instruments, and against the Cramér-Rao bound."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np

from benchmarks import common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.families.pitch.criteria import fisher_information, pitch_bounds
from sepstudio.families.pitch.fitting import FitOptions, FrameModel
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.f0.tracking import MOST_VOICES, estimate_count
from sepstudio.progress import Progress
from training.recordings import credits, is_held_out

RATE = 16000
_PLAYERS = ("cello-phrase", "sax-phrase", "singing-female", "solo-trumpet-06")


def _readers(data: Path, sex: str) -> list[Samples]:
    return [s for name, s in common.dry_sounds(data / "speech", RATE).items() if name[0] == sex]


def _players(data: Path) -> list[Samples]:
    return [common.dry_sounds(data / "instruments", RATE)[name] for name in _PLAYERS]


def _sisec_speakers(data: Path) -> list[list[Samples]]:
    """Dry women and men, then women and men in rooms."""
    names = (
        "dev1_female3_inst",
        "dev2_male4_inst",
        "dev1_female4_liverec_130ms_1m",
        "dev1_male3_liverec_250ms_1m",
    )
    return [[max(image, key=np.std) for image in common.sisec(data, name)[1]] for name in names]


def at_equal_level(sounds: Sequence[Samples]) -> Samples:
    length = min(10 * RATE, *map(len, sounds))
    return np.array([0.05 * sound[None, :length] / sound[:length].std() for sound in sounds])


def _trial(*sounds: Samples) -> list[float]:
    true = at_equal_level(sounds)
    clip = Clip(true.sum(axis=0), RATE)
    alone = (common.run(Clip(each, RATE), "pitch", 1).split.stems[0] for each in true)
    given = Split(stems=tuple(Stem(n, cues=stem.cues) for n, stem in enumerate(alone, 1)))
    fits = (common.run(clip, "auto", 2), fit_clip(clip, given, Progress()))
    return [
        *(common.mean_sdr(true, fit) for fit in fits),
        100.0 * (len(common.run(clip).split.stems) == 2),
    ]


def pairs(data: Path) -> None:
    """Two sources at equal level, up to 10 s: mean SDR in dB; half the mixture scores 3"""
    women, men = _readers(data, "F"), _readers(data, "M")
    dry_women, dry_men, room_women, room_men = _sisec_speakers(data)
    groups = {
        "A man and a woman": list(product(men, women)),
        "Two women": list(pairwise(women)),
        "Two men": list(pairwise(men)),
        "Instrument duets": list(combinations(_players(data), 2)),
        "SiSEC: a man and a woman": list(product(dry_men, dry_women)),
        "SiSEC: two women": list(combinations(dry_women, 2)),
        "SiSEC: two men": list(combinations(dry_men, 2)),
        "SiSEC, in rooms: a man and a woman": list(product(room_men, room_women)),
        "SiSEC, in one room: two women": list(combinations(room_women, 2)),
        "SiSEC, in one room: two men": list(combinations(room_men, 2)),
    }

    def row(title: str, blind: np.ndarray, *others: np.ndarray) -> list[object]:
        return [title, len(blind), common.summary(blind), (blind < 4).sum(), *map(np.mean, others)]

    common.table(
        [
            "Pairs",
            "Mixtures",
            "Blind",
            "Under 4 dB",
            "Tracks from the isolated sources",
            "Count right (%)",
        ],
        (
            row(title, *np.transpose(common.on_all_cores(_trial, cases)))
            for title, cases in groups.items()
        ),
    )


def _unheard_trial(*sounds: Samples) -> list[float]:
    true = at_equal_level(sounds)
    clip = Clip(true.sum(axis=0), RATE)
    fits = (common.run(clip, "pitch", 2, second_look=look) for look in ("none", "network"))
    return [common.mean_sdr(true, fit) for fit in fits]


def unheard_pairs(data: Path) -> list[tuple[Samples, Samples]]:
    """Readers who tuned and trained nothing, each lower voice with a higher one."""
    rows = [row["file"] for row in credits(data) if row["file"].startswith("speech/libri")]
    sounds = [read_clip(data / "training" / row).samples[0] for row in rows if is_held_out(row)]
    sounds = [sound for sound in sounds if len(sound) > 6 * RATE]

    def pitch(sound: Samples) -> float:
        hertz = common.run(Clip(sound[None], RATE), "pitch", 1).split.stems[0].cues[0].contour.hertz
        return float(np.median(hertz[hertz > 0]))

    ordered = sorted(sounds, key=pitch)
    return list(zip(ordered[: len(ordered) // 2], ordered[len(ordered) // 2 :], strict=False))


def unheard(data: Path) -> None:
    """Readers who tuned and trained nothing, a lower voice with a higher one: mean SDR in dB"""
    pairs = unheard_pairs(data)
    found = np.transpose(common.on_all_cores(_unheard_trial, pairs))
    common.table(
        ["Pairs", "Combs alone", "With the network"], [[len(pairs), *map(common.summary, found)]]
    )


def _count(*sounds: Samples) -> int:
    clip = Clip(at_equal_level(sounds).sum(axis=0), RATE)
    return estimate_count(find_candidates(clip, np.ones(1, np.float32), Progress()))


def counts(data: Path) -> None:
    """One source, or three at equal level: how many recordings get each estimated count"""
    readers, players = _readers(data, "F") + _readers(data, "M"), _players(data)
    dry_women, dry_men, room_women, room_men = _sisec_speakers(data)
    dry, in_rooms = dry_women + dry_men, room_women + room_men
    groups = {
        "One voice": list(combinations(readers, 1)),
        "One instrument": list(combinations(players, 1)),
        "Three voices": list(combinations(readers, 3))[::11],
        "Three instruments": list(combinations(players, 3)),
        "SiSEC: one voice": list(combinations(dry, 1)),
        "SiSEC: three voices": list(combinations(dry, 3))[::2],
        "SiSEC, in a room: one voice": list(combinations(in_rooms, 1)),
        "SiSEC, in rooms: three voices": list(combinations(in_rooms, 3))[::2],
    }
    common.table(
        ["Sources", *range(MOST_VOICES + 1)],
        (
            [title, *np.bincount(common.on_all_cores(_count, cases), minlength=MOST_VOICES + 1)]
            for title, cases in groups.items()
        ),
    )


def drawn_frames(size: int, count: int, pitch: float, seed: int = 0) -> np.ndarray:
    """Centred spectra of Gaussian harmonics under a two-pole envelope, 20 dB over white noise."""
    random, harmonics = np.random.default_rng(seed), np.arange(1, int(0.28 / pitch) + 1)
    turn = np.exp(1j * np.pi * harmonics * pitch / 0.3)
    amplitudes = (
        random.standard_normal((count, len(harmonics), 2))
        @ [1, 1j]
        / abs(1 - 0.9 * turn + 0.4 * turn**2)
    )
    signal = (amplitudes @ np.exp(2j * np.pi * pitch * np.outer(harmonics, np.arange(size)))).real
    signal += 0.1 * signal.std() * random.standard_normal(signal.shape)
    spectra = np.fft.rfft(signal * np.hanning(size + 1)[:-1]) * (-1) ** np.arange(size // 2 + 1)
    return spectra[:, : int(0.3 * size)]


def against_the_bound(size: int, banded: bool, count: int = 300) -> tuple[float, float]:
    """The pitch's RMS error in Hz and its bound, from starts 0.3 % off at random."""
    true = 183 / RATE * size
    starts = true * (1 + 0.003 * np.random.default_rng(1).standard_normal((count, 1)))
    options = FitOptions(order=2, banded=banded, white=True, iterations=30, loosening=0)
    frames = FrameModel(drawn_frames(size, count, 183 / RATE), starts, 0 * starts, options)
    frames.fit()
    bound = np.sqrt(np.mean([pitch_bounds(frames, frame)[0] ** 2 for frame in range(20)]))
    return float(np.sqrt(np.mean((frames.pitches - true) ** 2)) * RATE / size), bound * RATE / size


def exact_bound(size: int) -> float:
    """The bound in Hz for the same signals in time, with no window and no approximation."""
    pitch, lags = 183 / RATE, np.subtract.outer(np.arange(size), np.arange(size))
    harmonics = np.arange(1, int(0.28 / pitch) + 1)
    turn = np.exp(1j * np.pi * harmonics * pitch / 0.3)
    powers, phases = (
        abs(1 - 0.9 * turn + 0.4 * turn**2) ** -2,
        np.outer(np.arange(size), 2 * np.pi * harmonics),
    )
    covariance = (np.cos(phases * pitch) @ powers)[abs(lags)] + 0.01 * powers.sum() * np.eye(size)
    slope = (-phases * np.sin(phases * pitch) @ powers)[abs(lags)]
    return float(RATE / np.sqrt(fisher_information(covariance, [slope])[0, 0] / 2))


def bound(data: Path) -> None:
    """Signals drawn from the model, 183 Hz at 20 dB SNR, 300 frames a row"""
    rows = []
    for size in (256, 512, 1024, 2048):
        (banded, least), (diagonal, _) = (against_the_bound(size, each) for each in (True, False))
        over = [banded / least, banded / exact_bound(size), diagonal / exact_bound(size)]
        rows.append([size // 16, f"{banded:.4f}", *(20 * np.log10(over))])
    header = [
        "Frame (ms)",
        "Error (Hz)",
        "dB over the model's bound",
        "Over the exact one",
        "Diagonal, over it",
    ]
    common.table(header, rows)


def speed(data: Path) -> None:
    """Two voices at 16 kHz on two cores, tracking included"""
    sounds = common.dry_sounds(data / "speech", RATE)
    mixture = (sounds["F_1116"][: 10 * RATE] + sounds["M_196"][: 10 * RATE])[None]
    for repeats in (1, 4):
        samples = np.tile(mixture, repeats)
        seconds = common.best_time(lambda s=samples: common.stems(common.run(Clip(s, RATE))), 1)
        print(f"{10 * repeats} s: {10 * repeats / seconds:.1f} times real time")


if __name__ == "__main__":
    common.main(pairs, unheard, counts, bound, speed)
