"""The network, and how it learns."""

import itertools

import numpy as np
import torch
from torch import nn

from sepstudio.families.pitch.refinement import PLANES
from training.pitch.examples import Example

_WIDTH, _FRAMES, _BATCH, _RATE = 16, 64, 2, 4e-3
# Each block's step in time and in frequency. They reach 13 frames to each side.
_STEPS = ((1, 1), (2, 2), (4, 4), (5, 8), (1, 1))


class Block(nn.Module):
    """Each bin hears of its neighbours, and of its frame's mean."""

    def __init__(self, steps: tuple[int, int]) -> None:
        super().__init__()
        self.around = nn.Conv2d(_WIDTH, _WIDTH, 3, padding=steps, dilation=steps)
        self.frame = nn.Conv2d(_WIDTH, _WIDTH, 1)

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        return planes + torch.relu(self.around(planes) + self.frame(planes.mean(3, keepdim=True)))


class Network(nn.Module):
    """From (sources, T, planes, bins) to each source's claim and its trust in the combs."""

    def __init__(self) -> None:
        super().__init__()
        first, last = nn.Conv2d(PLANES, _WIDTH, 1), nn.Conv2d(_WIDTH, 2, 1)
        self.layers = nn.Sequential(first, nn.ReLU(), *map(Block, _STEPS), last)
        nn.init.zeros_(last.weight)

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        given = planes.transpose(1, 2).contiguous(memory_format=torch.channels_last)
        claim, trust = self.layers(given).unbind(1)
        return torch.stack([claim + 1.5 * planes[:, :, 1], trust], dim=2)


def _gain(network: Network, one: Example, frames: slice) -> torch.Tensor:
    """In dB over the combs, with the true sounds in the order that suits the combs there.

    So where the tracks trade places, the network is not taught to guess who is who.
    """
    images, true = (torch.from_numpy(each[:, frames]) for each in (one.images, one.true))
    claims, trust = network(torch.from_numpy(one.planes[:, frames]).float()).unbind(2)
    kept = torch.sigmoid(trust.mean(dim=0))
    found = kept * images + (1 - kept) * torch.softmax(claims, dim=0) * images.sum(dim=0)

    def error(estimate: torch.Tensor, order: tuple[int, ...]) -> torch.Tensor:
        return torch.view_as_real(estimate - true[list(order)]).square().sum()

    order = min(itertools.permutations(range(len(true))), key=lambda o: float(error(images, o)))
    floor = 0.02 * error(0 * images, order) + 1e-6
    return 10 * torch.log10((error(images, order) + floor) / (error(found, order) + floor))


def train(examples: list[Example], seed: int, steps: int) -> Network:
    torch.manual_seed(seed)
    rng, network, gains = np.random.default_rng(seed), Network(), []
    optimiser = torch.optim.AdamW(network.parameters(), _RATE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.1)
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        for index in rng.integers(len(examples), size=_BATCH):
            first = rng.integers(examples[index].true.shape[1] - _FRAMES)
            gain = _gain(network, examples[index], slice(first, first + _FRAMES))
            (-gain).backward()
            gains.append(gain.item())
        nn.utils.clip_grad_norm_(network.parameters(), 3)
        optimiser.step()
        schedule.step()
        if step % 250 == 0:
            print(f"step {step}: {np.mean(gains[-250 * _BATCH :]):.2f} dB gained", flush=True)
    return network
