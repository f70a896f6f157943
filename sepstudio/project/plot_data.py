"""Writing the numbers behind a plot to a CSV or NPZ file."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.project.tables import safe_cell

Columns = Mapping[str, ArrayLike]
"""One series' arrays, by names that end in their units. They are equally long, or are a `grid`."""
PlotData = dict[str, Columns]
"""A plot's series, by the name of each curve, image or list in it."""

_ROWS_AT_ONCE = 2**15


def grid(across: tuple[str, ArrayLike], up: tuple[str, ArrayLike], **images: ArrayLike) -> Columns:
    """Return images of shape (rows, columns) as a series, with axes that broadcast against them.

    `across` and `up` are the name and the values of the horizontal and of the vertical axis.
    """
    x_name, x_values = across
    y_name, y_values = up
    return {x_name: np.asarray(x_values), y_name: np.asarray(y_values)[:, None], **images}


def key_for(label: str) -> str:
    """Return a column's name for a label, such as "frequency_hz" for "Frequency (Hz)"."""
    words = label.lower().replace("°", " degrees").replace("%", " percent")
    return "_".join(re.findall(r"[^\W_]+", words))


def write_plot_data(path: Path, data: PlotData, progress: Progress) -> None:
    """Write a plot's numbers as NPZ if the path has that suffix, and otherwise as CSV.

    In CSV each point or pixel is a row. In NPZ an image stays a two-dimensional array.
    """
    if not data:
        raise SepStudioError("the plot is empty")
    write = _write_npz if path.suffix.lower() == ".npz" else _write_csv
    with replacing(path) as (draft,):
        write(draft, data, progress)


def _write_npz(path: Path, data: PlotData, progress: Progress) -> None:
    arrays: dict[str, np.ndarray] = {}
    for name, columns in progress.over(list(data.items())):
        prefix = key_for(name)
        while any(f"{prefix}_{key}" in arrays for key in columns):
            prefix += "_"
        for key, values in columns.items():
            is_vertical_axis = np.ndim(values) == 2 and np.shape(values)[1] == 1
            arrays[f"{prefix}_{key}"] = np.ravel(values) if is_vertical_axis else np.asarray(values)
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
                stop = start + _ROWS_AT_ONCE
                cells = (_format_cells(column.flat[start:stop]) for column in table)
                writer.writerows(zip(*cells, strict=True))


def _format_cells(values: np.ndarray) -> list[object]:
    """Return each value's text for CSV, which is empty for NaN.

    Each distinct value is formatted only once, since an image repeats its axes.
    """
    distinct, indices = np.unique(values, return_inverse=True)
    if values.dtype.kind == "U":
        texts = [safe_cell(value) for value in distinct.tolist()]
    else:
        texts = ["" if math.isnan(value) else f"{value:.9g}" for value in distinct.tolist()]
    return np.array(texts, object)[indices].tolist()
