"""Demucs's network on ONNX Runtime. `training/demucs` writes its graph, and explains it."""

from __future__ import annotations

import concurrent.futures
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sepstudio.audio.clip import Samples, Span, excerpt
from sepstudio.errors import SepStudioError
from sepstudio.families.trained import spectrogram, waiting
from sepstudio.families.trained.configuration import matching_model
from sepstudio.families.trained.published import Published
from sepstudio.families.trained.weights_file import Shapes, read_metadata, read_weights
from sepstudio.features import networks
from sepstudio.progress import Progress

_SOUND_INPUTS = ("spectrogram", "waveform")
_MOST_THREADS = 8
# This is added to a deviation, so that silence is not divided by zero.
_EPSILON = 1e-5


class OnnxNetwork:
    """A `Network` whose weights are a safetensors file that fits one of our graphs."""

    rate = spectrogram.RATE
    channels = 2
    segment_length = spectrogram.SEGMENT_SAMPLES

    def __init__(self, path: Path) -> None:
        """Raises `OtherNetwork` if no graph fits, and `UnreadableWeights` for a damaged file."""
        model, self.sources = matching_model(read_metadata(path))
        self._session = open_graph(model)
        self._weights = read_weights(path, weight_shapes(self._session))

    def separate(self, around: Samples, span: Span, progress: Progress) -> Samples:
        """Return the stems of one segment, with the shape (sources, channels, last - first)."""
        first, last = span
        lead = (self.segment_length - (last - first)) // 2
        sound = excerpt(around, first - lead, first - lead + self.segment_length)
        progress.report(0)
        stems = self._stems(np.asarray(sound, np.float32), progress)
        progress.report(1)
        return stems[..., lead : lead + last - first]

    def _stems(self, sound: Samples, progress: Progress) -> Samples:
        """Each branch hears its input at a standard level, which its output is taken back from."""
        parts, parts_mean, parts_deviation = _standardised(spectrogram.analyse(sound))
        waveform, mean, deviation = _standardised(sound)
        spectrograms, waveforms = self._run({"spectrogram": parts, "waveform": waveform}, progress)
        stems: Samples = waveforms * deviation + mean
        for stem, own in zip(stems, spectrograms, strict=True):
            stem += spectrogram.synthesise(own * parts_deviation + parts_mean)
        return stems

    def _run(self, inputs: dict[str, NDArray[np.float32]], progress: Progress) -> Any:
        import onnxruntime  # type: ignore[import-untyped, import-not-found, unused-ignore]

        options = onnxruntime.RunOptions()

        def run() -> Any:
            try:
                return self._session.run(None, inputs | self._weights, options)
            except Exception as error:  # ONNX Runtime's errors have no narrower base class.
                if options.terminate:  # Nobody wants this error, and it would keep the session.
                    return None
                raise SepStudioError(f"ONNX Runtime cannot run Demucs: {error}") from error

        running = waiting.start(run, "demucs")
        try:
            return waiting.result_of(running, lambda: progress.silent().report(0))
        finally:
            options.terminate = True  # It then stops after the operation that it is in.
            concurrent.futures.wait([running])


def open_graph(model: Published) -> Any:
    """A session for the model's graph, on every core or on as many as OMP_NUM_THREADS says."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    threads = int(asked) if asked.isdecimal() else min(os.cpu_count() or 1, _MOST_THREADS)
    return networks.large_session(model.graph, "Demucs", threads)


def weight_shapes(session: Any) -> Shapes:
    """The name and shape of every weight that a graph needs."""
    inputs = session.get_inputs()
    return {each.name: tuple(each.shape) for each in inputs if each.name not in _SOUND_INPUTS}


def _standardised(values: NDArray[np.float32]) -> tuple[NDArray[np.float32], float, float]:
    """The values at a mean of 0 and a deviation of 1, and the mean and deviation that they had."""
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    return (values - mean) / (deviation + _EPSILON), mean, deviation
