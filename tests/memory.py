"""Many tests open the same few sounds, and need not analyse them over and over.

The functions here depend on their arguments alone. Each still runs once for any new ones.
"""

import hashlib
import io
import pickle

from sepstudio.audio.clip import Clip
from sepstudio.auto import listening
from sepstudio.families.conversation import enhancement
from sepstudio.families.spatial import analysis as position
from sepstudio.families.spatial.evidence import Evidence
from sepstudio.features import hearing
from sepstudio.progress import Progress

_PURE = (
    (hearing, "listen"),
    (enhancement, "listen"),
    (listening, "voices_at_once"),
    (position, "find_positions"),
    (position, "draw_maps"),
)
_results = {}


class _Describer(pickle.Pickler):
    def reducer_override(self, value):
        """Without what a clip has cached, which another thread may be adding to."""
        if isinstance(value, Clip):
            return tuple, ([value.samples, value.rate, value.file],)
        if isinstance(value, Evidence):
            return tuple, ([value.votes.direction[:, ::50], value.threshold, value.coarse],)
        return NotImplemented


def remember(monkeypatch, *more):
    for module, name in (*_PURE, *more):
        monkeypatch.setattr(module, name, _remembering(getattr(module, name)))


def _remembering(function):
    def call(*arguments, **named):
        given = [each for each in arguments if not isinstance(each, Progress)]
        _Describer(file := io.BytesIO()).dump((given, named))
        key = function, hashlib.sha256(file.getvalue()).digest()
        if key not in _results:
            _results[key] = function(*arguments, **named)
        return _results[key]

    return call
