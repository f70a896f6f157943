"""Train Song's network from a seed, on one thread, and write its weights and credits."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
from pathlib import Path

import torch

from sepstudio.features.band_planes import BANDS, PLANES
from sepstudio.resources import RESOURCES
from training.export import write_credits, write_weights
from training.song.learning import train
from training.song.material import gather
from training.unet import Shipped

WEIGHTS = RESOURCES / "song" / "parts.onnx"
STEPS = 16000
SOUND_FONTS = [
    Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2"),
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.song", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds `training`")
    add("--seed", type=int, default=0)
    add("--steps", type=int, default=STEPS)
    add("--sound-fonts", type=Path, nargs="+", default=SOUND_FONTS, help="General MIDI ones")
    add("--work", type=Path, default=Path("build/song"), help="for material and checkpoints")
    add("--out", type=Path, default=WEIGHTS.parent, help="for the weights and their credits")
    given = parser.parse_args()
    for needed in (given.data / "training" / "credits.csv", *given.sound_fonts):
        if not needed.is_file():
            parser.error(f"there is no {needed}")

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    work = given.work / f"seed-{given.seed}"
    for folder in (work, given.out):
        folder.mkdir(parents=True, exist_ok=True)
    materials = gather(given.data, given.sound_fonts, given.seed, work)
    network = train(materials, given.seed, given.steps, work)
    inputs = {"planes": torch.zeros(1, 64, BANDS, PLANES)}
    write_weights(Shipped(network), inputs, {"shares": 2, "presence": 2}, given.out / WEIGHTS.name)
    write_credits(given.data, given.out / "credits.csv")


if __name__ == "__main__":
    main()
