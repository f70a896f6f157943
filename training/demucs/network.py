"""Hybrid Transformer Demucs: two U-Nets side by side, which meet in a transformer.

One U-Net hears the spectrogram, with the real and imaginary parts as channels. The other hears the
waveform. Each gives every source in its own form, and a stem is the sum of the two.

    spectrogram (4, 2048, 336) -> 4 encoders -> (384, 8, 336) -+             +-> 4 decoders
                                                               | transformer |
    waveform    (2, 1, 343980) -> 4 encoders -> (384, 1, 1344) +             +-> 4 decoders

Those shapes are (channels, rows, steps of time), after an axis for the batch, which is always 1.
An encoder shrinks one axis to a quarter: frequency in the one branch, and time in the other. A
decoder widens it again, and is also given the output of the encoder of its size.

Every weight is an input of the graph, under the name that it has in the author's files.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import onnx

from sepstudio.families.trained.spectrogram import BINS, FRAMES, SEGMENT_SAMPLES
from training.demucs.graph import Graph, Value
from training.demucs.normalisation import group_norm
from training.demucs.transformer import cross_domain_transformer

# The channels after each encoder.
WIDTHS = (48, 96, 192, 384)
STRIDE = 4
KERNEL = 8
PADDING = (KERNEL - STRIDE) // 2
# The residual branches work on this many times fewer channels than their layer has.
COMPRESSION = 8
DILATIONS = (1, 2)
# The frequency embedding is stored at a tenth of its size, and is added with a weight of 0.2.
EMBEDDING_GAIN = 10 * 0.2


@dataclass(frozen=True)
class Branch:
    """What differs between the two U-Nets."""

    prefix: str
    """The start of its layers' names."""
    channels: int
    """The channels of the mixture, and so of each source."""
    length: int
    """The length, at the input, of the axis that the encoders shrink."""
    is_spectral: bool

    def length_at(self, depth: int) -> int:
        """The length of that axis after so many encoders."""
        return math.ceil(self.length / STRIDE**depth)

    def shortfall_at(self, depth: int) -> int:
        """The steps by which that length falls short of a whole number of strides."""
        return -self.length_at(depth) % STRIDE

    def along(self, number: int, otherwise: int) -> tuple[int, int]:
        """A pair for (rows, time), with the number on the axis that shrinks."""
        return (number, otherwise) if self.is_spectral else (otherwise, number)

    def strided(self, depth: int) -> dict[str, Any]:
        """The stride and padding of the encoder at that depth, which its decoder undoes."""
        before = self.along(PADDING, 0)
        after = self.along(PADDING + self.shortfall_at(depth), 0)
        return {"strides": self.along(STRIDE, 1), "pads": (*before, *after)}


SPECTRAL = Branch(prefix="", channels=4, length=BINS, is_spectral=True)
TEMPORAL = Branch(prefix="t", channels=2, length=SEGMENT_SAMPLES, is_spectral=False)


def hybrid_transformer_demucs(sources: int, bottom_channels: int) -> onnx.ModelProto:
    """The whole network between the STFT and its inverse, for one segment."""
    graph = Graph()
    spectrogram_shape = (SPECTRAL.channels, BINS, FRAMES)
    waveform_shape = (TEMPORAL.channels, SEGMENT_SAMPLES)
    spectrogram = graph.input("spectrogram", *spectrogram_shape).reshape(1, *spectrogram_shape)
    waveform = graph.input("waveform", *waveform_shape).reshape(1, TEMPORAL.channels, 1, -1)

    spectral_skips = encode(spectrogram, SPECTRAL)
    temporal_skips = encode(waveform, TEMPORAL)
    spectral, temporal = cross_domain_transformer(
        spectral_skips[-1],
        temporal_skips[-1],
        channels=WIDTHS[-1],
        width=bottom_channels or WIDTHS[-1],
        grid=(SPECTRAL.length_at(len(WIDTHS)), FRAMES),
        steps=TEMPORAL.length_at(len(WIDTHS)),
    )
    spectrograms = decode(spectral, spectral_skips, SPECTRAL, sources)
    waveforms = decode(temporal, temporal_skips, TEMPORAL, sources)

    def per_source(value: Value, shape: tuple[int, ...]) -> tuple[Value, tuple[int, ...]]:
        return value.reshape(sources, *shape), (sources, *shape)

    outputs = {
        "spectrograms": per_source(spectrograms, spectrogram_shape),
        "waveforms": per_source(waveforms, waveform_shape),
    }
    return graph.model("Hybrid Transformer Demucs", outputs)


def encode(x: Value, branch: Branch) -> list[Value]:
    """Go down one U-Net, and return the output of each encoder."""
    outputs = []
    channels = branch.channels
    for depth, width in enumerate(WIDTHS):
        name = f"{branch.prefix}encoder.{depth}"
        kernel = (KERNEL, 1) if branch.is_spectral else (KERNEL,)
        x = convolve(x, f"{name}.conv", channels, width, kernel, **branch.strided(depth))
        x = residual_branches(x.apply("Gelu"), f"{name}.dconv", width)
        kernel = (1, 1) if branch.is_spectral else (1,)
        x = gate(convolve(x, f"{name}.rewrite", width, 2 * width, kernel))
        if branch.is_spectral and depth == 0:
            x = x + frequency_embedding(x.graph, branch.length_at(1), width)
        outputs.append(x)
        channels = width
    return outputs


def decode(x: Value, skips: list[Value], branch: Branch, sources: int) -> Value:
    """Go up one U-Net. The channels of the result are those of each source in turn."""
    narrower = (sources * branch.channels, *WIDTHS[:-1])
    for index, depth in enumerate(reversed(range(len(WIDTHS)))):
        name, width = f"{branch.prefix}decoder.{index}", WIDTHS[depth]
        kernel, pads = ((3, 3), (1, 1, 1, 1)) if branch.is_spectral else ((3,), (0, 1, 0, 1))
        x = gate(convolve(x + skips[depth], f"{name}.rewrite", width, 2 * width, kernel, pads=pads))
        x = residual_branches(x, f"{name}.dconv", width)
        x = widen(x, f"{name}.conv_tr", width, narrower[depth], branch, depth)
        if depth > 0:
            x = x.apply("Gelu")
    return x


def residual_branches(x: Value, name: str, width: int) -> Value:
    """Add what narrow, dilated convolutions find along time, in each row alone ("DConv")."""
    narrow = width // COMPRESSION
    for index, dilation in enumerate(DILATIONS):
        layer = f"{name}.layers.{index}"
        pads = (0, dilation, 0, dilation)
        y = convolve(x, f"{layer}.0", width, narrow, (3,), dilations=(1, dilation), pads=pads)
        y = group_norm(y, f"{layer}.1", narrow, channel_axis=-3, time_axis=-1).apply("Gelu")
        y = convolve(y, f"{layer}.3", narrow, 2 * width, (1,))
        y = gate(group_norm(y, f"{layer}.4", 2 * width, channel_axis=-3, time_axis=-1))
        x = x + y * x.graph.input(f"{layer}.6.scale", width).reshape(width, 1, 1)
    return x


def frequency_embedding(graph: Graph, rows: int, width: int) -> Value:
    """A learned vector for each row, since a convolution cannot tell how high a sound is."""
    table = graph.input("freq_emb.embedding.weight", rows, width)
    return table.transpose(1, 0).reshape(width, rows, 1) * EMBEDDING_GAIN


def gate(x: Value) -> Value:
    """A gated linear unit: the second half of the channels says how much of the first passes."""
    values, gates = x.split(2, axis=1)
    return values * gates.apply("Sigmoid")


def convolve(
    x: Value, name: str, channels: int, new_channels: int, kernel: tuple[int, ...], **steps: Any
) -> Value:
    """A convolution with a bias. A kernel that is stored with only one axis lies along time."""
    weight = x.graph.input(f"{name}.weight", new_channels, channels, *kernel)
    if len(kernel) == 1:
        weight = weight.reshape(new_channels, channels, 1, *kernel)
    return x.apply("Conv", weight, x.graph.input(f"{name}.bias", new_channels), **steps)


def widen(
    x: Value, name: str, channels: int, new_channels: int, branch: Branch, depth: int
) -> Value:
    """A transposed convolution, back to the length that the encoder at that depth was given."""
    kernel = (KERNEL, 1) if branch.is_spectral else (KERNEL,)
    weight = x.graph.input(f"{name}.weight", channels, new_channels, *kernel)
    weight = weight.reshape(channels, new_channels, *branch.along(KERNEL, 1))
    bias = x.graph.input(f"{name}.bias", new_channels)
    return x.apply("ConvTranspose", weight, bias, **branch.strided(depth))
