"""The frame at the playhead, as the pitch method models it."""

from __future__ import annotations

from sepstudio.editing.audition import Audition
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.families.pitch.inspection import Inspection, inspect
from sepstudio.families.pitch.method import PitchModel
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.progress import Progress


class FrameAtPlayhead:
    """The frame is inspected only while the playhead stands still."""

    def __init__(self, graph: Graph, results: Results, audition: Audition) -> None:
        self._results = results
        self._audition = audition
        self.inspection: Derived[Inspection] = Derived(
            graph,
            "Inspecting",
            self._model_and_frame,
            _inspect,
            Priority.PICTURE,
            waits=lambda: audition.playing,
            interrupts=lambda older, newer: False,
            reports_errors=False,
        )
        self.changed = graph.changes(lambda: (self.inspection.value, self.obstacle))
        audition.moved.connect(self.inspection.recheck_inputs)

    @property
    def obstacle(self) -> str:
        """The sentence that says why there is nothing to show, or an empty string."""
        if self._model_and_frame() is None:
            return "There is no pitch track to show."
        inspection = self.inspection.value
        if inspection is not None and not inspection.voices:
            return (
                "No source is voiced at the playhead. Click on a pitch track to see its fit there."
            )
        return ""

    def _model_and_frame(self) -> tuple[PitchModel, int] | None:
        fit = self._results.fit
        if fit is None or not isinstance(fit.model, PitchModel):
            return None
        return fit.model, round(self._audition.player.position / pitch_hop(fit.clip.rate))


def _inspect(model: PitchModel, frame: int, progress: Progress) -> Inspection:
    return inspect(model, frame)
