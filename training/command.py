"""What the commands that train a U-Net share: their options, and getting ready to train."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import torch


def parser_for(
    name: str, description: str | None, steps: int, out: Path
) -> argparse.ArgumentParser:
    """Return the parser of `python -m training.NAME`. The caller adds its sound fonts."""
    parser = argparse.ArgumentParser(prog=f"python -m training.{name}", description=description)
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds `training`")
    add("--seed", type=int, default=0)
    add("--steps", type=int, default=steps)
    add("--work", type=Path, default=Path("build", name), help="for material and checkpoints")
    add("--out", type=Path, default=out, help="for the weights and their credits")
    return parser


def prepare(
    parser: argparse.ArgumentParser, given: argparse.Namespace, sound_fonts: Iterable[Path]
) -> Path:
    """Check that the inputs exist, set PyTorch to one thread, and return the seed's folder."""
    for needed in (given.data / "training" / "credits.csv", *sound_fonts):
        if not needed.is_file():
            parser.error(f"there is no {needed}")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    work = given.work / f"seed-{given.seed}"
    for folder in (work, given.out):
        folder.mkdir(parents=True, exist_ok=True)
    return work
