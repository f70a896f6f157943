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
