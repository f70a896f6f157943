"""Small videos."""

from fractions import Fraction

import av
import numpy as np
import pytest

from sepstudio.audio.clip import FileInfo
from sepstudio.audio.original import Original
from sepstudio.audio.writing import video_format
from tests.media import hiss
from tests.scenes import RATE


def film(path, sound, codecs=("mpeg4", "aac"), starts=(0, 0)):
    """With mono sound. The codecs and the starts, in seconds, are the picture's and the sound's."""
    with av.open(str(path), "w") as media:
        picture, track = media.add_stream(codecs[0], 25), media.add_stream(codecs[1], RATE)
        picture.width, picture.height, track.layout = 32, 32, "mono"
        for index, piece in enumerate(np.float32(sound).reshape(-1, 1, RATE // 25)):
            image = av.VideoFrame.from_ndarray(np.full((32, 32, 3), index % 250, np.uint8), "rgb24")
            image.pts, image.time_base = index + round(25 * starts[0]), Fraction(1, 25)
            frame = av.AudioFrame.from_ndarray(piece, "flt", "mono")
            frame.pts = index * piece.size + round(RATE * starts[1])
            frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
            media.mux([*picture.encode(image), *track.encode(frame)])
        media.mux([*picture.encode(), *track.encode()])
    return path


def video_of(path, track=None):
    """The format that gives the film at `path`, as it is now, new sound in one track."""
    return video_format([Original.of(path)], FileInfo(track=track))


def ffmpegs_loudness(path, track=0):
    """What its filter `ebur128` says at the end."""
    if not hasattr(av.AudioFrame, "metadata"):
        pytest.skip("this PyAV does not give a filter's readings")
    with av.open(str(path)) as media:
        graph = av.filter.Graph()
        source = graph.add_abuffer(template=media.streams.audio[track])
        graph.link_nodes(source, graph.add("ebur128", "metadata=1"), graph.add("abuffersink"))
        for frame in (*media.decode(audio=track), None):
            graph.push(frame)
        found = None
        with pytest.raises(EOFError):
            while True:
                found = graph.pull().metadata.get("lavfi.r128.I", found)
    return float(found)


def surround_sound():
    """A second of 5.1 at 48 kHz in the order of WAV, each channel at a level of its own."""
    sound = hiss(6, 1) * np.float32([0.2, 0.3, 0.5, 0, 0.8, 1])[:, None]
    sound[3] = 0.3 * np.sin(2 * np.pi * 60 / 48000 * np.arange(48000))
    return sound


def packets_of(path):
    """Those of the picture."""
    with av.open(str(path)) as media:
        return [bytes(packet) for packet in media.demux(video=0) if packet.size]
