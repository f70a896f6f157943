"""A user's function that returns masks, as a method. Its mistakes are told with their line."""

from __future__ import annotations

import contextlib
import dis
import inspect
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Method, Model, NoSettings, Problem
from sepstudio.dsp.base import Bins, Tier, block_length
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

MaskFunction = Callable[..., Any]
_ROUNDING = 1e-4
_TRIAL_SAMPLES = 2048
_LONGEST_MESSAGE = 300


class CodeError(SepStudioError):
    """A mistake in the user's own code. The message begins with its file and line."""


def mistake(file: str, line: int | None, text: str) -> CodeError:
    """The error for a place in a file, in one line."""
    words = " ".join(text.split())[:_LONGEST_MESSAGE].rstrip(".")
    return CodeError(f"{Path(file).name}{f', line {line}' if line else ''}: {words}")


@contextlib.contextmanager
def blamed_on(file: str, line: int | None = None) -> Iterator[None]:
    """What the block raises becomes a `CodeError`, at the last line of `file` that ran."""
    try:
        yield
    except CodeError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = next((each.lineno for each in reversed(frames) if each.filename == file), line)
        text = str(error)
        if isinstance(error, SyntaxError) and error.filename == file:
            line, text = error.lineno, error.msg
        if not isinstance(error, SepStudioError):
            text = ": ".join(filter(None, (type(error).__name__, text)))
        raise mistake(file, line, text) from error


class Masker:
    """Calls the function, and checks what it returns."""

    def __init__(self, function: MaskFunction) -> None:
        if not inspect.isfunction(plain := inspect.unwrap(function)):
            raise SepStudioError("@mask_method must stand above a function")
        self._function, code = function, plain.__code__
        self.file, self._name = code.co_filename, plain.__name__
        steps = (s for s in dis.get_instructions(code) if s.opname.startswith("RETURN_"))
        ends = {step.positions.lineno for step in steps if step.positions}
        self._line = ends.pop() if len(ends) == 1 else code.co_firstlineno
        signature = inspect.signature(function)
        self.extras = [key for key in ("rate", "times") if key in [*signature.parameters][3:]]
        """What it asks for beyond the three arguments that all get."""
        try:
            signature.bind(None, None, None, **dict.fromkeys(self.extras))
        except TypeError:
            raise SepStudioError(
                f"{self._name} must take (coefficients, frequencies, sources), and may also take "
                "rate and times"
            ) from None

    def masks(self, tier: Tier, problem: Problem) -> np.ndarray:
        """For a tier (2, B, T), shape (N, B, T). The function gets copies, which it may change."""
        rate, sources = problem.clip.rate, list(sources_of(problem.stems))
        extras = {"rate": rate, "times": tier.times / rate}
        frequencies = problem.transform.frequencies[tier.bands].copy()
        with blamed_on(self.file, self._line), np.errstate(all="ignore"):
            given = self._function(
                tier.values.copy(), frequencies, sources, **{k: extras[k] for k in self.extras}
            )
            if given is None:
                raise SepStudioError(f"{self._name} returned nothing; it must return the masks")
            return self._checked(np.asarray(given), tier.values, len(problem.stems))

    def _checked(self, masks: np.ndarray, values: Bins, count: int) -> np.ndarray:
        returned, shape = f"{self._name} returned", (count, *values.shape[1:])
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
        if masks.min() < -_ROUNDING or masks.max() > 1 + _ROUNDING:
            raise SepStudioError(
                f"{returned} values from {masks.min():.3g} to {masks.max():.3g}, and masks must "
                "lie from 0 to 1"
            )
        return masks


class MaskModel(Model):
    """Analyses a span, multiplies both channels by each mask, and inverts."""

    as_given = True

    def __init__(self, masker: Masker, problem: Problem) -> None:
        """A moment is tried at once, so that most mistakes show before anything is played."""
        self.stems, self.block = problem.stems, block_length(problem.transform)
        self._masker, self._problem, self.transform = masker, problem, problem.transform
        start = problem.clip.length // 2
        stop = min(start + _TRIAL_SAMPLES, problem.clip.length)
        tiers = problem.transform.analyse(problem.clip.samples, start, stop).tiers
        sums = [masker.masks(tier, problem).sum(axis=0) for tier in tiers]
        if any((each > 1.01).mean() > 0.05 for each in sums):
            self.cautions = (
                "The masks add up to more than 1, so the stems repeat each other's sound, and the "
                "residual holds the excess upside down.",
            )

    def render(self, start: int, stop: int) -> Samples:
        transform = self._problem.transform
        mixture = transform.analyse(self._problem.clip.samples, start, stop)
        return transform.synthesise(mixture.map(self.divide))

    def divide(self, tier: Tier) -> Bins:
        """The sources' images (N, 2, B, T) of a tier (2, B, T)."""
        return self._masker.masks(tier, self._problem)[:, None] * tier.values


def masking_method(name: str, function: MaskFunction, origin: str) -> Method:
    """A live method that goes by position. The first line of its docstring is its summary."""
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
        follows_paths="times" in masker.extras,
        origin=origin,
        paper=Path(masker.file).name,
    )
