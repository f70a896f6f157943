import numpy as np
import pytest

from sepstudio.dsp.picture import Viewport, draw
from sepstudio.dsp.scales import LINEAR
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.progress import Progress


@pytest.mark.parametrize(("columns", "rows"), [(20, 16), (2000, 1600)])
def test_a_burst_is_drawn_at_its_place_and_level_at_any_size(columns, rows):
    time = np.arange(160_000) / 8000
    burst = (0.1 * np.sin(2 * np.pi * 1125 * time) * (abs(time - 12.5) < 0.2)).astype(np.float32)
    view = Viewport(0, 160_000, 0, 4000, LINEAR, columns, rows)
    picture = draw(np.stack([burst, burst]), Stft(8000, StftSettings()), view, None, Progress())
    row, column = np.unravel_index(picture.levels.argmax(), (rows, columns))
    assert (row + 0.5) * 4000 / rows == pytest.approx(1125, abs=6)
    assert (column + 0.5) * 20 / columns == pytest.approx(12.5, abs=0.2)
    assert picture.levels.max() == pytest.approx(-20, abs=0.1)


def test_a_draft_is_completed_from_a_sketch_or_an_earlier_picture_and_never_smeared(monkeypatch):
    monkeypatch.setattr("sepstudio.dsp.picture._PARTIAL_SECONDS", -1)
    monkeypatch.setattr("sepstudio.dsp.picture.SNIPPETS", 16)
    tones = np.sin(2 * np.pi * np.outer([1500, 500, 3500, 2500], np.arange(2**16) / 8000))
    samples, stft = tones.reshape(1, -1).astype(np.float32), Stft(8000, StftSettings(256))
    view, drafts = Viewport(0, 2**18, 0, 4000, LINEAR, 8, 4), []
    whole = draw(samples, stft, view, None, Progress(viewer=drafts.append))
    assert drafts[0].viewport.columns == 16 and len(drafts) > 2
    assert drafts[1].levels.argmax(axis=0)[[0, 3, 5, 7]].tolist() == [1, 0, 3, 2]
    drafts.clear()
    draw(samples, stft, view, None, Progress(viewer=drafts.append), behind=whole)
    assert np.array_equal(drafts[0].levels, whole.levels)
