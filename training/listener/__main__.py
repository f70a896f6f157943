"""Train the listener from a seed, on one thread, and write its weights and credits."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import pickle
from pathlib import Path

import numpy as np
import torch

from sepstudio.features.listener import BANDS, PLANES, WEIGHTS
from training.command import parser_for, prepare
from training.export import write_credits, write_weights
from training.listener.learning import train
from training.listener.material import gather
from training.unet import Shipped

STEPS = 16000
SOUND_FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")


def main() -> None:
    parser = parser_for("listener", __doc__, STEPS, WEIGHTS.parent)
    parser.add_argument("--sound-font", type=Path, default=SOUND_FONT, help="FluidR3_GM.sf2")
    given = parser.parse_args()
    work = prepare(parser, given, [given.sound_font])
    store = work / "material.pickle"
    if not store.exists():
        rng = np.random.default_rng([given.seed, 1])
        made = [gather(rng, given.data, given.sound_font, held_out) for held_out in (False, True)]
        store.write_bytes(pickle.dumps(made))
        del made
    material, held_out = pickle.loads(store.read_bytes())
    network = train(material, held_out, given.sound_font, given.seed, given.steps, work)
    inputs = {"planes": torch.zeros(1, 64, BANDS, PLANES)}
    write_weights(Shipped(network), inputs, {"shares": 2, "presence": 2}, given.out / WEIGHTS.name)
    write_credits(given.data, given.out / "credits.csv")


if __name__ == "__main__":
    main()
