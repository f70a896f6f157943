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
    column = (view.stop - view.start) // view.columns
    kept = _final_columns(earlier, transform, view) if earlier else slice(0, 0)
    count = kept.stop - kept.start
    rest = replace(view, start=view.start + count * column, columns=view.columns - count)
    new = draw(samples, transform, rest, None, progress.silent())
    if earlier is None or not count:
        return new
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(earlier, name)[..., kept], getattr(new, name)], axis=-1)
        for name in ("values", "bands", "centres", "levels")
    }
    return replace(new, viewport=view, **joined)


def _final_columns(earlier: Picture, transform: Transform, view: Viewport) -> slice:
    """Return the earlier columns with which the view begins.

    The last ones are left out, since their windows reached beyond what had been heard.
    """
    old = earlier.viewport
    column = (view.stop - view.start) // view.columns
    is_alike = replace(old, start=view.start, stop=view.stop, columns=view.columns) == view
    has_same_grid = old.stop - old.start == old.columns * column and old.start <= view.start
    if not (is_alike and has_same_grid and earlier.transform is transform):
        return slice(0, 0)
    final_until = min(old.stop - transform.longest_window // 2, view.stop - column)
    first = (view.start - old.start) // column
    return slice(first, max(first, (final_until - old.start) // column))
