"""All the models of the maps and of their side panels, made and joined."""

from __future__ import annotations

from sepstudio.editing.editors.spatial.by_time import derive_time_images
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.glass import BinUnderGlass
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.model_figures import ModelFigures
from sepstudio.editing.editors.spatial.placing import Placing
from sepstudio.editing.editors.spatial.stem_view import StemView
from sepstudio.editing.editors.spatial.window_choice import WindowAtPlayhead
from sepstudio.editing.workbench import Workbench


class MapModels:
    """What the editor of positions adds to a workbench. It needs no window."""

    def __init__(self, bench: Workbench) -> None:
        document = bench.document
        self.markers = markers = Markers(document, bench.stems, bench.finder, bench.live)
        self.stem_view = StemView(markers, bench.stems, bench.brushing, bench.results, bench.runner)
        self.glass = BinUnderGlass(markers, bench.brushing, bench.results)
        self.display = MapDisplay(markers, self.stem_view, bench.brushing, self.glass)
        self.pan_by_time, self.delay_by_time = derive_time_images(
            markers, self.display, bench.viewpoint
        )
        self.placing = Placing(document, markers, bench.marking, bench.brushing, bench.activity)
        self.figures = ModelFigures(document, bench.results, bench.stems, bench.runner)
        self.window = WindowAtPlayhead(document, bench.audition)
