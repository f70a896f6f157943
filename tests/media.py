"""Files in any container and codec that FFmpeg can write, with the faults that real ones have."""

from dataclasses import dataclass, field
from fractions import Fraction

import av
import numpy as np
import pytest
import scipy

RATE = 48000
_STEP = 960


@dataclass
class Track:
    samples: np.ndarray
    codec: str
    rate: int = RATE
    layout: str = ""
    bit_rate: int = 0
    start: float = 0.0
    gap: tuple[float, float] = (0.0, 0.0)
    """Packets that begin between these seconds are lost."""
    default: bool = False
    tags: dict = field(default_factory=dict)


def write(path, *tracks, picture=0.0, tags=None, **options):
    """`picture` is the length of a video track in seconds. `options` are the container's."""
    with av.open(str(path), "w", options=options) as media:
        media.metadata.update(tags or {})
        video = media.add_stream("mpeg4", 10, width=32, height=32) if picture else None
        streams = [_add(media, track) for track in tracks]
        media.start_encoding()
        packets = [p for s, track in zip(streams, tracks, strict=True) for p in _coded(s, track)]
        if video is not None:
            for number in range(round(10 * picture)):
                frame = av.VideoFrame(32, 32, "yuv420p")
                frame.pts = number
                packets += video.encode(frame)
            packets += video.encode(None)
        media.mux(sorted(packets, key=_time))
    return path


def encode(path, samples, codec, rate=RATE, bit_rate=0, **options):
    return write(path, Track(samples, codec, rate, bit_rate=bit_rate), **options)


def join(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


def hiss(channels, seconds, seed=0, rate=RATE):
    """Noise under 3 kHz, which every codec keeps and which matches itself at one lag alone."""
    white = np.random.default_rng(seed).standard_normal((channels, round(seconds * rate)))
    low = scipy.signal.butter(6, 3000, fs=rate, output="sos")
    return (0.2 * scipy.signal.sosfilt(low, white)).astype(np.float32)


def found_at(clip, piece, channel=0):
    """The second at which a piece of sound stands in the clip."""
    match = scipy.signal.correlate(clip.samples[channel], piece, "valid")
    assert match.max() > 0.5 * piece @ piece, "it is not there"
    return int(match.argmax()) / clip.rate


def _add(media, track):
    if track.codec not in av.codecs_available:
        pytest.skip(f"this FFmpeg cannot write {track.codec}")
    layout = track.layout or ("mono", "stereo")[len(track.samples) - 1]
    stream = media.add_stream(track.codec, track.rate, layout=layout, options={"strict": "-2"})
    stream.codec_context.bit_rate = track.bit_rate or 96_000 * len(track.samples)
    stream.metadata.update(track.tags)
    if track.default:
        try:
            stream.disposition = 1
        except AttributeError:
            pytest.skip("this PyAV cannot mark a track as the default")
    return stream


def _coded(stream, track):
    packets = []
    for first in range(0, track.samples.shape[1], _STEP):
        block = np.ascontiguousarray(track.samples[:, first : first + _STEP].T).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(block, "flt", stream.layout.name)
        frame.sample_rate, frame.time_base = track.rate, Fraction(1, track.rate)
        frame.pts = first + round(track.start * track.rate)
        packets += stream.encode(frame)
    packets += stream.encode(None)
    return [packet for packet in packets if not track.gap[0] < _time(packet) < track.gap[1]]


def _time(packet):
    return np.inf if packet.dts is None else float(packet.dts * packet.time_base)
