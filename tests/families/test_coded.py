"""What a lossy codec adds is neither stereo nor a source."""

from dataclasses import replace

import numpy as np
import pytest
import scipy
import soxr

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import analyse
from sepstudio.core.cues.position import sources_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress
from tests import media
from tests.scenes import PANNED, RATE, noise, scene, voices

CODECS = [("mp3", "libmp3lame", 64), ("opus", "libopus", 48), ("m4a", "aac", 96)]


def coded(folder, samples, suffix, codec, kilobits):
    samples = soxr.resample(samples.T, RATE, media.RATE).T
    return read_clip(media.encode(folder / f"a.{suffix}", samples, codec, bit_rate=1000 * kilobits))


def angles(clip, method="auto"):
    return [
        source.angle
        for source in sources_of(analyse(clip, Split(Settings(method)), Progress()).stems)
    ]


@pytest.mark.parametrize("codec", [*CODECS, ("m4a", "aac", 48), ("ac3", "ac3", 128)], ids=str)
def test_a_mono_sound_in_a_stereo_file_is_mono(tmp_path, codec):
    assert why_not_stereo(coded(tmp_path, np.tile(0.5 * voices()[0], (2, 1)), *codec))


@pytest.mark.parametrize("gains", [(1, 0.3), (1, 0), (1, -1)])
def test_a_faint_high_sound_to_one_side_is_stereo(gains):
    low, high = (
        scipy.signal.sosfilt(scipy.signal.butter(12, hertz, kind, fs=RATE, output="sos"), sound)
        for hertz, kind, sound in ((500, "low", noise(RATE)), (5000, "high", noise(RATE, seed=1)))
    )
    samples = (low + 0.02 * np.outer(gains, high)).astype(np.float32)
    assert why_not_stereo(Clip(samples, RATE)) is None


@pytest.mark.parametrize("method", ["auto", "duet"])
@pytest.mark.parametrize("codec", CODECS, ids=str)
@pytest.mark.parametrize("wanted", [(20, 45, 72), (25, 56, 75)])
def test_the_count_survives_the_codec(tmp_path, wanted, codec, method):
    clip = coded(tmp_path, scene([(angle,) for angle in wanted], 5)[0].samples, *codec)
    assert angles(clip, method) == pytest.approx(wanted, abs=2.5)


def test_the_codec_does_make_a_false_peak(tmp_path):
    clip = coded(tmp_path, scene([(25,), (56,), (75,)], 5)[0].samples, *CODECS[0])
    assert len(angles(replace(clip, file=replace(clip.file, lossy_bit_rate=0)))) > 3


def test_only_a_lossy_file_has_a_lossy_bit_rate(tmp_path):
    samples = scene(PANNED)[0].samples
    assert coded(tmp_path, samples, *CODECS[0]).file.lossy_bit_rate == pytest.approx(32000, 0.05)
    for codec in ("alac", "flac", "pcm_s16le"):
        assert coded(tmp_path, samples, "mka", codec, 0).file.lossy_bit_rate == 0
