"""Writing files that meet a loudness target or do not clip, also after a lossy codec."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sepstudio.audio.clip import peak
from sepstudio.audio.decoding import ffmpeg
from sepstudio.audio.loudness import MARGIN, Gain, Meter, Reading, Target, amplified, measured
from sepstudio.audio.reading import viewing
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import Format, write_tracks
from sepstudio.progress import Progress

_ATTEMPTS = 3
# All in dB. Codecs raise the peaks, so the first attempt leaves them this much room.
_CODECS_ROOM = 0.5
_CLOSE_ENOUGH = 0.2
# The user is warned if the limiter took off more than this.
_HEAVY_LIMITING_DB = 9
# The user is warned if a file was turned up by more than this.
_HUGE_GAIN_DB = 35
# What would clip is turned down to this share of the format's ceiling.
_SAFE_SHARE = 0.99


@dataclass(frozen=True)
class Mastered:
    """What was done to one file, and how loud it came out."""

    gain: float
    limited: float
    """The most that the limiter took from that gain. Both are in dB."""
    loudness: float
    true_peak: float

    def meets(self, target: Target) -> bool:
        near = abs(self.loudness - target.loudness) <= _CLOSE_ENOUGH
        return self.loudness == -math.inf or (near and self.true_peak <= target.true_peak)

    def notes(self, name: str, target: Target) -> list[str]:
        """What the user should know, of the file with that name."""
        if self.loudness == -math.inf:
            return [f"{name} is silent, so it has no loudness to set."]
        reached = f"{self.loudness:.1f} LUFS and {self.true_peak:.1f} dBTP"
        doubts = {
            f"{name} misses the target: it has {reached}.": not self.meets(target),
            f"The peaks of {name} were limited by up to {self.limited:.0f} dB, which may be "
            "heard.": self.limited > _HEAVY_LIMITING_DB,
            f"{name} was turned up by {self.gain:.0f} dB, so it may hold little but noise.": (
                self.gain > _HUGE_GAIN_DB
            ),
        }
        return [note for note, holds in doubts.items() if holds]


def write_mastered(
    tracks: Tracks,
    paths: Sequence[Path],
    form: Format,
    target: Target,
    progress: Progress,
    tags: Sequence[Tags],
) -> tuple[list[str], list[Mastered]]:
    """`write_tracks`, with each track brought to the target.

    A lossy file is decoded and measured, and if it misses, written again with that made up for.
    """
    readings = measured(tracks, progress.part(0, 0.3), form.speakers)
    aims = [Target(target.loudness, target.true_peak - _CODECS_ROOM * form.lossy)] * len(paths)
    with_room = Target(target.loudness, target.true_peak - MARGIN / 2)
    rows, results, notes, done = list(range(len(paths))), dict[int, Mastered](), [], 0.3
    for _ in range(_ATTEMPTS if form.lossy else 1):
        stage = progress.part(done, done := (done + 1) / 2 if form.lossy else 1)
        gains = [readings[row].gain_for(aims[row]) for row in rows]
        louder = amplified(tracks.only([tracks.keys[row] for row in rows]), gains)
        own = [tags[row] for row in rows if tags]
        notes += write_tracks(louder, [paths[row] for row in rows], form, stage, own)
        for row, gain in zip(rows, gains, strict=True):
            found = readings[row].after(gain)
            if form.lossy:
                found = _decoded(paths[row], form, progress)
            results[row] = _result(gain, found)
            over = max(found.true_peak - target.true_peak + _CLOSE_ENOUGH, 0)
            short = target.loudness - found.loudness
            aims[row] = Target(aims[row].loudness + short, aims[row].true_peak - over)
        if not (rows := [row for row in rows if not results[row].meets(with_room)]):
            break
    return notes, list(results.values())


def write_unclipped(
    tracks: Tracks, paths: Sequence[Path], form: Format, progress: Progress, tags: Sequence[Tags]
) -> tuple[list[str], float]:
    """`write_tracks`, with one gain for all the tracks if any of them would clip.

    Gives the notes, and that gain in dB, which is 0 or less. A codec raises the peaks, so a
    lossy file that needed the gain is decoded, and all are written again if it still clips.
    """
    if form.ceiling == math.inf:
        return write_tracks(tracks, paths, form, progress, tags), 0.0
    top = max(peak(block) for _, block in tracks.blocks(progress.part(0, 0.3)))
    if top <= form.ceiling:
        return write_tracks(tracks, paths, form, progress.part(0.3, 1), tags), 0.0
    decibels = 20 * math.log10(_SAFE_SHARE * form.ceiling / top) - _CODECS_ROOM * form.lossy
    done = 0.3
    while True:
        stage = progress.part(done, done := (done + 1) / 2 if form.lossy else 1)
        quieter = amplified(tracks, [Gain(decibels)] * len(paths))
        notes = write_tracks(quieter, paths, form, stage, tags)
        if not form.lossy:
            return notes, decibels
        highest = max(_decoded(path, form, progress).true_peak for path in paths)
        if highest <= 0:
            return notes, decibels
        decibels -= highest + _CODECS_ROOM


def _result(gain: Gain, found: Reading) -> Mastered:
    return Mastered(gain.decibels, gain.limited, found.loudness, found.true_peak)


def _decoded(path: Path, form: Format, progress: Progress) -> Reading:
    """What a meter reads of the sound that was written to a file."""
    import av

    with viewing(path) as file, ffmpeg.open_media(file) as media:
        stream = media.streams.audio[form.video.sound_position if form.video else 0]
        speakers = ffmpeg.channel_names(stream) if form.speakers_for(stream.channels) else []
        meter = Meter(stream.rate, stream.channels, speakers)
        converter = av.AudioResampler("flt", frame_size=2**16)
        for frame in itertools.chain(media.decode(stream), [None]):
            progress.silent().report(0.0)
            if frame is not None:
                frame.pts = None
            for piece in converter.resample(frame):
                meter.add(piece.to_ndarray().reshape(piece.samples, -1).T.astype("f"))
        return meter.reading()
