"""The loss, the optimiser and the loop."""

import bisect
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from sepstudio.features.listener import BANDS, PLANES, PRESENCES
from training.descent import Descent
from training.listener import scenes
from training.listener.material import Material, harder, noisier
from training.unet import Network

SHAPES = [(12, 88), (8, 128), (8, 128), (6, 192), (6, 192), (6, 192), (3, 384)]
"""Scenes and frames of a batch, in turn: from 1.4 to 6 s a scene."""
STAGES = (3500, 7500)
"""After each of these steps, the material grows."""
COMPRESSION = 0.3
TERMS = {"voice": 1, "compressed": 0.8, "rest": 0.3, "shares": 3, "presence": 6}
REPORT = 500


def losses(network: Network, example: scenes.Example) -> dict[str, Tensor]:
    """For each scene: three errors in decibels, and two cross-entropies."""
    planes, mixture, sources, cross, presence = map(torch.from_numpy, example)
    with torch.autocast("cpu", torch.bfloat16):
        logits, present = network(planes.bfloat16())
    log_shares = logits.contiguous().float().log_softmax(1)

    def decibels(error: Tensor, reference: Tensor, floor: float) -> Tensor:
        return 10 * torch.log10(error.clamp_min(0) / (reference + 1e-6) + floor)

    mask, voice = log_shares[:, 0].exp(), sources[:, 0].mean((1, 2))
    spoken = voice > 0
    error = (mask * (mask * mixture - 2 * cross)).mean((1, 2)) + voice
    plain = decibels(error, torch.where(spoken, voice, 10), 3e-4)

    def compressed(power: Tensor) -> Tensor:
        return ((power + 1e-9).log() * (COMPRESSION / 2)).exp()

    heard = compressed(mixture)
    true = torch.minimum(compressed(sources), heard[:, None])
    errors = ((COMPRESSION * log_shares).exp() * heard[:, None] - true).square().mean((2, 3))
    size = heard.square().mean((1, 2))
    entropy = nn.functional.binary_cross_entropy_with_logits(
        present.float(), presence, reduction="none"
    )
    due = sources * (mixture.sqrt() / (sources.sum(1) + 1e-9))[:, None]
    weight = torch.where(spoken, 1, 0.4)
    return {
        "voice": weight * plain,
        "compressed": weight * decibels(errors[:, 0], size, 4e-3),
        "rest": decibels(errors[:, 1:].sum(1), size, 4e-2),
        "shares": -(due * log_shares).sum((1, 2, 3)) / (due.sum((1, 2, 3)) + 1e-6),
        "presence": entropy.mean((1, 2)),
    }


def measure(network: Network, held_out: dict[str, scenes.Example]) -> str:
    """The voice's SDR where there is one, and the presence's cross-entropy, by kind of scene."""
    network.eval()
    with torch.no_grad():
        results = {kind: losses(network, example) for kind, example in held_out.items()}
    network.train()
    return ", ".join(
        f"{kind} {-r['voice'].mean():.2f}/{r['presence'].mean():.2f}" for kind, r in results.items()
    )


def train(
    material: Material, held_out: Material, sound_font: Path, seed: int, steps: int, work: Path
) -> Network:
    """Carry on from the checkpoint in `work`, if there is one. Each step has its own seed."""
    torch.manual_seed(seed)
    network = Network(BANDS, PLANES, 3, len(PRESENCES)).to(memory_format=torch.channels_last)
    descent = Descent(network, steps, work)
    rng = np.random.default_rng([seed, 2])
    tests = {kind: scenes.batch(rng, held_out, 192, [kind] * 24) for kind in scenes.KINDS}

    second = harder(np.random.default_rng([seed, 4]), material)
    third = noisier(np.random.default_rng([seed, 5]), second, sound_font)
    stages = [(material, scenes.KINDS), (second, scenes.HARDER_KINDS), (third, scenes.HARDER_KINDS)]

    began = time.monotonic()
    for step in descent.steps_left():
        rng = np.random.default_rng([seed, 3, step])
        count, frames = SHAPES[step % len(SHAPES)]
        sounds, mix = stages[bisect.bisect_left(STAGES, step)]
        kinds = scenes.draw_kinds(rng, count, mix)
        terms = losses(network, scenes.batch(rng, sounds, frames, kinds))
        descent.step(sum(TERMS[name] * term.mean() for name, term in terms.items()))
        if step % REPORT == 0 or step == steps:
            descent.save()
            print(f"{step}, {time.monotonic() - began:.0f} s:", measure(network, tests), flush=True)
    return network.eval()
