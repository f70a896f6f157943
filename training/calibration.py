"""Set the few numbers that turn what the listener hears into the chance of each kind of sound.

They are fitted on the even rows of `real/index.csv`, and on the training recordings one after
another, since the real ones hold no music before or between speech, and none without a singer.
"""

import argparse
import csv
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize, special

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.features.content import CALIBRATION, CONTENTS, summary
from sepstudio.features.hearing import overview
from sepstudio.features.listener import RATE
from sepstudio.progress import Progress

KINDS = {"speech": "speech", "speech over music": "speech", "song": "music", "other": "other"}
"""By those of the index."""
_SCENES, _PENALTY = 30, 0.01
# A scene counts for this much of a real recording.
_SCENE_WEIGHT = 0.2


def real(data: Path) -> Iterator[tuple[Clip, str]]:
    with (data / "real" / "index.csv").open(encoding="utf-8", newline="") as file:
        for row in list(csv.DictReader(file))[::2]:
            yield read_clip(data / "real" / row["file"]), KINDS[row["kind"]]


def scenes(data: Path) -> Iterator[tuple[Clip, str]]:
    """Each kind alone, and speech amid music, amid other sound, and over loud music."""
    rng = np.random.default_rng(0)
    with (data / "training" / "credits.csv").open(encoding="utf-8", newline="") as file:
        files = [row["file"] for row in csv.DictReader(file) if "SA" not in row["licence"]]

    def some(kind: str, seconds: float) -> np.ndarray:
        name = rng.choice([name for name in files if name.startswith(kind)])
        sound, size = read_clip(data / "training" / name).samples[0], int(seconds * RATE)
        piece = np.resize(sound[rng.integers(max(len(sound) - size, 1)) :], size)
        return piece / (piece.std() + 1e-9)

    for _ in range(_SCENES):
        made = [(some(kind, rng.uniform(3, 10)), kind) for kind in (*CONTENTS, "music")]
        made.append((some("singing", 8), "music"))
        made.append((some("other", rng.uniform(3, 10)), "other"))
        # The listener fails on styles that it never heard. So it does on music played backwards
        # through a ring modulator, which keeps its beat and its held notes.
        strange = some("music", 8)[::-1] * np.sin(rng.uniform(0.02, 0.2) * np.arange(8 * RATE))
        made.append((strange, "music"))
        for kind in ("music", "other"):
            parts = some(kind, rng.uniform(4, 16)), some("speech", rng.uniform(5, 10))
            made.append((np.hstack(parts), "speech"))
        made.append((some("speech", 8) + rng.uniform(0.5, 1.6) * some("music", 8), "speech"))
        yield from ((Clip(sound[None].astype(np.float32), RATE), kind) for sound, kind in made)


def regression(numbers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Multinomial logistic weights (kinds, 1 + numbers). `wanted` has each case's weight."""
    inputs = np.c_[np.ones(len(numbers)), numbers]

    def cost(flat: np.ndarray) -> float:
        weights = flat.reshape(wanted.shape[1], -1)
        fit = (wanted * special.log_softmax(inputs @ weights.T, axis=1)).sum()
        return _PENALTY * (weights[:, 1:] ** 2).sum() - fit

    start = np.zeros(wanted.shape[1] * inputs.shape[1])
    return optimize.minimize(cost, start, method="L-BFGS-B").x.reshape(wanted.shape[1], -1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.calibration", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `real` and `training`")
    data, numbers, wanted = parser.parse_args().data, [], []
    for cases, weight in ((real(data), 1.0), (scenes(data), _SCENE_WEIGHT)):
        for clip, kind in cases:
            numbers.append(summary(overview(clip, Progress())))
            wanted.append(weight * (np.array(CONTENTS) == kind))
    weights = regression(np.array(numbers), np.array(wanted))
    CALIBRATION.write_text(json.dumps({"content": weights.round(3).tolist()}) + "\n", "utf-8")


if __name__ == "__main__":
    main()
