"""The optimiser that both networks learn with."""

import torch
from torch import Tensor, nn


class Muon(torch.optim.Optimizer):
    """Momentum, with each layer's update made orthogonal (Jordan et al., 2024)."""

    def __init__(self, parameters: list[nn.Parameter], rate: float, kind: torch.dtype) -> None:
        """`kind` is the precision in which updates are made orthogonal."""
        super().__init__(parameters, {"lr": rate, "kind": kind})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 0.07)
            update = weight.grad.lerp(momentum, 0.93).flatten(1)
            update = _orthogonal(update, group["kind"]) * (0.2 * max(update.shape) ** 0.5)
            weight.mul_(1 - 0.05 * group["lr"]).sub_(update.reshape_as(weight), alpha=group["lr"])


def _orthogonal(matrix: Tensor, kind: torch.dtype) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T, kind).T
    x = (matrix / (matrix.norm() + 1e-9)).to(kind).contiguous()
    for _ in range(4):
        gram = x @ x.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        x = torch.addmm(x, polynomial, x, beta=3.4445)
    return x.float()
