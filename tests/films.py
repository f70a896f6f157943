"""Small videos."""

from fractions import Fraction

import av
import numpy as np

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


def packets_of(path):
    """Those of the picture."""
    with av.open(str(path)) as media:
        return [bytes(packet) for packet in media.demux(video=0) if packet.size]
