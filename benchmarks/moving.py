"""Sources that move: how well Auto follows them, and whether it sees any where none are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import auto, common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.position import sources_of, stems_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.features.position import Source
from sepstudio.features.spatial_covariance import why_not_stereo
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


def still(data: Path) -> None:
    """Stereo recordings in which nothing moves, analysed by position"""
    groups: dict[str, list[str]] = {}
    for group, name, clip in still_clips(data):
        found = analyse(clip, Split(Settings("local-gaussian")), Progress())
        groups.setdefault(group, []).append(name * any(s.path for s in sources_of(found.stems)))
    rows = (
        [g, len(names), ", ".join(filter(None, names)) or "none"] for g, names in groups.items()
    )
    common.table(["Recordings", "Number", "Given a path"], rows)


if __name__ == "__main__":
    common.main(tuning, unseen, still)
