"""Auto beside its peers: on SiSEC, which served for tuning, and on mixtures that did not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import common, peers, songs
from benchmarks.rooms import RATE, around
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.resampling import resampled
from sepstudio.audio.sofa import read_sofa
from sepstudio.core.cues.position import sources_of
from sepstudio.features.position import Position
from sepstudio.lab.mixing import convolve, place
from sepstudio.lab.room import Room, room_filters
from sepstudio.lab.scoring import matched_sdr

_CASES, _WINDOWS = 6, (1024, 2048, 4096)
_PEERS = {"FastMNMF2": peers.fastmnmf2, "cACGMM": peers.cacgmm}
# The best for each on SiSEC, as `windows` finds them: for panned mixtures, and for rooms.
_BEST_WINDOWS = {"FastMNMF2": (2048, 1024), "cACGMM": (2048, 2048)}
Random = np.random.Generator


def _speech(data: Path, random: Random, index: int) -> list[Samples]:
    readers = list(common.dry_sounds(data / "speech", RATE).values())[1::2]
    return common.excerpts(random, readers, 3, 8 * RATE)


def _music(data: Path, random: Random, index: int) -> list[Samples]:
    """The vocals, bass and other instruments of one song, which play together."""
    true = songs.true_stems(songs.half(data, "other")[index % 5])[[0, 2, 3]].mean(axis=1)
    return common.excerpts(random, resampled(true, songs.RATE, RATE), 3, 8 * RATE)


def _panned(data: Path, random: Random, dry: Sequence[Samples], delay: float = 0) -> Samples:
    angles = common.spread(random, 3, 10, 80, 15)
    return place(dry, [Position(angle, random.uniform(-delay, delay)) for angle in angles])


def _quiet_middle(data: Path, random: Random, dry: Sequence[Samples]) -> Samples:
    return _panned(data, random, [dry[0], dry[1] * 10**-0.8, dry[2]])


def _simulated(data: Path, random: Random, dry: Sequence[Samples]) -> Samples:
    room = Room(5, 4.2, 2.6, random.uniform(0.2, 0.3), random.choice([0.05, 0.2, 1.0]))
    places = around((2.4, 1.7), 1.2, common.spread(random, 3, -60, 60, 30))
    return convolve(dry, room_filters(room, (2.4, 1.7), places, RATE))


def _measured(data: Path, random: Random, dry: Sequence[Samples]) -> Samples:
    ring = read_sofa(next((data / "rooms").glob("*.sofa")))
    return convolve(dry, np.array(list(map(ring.nearest, common.spread(random, 3, -70, 70, 30)))))


SCENES: dict[str, tuple[Callable[..., list[Samples]], Callable[..., Samples]]] = {
    "Speech, panned": (_speech, _panned),
    "Music, panned": (_music, _panned),
    "Speech, quiet middle": (_speech, _quiet_middle),
    "Music, quiet middle": (_music, _quiet_middle),
    "Speech, delayed": (_speech, partial(_panned, delay=8)),
    "Speech, simulated room": (_speech, _simulated),
    "Speech, measured room": (_speech, _measured),
    "Music, simulated room": (_music, _simulated),
}


def images(data: Path, scene: str, index: int) -> Samples:
    if scene not in SCENES:
        return common.sisec(data, scene)[1]
    random, (sounds, mixing) = np.random.default_rng([18, index, *scene.encode()]), SCENES[scene]
    return mixing(data, random, sounds(data, random, index))


def _peer(name: str, true: Samples, window: int) -> float:
    """A peer that can be started from directions gets the markers that ours starts from."""
    clip = Clip(true.sum(axis=0), RATE)
    markers = sources_of(common.run(clip, "duet", len(true)).split.stems)
    start = {"markers": markers} if name == "cACGMM" and len(markers) == len(true) else {}
    return matched_sdr(true, _PEERS[name](clip, len(true), window, **start)).mean()


def _trial(data: Path, scene: str, index: int) -> list[float]:
    true = images(data, scene, index)
    clip, in_room = Clip(true.sum(axis=0), RATE), "room" in scene or "ms" in scene
    free, given = common.run(clip), common.run(clip, "auto", len(true))
    others = (_peer(name, true, _BEST_WINDOWS[name][in_room]) for name in _PEERS)
    counted = len(free.split.stems) == len(true)
    return [counted, common.mean_sdr(true, free), common.mean_sdr(true, given), *others]


def _sisec(data: Path) -> list[str]:
    return sorted((p.name for p in (data / "sisec").glob("dev*")), key=lambda n: "inst" in n)


def _window_trial(data: Path, name: str) -> list[list[float]]:
    return [[_peer(peer, images(data, name, 0), size) for size in _WINDOWS] for peer in _PEERS]


def windows(data: Path) -> None:
    """The peers' mean SDR on SiSEC, by window"""
    names = _sisec(data)
    found = np.array(common.on_all_cores(_window_trial, [(data, name) for name in names]))
    panned = np.array(["inst" in name for name in names])
    rows = (
        [peer, title, *found[chosen, row].mean(axis=0)]
        for row, peer in enumerate(_PEERS)
        for title, chosen in (("panned", panned), ("rooms", ~panned))
    )
    common.table(["Peer", "Mixtures", *_WINDOWS], rows)


_HEADER = ["Count right", "Auto", "Count given", *_PEERS]


def sisec(data: Path) -> None:
    """SiSEC, which served for tuning: SDR"""
    rows = common.on_all_cores(_trial, [(data, name, 0) for name in _sisec(data)])
    common.table(["Mixture", *_HEADER], ([n, *r] for n, r in zip(_sisec(data), rows, strict=True)))


def unseen(data: Path) -> None:
    """Mixtures of three sources that no tuning saw, six of each kind: mean SDR (range)"""

    def row(scene: str) -> list[str]:
        cases = [(data, scene, index) for index in range(_CASES)]
        counted, *scores = np.transpose(common.on_all_cores(_trial, cases))
        return [scene, f"{counted.sum():.0f} of {_CASES}", *map(common.summary, scores)]

    common.table(["Mixtures", *_HEADER], map(row, SCENES))


def _path_trial(data: Path, scene: str, index: int) -> list[float]:
    true = images(data, scene, index)
    run = partial(common.run, Clip(true.sum(axis=0), RATE), "shortest-path", len(true))
    return [common.mean_sdr(true, run(pairing=pairing)) for pairing in ("complex", "paper")]


def paths(data: Path) -> None:
    """Shortest path's two forms on the panned mixtures, count given: mean SDR (range)"""
    groups = {scene: [(scene, n) for n in range(_CASES)] for scene in list(SCENES)[:4]}
    groups["SiSEC"] = [(name, 0) for name in _sisec(data) if "inst" in name]

    def row(title: str) -> list[str]:
        found = common.on_all_cores(_path_trial, [(data, *case) for case in groups[title]])
        return [title, *map(common.summary, np.transpose(found))]

    common.table(["Mixtures", "One pair", "The paper's"], map(row, groups))


if __name__ == "__main__":
    common.main(windows, sisec, unseen, paths)
