"""What marks are worth: corrections of Auto's result, and the guided method."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from benchmarks import common, rooms
from benchmarks.marker import Marker, Placed
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.marks import Marks, with_marks
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import leaves
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.lab.mixing import convolve
from sepstudio.lab.room import Room, room_filters
from sepstudio.progress import Progress

RATE = 16000
_PLAYERS = ("cello-phrase", "sax-phrase", "singing-female", "solo-trumpet-06", "violin-B3")


def marked(split: Split, marks: Sequence[Placed]) -> Split:
    return split.with_stems(
        with_marks(stem, [mark for own, mark in marks if own == row])
        for row, stem in enumerate(split.stems)
    )


def heard(split: Split, fit: Fit) -> Samples:
    fit.rendering.store(Progress())
    return leaves(Tree({MIXTURE: split}), {MIXTURE: fit}).tracks.whole()[:-1]


def refitted(clip: Clip, split: Split) -> Samples:
    return heard(split, fit_clip(clip, split, Progress()))


def _correct(true: Samples) -> list[float]:
    clip = Clip(true.sum(axis=0), RATE)
    fit = common.run(clip, "auto", len(true))
    plain = common.stems(fit)
    orders = (true[list(order)] for order in itertools.permutations(range(len(true))))
    user = Marker(
        min(orders, key=lambda t: np.log(((t - plain) ** 2).sum(axis=(1, 2))).sum()), RATE
    )
    marks, before = user.place(plain, 10), user.sdr(plain)
    split = marked(fit.split, marks)
    taught = refitted(clip, split)
    row, slip = marks[0]  # The mark that mends most is turned into its opposite.
    wrong = marked(fit.split, [(row, replace(slip, negated=not slip.negated)), *marks[1:]])
    return [
        before,
        user.sdr(heard(split, fit)) - before,
        user.sdr(taught) - before,
        user.sdr(taught, marks) - user.sdr(plain, marks),
        user.sdr(refitted(clip, wrong)) - before,
    ]


def _level(sounds: Sequence[Samples]) -> list[Samples]:
    length = min(10 * RATE, *map(len, sounds))
    return [0.05 * sound[:length] / sound[:length].std() for sound in sounds]


def _song_stems(folder: Path, *names: str) -> list[Samples]:
    clips = (read_clip(folder / f"{name}.flac") for name in names)
    return [soxr.resample(clip.samples.mean(axis=0), clip.rate, RATE) for clip in clips]


def _in_a_room(sounds: Sequence[Samples], seed: int) -> Samples:
    angles = common.spread(np.random.default_rng([15, seed]), len(sounds), -60, 60, 30)
    places, room = rooms.around((2.4, 1.7), 1.2, angles), Room(5, 4.2, 2.6, 0.25, 0.05)
    return convolve(_level(sounds), room_filters(room, (2.4, 1.7), places, RATE))


def corrections(data: Path) -> None:
    """Ten marks on Auto's result, count given: SDR, and the gains in dB"""
    readers = common.dry_sounds(data / "speech", RATE)
    sexes = [[sound for name, sound in readers.items() if name[0] == sex] for sex in "FM"]
    others = [
        [max(image, key=np.std) for image in common.sisec(data, name)[1]]
        for name in ("dev1_female3_inst", "dev2_male4_inst")
    ]
    songs = sorted((data / "songs").iterdir())[1::2]

    def pairs(groups: list[list[Samples]], step: int) -> list[Samples]:
        chosen = (list(itertools.combinations(group, 2))[step - 1 :: step] for group in groups)
        return [np.array(_level(pair))[:, None] for pair in itertools.chain(*chosen)]

    groups = {
        "SiSEC's music in a room": [common.sisec(data, "dev1_nodrums_synthconv_250ms_5cm")[1]],
        "Three stems of a song in a room": [
            _in_a_room(_song_stems(song, "vocals", "bass", "other"), seed)
            for seed, song in enumerate(songs)
        ],
        "Same sex, mono: LibriSpeech": pairs(sexes, 2),
        "Same sex, mono: SiSEC": pairs(others, 1),
    }

    def row(title: str) -> list[object]:
        found = np.array(common.on_all_cores(_correct, [(true,) for true in groups[title]]))
        harmed = f"{(found[:, -1] < 0).sum()} (worst {found[:, -1].min():+.1f})"
        return [title, len(found), *found.mean(axis=0), harmed]

    header = [
        "Unmarked",
        "Obeyed",
        "Refitted",
        "Outside the marks",
        "One wrong",
        "Cases that then lose",
    ]
    common.table(["Mixtures", "Cases", *header], map(row, groups))


def scene(first: Samples, second: Samples) -> Samples:
    """Each is alone for a second. Then both go on together, at equal level, for up to 6 s."""
    sounds = []
    for sound in (first, second):
        power = np.convolve(sound**2, np.ones(400) / 400, "same")
        sounds.append(sound[np.argmax(power > 0.1 * power.mean()) :][: 7 * RATE])
    length = min(map(len, sounds))
    true = np.zeros((2, 1, length + RATE), np.float32)
    for row, sound in enumerate(sounds):
        own = 0.05 * sound[:length] / sound[RATE:length].std()
        true[row, 0, row * RATE : (row + 1) * RATE], true[row, 0, 2 * RATE :] = np.split(
            own, [RATE]
        )
    return true


def _two_octaves(sound: Samples) -> tuple[float, float]:
    """The loudest of a second of sound."""
    below, lows = np.cumsum(np.abs(np.fft.rfft(sound)) ** 2), np.arange(40, RATE // 8)
    low = float(lows[(below[4 * lows] - below[lows]).argmax()])
    return low, 4 * low


def guide(true: Samples) -> list[float]:
    """Marked where each is alone by spans, and by boxes; and where both sound by four boxes."""
    spans = [(row, Mark(Area.box(row, row + 1))) for row in (0, 1)]
    boxes = [
        (row, Mark(Area.box(row, row + 1, *_two_octaves(true[row, 0, row * RATE :][:RATE]))))
        for row in (0, 1)
    ]
    clip, both = Clip(true.sum(axis=0), RATE), true[..., 2 * RATE :]
    split, scores = Split(Settings("guided"), tuple(Stem(n, cues=(Marks(),)) for n in (1, 2))), []
    user = Marker(true, RATE)
    halves = np.concatenate(
        [true[..., : 2 * RATE], both.mean(axis=0, keepdims=True).repeat(2, 0)], -1
    )
    for marks in (spans, boxes, user.place(halves, 4)):
        error = refitted(clip, marked(split, marks))[..., 2 * RATE :] - both
        scores.append(np.mean(10 * np.log10((both**2).sum(axis=-1) / (error**2).sum(axis=-1))))
    return scores


def intruder(voice: Samples, sound: Samples) -> float:
    """A sound comes three times over a voice, at its level. Only its first time is marked."""
    true = np.zeros((2, 1, 9 * RATE), np.float32)
    true[1, 0] = _level([voice[: 9 * RATE]])[0]
    piece = scene(sound, sound)[0, 0, :RATE] * np.hanning(RATE) ** 0.2
    for second, gain in ((1, 1.0), (4, 0.7), (7, 1.2)):
        true[0, 0, second * RATE :][:RATE] = 0.05 * gain * piece / piece.std()
    mark = Mark(Area.box(1, 2, *_two_octaves(piece)))
    split = marked(Split(Settings("guided"), (Stem(1, cues=(Marks(),)),)), [(0, mark)])
    error = (refitted(Clip(true.sum(axis=0), RATE), split) - true[:1])[..., 3 * RATE :]
    return float(10 * np.log10((true[0, :, 3 * RATE :] ** 2).sum() / (error**2).sum()))


def _readers_and_players(data: Path) -> tuple[list[Samples], list[Samples]]:
    sounds = common.dry_sounds(data / "instruments", RATE)
    readers = list(common.dry_sounds(data / "speech", RATE).values())[1::2]
    return readers, [sounds[name] for name in _PLAYERS]


def guided_pairs(data: Path) -> dict[str, list[Sequence[Samples]]]:
    """The pairs of sounds on which Guided is reported, by their kind."""
    readers, players = _readers_and_players(data)
    songs = sorted((data / "songs").iterdir())[1::2]
    return {
        "Two instruments": list(itertools.combinations(players, 2)),
        "A reader and an instrument": list(itertools.product(readers, players))[::2],
        "A song's voice and its other instruments": [
            _song_stems(song, "vocals", "other") for song in songs
        ],
    }


def guided(data: Path) -> None:
    """Guided, mono, a second of each marked: SDR in dB where both sound"""
    groups = guided_pairs(data)

    def row(title: str) -> list[object]:
        found = np.array(common.on_all_cores(guide, [(scene(*pair),) for pair in groups[title]]))
        spans = f"{found[:, 0].mean():.1f} ({found[:, 0].min():.1f} to {found[:, 0].max():.1f})"
        return [title, len(found), spans, *found[:, 1:].mean(axis=0)]

    header = [
        "Mixtures",
        "Cases",
        "Time spans",
        "Boxes of two octaves",
        "Four boxes where both sound",
    ]
    common.table(header, map(row, groups))
    found = common.on_all_cores(intruder, zip(*_readers_and_players(data), strict=False))
    print(f"A sound marked once over a voice, where it comes again: {np.round(found, 1)} dB")


def speed(data: Path) -> None:
    """Three minutes of a stereo song at 44.1 kHz, fitted and rendered: seconds"""
    song = read_clip(data / "song" / "mix.wav")
    clip = Clip(np.tile(song.samples, 10), song.rate)
    marks = [(n % 2, Mark(Area.box(3 * n, 3 * n + 1, 200, 800))) for n in range(10)]
    found, blank = common.run(clip).split, tuple(Stem(n, cues=(Marks(),)) for n in (1, 2))
    splits = {
        "Auto": found,
        "Auto with ten marks": marked(found, marks),
        "Guided": marked(Split(Settings("guided"), blank), marks),
    }
    times = [common.best_time(partial(refitted, clip, split), 1) for split in splits.values()]
    common.table(list(splits), [times])


if __name__ == "__main__":
    common.main(corrections, guided, speed)
