"""Every method's stems stay what they were.

A stem is pinned by its inner products with fixed noises, which tell how far it has moved. After a
deliberate change, `python -m tests.separation.test_pinned` writes them anew.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.lab.mixing import position_filters
from tests.scenes import DELAYED, PANNED, RATE, noise, scene, voices

PINS = Path(__file__).with_name("pinned.json")
BY_POSITION = ("auto", "duet", "local-gaussian", "room", "full-rank", "rank-1", "binary-masking")
KNOWN = ("ctf-lasso", "known-duet", "known-l1", "known-full-rank", "wideband-lasso")
CASES = (*BY_POSITION, "l0", "shortest-path", "pitch", *KNOWN)


def fingerprint(method):
    mixture = scene(PANNED if method == "shortest-path" else DELAYED, 2)[0].samples.T
    arguments = {"method": method, "sources": 3, "most_iterations": 50}
    if method in KNOWN:
        arguments["filters"] = position_filters(DELAYED).swapaxes(1, 2)
    if method == "pitch":
        mixture, arguments["sources"] = sum(voices(2)[:2]), 2
    stems = separate(mixture, RATE, **arguments).stems
    stems = stems.reshape(len(stems), -1)
    return stems @ noise(stems.shape[1], 12)


@pytest.mark.parametrize("method", CASES)
def test_stems_are_as_pinned(method):
    pinned = np.array(json.loads(PINS.read_text("utf-8"))[method])
    moved = np.linalg.norm(fingerprint(method) - pinned, axis=1) / np.linalg.norm(pinned, axis=1)
    assert moved.max() < 0.02


if __name__ == "__main__":
    rows = (f'"{m}": {fingerprint(m).astype(float).round(4).tolist()}' for m in CASES)
    PINS.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")
