"""Gradient descent for a U-Net: its optimisers, their learning rate, and a checkpoint."""

from pathlib import Path

import torch
from torch import Tensor, nn

from training.unet import Network

LEARNING_RATE = 3e-3
WARM_UP = 60
COOLING = 0.5
"""The rate falls to nothing over this last part of the steps."""


class Muon(torch.optim.Optimizer):
    """Momentum, with each layer's update made orthogonal (Jordan et al., 2024)."""

    def __init__(self, parameters: list[nn.Parameter]) -> None:
        super().__init__(parameters, {"lr": LEARNING_RATE})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 0.07)
            update = weight.grad.lerp(momentum, 0.93).flatten(1)
            update = _orthogonal(update) * (0.2 * max(update.shape) ** 0.5)
            weight.mul_(1 - 0.05 * group["lr"]).sub_(update.reshape_as(weight), alpha=group["lr"])


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    x = (matrix / (matrix.norm() + 1e-9)).bfloat16().contiguous()
    for _ in range(4):
        gram = x @ x.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        x = torch.addmm(x, polynomial, x, beta=3.4445)
    return x.float()


class Descent:
    """It carries on from the checkpoint in the folder `work`, if there is one."""

    def __init__(self, network: Network, steps: int, work: Path) -> None:
        ends = ("place", "shares", "presence")
        weights = dict(network.named_parameters())
        inner = {n: p for n, p in weights.items() if p.ndim > 1 and not n.startswith(ends)}
        rest = [p for n, p in weights.items() if n not in inner]
        self._optimisers = [
            Muon(list(inner.values())),
            torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0, fused=True),
        ]
        self._network = network
        self._steps = steps
        self._done = 0
        self._saved = [network, *self._optimisers]
        self._checkpoint = work / "checkpoint.pt"
        if self._checkpoint.exists():
            self._done, states = torch.load(self._checkpoint)
            for part, state in zip(self._saved, states, strict=True):
                part.load_state_dict(state)

    def steps_left(self) -> range:
        """Return the numbers of the steps that are still to be taken, counted from 1."""
        return range(self._done + 1, self._steps + 1)

    def step(self, loss: Tensor) -> None:
        self._done += 1
        self._network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._network.parameters(), 5, error_if_nonfinite=True)
        left = self._steps + 1 - self._done
        rate = LEARNING_RATE * min(self._done / WARM_UP, 1, left / (COOLING * self._steps))
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()

    def save(self) -> None:
        new = self._checkpoint.with_suffix(".new")
        torch.save((self._done, [part.state_dict() for part in self._saved]), new)
        new.replace(self._checkpoint)
