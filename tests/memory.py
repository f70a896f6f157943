"""Remember slow analyses for the length of one run, since many tests open the same few sounds.

Each function still runs once for any new arguments. Its results are files in a temporary folder,
which all the processes of a run share and which is removed when the run ends.
"""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import sys
import uuid
from pathlib import Path

import numpy as np

from sepstudio.audio.alignment import measure_timings
from sepstudio.audio.clip import Clip
from sepstudio.auto.evidence import voices_at_once
from sepstudio.dsp.adaptive import Adaptive
from sepstudio.dsp.warped import FilterBank
from sepstudio.families.conversation import gss
from sepstudio.families.pitch.refinement import refined
from sepstudio.families.song.melody import strongest_line
from sepstudio.families.song.salience import block_salience
from sepstudio.families.spatial.duet_histogram import duet_peaks
from sepstudio.families.spatial.evidence import gather
from sepstudio.families.spatial.gaussian.initialisation import memberships
from sepstudio.families.spatial.maps import draw_maps
from sepstudio.families.spatial.proposal import find_positions
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.listener import listen
from sepstudio.features.song_parts import hear_parts
from sepstudio.features.tdoa import speakers_by_tdoa
from sepstudio.progress import Progress

FOLDER_VARIABLE = "SEPSTUDIO_TEST_MEMORY"
"""The environment variable by which the first process tells the others where the folder is."""

# The results of these depend on their arguments alone, and they change none of them. Each saves the
# suite about a second or more.
_PURE_FUNCTIONS = (
    block_salience,
    draw_maps,
    duet_peaks,
    find_candidates,
    find_positions,
    gather,
    gss.separate,
    hear_parts,
    listen,
    measure_timings,
    memberships,
    refined,
    speakers_by_tdoa,
    strongest_line,
    voices_at_once,
)
# A call with one of these transforms always runs, since they fill caches as they work.
_CHANGING = (Adaptive, FilterBank)
_is_remembering = False
_results_in_this_process = {}


def install():
    """Wrap the pure functions wherever they have been imported. Later imports get the wrappers."""
    wrappers = {id(function): _wrap(function) for function in _PURE_FUNCTIONS}
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("sepstudio."):
            for name, value in list(vars(module).items()):
                if id(value) in wrappers:
                    setattr(module, name, wrappers[id(value)])


def remember(monkeypatch, *more):
    """Make the pure functions reuse their results, until the patches are undone.

    `more` are further functions, each as a module and a name. Their results need not be picklable,
    and stay in this process.
    """
    monkeypatch.setattr(f"{__name__}._is_remembering", True)
    for module, name in more:
        function = getattr(module, name)
        monkeypatch.setattr(module, name, functools.partial(_call_once_in_this_process, function))


def _wrap(function):
    @functools.wraps(function)
    def call(*arguments, **keywords):
        if _is_remembering and not any(isinstance(each, _CHANGING) for each in arguments):
            return _call_once_in_the_run(function, *arguments, **keywords)
        return function(*arguments, **keywords)

    return call


def _call_once_in_the_run(function, /, *arguments, **keywords):
    """Nobody waits for a result that another process is computing: then both compute it."""
    path = Path(os.environ[FOLDER_VARIABLE], _digest(function, arguments, keywords))
    if path.exists():
        for argument in (*arguments, *keywords.values()):
            if isinstance(argument, Progress):
                argument.report(1.0)  # Work that was cancelled stops here, as it would have.
        return pickle.loads(path.read_bytes())
    result = function(*arguments, **keywords)
    draft = path.with_name(uuid.uuid4().hex)
    draft.write_bytes(pickle.dumps(result))
    with contextlib.suppress(PermissionError):  # On Windows, if another process is reading it.
        draft.replace(path)
    return result


def _call_once_in_this_process(function, /, *arguments, **keywords):
    key = _digest(function, arguments, keywords)
    if key not in _results_in_this_process:
        _results_in_this_process[key] = function(*arguments, **keywords)
    return _results_in_this_process[key]


def _digest(function, arguments, keywords):
    describer = _Describer(description := io.BytesIO())
    describer.fast = True  # Otherwise the bytes would depend on which equal values are one object.
    describer.dump((function.__module__, function.__qualname__, arguments, keywords))
    return hashlib.sha256(description.getvalue()).hexdigest()


class _Describer(pickle.Pickler):
    """Writes down as much of a call's arguments as can decide its result."""

    def reducer_override(self, value):
        if isinstance(value, Progress):
            return tuple, ()
        if isinstance(value, Clip):  # Without its features, which another thread may be adding to.
            return tuple, ([value.samples, value.rate, value.file],)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            content = hashlib.sha256(np.ascontiguousarray(value)).digest()
            return tuple, ([value.shape, value.dtype.str, content],)
        return NotImplemented
