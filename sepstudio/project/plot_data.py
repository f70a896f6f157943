"""The numbers of a plot, as CSV or NPZ."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.project.tables import inert

Columns = Mapping[str, ArrayLike]
"""By names that end in their units. They are equally long, or are a `grid`."""
PlotData = dict[str, Columns]
"""By the name of each curve, image or list in the plot."""

_ROWS_AT_ONCE = 2**15


def grid(across: tuple[str, ArrayLike], up: tuple[str, ArrayLike], **images: ArrayLike) -> Columns:
    """Images of shape (rows, columns), with the name and the values of each axis."""
    return {across[0]: np.asarray(across[1]), up[0]: np.asarray(up[1])[:, None], **images}


def key_for(label: str) -> str:
    """Such as "frequency_hz" for "Frequency (Hz)"."""
    words = label.lower().replace("°", " degrees").replace("%", " percent")
    return "_".join(re.findall(r"[^\W_]+", words))


def write_plot_data(path: Path, data: PlotData, progress: Progress) -> None:
    """By the path's suffix. In CSV each point or pixel is a row. In NPZ an image stays one."""
    if not data:
        raise SepStudioError("the plot is empty")
    with replacing(path) as (draft,):
        (_write_npz if path.suffix.lower() == ".npz" else _write_csv)(draft, data, progress)


def _write_npz(path: Path, data: PlotData, progress: Progress) -> None:
    arrays: dict[str, np.ndarray] = {}
    for name, columns in progress.over(list(data.items())):
        prefix = key_for(name)
        while any(f"{prefix}_{key}" in arrays for key in columns):
            prefix += "_"
        for key, values in columns.items():
            upright = np.ndim(values) == 2 and np.shape(values)[1] == 1
            arrays[f"{prefix}_{key}"] = np.ravel(values) if upright else np.asarray(values)
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def _write_csv(path: Path, data: PlotData, progress: Progress) -> None:
    keys = list(dict.fromkeys(key for columns in data.values() for key in columns))
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["series", *keys])
        for index, (name, columns) in enumerate(data.items()):
            table = np.broadcast_arrays(name, *(columns.get(key, "") for key in keys))
            for start in range(0, table[0].size, _ROWS_AT_ONCE):
                progress.report((index + start / table[0].size) / len(data))
                cells = (_cells(column.flat[start : start + _ROWS_AT_ONCE]) for column in table)
                writer.writerows(zip(*cells, strict=True))


def _cells(values: np.ndarray) -> list[object]:
    """Each distinct value is written out once, since an image repeats its axes."""
    distinct, places = np.unique(values, return_inverse=True)
    if values.dtype.kind == "U":
        words = [inert(value) for value in distinct.tolist()]
    else:
        words = [f"{value:.9g}" if value == value else "" for value in distinct.tolist()]
    return np.array(words, object)[places].tolist()
