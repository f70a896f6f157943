"""The network's two ways to bring values to a mean of 0 and a variance of 1."""

from __future__ import annotations

from training.demucs.graph import Value

# This is added to a variance, so that silence is not divided by zero.
_EPSILON = 1e-5


def layer_norm(tokens: Value, name: str, width: int) -> Value:
    """Normalise each token of (tokens, width) alone, and give each channel a gain and a bias."""
    gain = tokens.graph.input(f"{name}.weight", width)
    bias = tokens.graph.input(f"{name}.bias", width)
    return tokens.apply("LayerNormalization", gain, bias, epsilon=_EPSILON)


def group_norm(x: Value, name: str, channels: int, channel_axis: int, time_axis: int) -> Value:
    """Normalise over all channels and all time together, and give each channel a gain and a bias.

    The axes count from the end. Any other axis, such as that of frequency, is kept apart.
    """

    def mean(values: Value) -> Value:
        """Take it in two steps, since one sum of millions of 32-bit numbers is not accurate."""
        return values.mean(max(channel_axis, time_axis)).mean(min(channel_axis, time_axis))

    along_channels = (channels, *[1] * (-channel_axis - 1))
    gain = x.graph.input(f"{name}.weight", channels).reshape(*along_channels)
    bias = x.graph.input(f"{name}.bias", channels).reshape(*along_channels)
    centred = x - mean(x)
    deviation = (mean(centred * centred) + _EPSILON).apply("Sqrt")
    return centred * (gain / deviation) + bias
