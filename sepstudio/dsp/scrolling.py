"""The picture of a recording that grows, of which only the newest columns have to be drawn."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sepstudio.audio.clip import Sliceable
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.progress import Progress

# A picture reaches so far ahead of the view that the next is ready before the view gets there.
_SPARE_STRIDES = 3
# These are the arrays of a `Picture` that have a column for each of its own.
_ARRAYS = ("values", "bands", "centres", "levels")


def on_grid(view: Viewport, heard_samples: int, stride_samples: int) -> Viewport | None:
    """Return a viewport for as much of a view as has been heard, or None if that is nothing yet.

    Its columns lie on a grid that is fixed to the start of the recording, so later pictures can
    use them again. It changes only once in a stride, and reaches a little beyond the view.
    """
    column = math.ceil((view.stop - view.start) / view.columns)
    stride = column * math.ceil(stride_samples / column)
    strides = (view.stop - view.start) // stride + _SPARE_STRIDES + 2
    last = min(heard_samples // stride, view.stop // stride + _SPARE_STRIDES)
    first = max(0, last - strides)
    if last <= first:
        return None
    start, stop = first * stride, last * stride
    return replace(view, start=start, stop=stop, columns=(stop - start) // column)


def draw_on(
    earlier: Picture | None,
    samples: Sliceable,
    transform: Transform,
    view: Viewport,
    progress: Progress,
) -> Picture:
    """Picture a viewport from `on_grid`, and reuse the final columns of an earlier picture."""
    # The windows of the last columns reached beyond what had been heard.
    unsure_samples = transform.longest_window // 2
    kept = shared_columns(earlier, transform, view, unsure_samples) if earlier else range(0)
    new = draw(samples, transform, _view_from_column(view, len(kept)), None, progress.silent())
    if earlier is None or not kept:
        return new
    joined: dict[str, Any] = {
        name: np.concatenate(
            [getattr(earlier, name)[..., kept.start : kept.stop], getattr(new, name)], axis=-1
        )
        for name in _ARRAYS
    }
    return replace(new, viewport=view, **joined)


def shared_columns(
    earlier: Picture, transform: Transform, view: Viewport, unsure_samples: int
) -> range:
    """Return the columns of an earlier picture with which a view begins.

    The earlier picture's last `unsure_samples` do not count, nor does the view's last column.
    """
    old = earlier.viewport
    column = (view.stop - view.start) // view.columns
    is_alike = replace(old, start=view.start, stop=view.stop, columns=view.columns) == view
    has_same_grid = old.stop - old.start == old.columns * column and old.start <= view.start
    if not (is_alike and has_same_grid and earlier.transform is transform):
        return range(0)
    stop = min(old.stop - unsure_samples, view.stop - column)
    return range((view.start - old.start) // column, (stop - old.start) // column)


def picture_from_column(picture: Picture, first: int) -> Picture:
    """Return the part of a picture from `on_grid` that begins at a column."""
    arrays: dict[str, Any] = {name: getattr(picture, name)[..., first:].copy() for name in _ARRAYS}
    return replace(picture, viewport=_view_from_column(picture.viewport, first), **arrays)


def _view_from_column(view: Viewport, first: int) -> Viewport:
    column = (view.stop - view.start) // view.columns
    return replace(view, start=view.start + first * column, columns=view.columns - first)
