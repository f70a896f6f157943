"""Every method's stems stay what they were.

A stem is pinned by its inner products with fixed noises, which tell how far it has moved. After a
deliberate change, or for a new method, `python -m tests.families.test_pinned` writes them anew.
"""

import json
from pathlib import Path

import pytest

from tests.cases import NAMES, fitted
from tests.scenes import fingerprint, moved

PINS = Path(__file__).with_name("pinned.json")


def stems(method):
    fit = fitted(method)
    return fit.rendering.whole()[:-1]


def test_there_are_pins_for_each_method_and_no_others():
    assert sorted(json.loads(PINS.read_text("utf-8"))) == sorted(NAMES)


@pytest.mark.parametrize("method", NAMES)
def test_stems_are_as_pinned(method):
    assert moved(stems(method), json.loads(PINS.read_text("utf-8"))[method]) < 0.02


if __name__ == "__main__":
    rows = (f'"{m}": {fingerprint(stems(m)).round(4).tolist()}' for m in NAMES)
    PINS.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")
