"""The loss and the loop."""

import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from sepstudio.core.cues.role import ROLES
from sepstudio.features.band_planes import BANDS, PLANES
from training.descent import Descent
from training.song import scenes
from training.song.material import Material
from training.unet import Network

SHAPES = [(10, 96), (8, 128), (8, 128), (10, 96), (6, 160), (3, 320)]
"""Scenes and frames of a batch, in turn: from 2.3 to 7.7 s a scene."""
TERMS = {"plain": 1, "even": 0.6, "shares": 4, "presence": 2}
PART_WEIGHTS = torch.tensor([1.6, 0.8, 0.8, 0.8])
"""The vocals are what most people want."""
NEGLIGIBLE_ERROR = 0.004
"""An error with this share of the mixture's power is hardly worth lessening."""
REPORT = 250


def losses(network: Network, example: scenes.Example) -> dict[str, Tensor]:
    """Return, for each scene, two errors in decibels and two cross-entropies."""
    planes, mixture, parts, shared, presence, is_parted = map(torch.from_numpy, example)
    with torch.autocast("cpu", torch.bfloat16):
        logits, present = network(planes.bfloat16())
    masks = logits.contiguous().float().softmax(1)
    # Where only the accompaniment as a whole is known, its three masks count as one.
    merged = torch.eye(4).repeat(len(masks), 1, 1)
    merged[~is_parted, 1:] = torch.tensor([[0.0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 1]])
    masks = (merged @ masks.flatten(2)).view_as(masks)
    errors = masks * (masks * mixture[:, None] - 2 * shared) + parts

    def decibels(weights: Tensor) -> Tensor:
        whole = (mixture * weights).sum((1, 2))[:, None]
        error = (errors * weights[:, None]).sum((2, 3)).clamp_min(0)
        return (10 * torch.log10(error / whole + NEGLIGIBLE_ERROR) * PART_WEIGHTS).mean(1)

    # SDR hardly notices quiet bands, and ears do.
    evenly = (mixture.mean(1, keepdim=True) + 1e-3) ** -0.7
    due = parts * (mixture**0.35 / (parts.sum(1) + 1e-9))[:, None]
    entropy = nn.functional.binary_cross_entropy_with_logits(
        present.float(), presence, reduction="none"
    ).mean(2)
    return {
        "plain": decibels(torch.ones_like(evenly)),
        "even": decibels(evenly),
        "shares": -(due * (masks + 1e-6).log()).sum((1, 2, 3)) / (due.sum((1, 2, 3)) + 1e-6),
        "presence": entropy[:, 0] / 2 + is_parted * entropy[:, 1:].mean(1),
    }


def train(materials: dict[int, Material], seed: int, steps: int, work: Path) -> Network:
    """Return the trained network. Each step has its own seed, so a stopped run can carry on."""
    torch.manual_seed(seed)
    network = Network(BANDS, PLANES, len(ROLES), len(ROLES)).to(memory_format=torch.channels_last)
    descent = Descent(network, steps, work)
    began, recent = time.monotonic(), []
    for step in descent.steps_left():
        rng = np.random.default_rng([seed, 3, step])
        sounds = materials[max(first for first in materials if first <= step)]
        example = scenes.batch(rng, sounds, *SHAPES[step % len(SHAPES)])
        terms = {name: term.mean() for name, term in losses(network, example).items()}
        descent.step(sum(TERMS[name] * term for name, term in terms.items()))
        recent.append([term.item() for term in terms.values()])
        if step % REPORT == 0 or step == steps:
            descent.save()
            means = (
                f"{name} {mean:.3f}" for name, mean in zip(TERMS, np.mean(recent, 0), strict=True)
            )
            print(f"{step}, {time.monotonic() - began:.0f} s:", ", ".join(means), flush=True)
            recent = []
    return network.eval()
