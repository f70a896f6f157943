import numpy as np
import pytest
import soundfile

from sepstudio.editing import sketching
from sepstudio.progress import Progress

RATE = 16000


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3"])
def test_a_sketch_shows_each_tone_at_its_time(tmp_path, monkeypatch, suffix):
    tones = np.sin(2 * np.pi * np.outer([500, 3000], np.arange(2 * RATE) / RATE)).ravel()
    soundfile.write(path := tmp_path / f"tones.{suffix}", 0.5 * tones, RATE)
    assert sketching.sketch_of(path, Progress()) is None
    monkeypatch.setattr(sketching, "SHORTEST", RATE)
    monkeypatch.setattr(sketching, "_PATIENCE_SECONDS", np.inf)
    picture = sketching.sketch_of(path, Progress())
    loudest = picture.levels.argmax(axis=0), np.arange(picture.viewport.columns)
    hertz, seconds = picture.transform.frequencies[picture.bands[loudest]], picture.seconds[0]
    assert picture.viewport.stop == pytest.approx(4 * RATE, rel=0.05)
    assert hertz[seconds < 1.7] == pytest.approx(500, abs=30)
    assert hertz[(seconds > 2.3) & (seconds < 3.7)] == pytest.approx(3000, abs=30)


@pytest.mark.parametrize("content", [b"", b"RIFF and no more", b"no sound at all" * 99])
def test_what_cannot_be_sketched_is_left_for_reading_to_explain(tmp_path, content):
    (path := tmp_path / "bad.wav").write_bytes(content)
    assert sketching.sketch_of(path, Progress()) is None
