"""Writing the result of one file of a batch again, after the user has corrected its stems."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sepstudio.core.leaves import Fits, store_all
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.batch import Order, request_for
from sepstudio.project.export_plan import ExportContext
from sepstudio.project.file import is_project
from sepstudio.project.names import title_of
from sepstudio.project.result_folder import write_folder
from sepstudio.project.state import State

# The part of the progress that rendering the stems takes.
_STORING_FRACTION = 0.6


def write_again(
    path: Path,
    folder: Path,
    order: Order,
    recording: Recording,
    state: State,
    fits: Fits,
    first_attempt: Collection[str],
    protected: Sequence[Path],
    progress: Progress,
) -> dict[str, Any]:
    """Write the corrected result of the file at `path` as the order asks, and return its report.

    The files named in `first_attempt` go in the same step as the new ones come, so a failure
    leaves them all in place.
    """
    request = request_for(order, recording.originals, recording.clip, is_project(path))
    request = replace(request, level=state.level)
    name = path.stem if is_project(path) else title_of([path]) or path.stem
    inputs = (path, *recording.origin.files, *state.files, *protected)
    context = ExportContext(name, recording.clip, state, recording.original, inputs)
    store_all(fits, progress.part(0, _STORING_FRACTION))
    writing = progress.part(_STORING_FRACTION, 1)
    return write_folder(request, context, fits, folder, writing, first_attempt=first_attempt)
