"""The network, and how it learns."""

import time

import numpy as np
import torch
from torch import Tensor, nn

from sepstudio.features.speaker_embedding import BANDS, DIMENSIONS
from training.speakers.material import SIZES, Material

BATCH, FRAMES = 64, 80
LEARNING_RATE = 4e-3
MARGIN, SCALE = 0.2, 24
REPORT = 500


def _layer(inputs: int, outputs: int, size: int, stride: int = 1) -> nn.Module:
    convolution = nn.Conv1d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(outputs), nn.ReLU())


class Network(nn.Module):
    """From (batch, frames, bands) to (batch, steps, dimensions). A step hears a quarter second."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = _layer(BANDS, 192, 4, 2), _layer(192, 192, 1)
        self.third, self.fourth = _layer(192, 192, 3, 2), _layer(192, 192, 3)
        self.wide = _layer(192, 512, 1)
        self.out = nn.Linear(512, DIMENSIONS, bias=False)
        self.centre = nn.BatchNorm1d(DIMENSIONS, affine=False)

    def forward(self, bands: Tensor) -> Tensor:
        hidden = self.first(bands.transpose(1, 2))
        hidden = self.third(hidden + self.second(hidden))
        hidden = self.wide(hidden + self.fourth(hidden))
        return self.centre(self.out(hidden.transpose(1, 2)).transpose(1, 2)).transpose(1, 2)


def train(material: Material, held_out: Material, seed: int, steps: int) -> Network:
    """By additive-margin softmax (Wang et al., 2018), on each example and on its quarters."""
    torch.manual_seed(seed)
    rng, network = np.random.default_rng(seed), Network()
    people = nn.Parameter(0.1 * torch.randn(material.people, DIMENSIONS))
    optimiser = torch.optim.AdamW([*network.parameters(), people], weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    for step in range(1, steps + 1):
        who = rng.integers(material.people, size=BATCH)
        vectors = network(torch.from_numpy(material.examples(rng, who, FRAMES)))
        quarters = vectors.unflatten(1, (4, -1)).sum(2)
        labels, margin = torch.from_numpy(who), MARGIN * min(3 * step / steps, 1)
        loss = _loss(quarters.sum(1), people, labels, margin)
        loss = loss + 0.3 * _loss(
            quarters[:, 1:3].flatten(0, 1), people, labels.repeat_interleave(2), 0
        )
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        if step % REPORT == 0 or step == steps:
            error = equal_error_rate(network.eval(), held_out)
            network.train()
            print(
                f"{step}: loss {loss:.2f}, EER {error:.1%}, {time.process_time():.0f} s", flush=True
            )
    return network.eval()


def _loss(vectors: Tensor, people: Tensor, labels: Tensor, margin: float) -> Tensor:
    cosines = nn.functional.normalize(vectors) @ nn.functional.normalize(people).T
    cosines = cosines - margin * nn.functional.one_hot(labels, len(people))
    return nn.functional.cross_entropy(SCALE * cosines, labels)


@torch.no_grad()
def equal_error_rate(network: Network, material: Material) -> float:
    """Between examples of 1.3 s, each with its own room, microphone and noise."""
    who = np.arange(SIZES.index(0), material.people, len(SIZES)).repeat(8)
    examples = material.examples(np.random.default_rng(0), who, FRAMES)
    vectors = nn.functional.normalize(network(torch.from_numpy(examples)).sum(1)).numpy()
    pairs = np.triu_indices(len(who), 1)
    same = np.equal.outer(who, who)[pairs][np.argsort((vectors @ vectors.T)[pairs])]
    missed, accepted = same.cumsum() / same.sum(), 1 - (~same).cumsum() / (~same).sum()
    return float(missed[np.argmin(np.abs(missed - accepted))])
