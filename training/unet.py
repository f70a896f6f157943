"""A U-Net over time and bands, with a recurrent layer across the whole spectrum at its base.

Nearly all the work is in 3 × 3 convolutions, which a processor trains several times faster, for
each multiplication, than small recurrent layers.
"""

import torch
from torch import Tensor, nn

from sepstudio.features.listener import STRIDE

FOLD = 4
"""So many neighbouring bands enter and leave as the channels of one position."""
FINE, MIDDLE, COARSE = 32, 64, 96
NARROW, MEMORY = 32, 112


def layer(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, 3, stride, (dilation, 1), (dilation, 1), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class Residual(nn.Module):
    def __init__(self, channels: int, *dilations: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(layer(channels, channels, dilation=d) for d in dilations)

    def forward(self, x: Tensor) -> Tensor:
        for step in self.layers:
            x = x + step(x)
        return x


class Network(nn.Module):
    """It shares each bin among some sources, and says which kinds of sound are present when."""

    def __init__(self, bands: int, planes: int, sources: int, presences: int) -> None:
        super().__init__()
        self.bands, self.planes, self.sources, self.presences = bands, planes, sources, presences
        positions = bands // FOLD
        whole = positions // STRIDE * NARROW
        self.enter = layer(planes * FOLD, FINE)
        self.place = nn.Parameter(torch.zeros(1, FINE, 1, positions))
        self.fine_in = Residual(FINE, 1)
        self.middle_in = nn.Sequential(layer(FINE, MIDDLE, 2), Residual(MIDDLE, 1, 2))
        self.coarse_in = nn.Sequential(layer(MIDDLE, COARSE, 2), Residual(COARSE, 1, 3))
        self.narrow = nn.Linear(COARSE, NARROW)
        self.norm = nn.LayerNorm(whole)
        self.memory = nn.LSTM(whole, MEMORY, batch_first=True, bidirectional=True)
        self.spread = nn.Linear(2 * MEMORY, whole)
        self.widen = nn.Linear(NARROW, COARSE)
        self.coarse_out = nn.Sequential(
            Residual(COARSE, 6, 1), nn.ConvTranspose2d(COARSE, MIDDLE, 2, 2)
        )
        self.middle_out = nn.Sequential(
            Residual(MIDDLE, 3, 1), nn.ConvTranspose2d(MIDDLE, FINE, 2, 2)
        )
        self.fine_out = Residual(FINE, 1, 1)
        self.shares = nn.Linear(FINE, sources * FOLD)
        self.presence = nn.Linear(2 * MEMORY, presences * STRIDE)
        with torch.no_grad():
            self.shares.weight *= 0.2

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Return logits: (scenes, sources, frames, bands) and (scenes, presences, frames)."""
        scenes, positions = planes.shape[0], self.bands // FOLD
        folded = planes.reshape(scenes, -1, positions, FOLD * self.planes)
        x = self.enter(folded.permute(0, 3, 1, 2))
        fine = self.fine_in(x + self.place.to(x.dtype))
        middle = self.middle_in(fine)
        coarse = self.coarse_in(middle)

        whole = self.narrow(coarse.permute(0, 2, 3, 1)).flatten(2)
        memory = self.memory(self.norm(whole))[0]
        spread = self.spread(memory).reshape(scenes, -1, positions // STRIDE, NARROW)
        x = self.coarse_out(coarse + self.widen(spread).permute(0, 3, 1, 2))
        x = self.fine_out(fine + self.middle_out(middle + x))

        shares = self.shares(x.permute(0, 2, 3, 1)).reshape(scenes, -1, self.bands, self.sources)
        presence = self.presence(memory).reshape(scenes, -1, self.presences)
        return shares.permute(0, 3, 1, 2), presence.transpose(1, 2)


class Shipped(nn.Module):
    """The network with probabilities for logits."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        shares, presence = self.network(planes)
        return shares.softmax(1), presence.sigmoid()
