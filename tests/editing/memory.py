"""Most tests of editing open the same few sounds, and need not analyse them over and over.

The functions here depend on their arguments alone. Each still runs once for any new ones.
"""

import hashlib
import pickle

from sepstudio.auto import listening
from sepstudio.families.conversation import enhancement
from sepstudio.families.spatial import analysis as position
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


def remember(monkeypatch, *more):
    for module, name in (*_PURE, *more):
        monkeypatch.setattr(module, name, _remembering(getattr(module, name)))


def _remembering(function):
    def call(*arguments, **named):
        given = [each for each in arguments if not isinstance(each, Progress)]
        key = function, hashlib.sha256(pickle.dumps((given, named))).digest()
        if key not in _results:
            _results[key] = function(*arguments, **named)
        return _results[key]

    return call
