"""The regression that says whether two clusters are two people, from simulated conversations.

Their readers are those whom the network never heard. Within one person, the turns differ in level,
pitch, pace and colour, and the noise comes and goes.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.random import Generator

from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.speaker_embedding import BANDS, vectors_of
from sepstudio.features.steps import FRAMES_PER_STEP, by_step
from training.listener.effects import between, wander
from training.speakers.material import SIZES, Material, colour, telephone

CONVERSATIONS = 300
PEOPLE = (1, 1, 1, 2, 2, 2, 3, 3, 4, 5)
LONGEST = 500
"""The frames of a turn."""
PURE = 0.7
"""A cluster is somebody's if so much of it is theirs. Others are not learnt from."""


def conversation(rng: Generator, material: Material) -> tuple[SpeakerClustering, np.ndarray]:
    """Its speech, and who is loudest in each step of that: from 1, or 0 for nobody."""
    voices = _voices(rng, material, rng.choice(PEOPLE))
    frames = voices.shape[1]
    bands, power = voices.sum(axis=0) * colour(rng, 2), by_step(voices.sum(axis=-1).T)
    noise = material.noise(rng, frames) * np.exp(wander(rng, frames, 4))[:, None]
    bands += noise * (bands.mean() / noise.mean() * between(rng, 3e-4, 0.15))
    if rng.random() < 0.25:
        bands *= telephone(rng)
    total = power.sum(axis=1)
    spoken = total > 0.005 * np.quantile(total, 0.9)
    speech = widened(spoken, rng.integers(2), rng.integers(3))
    level = by_step(10 * np.log10(bands.sum(axis=1) + 1e-12))
    clustering = SpeakerClustering(vectors_of(np.log(bands + 1e-15)), level, speech)
    return clustering, (spoken * (power.argmax(axis=1) + 1))[speech]


def _voices(rng: Generator, material: Material, count: int) -> np.ndarray:
    """Mel power of shape (people, frames, bands)."""
    frames = int(between(rng, 120, 800) * count**0.7) * FRAMES_PER_STEP
    every = material.distant if rng.random() < 0.5 else material.readers
    # Neighbours in the list are from one corpus, and so were recorded alike.
    chosen = (rng.integers(len(every)) + rng.permutation(10)[:count]) % len(every)
    size, lively = rng.choice(SIZES, p=(0.3, 0.6, 0.1)), rng.uniform(0.2, 1)
    voices, read = np.zeros((count, frames + LONGEST, BANDS), np.float32), np.zeros(count, int)
    start, who, talkative = 0, 0, rng.dirichlet(np.full(count, 3))
    while start < frames:
        reader, length = every[chosen[who]], int(between(rng, 50, LONGEST))
        rows = read[who] + (np.arange(length) * between(rng, 0.85, 1.15)).astype(int)
        shift = int(np.clip(round(rng.normal(0, 1.6 * lively)), -3, 3))
        turn = reader.said(reader.fluent[rows % len(reader.fluent)], size, shift) / reader.level
        turn *= colour(rng, 2 * lively) * np.exp(lively * rng.normal())
        voices[who, start : start + length] += turn
        read[who], start = rows[-1], start + length + rng.integers(-25, 50)
        who = rng.choice(count, p=talkative)
    return voices[:, :frames] * np.exp(rng.normal(0, 0.7, (count, 1, 1)))


def pairs(clustering: SpeakerClustering, truth: np.ndarray) -> Iterator[np.ndarray]:
    """For the joins that decide the count: the evidence, and then 1 if they are two people."""
    for labels, first, second in clustering.agglomerate():
        if first != second and (count := labels.max() + 1) <= truth.max() + 2:
            held = [np.bincount(truth[labels == n]) for n in (first, second)]
            one, other = (each.argmax() for each in held)
            two = one and other and one != other
            if not two or all(each.max() > PURE * each[1:].sum() for each in held):
                yield np.append(clustering.pair_features(labels, count)[first, second], bool(two))


def fit(rng: Generator, material: Material) -> np.ndarray:
    """The weights of the logistic regression."""
    conversations = (conversation(rng, material) for _ in range(CONVERSATIONS))
    rows = np.array([row for each in conversations for row in pairs(*each)])
    return logistic(rows[:, :-1], rows[:, -1])


def logistic(evidence: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """By Newton's method, with a slight pull towards 0."""
    weights, pull = np.zeros(evidence.shape[1]), 0.01 * np.eye(evidence.shape[1])
    for _ in range(25):
        chances = scipy.special.expit(evidence @ weights)
        curvature = (evidence.T * chances * (1 - chances)) @ evidence + pull
        weights += np.linalg.solve(curvature, evidence.T @ (labels - chances) - pull @ weights)
    return weights
