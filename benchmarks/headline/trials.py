"""The measurements behind the headline scores, each on one case of a fuller benchmark."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks import (
    auto,
    common,
    conversation,
    duet,
    known_filters,
    live,
    marks,
    pitch,
    real,
    rooms,
    song,
    speakers,
)
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.lab.scoring import score_dry

_RATE = 16000


def _sdr(images: Samples, method: str, count: int | None = None, **settings: object) -> float:
    """The mean SDR in dB of a method that hears only the sum of the images."""
    mixture = Clip(images.sum(axis=0), _RATE)
    return common.mean_sdr(images, common.run(mixture, method, count, **settings))


def duet_on_three_speakers(data: Path, seed: int) -> float:
    return _sdr(duet.speakers(data, seed, 3)[1], "duet")


def shortest_path(data: Path, index: int) -> float:
    return _sdr(auto.images(data, "Speech, panned", index), "shortest-path", 3)


def under_auto(scene: str, data: Path, index: int) -> float:
    return _sdr(auto.images(data, scene, index), "auto")


def streamed(data: Path, name: str) -> float:
    return live.live_sdr(common.sisec(data, name)[1])


def in_duongs_room(method: str, data: Path, seed: int) -> float:
    return _sdr(rooms.duong_images(data, seed), method, 3, preset="paper")


def with_filters(method: str, t60: float | None, seconds: int, data: Path, seed: int) -> float:
    """The dry sources' SDR. With no `t60` the room is the measured one."""
    clip, true, filters = known_filters.case(data, seed, 3, t60, seconds)
    return score_dry(true, known_filters.dry_sources(clip, filters, method, {})).mean["sdr"]


def two_pitches(data: Path, voices: tuple[Samples, Samples]) -> float:
    return _sdr(pitch.at_equal_level(voices), "pitch", 2)


def guided(data: Path, sounds: tuple[Samples, Samples]) -> float:
    return marks.guide(marks.scene(*sounds))[0]


def song_stems(data: Path, folder: Path) -> np.ndarray:
    """The SDR of each role, which is NaN where the song has none."""
    return song.scores("Song", folder)[:-1]


def karaoke(data: Path, folder: Path) -> float:
    return song.scores("Song", folder)[-1]


def taking_turns(scene: str, data: Path, seed: int) -> float:
    return conversation.scene_trial(data, scene, seed)[0]


def call(data: Path, name: str) -> float:
    path = data / "real" / "calls" / f"{name}.flac"
    return common.mean_sdr(speakers.call_sides(path), common.run(read_clip(path)))


def people_found(data: Path, meeting: Path) -> int:
    return len(speakers.turns_of(common.run(read_clip(meeting))))


def kind_is_right(data: Path, row: dict[str, str]) -> bool:
    fit = common.run(read_clip(data / "real" / row["file"], pair=None))
    return real.taken_for(fit) == real.KINDS[row["kind"]]
