"""The numbers of what a plot has drawn, read back from its items."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pyqtgraph as pg

from sepstudio.dsp.scales import cell_centres
from sepstudio.gui.views.plots.chart import Chart, ColourBar
from sepstudio.project.plot_data import PlotData, grid, key_for


def drawn_data(chart: Chart, bar: ColourBar | None, labels: Mapping[str, str]) -> PlotData:
    """Its curves, its points and the images from `show_image`, named by the axes' labels.

    An axis with a `warp` gives Hz. An image's values are those on the colour bar.
    """
    x, y, z = (key_for(labels.get(k, v)) for k, v in (("bottom", "x"), ("left", "y"), ("bar", "z")))
    across, up = (_unwarping(chart.getAxis(side)) for side in ("bottom", "left"))
    low, high = bar.axis.range if bar else (0, 1)
    data: PlotData = {}
    for item in filter(lambda item: item.isVisible(), chart.box.allChildren()):
        if isinstance(item, pg.ImageItem) and hasattr(item, "shown"):
            values, area = item.shown
            xs = cell_centres(area.left(), area.right(), values.shape[1])
            ys = cell_centres(area.top(), area.bottom(), values.shape[0])
            name = "image"
            columns = grid((x, across(xs)), (y, up(ys)), **{z: low + (high - low) * values})
        elif isinstance(item, pg.PlotCurveItem | pg.ScatterPlotItem):
            xs, ys = item.getData()
            if xs is None or not len(xs):
                continue
            name = item.name() or ("curve" if isinstance(item, pg.PlotCurveItem) else "points")
            columns = {x: across(np.array(xs)), y: up(np.array(ys))}
        else:
            continue
        names = (name, *(f"{name} {n}" for n in range(2, len(data) + 2)))
        data[next(each for each in names if each not in data)] = columns
    return data


def _unwarping(axis: pg.AxisItem) -> Callable[[np.ndarray], np.ndarray]:
    return axis.warp.to_hz if hasattr(axis, "warp") else np.asarray
