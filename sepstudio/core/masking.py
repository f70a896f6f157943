"""Turning a user's function that returns time-frequency masks into a separation method.

A mistake in that function is reported with its file and line. The function is called for one
*tier* at a time: the bands of a transform that share their frame times. In shapes, N counts
sources, B bands and T frames.
"""

from __future__ import annotations

import contextlib
import dis
import inspect
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Method, Model, NoSettings, Problem
from sepstudio.dsp.base import Bins, Tier, block_length
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

MaskFunction = Callable[..., Any]
# A mask may stray this far outside 0 to 1, to allow for rounding.
_MASK_TOLERANCE = 1e-4
# A new model first tries the function on an excerpt of this length.
_TRIAL_SAMPLES = 2048
# An error's text is cut to this length.
_LONGEST_MESSAGE_CHARACTERS = 300


class CodeError(SepStudioError):
    """A mistake in the user's own code. The message begins with its file and line."""


def code_error(file: str, line: int | None, text: str) -> CodeError:
    """Return an error whose one-line message names the file and, if it is known, the line."""
    message = " ".join(text.split())[:_LONGEST_MESSAGE_CHARACTERS].rstrip(".")
    place = f"{Path(file).name}, line {line}" if line else Path(file).name
    return CodeError(f"{place}: {message}")


@contextlib.contextmanager
def errors_blamed_on(file: str, line: int | None = None) -> Iterator[None]:
    """Turn whatever the block raises into a `CodeError` at the last line of `file` that ran.

    If the traceback does not pass through that file, `line` is blamed.
    """
    try:
        yield
    except CodeError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((frame.lineno for frame in reversed(frames) if frame.filename == file), line)
        text = str(error)
        if isinstance(error, SyntaxError) and error.filename == file:
            line = error.lineno
            text = error.msg
        if not isinstance(error, SepStudioError):
            text = f"{type(error).__name__}: {text}" if text else type(error).__name__
        raise code_error(file, line, text) from error


def _return_line(code: CodeType) -> int | None:
    """Return the line of a function's only `return`, or else the function's first line."""
    lines = {
        instruction.positions.lineno
        for instruction in dis.get_instructions(code)
        if instruction.opname.startswith("RETURN_") and instruction.positions
    }
    return lines.pop() if len(lines) == 1 else code.co_firstlineno


class Masker:
    """A wrapper that calls the user's mask function, and checks what it returns."""

    def __init__(self, function: MaskFunction) -> None:
        undecorated = inspect.unwrap(function)
        if not inspect.isfunction(undecorated):
            raise SepStudioError("@mask_method must stand above a function")
        self._function = function
        self._name = undecorated.__name__
        self._line = _return_line(undecorated.__code__)
        self.file = undecorated.__code__.co_filename
        signature = inspect.signature(function)
        further_parameters = list(signature.parameters)[3:]
        self.extras = [name for name in ("rate", "times") if name in further_parameters]
        """The optional arguments that the function takes, after the three that all get."""
        try:
            signature.bind(None, None, None, **dict.fromkeys(self.extras))
        except TypeError:
            raise SepStudioError(
                f"{self._name} must take (coefficients, frequencies, sources), and may also take "
                "rate and times"
            ) from None

    def masks(self, tier: Tier, problem: Problem) -> np.ndarray:
        """Return the masks (N, B, T) for a tier (2, B, T).

        The user's function gets copies of the arrays, so it may change them.
        """
        rate = problem.clip.rate
        sources = list(sources_of(problem.stems))
        offered = {"rate": rate, "times": tier.times / rate}
        extras = {name: offered[name] for name in self.extras}
        frequencies = problem.transform.frequencies[tier.bands].copy()
        with errors_blamed_on(self.file, self._line), np.errstate(all="ignore"):
            masks = self._function(tier.values.copy(), frequencies, sources, **extras)
            if masks is None:
                raise SepStudioError(f"{self._name} returned nothing; it must return the masks")
            return self._validate(np.asarray(masks), tier.values, len(problem.stems))

    def _validate(self, masks: np.ndarray, values: Bins, count: int) -> np.ndarray:
        """Return the masks as booleans or float32, or raise an error that says what is wrong."""
        returned = f"{self._name} returned"
        shape = (count, *values.shape[1:])
        if masks.shape != shape:
            raise SepStudioError(
                f"{returned} the shape {masks.shape}, and masks must be (sources, bands, frames), "
                f"here {shape}"
            )
        if masks.dtype.kind not in "biuf":
            raise SepStudioError(f"{returned} {masks.dtype}, and masks must be boolean or 0 to 1")
        if masks.dtype.kind == "b":
            return masks
        masks = masks.astype(np.float32)
        if not np.isfinite(masks).all():  # In silence 0 / 0 is natural, and no mask matters.
            masks[:, (np.abs(values) ** 2).sum(axis=0) < np.finfo(np.float32).tiny] = 0
        if not np.isfinite(masks).all():
            raise SepStudioError(f"{returned} NaN or infinity; look for a division by zero")
        if masks.min() < -_MASK_TOLERANCE or masks.max() > 1 + _MASK_TOLERANCE:
            raise SepStudioError(
                f"{returned} values from {masks.min():.3g} to {masks.max():.3g}, and masks must "
                "lie from 0 to 1"
            )
        return masks


class MaskModel(Model):
    """A model that transforms a span, multiplies both channels by each mask, and inverts."""

    as_given = True

    def __init__(self, masker: Masker, problem: Problem) -> None:
        """Try the function on an excerpt, so that most mistakes show before anything is played."""
        self.stems = problem.stems
        self.block = block_length(problem.transform)
        self.transform = problem.transform
        self._masker = masker
        self._problem = problem
        start = problem.clip.length // 2
        stop = min(start + _TRIAL_SAMPLES, problem.clip.length)
        tiers = problem.transform.analyse(problem.clip.samples, start, stop).tiers
        totals = [masker.masks(tier, problem).sum(axis=0) for tier in tiers]
        if any((total > 1.01).mean() > 0.05 for total in totals):
            self.cautions = (
                "The masks add up to more than 1, so the stems repeat each other's sound, and the "
                "residual holds the excess upside down.",
            )

    def render(self, start: int, stop: int) -> Samples:
        transform = self._problem.transform
        mixture = transform.analyse(self._problem.clip.samples, start, stop)
        return transform.synthesise(mixture.map(self.divide))

    def divide(self, tier: Tier) -> Bins:
        """Return the sources' images (N, 2, B, T) for a tier of the mixture (2, B, T)."""
        return self._masker.masks(tier, self._problem)[:, None] * tier.values


def masking_method(name: str, function: MaskFunction, origin: str) -> Method:
    """Return a live method that separates by position, with the masks that `function` makes.

    The first line of the function's docstring becomes the method's summary.
    """
    masker = Masker(function)

    def fit(problem: Problem, settings: NoSettings, progress: Progress) -> Model:
        return MaskModel(masker, problem)

    summary = (inspect.getdoc(function) or "").partition("\n")[0]
    return Method(
        name,
        name,
        summary or f"Your own masks, from {Path(masker.file).name}.",
        NoSettings,
        fit,
        PositionCue,
        live=True,
        pace=0.1,
        follows_paths="times" in masker.extras,
        origin=origin,
        paper=Path(masker.file).name,
    )
