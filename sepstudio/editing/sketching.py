"""A first picture of a long file, before it has been read."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np

from sepstudio.audio.decoding.sink import MOST_CHANNELS, MOST_SAMPLES, RATES
from sepstudio.audio.snippets import seeking
from sepstudio.dsp.picture import SNIPPET, Picture, Viewport, sketch, snippet_starts
from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

SHORTEST = 2**24
"""A file of fewer samples, six minutes at 44.1 kHz, is read whole before a sketch would help."""
_PATIENCE_SECONDS = 3.0
_ROWS = 320


def sketch_of(path: Path, progress: Progress) -> Picture | None:
    """Return a spectrogram made from a few moments of a long file.

    There is none for a file that is short, or in which seeking is slow or fails. If something is
    wrong with the file, reading it whole will say what.
    """
    snippets = []
    began = time.monotonic()
    try:
        with seeking(path) as file:
            if not (SHORTEST <= file.length <= MOST_SAMPLES and RATES[0] <= file.rate <= RATES[1]):
                return None
            for start in snippet_starts(0, file.length):
                progress.report(0.0)
                snippets.append(file.read(start, SNIPPET))
                is_slow = time.monotonic() - began > _PATIENCE_SECONDS
                if is_slow or len(snippets[-1]) > MOST_CHANNELS:
                    return None
    except SepStudioError:
        return None
    low = float(LOGARITHMIC.from_hz(0.0))
    high = float(LOGARITHMIC.from_hz(file.rate / 2))
    view = Viewport(0, file.length, low, high, LOGARITHMIC, len(snippets), _ROWS)
    sound = np.nan_to_num(np.hstack(snippets)).clip(-1e12, 1e12)
    return sketch(sound, Stft(file.rate, StftSettings(SNIPPET)), view, progress)
