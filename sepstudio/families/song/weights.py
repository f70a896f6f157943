"""The weights that `benchmarks.song_tuning` has set, from `resources/song`."""

from __future__ import annotations

import json
from typing import Any

from sepstudio.resources import RESOURCES

FOLDER = RESOURCES / "song"


def _table(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


WEIGHTS = _table("clues")
"""What each clue adds to the log variance of vocals, drums and bass, against the others'."""
REGISTERS = {int(hertz): row for hertz, row in _table("registers").items()}
"""What a frequency in hertz adds, in the same way."""
VOICE_WEIGHTS = _table("voice")
"""What each sign adds to the log odds that a pitch is sung."""
