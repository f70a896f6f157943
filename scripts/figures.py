"""Draw the picture on each method's page, from the bundled examples: `python scripts/figures.py`.

It needs matplotlib, which the extra `benchmarks` brings.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from sepstudio.audio.clip import Clip, Samples
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.tree import Split
from sepstudio.dsp import nmf
from sepstudio.dsp.base import Tier
from sepstudio.dsp.ctf import ctf_picture
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.warped import BankSettings, erb, mel
from sepstudio.families.pitch.inspection import inspect
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import Truth, mix
from sepstudio.progress import Progress

IMAGES = Path(__file__).parents[1] / "docs" / "images"
COLOURS = ("#E69F00", "#56B4E9", "#009E73")
Pair = Sequence[Axes]


def example(name: str) -> tuple[Clip, Truth]:
    return mix(EXAMPLES[name].recipe, Progress())


def bins(samples: Samples, rate: int, seconds: float = 10) -> tuple[Tier, np.ndarray]:
    stft = Stft(rate, StftSettings())
    return stft.analyse(samples, 0, round(seconds * rate)).tiers[0], stft.frequencies


def duet(axes: Pair) -> None:
    clip, truth = example("voices")
    tier, hertz = bins(truth.images, clip.rate, 3)
    power = (np.abs(tier.values[:, :, hertz < 1000]) ** 2).sum(axis=1)
    level = np.clip(1 + np.log10(power.sum(axis=0) / power.max() + 1e-9) / 3.5, 0, 1)[..., None]
    tints = np.array(list(map(to_rgb, COLOURS)))[power.argmax(axis=0)]
    axes[0].imshow(1 - level * (1 - tints), origin="lower", aspect="auto", extent=(0, 3, 0, 1000))
    axes[0].set(title="Most bins hold one voice", xlabel="Time (s)", ylabel="Frequency (Hz)")
    left, right = tier.values.sum(axis=0)[:, hertz < 1000]
    loud = (level[..., 0] > 0.3) & (hertz[hertz < 1000, None] > 100)
    omega = np.broadcast_to(2 * np.pi * hertz[hertz < 1000, None] / clip.rate, loud.shape)[loud]
    ratio = right[loud] / left[loud]
    axes[1].scatter(20 * np.log10(abs(ratio)), -np.angle(ratio) / omega, 3, tints[loud], lw=0)
    axes[1].set(xlim=(-12, 12), ylim=(-10, 10), title="So their bins gather in three places")
    axes[1].set(xlabel="Right over left (dB)", ylabel="Delay (samples)")


def shortest_path(axes: Pair) -> None:
    clip, truth = example("trio")
    left, right = bins(clip.samples, clip.rate)[0].values[:, :200].real.reshape(2, -1)
    sign = np.sign(left + right) / np.quantile(np.hypot(left, right), 0.999)
    axes[0].scatter(sign * left, sign * right, 1, "0.3", lw=0)
    axes[0].set_title("Each instrument makes a ray")
    rays = np.radians([position.angle for position in truth.positions])
    rays = np.transpose([np.cos(rays), np.sin(rays)])
    for ray, colour, name in zip(rays, COLOURS, truth.names, strict=True):
        axes[1].plot([0, ray[0]], [0, ray[1]], color=colour, lw=1, label=name)
    corner, point = 0.45 * rays[0], 0.45 * rays[0] + 0.4 * rays[1]
    for start, stop, colour in ((0 * corner, corner, COLOURS[0]), (corner, point, COLOURS[1])):
        axes[1].annotate("", stop, start, arrowprops={"color": colour, "width": 2, "headwidth": 8})
    axes[1].plot(*point, "ko", label="A bin")
    axes[1].set_title("A bin is reached along two of them")
    axes[1].legend(loc="upper right")
    for each in axes:
        each.set(xlim=(0, 1.3), ylim=(0, 1), xlabel="Left", ylabel="Right", aspect="equal")


def representations(axes: Pair) -> None:
    settings = BankSettings(129)
    scales = {"STFT": np.linspace(0, 8000, 129), "Mel": mel(16000, settings).frequencies}
    for name, hertz in (scales | {"ERB": erb(16000, settings).frequencies}).items():
        axes[0].plot(hertz, label=name)
        axes[1].loglog(hertz[1:], np.diff(hertz), label=name)
    axes[0].set(title="Where 129 bands lie", xlabel="Band", ylabel="Frequency (Hz)")
    axes[1].set(title="How far apart they are", xlabel="Frequency (Hz)", ylabel="Spacing (Hz)")
    axes[0].legend()


def gaussian(axes: Pair) -> None:
    titles = {"voices": "No echoes: a voice is a point", "room": "In a room it is a cloud"}
    for each, (name, title) in zip(axes, titles.items(), strict=True):
        clip, truth = example(name)
        tier, hertz = bins(truth.images, clip.rate)
        band = tier.values[:, :, np.searchsorted(hertz, 850)]
        for (left, right), colour in zip(band, COLOURS, strict=True):
            loud = abs(left) > np.median(abs(left))
            ratio = right[loud] / left[loud]
            each.scatter(20 * np.log10(abs(ratio)), np.degrees(np.angle(ratio)), 8, colour, lw=0)
        each.set(title=title, xlabel="Right over left at 850 Hz (dB)", ylabel="Phase (degrees)")
        each.set(xlim=(-15, 15), ylim=(-180, 180))


def known_filters(axes: Pair) -> None:
    clip, truth = example("room")
    response = truth.filters[0]
    axes[0].plot(np.arange(response.shape[1]) / clip.rate, response[0], lw=0.5, color="0.2")
    axes[0].set(title="A filter of thousands of samples", xlabel="Time (s)", xlim=(0, 0.25))
    picture, lags = ctf_picture(response, clip.rate)
    extent = (*lags, 0, clip.rate / 2)
    shown = axes[1].imshow(picture, origin="lower", aspect="auto", extent=extent, vmin=-50)
    axes[1].set(title="is a few frames in each band", xlabel="Lag (s)", ylabel="Frequency (Hz)")
    plt.colorbar(shown, label="dB")


def pitch(axes: Pair) -> None:
    clip, _ = example("mono")
    fit = fit_clip(clip, Split(), Progress())
    tracks = np.array([stem.cues[0].contour.hertz[:250] for stem in fit.split.stems])
    frame = int(np.argmax(np.convolve((tracks > 0).all(axis=0), np.hanning(15), "same")))
    seen = inspect(fit.model, frame)
    axes[1].plot(seen.hertz, seen.periodogram, color="0.6", lw=1, label="The mixture")
    for track, voice, colour in zip(tracks, seen.voices, COLOURS, strict=False):
        axes[0].plot(
            0.016 * np.arange(250), np.where(track, track, np.nan), ".", ms=3, color=colour
        )
        axes[1].plot(seen.hertz, voice.comb, color=colour, label=f"{voice.pitch:.0f} Hz")
    axes[0].axvline(0.016 * frame, color="0.4", lw=1)
    axes[0].set(title="Two voices, two pitches", xlabel="Time (s)", ylabel="Pitch (Hz)")
    top = seen.periodogram.max()
    axes[1].set(title="Their combs at the line", xlabel="Frequency (Hz)", ylabel="Level (dB)")
    axes[1].set(xlim=(0, 1500), ylim=(top - 50, top + 15))
    axes[1].legend(ncols=3, fontsize=8)


def guided(axes: Pair) -> None:
    clip, truth = example("trio")
    tier, hertz = bins(truth.images[2, 0], clip.rate, 1.5)
    heard = np.abs(tier.values[hertz < 3000])
    templates = nmf.learn(heard, 3)
    amounts = nmf.activate(heard, templates, np.ones((3, 1), "f"), np.ones(3, "f"), 30)
    for template, amount, colour in zip(templates.T, amounts, COLOURS, strict=True):
        axes[0].plot(hertz[hertz < 3000], template, color=colour)
        axes[1].plot(tier.times / clip.rate, amount, color=colour)
    axes[0].set(title="Three templates of a marked flute", xlabel="Frequency (Hz)", yticks=[])
    axes[1].set(title="How much of each sounds when", xlabel="Time (s)", yticks=[])


def main(*figures: Callable[[Pair], None]) -> None:
    for draw in figures:
        figure, axes = plt.subplots(1, 2, figsize=(8.6, 3.1), layout="constrained")
        draw(axes)
        figure.savefig(IMAGES / f"idea-{draw.__name__.replace('_', '-')}.png", dpi=90)


if __name__ == "__main__":
    main(duet, shortest_path, representations, gaussian, known_filters, pitch, guided)
