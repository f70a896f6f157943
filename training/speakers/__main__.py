"""Train the speaker embedding from a seed, on one thread, and fit the regression that counts."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import json
from pathlib import Path

import numpy as np

from sepstudio.families.conversation.speaker_clustering import REGRESSION_FILE
from sepstudio.features.speaker_embedding import BANDS, WEIGHTS
from training.speakers.counting import fit
from training.speakers.material import Material

STEPS = 4000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.speakers", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds `training`")
    add("--seed", type=int, default=0)
    add("--steps", type=int, default=STEPS, help="with 0, only the regression is fitted again")
    given = parser.parse_args()
    if not (needed := given.data / "training" / "credits.csv").is_file():
        parser.error(f"there is no {needed}")

    rng = np.random.default_rng([given.seed, 1])
    material, held_out = (Material(rng, given.data, each) for each in (False, True))
    if given.steps:
        import torch

        from training.export import write_credits, write_weights
        from training.speakers.network import train

        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        network = train(material, held_out, given.seed, given.steps)
        write_weights(network, {"bands": torch.zeros(1, 64, BANDS)}, {"vectors": 1}, WEIGHTS)
        write_credits(given.data, WEIGHTS.with_name("credits.csv"), ("speech", "music", "other"))
    weights = fit(np.random.default_rng([given.seed, 2]), held_out)
    REGRESSION_FILE.write_text(json.dumps(weights.round(4).tolist()) + "\n", "ascii")


if __name__ == "__main__":
    main()
