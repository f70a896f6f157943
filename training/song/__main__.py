"""Train Song's network from a seed, on one thread, and write its weights and credits."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from pathlib import Path

import torch

from sepstudio.features.band_planes import BANDS, PLANES
from sepstudio.resources import RESOURCES
from training.command import parser_for, prepare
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
    parser = parser_for("song", __doc__, STEPS, WEIGHTS.parent)
    parser.add_argument(
        "--sound-fonts", type=Path, nargs="+", default=SOUND_FONTS, help="General MIDI ones"
    )
    given = parser.parse_args()
    work = prepare(parser, given, given.sound_fonts)
    materials = gather(given.data, given.sound_fonts, given.seed, work)
    network = train(materials, given.seed, given.steps, work)
    inputs = {"planes": torch.zeros(1, 64, BANDS, PLANES)}
    write_weights(Shipped(network), inputs, {"shares": 2, "presence": 2}, given.out / WEIGHTS.name)
    write_credits(given.data, given.out / "credits.csv")


if __name__ == "__main__":
    main()
