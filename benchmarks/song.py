"""The song method on real songs: beside its peers, and with marks."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import auto, common, marks, peers, real, songs
from benchmarks.marker import Marker
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import likely_kind
from sepstudio.core.cues.role import ROLES
from sepstudio.core.tree import Split
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings


def _ours(clip: Clip, true: Samples) -> Samples:
    return common.stems(common.run(clip, "song"))


def _first_look(clip: Clip, true: Samples) -> Samples:
    return common.stems(common.run(clip, "song", song_network="off"))


def _with_marks(clip: Clip, true: Samples) -> Samples:
    fit, rows = common.run(clip, "song"), np.flatnonzero(true.std(axis=(1, 2)) > 1e-4)
    placed = Marker(true[rows], clip.rate).place(common.stems(fit)[rows], 10)
    return marks.refitted(clip, marks.marked(fit.split, [(rows[n], m) for n, m in placed]))


def _ideal(clip: Clip, true: Samples) -> Samples:
    stft = Stft(clip.rate, StftSettings())
    power = power_of(stft.analyse(true, 0, clip.length).tiers[0].values) + 1e-20
    mixture = stft.analyse(clip.samples, 0, clip.length)
    return stft.synthesise(mixture.map(lambda tier: power / power.sum(axis=0) * tier.values))


def _only(role: str, peer: Callable[[Clip], Samples], clip: Clip) -> Samples:
    stems = np.full((len(ROLES), *clip.samples.shape), np.nan)
    stems[ROLES.index(role)] = peer(clip)
    return stems


_WAYS: dict[str, Callable[[Clip, Samples], Samples]] = {
    "Song": _ours,
    "Song's first look alone": _first_look,
    "Song, ten marks": _with_marks,
    "Song, in mono": _ours,
    "librosa's nearest neighbours": lambda clip, _: _only("vocals", peers.foreground, clip),
    "librosa's HPSS": lambda clip, _: _only("drums", peers.percussive, clip),
    "Left minus right": lambda clip, _: _only("vocals", peers.middle, clip),
    "A quarter of the mixture": lambda clip, _: np.array([clip.samples / 4] * 4),
    "Ideal ratio mask": _ideal,
}


def scores(way: str, song: Path) -> np.ndarray:
    """For each role, and then for all but the vocals."""
    true, clip = songs.true_stems(song), read_clip(song / "mix.flac")
    if "mono" in way:
        true, clip = true.mean(1, keepdims=True), Clip(clip.samples.mean(0)[None], clip.rate)
    stems = _WAYS[way](clip, true)
    karaoke = songs.sdr(true[1:].sum(axis=0)[None], (clip.samples - stems[0])[None])
    return np.append(songs.sdr(true, stems), karaoke)


def _mean(values: np.ndarray) -> str:
    known = values[~np.isnan(values)]
    return f"{known.mean():.1f}" if len(known) else ""


def quality(data: Path) -> None:
    """SDR, mean over five songs; the last column is the range of the songs' own means"""

    def row(way: str, half: str) -> list[str]:
        found = np.array(common.on_all_cores(scores, [(way, s) for s in songs.half(data, half)]))
        cells, parts = list(map(_mean, found.T)), found[:, :-1]
        if not all(cells):
            return [way, half, *cells[:-1], "", cells[-1], ""]
        each, mean = np.nanmean(parts, axis=1), np.nanmean(parts, axis=0).mean()
        return [way, half, *cells[:-1], mean, cells[-1], f"{each.min():.1f} to {each.max():.1f}"]

    header = ["", "Half", *map(str.capitalize, ROLES), "Mean", "Karaoke", "Songs"]
    common.table(header, (row(way, half) for way in _WAYS for half in reversed(songs.HALVES)))


def learning(data: Path) -> None:
    """What ten marks gain on the songs that tuned nothing, in dB"""
    rows = []
    for song in sorted((data / "songs").iterdir())[1::2]:
        parts = [read_clip(song / f"{role}.flac") for role in ROLES]
        true = np.array([part.samples for part in parts])
        clip = Clip(true.sum(axis=0), parts[0].rate)
        fit, user = common.run(clip, "song"), Marker(true, clip.rate)
        plain = common.stems(fit)
        placed = user.place(plain, 10)
        split = marks.marked(fit.split, placed)
        taught = marks.refitted(clip, split)
        gains = [user.sdr(each) - user.sdr(plain) for each in (marks.heard(split, fit), taught)]
        rows.append([song.name, *gains, user.sdr(taught, placed) - user.sdr(plain, placed)])
    common.table(["Song", "Obeyed", "Refitted", "Outside the marks"], rows)


def _vocal_level(song: Path) -> float:
    """With its singer, if it has one, left out."""
    clip = Clip(songs.true_stems(song)[1:].sum(axis=0), songs.RATE)
    return float(10 * np.log10(_ours(clip, clip.samples)[0].var() / clip.samples.var() + 1e-12))


def no_singer(data: Path) -> None:
    """The vocal stem's level in dB against the mixture; -120 is silence"""
    common.table(
        ["Music", "Half", "Levels"],
        (
            [
                title,
                half,
                ", ".join(f"{_vocal_level(s):.0f}" for s in songs.half(data, half, folder)),
            ]
            for folder, title in (
                ("instrumentals", "Instrumentals"),
                ("songs", "Songs less vocals"),
            )
            for half in songs.HALVES
        ),
    )


def _taken_for(clip: Clip) -> str:
    return likely_kind(clip, Split()).recording_kind or "sources"


def _remixes(song: Path) -> list[Clip]:
    """Return a song as it is, in mono, in halves, with a louder singer, and with fewer parts."""
    true = songs.true_stems(song)
    whole = true.sum(axis=0)
    mixes = [whole, whole.mean(axis=0)[None], *np.array_split(whole, 2, axis=1)]
    if true[0].std() > 1e-3:
        mixes += [whole + true[0], whole - true[1], true[0] + true[3]]
    return [Clip(np.ascontiguousarray(mix), songs.RATE) for mix in mixes]


def heard(data: Path) -> None:
    """What Auto takes recordings for. Its regressions were fitted on none of these"""
    index = real.index_of(data)[1::2]

    def real_rows(kind: str) -> list[Clip]:
        return [read_clip(data / "real" / row["file"]) for row in index if row["kind"] == kind]

    def mixtures(*scenes: str) -> list[Clip]:
        made = (auto.images(data, scene, number) for scene in scenes for number in range(6))
        return [Clip(images.sum(axis=0), auto.RATE) for images in made]

    folders = [*songs.half(data, "other"), *songs.half(data, "other", "instrumentals")]
    solos = sorted(p for p in (data / "instruments").iterdir() if p.suffix != ".txt")[1::2]
    groups = {
        "Songs and instrumentals, mixed in several ways": [c for f in folders for c in _remixes(f)],
        "Real songs": real_rows("song"),
        "Real podcasts": real_rows("speech over music"),
        "Panned music": mixtures("Music, panned", "Music, quiet middle"),
        "Music in a simulated room": mixtures("Music, simulated room"),
        "SiSEC": [read_clip(path) for path in sorted((data / "sisec").glob("*/mix.wav"))],
        "Solo instruments": list(map(read_clip, solos)),
    }
    kinds = ("music", "speech", "sources")

    def row(title: str) -> list[str]:
        found = list(map(_taken_for, groups[title]))
        return [title, *(str(found.count(kind)) for kind in kinds)]

    common.table(["Recordings", "A song", "A conversation", "A few sources"], map(row, groups))


def karaoke(data: Path) -> None:
    """The vocals' mean SDR on amateur singers. The odd rows guided the second look"""

    def row(title: str, rows: list[dict[str, str]]) -> list[object]:
        paths = [data / "real" / row["file"] for row in rows if row["true parts"] == "vocals"]
        cases = [[(path, network) for path in paths] for network in ("on", "off")]
        return [title, *(np.mean(common.on_all_cores(_vocals, each)) for each in cases)]

    index = real.index_of(data)
    halves = {"Even rows": index[::2], "Odd rows": index[1::2], "All": index}
    common.table(["", "Song", "Its first look alone"], (row(*each) for each in halves.items()))


def _vocals(path: Path, network: str) -> float:
    true = read_clip(path.with_suffix(".vocals.flac")).samples
    stems = common.stems(common.run(read_clip(path), "song", song_network=network))
    return float(songs.sdr(true[None], stems[:1])[0])


if __name__ == "__main__":
    common.main(quality, karaoke, learning, no_singer, heard)
