"""Paths and ranges: how well Auto follows a source, and what a range does for a bass."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import auto, common, songs
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.position import sources_of, stems_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.features.position import Position, Source
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.lab.mixing import place
from sepstudio.progress import Progress

_CASES = 8
Random = np.random.Generator
Motion = Callable[[Random, np.ndarray], np.ndarray]


def _swing(random: Random, seconds: np.ndarray, periods: tuple[int, int] = (6, 14)) -> np.ndarray:
    turns = seconds / random.uniform(*periods) + random.uniform()
    return 45 + random.uniform(30, 40) * np.sin(2 * np.pi * turns)


def _fast(random: Random, seconds: np.ndarray) -> np.ndarray:
    return _swing(random, seconds, (3, 5))


def _sweep(random: Random, seconds: np.ndarray) -> np.ndarray:
    ends = random.permutation([random.uniform(3, 20), random.uniform(70, 87)])
    return np.interp(seconds, seconds[[0, -1]], ends)


def _walk(random: Random, seconds: np.ndarray) -> np.ndarray:
    """It stands, crosses over and stands again."""
    return np.interp(seconds, seconds[-1] * np.array([0.3, 0.7]), _sweep(random, seconds)[[0, -1]])


@dataclass(frozen=True)
class _Kind:
    motions: tuple[Motion, ...] = (_swing,)
    still: int = 2
    sounds: str = "speech"
    rate: int = 16000
    seconds: int = 10


_KINDS = {
    "A voice swings, in 6 to 14 s": _Kind(),
    "In 3 to 5 s": _Kind((_fast,)),
    "It sweeps one way": _Kind((_sweep,)),
    "It stands, crosses and stands": _Kind((_walk,)),
    "At 44.1 kHz": _Kind(rate=44100),
    "For 90 s": _Kind(seconds=90),
    "Instruments": _Kind(sounds="instruments", rate=44100),
    "Beside one still voice": _Kind(still=1),
    "Two move, one stays": _Kind((_swing, _sweep), 1),
}


def mixed(data: Path, title: str, index: int, half: int) -> tuple[Samples, list[Source]]:
    """True images and sources. The sounds of half 0 served for tuning."""
    kind, random = _KINDS[title], np.random.default_rng([index, half, *title.encode()])
    sounds = list(common.dry_sounds(data / kind.sounds, kind.rate).values())[half::2]
    seconds = np.arange(kind.seconds * kind.rate) / kind.rate
    angles = [0 * seconds + at for at in common.spread(random, kind.still, 10, 80, 25)]
    angles += [motion(random, seconds) for motion in kind.motions]
    dry = common.excerpts(random, sounds, len(angles), len(seconds))
    turns, often = np.radians(angles), slice(None, None, kind.rate // 20)
    images = np.stack([np.cos(turns), np.sin(turns)], axis=1) * np.array(dry)[:, None]
    paths = (tuple(zip(seconds[often], a[often], strict=True)) * bool(np.ptp(a)) for a in angles)
    sources = [Source(angles[n][0], number=n + 1, path=path) for n, path in enumerate(paths)]
    return images.astype(np.float32), sources


def _trial(data: Path, title: str, index: int, half: int) -> list[float]:
    true, sources = mixed(data, title, index, half)
    clip = Clip(true.sum(axis=0), _KINDS[title].rate)
    fit = common.run(clip)
    paths = [source.path for source in sources_of(fit.split.stems) if source.path]
    right = len(fit.split.stems) == len(true) and len(paths) == len(_KINDS[title].motions)
    told = fit_clip(clip, Split(Settings("local-gaussian"), stems_of(sources)), Progress())
    points = sum(map(len, paths)) / max(len(paths), 1)
    return [right, points, common.mean_sdr(true, fit), common.mean_sdr(true, told)]


def _table(data: Path, half: int) -> None:
    def row(title: str) -> list[object]:
        cases = [(data, title, index, half) for index in range(_CASES)]
        right, points, *scores = np.transpose(common.on_all_cores(_trial, cases))
        counts = [f"{right.sum():.0f} of {_CASES}", f"{np.median(points):.0f}"]
        return [title, *counts, *map(common.summary, scores)]

    common.table(["Mixtures", "Count right", "Points", "Auto", "True paths"], map(row, _KINDS))


def tuning(data: Path) -> None:
    """The sounds that served for tuning: mean SDR (range)"""
    _table(data, 0)


def unseen(data: Path) -> None:
    """Other sounds: mean SDR (range)"""
    _table(data, 1)


def still_clips(data: Path) -> Iterator[tuple[str, str, Clip]]:
    """A group, a name and a stereo clip, for all in which no source is known to move."""
    for scene in auto.SCENES:
        for index in range(6):
            clip = Clip(auto.images(data, scene, index).sum(axis=0), auto.RATE)
            yield "Simulated mixtures", f"{scene} {index}", clip
    for group, pattern in (
        ("SiSEC", "sisec/*/mix.wav"),
        ("Songs", "song*/**/mix.*"),
        ("Songs", "instrumentals/*/mix.*"),
        ("Other recordings", "recordings/*"),
        ("Other recordings", "noise/*"),
        ("Other recordings", "instruments/*"),
        ("Other recordings", "real/*/*"),
    ):
        for path in sorted(data.glob(pattern)):
            if path.suffix in (".wav", ".flac", ".ogg", ".opus", ".mp3"):
                clip = read_clip(path).stereo()
                if not why_not_stereo(clip):
                    yield group, str(path.relative_to(data)), clip


def crowded_clips(data: Path) -> Iterator[tuple[str, str, Clip]]:
    """As `still_clips`, but mixtures of two to seven sources that no tuning saw."""
    for index in range(80):
        random, folder = np.random.default_rng([26, index]), ("speech", "instruments")[index % 2]
        count, length = 2 + index // 2 % 6, int(random.uniform(3, 15) * auto.RATE)
        sounds = list(common.dry_sounds(data / folder, auto.RATE).values())
        dry = np.array(common.excerpts(random, sounds, count, length))
        dry *= 10 ** random.uniform(-0.5, 0, (count, 1))
        if index % 5 == 0:  # They take turns.
            dry *= np.arange(count)[:, None] == np.arange(length) // auto.RATE % count
        angles = common.spread(random, count, 0, 90, 5)
        mixture = place(list(dry), [Position(angle) for angle in angles]).sum(axis=0)
        yield "Panned, 2 to 7 sources", str(index), Clip(mixture, auto.RATE)


def still(data: Path) -> None:
    """Stereo recordings in which nothing moves, analysed by position"""
    groups: dict[str, list[str]] = {}
    for group, name, clip in itertools.chain(still_clips(data), crowded_clips(data)):
        found = analyse(clip, Split(Settings("local-gaussian")), Progress())
        groups.setdefault(group, []).append(name * any(s.path for s in sources_of(found.stems)))
    rows = (
        [g, len(names), ", ".join(filter(None, names)) or "none"] for g, names in groups.items()
    )
    common.table(["Recordings", "Number", "Given a path"], rows)


def _range_trial(song: Path, parts: list[int]) -> list[float]:
    true, scores = songs.true_stems(song), []
    clip = Clip(true[parts].sum(axis=0), songs.RATE)
    for frequencies in (None, (0, 200)):
        sources = [Source(45, number=1), Source(45, number=2, frequencies=frequencies)]
        sources += [Source(10, number=3), Source(80, number=4)] * (len(parts) > 2)
        fit = fit_clip(clip, Split(Settings("duet"), stems_of(sources)), Progress())
        scores += list(songs.sdr(true[[0, 2]], common.stems(fit)[:2]))
    return scores


def ranges(data: Path) -> None:
    """Two markers in the centre of each song that has a bass, by DUET: mean SDR"""
    every = sorted((data / "songs").iterdir())
    rows = []
    for title, parts in (("Vocals and bass", [0, 2]), ("The whole song", [0, 1, 2, 3])):
        scores = np.array([_range_trial(song, parts) for song in every])
        rows.append([title, *scores[np.isfinite(scores).all(axis=1)].mean(axis=0)])
    common.table(["Mixture", "Vocals", "Bass", "Vocals, with a range", "Bass, below 200 Hz"], rows)


if __name__ == "__main__":
    common.main(tuning, unseen, still, ranges)
