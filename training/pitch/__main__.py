"""Train the network that refines Pitch's stems, from a seed and on one thread."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
from pathlib import Path

import numpy as np
import torch

from sepstudio.families.pitch.refinement import BINS, PLANES, WEIGHTS
from training.export import write_credits, write_weights
from training.pitch.examples import example, voices
from training.pitch.network import train


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.pitch", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `training`")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--examples", type=int, default=360)
    parser.add_argument("--steps", type=int, default=4000)
    given = parser.parse_args()
    if not (needed := given.data / "training" / "credits.csv").is_file():
        parser.error(f"there is no {needed}")

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng, speech = np.random.default_rng(given.seed), voices(given.data)
    examples = [example(rng, speech) for _ in range(given.examples)]
    network = train(examples, given.seed, given.steps)
    write_weights(network, {"planes": torch.zeros(1, 64, PLANES, BINS)}, {"shares": 1}, WEIGHTS)
    write_credits(given.data, WEIGHTS.with_name("credits.csv"), ("speech",))


if __name__ == "__main__":
    main()
