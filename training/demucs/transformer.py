"""The transformer at the bottom of both U-Nets, in which each branch also attends to the other.

A token is one place of a branch's last encoding: a row and a frame of the spectrogram, or a step of
the waveform. Tokens have the shape (tokens, width).
"""

from __future__ import annotations

import numpy as np

from training.demucs.graph import Graph, Value, concatenate
from training.demucs.normalisation import group_norm, layer_norm

LAYERS = 5
HEADS = 8
# The feed-forward part of a layer is this many times as wide as a token.
EXPANSION = 4
# The slowest of the sinusoids that tell a token's place turns by a radian in about so many steps.
LONGEST_PERIOD = 10_000.0


def cross_domain_transformer(
    spectral: Value, temporal: Value, channels: int, width: int, grid: tuple[int, int], steps: int
) -> tuple[Value, Value]:
    """Transform both encodings, and return them in the shapes that they came in.

    Those are (1, channels, *grid), where the grid is (rows, frames), and (1, channels, 1, steps).
    """
    graph, name = spectral.graph, "crosstransformer"
    spectral = to_tokens(spectral, "channel_upsampler", channels, width)
    temporal = to_tokens(temporal, "channel_upsampler_t", channels, width)
    spectral = layer_norm(spectral, f"{name}.norm_in", width) + grid_places(graph, *grid, width)
    temporal = layer_norm(temporal, f"{name}.norm_in_t", width) + step_places(graph, steps, width)
    for index in range(LAYERS):
        spectral_name, temporal_name = f"{name}.layers.{index}", f"{name}.layers_t.{index}"
        if index % 2 == 0:
            spectral = self_attending_layer(spectral, spectral_name, width)
            temporal = self_attending_layer(temporal, temporal_name, width)
        else:
            spectral, temporal = (
                cross_attending_layer(spectral, temporal, spectral_name, width),
                cross_attending_layer(temporal, spectral, temporal_name, width),
            )
    spectral = from_tokens(spectral, "channel_downsampler", channels, width)
    temporal = from_tokens(temporal, "channel_downsampler_t", channels, width)
    return spectral.reshape(1, channels, *grid), temporal.reshape(1, channels, 1, steps)


def self_attending_layer(x: Value, name: str, width: int) -> Value:
    """A layer in which the tokens of one branch attend to one another."""
    normal = layer_norm(x, f"{name}.norm1", width)
    x = x + scaled(attend(normal, normal, f"{name}.self_attn", width), f"{name}.gamma_1", width)
    return finish_layer(x, layer_norm(x, f"{name}.norm2", width), name, width)


def cross_attending_layer(x: Value, other: Value, name: str, width: int) -> Value:
    """A layer in which the tokens of one branch attend to those of the other."""
    asking = layer_norm(x, f"{name}.norm1", width)
    asked = layer_norm(other, f"{name}.norm2", width)
    x = x + scaled(attend(asking, asked, f"{name}.cross_attn", width), f"{name}.gamma_1", width)
    return finish_layer(x, layer_norm(x, f"{name}.norm3", width), name, width)


def finish_layer(x: Value, normal: Value, name: str, width: int) -> Value:
    """Add the feed-forward part, which sees each token alone, and normalise all tokens as one."""
    hidden = linear(normal, f"{name}.linear1", width, EXPANSION * width).apply("Gelu")
    change = linear(hidden, f"{name}.linear2", EXPANSION * width, width)
    x = x + scaled(change, f"{name}.gamma_2", width)
    return group_norm(x, f"{name}.norm_out", width, channel_axis=-1, time_axis=-2)


def attend(asking: Value, asked: Value, name: str, width: int) -> Value:
    """Multi-head attention, softmax(Q K' / sqrt(d)) V, where d is the width of one head.

    The heads are taken one by one, so that only one table of scores is in memory: 29 MB at most.
    """
    weights = asking.graph.input(f"{name}.in_proj_weight", 3 * width, width).split(3, axis=0)
    biases = asking.graph.input(f"{name}.in_proj_bias", 3 * width).split(3, axis=0)
    queries, keys, values = (
        tokens.apply("Gemm", weight, bias, transB=1).split(HEADS, axis=1)
        for tokens, weight, bias in zip((asking, asked, asked), weights, biases, strict=True)
    )
    heads = []
    for query, key, value in zip(queries, keys, values, strict=True):
        scores = query.apply("Gemm", key, transB=1, alpha=(width // HEADS) ** -0.5)
        heads.append(scores.apply("Softmax") @ value)
    return linear(concatenate(heads, axis=1), f"{name}.out_proj", width, width)


def scaled(x: Value, name: str, width: int) -> Value:
    """A learned gain for each channel. Training starts it near 0, so a layer begins as no layer."""
    return x * x.graph.input(f"{name}.scale", width)


def linear(x: Value, name: str, width: int, new_width: int, *, as_kernel: bool = False) -> Value:
    """A matrix and a bias for each token. Some matrices are stored as kernels of length 1."""
    if as_kernel:
        weight = x.graph.input(f"{name}.weight", new_width, width, 1).reshape(new_width, width)
    else:
        weight = x.graph.input(f"{name}.weight", new_width, width)
    return x.apply("Gemm", weight, x.graph.input(f"{name}.bias", new_width), transB=1)


def to_tokens(encoding: Value, name: str, channels: int, width: int) -> Value:
    """List an encoding's places row by row, and widen them if the transformer is wider."""
    tokens = encoding.reshape(channels, -1).transpose(1, 0)
    return tokens if width == channels else linear(tokens, name, channels, width, as_kernel=True)


def from_tokens(tokens: Value, name: str, channels: int, width: int) -> Value:
    """Undo `to_tokens`, as far as the shape (channels, tokens)."""
    if width != channels:
        tokens = linear(tokens, name, width, channels, as_kernel=True)
    return tokens.transpose(1, 0)


def step_places(graph: Graph, steps: int, width: int) -> Value:
    """Tell each step where it is, by cosines and then sines of many periods: (steps, width)."""
    phases = _phases(graph, steps, LONGEST_PERIOD ** -np.linspace(0, 1, width // 2))
    return concatenate([phases.apply("Cos"), phases.apply("Sin")], axis=1)


def grid_places(graph: Graph, rows: int, frames: int, width: int) -> Value:
    """Tell each token its frame in half of the channels, and its row in the other half.

    Within a half, a sine and a cosine take turns. The shape is (rows * frames, width).
    """
    speeds = LONGEST_PERIOD ** -np.linspace(0, 1, width // 4, endpoint=False)
    halves = []
    for count, shape in ((frames, (1, frames, -1)), (rows, (rows, 1, -1))):
        phases = _phases(graph, count, speeds).reshape(count, -1, 1)
        pairs = concatenate([phases.apply("Sin"), phases.apply("Cos")], axis=2)
        halves.append(pairs.reshape(*shape).apply("Expand", (rows, frames, width // 2)))
    return concatenate(halves, axis=2).reshape(rows * frames, width)


def _phases(graph: Graph, count: int, radians_per_step: np.ndarray) -> Value:
    """The phase of each sinusoid at each of so many places: (count, sinusoids)."""
    places = graph.constant(0.0).apply("Range", float(count), 1.0)
    return places.reshape(count, 1) * graph.constant(radians_per_step)
