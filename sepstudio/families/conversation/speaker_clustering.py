"""Agglomerative speaker clustering: telling people apart by their speaker embeddings.

Ward's method first makes too many clusters of the speech, and goes on joining the two most alike.
After each join, a Viterbi search places the changes of speaker anew. A logistic regression, which
`training.speakers` fits, gives the odds that two clusters are two people, and so the count.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.dsp.viterbi import best_path
from sepstudio.features.position import MOST_SOURCES
from sepstudio.features.speaker_embedding import WEIGHTS, EmbeddingError, embedding

REGRESSION = WEIGHTS.with_name("count.json")
CONVINCING = 0.5
"""The log odds that one more person needs."""

# In steps of speech: a window that is embedded, and how many of them each first cluster has.
_WINDOW, _PER_CLUSTER, _MOST_WINDOWS = 16, 40, 2500
# Against a sum of cosines: what a change of speaker costs in the midst of speech and in a pause,
# and what each dB costs by which a step is louder than nearly all of that person's.
_CHANGE, _CHANGE_IN_PAUSE, _TOO_LOUD = 2.0, 0.5, 0.15
# Who has spoken much is likely to speak more: the weight of that.
_HABIT = 0.05
_PAUSE_DB, _KNOWN = 20, 1e3
# With fewer steps than the first, a voice is not counted. More than the second pin it down no
# better, so that the count cannot grow with the length.
_LEAST, _ENOUGH = 22, 200
# Log odds this near to the line leave the count open.
_OPEN = 1.5
# The log odds of two people among the pairs that the regression learnt from.
_PRIOR = -0.85
_PIECE = 8


@dataclass(frozen=True, eq=False)
class Grouping:
    """One way to share out the speech."""

    owners: np.ndarray
    """A person for each step of speech."""
    odds: float
    """The log odds that the two who are most alike are two people."""

    @property
    def count(self) -> int:
        return int(self.owners.max()) + 1


class SpeakerClustering:
    """Groups speech by voice. `vectors`, `level` in dB and `speech` have a row for each step."""

    def __init__(
        self,
        vectors: np.ndarray,
        level: np.ndarray,
        speech: np.ndarray,
        claims: np.ndarray | None = None,
    ) -> None:
        """`claims` (people, steps) are known to be theirs, and those people come first."""
        claims = np.zeros((0, len(speech)), bool) if claims is None else claims
        self.steps = np.flatnonzero(speech | claims.any(axis=0))
        self._known, self._level, self._length = (
            claims[:, self.steps],
            level[self.steps],
            len(level),
        )
        under = scipy.ndimage.maximum_filter1d(level, 15) - level
        quiet = np.clip(under / _PAUSE_DB - 0.5, 0, 1)
        # A breath or an echo says little of a voice.
        weighted = vectors[self.steps] * (1 - 0.9 * quiet[self.steps, None]).astype(np.float32)
        usual = np.linalg.norm(weighted, axis=1).sum() / max(len(self.steps), 1)
        self._vectors = weighted / (usual + 1e-9)
        pause = np.where(speech, quiet, 1)
        pause = np.maximum(pause, np.roll(pause, 1))[self.steps]
        self._change = _CHANGE + (_CHANGE_IN_PAUSE - _CHANGE) * pause

    def counted(self, beyond: float = CONVINCING) -> tuple[Grouping, int | None]:
        """The most people who all differ by log odds `beyond` these, and a count that may be."""
        every = [each for each in self._every if each.count <= MOST_SOURCES]
        index = next(n for n, each in enumerate(every) if each.odds > beyond)
        found = every[index]
        margins = {found.count - 1: found.odds - beyond}
        margins |= {each.count: beyond - each.odds for each in every[:index][-1:]}
        other = min(margins, key=margins.__getitem__)
        return found, other if margins[other] < _OPEN else None

    def among(self, count: int) -> Grouping:
        """Of so many people, if there is speech enough.

        One voice is cut in two only if that is likelier than that somebody hardly speaks, which
        depends on how much speech there is. Whoever hardly speaks gets what fits the others least.
        """
        all_heard = max(1 - count * _LEAST / len(self.steps), 1e-3) ** (count - 1)
        beyond = min(_PRIOR - scipy.special.logit(all_heard), CONVINCING)
        if len(self._known) == 1:  # One mark says that this voice is not the only one.
            beyond = -np.inf
        found = next(each for each in self._every if each.count <= count and each.odds > beyond)
        owners = found.owners.copy()
        fits = self._scores(owners)[np.arange(len(owners)), owners]
        fits = scipy.ndimage.uniform_filter1d(fits / (self._sizes + 1e-9), _PIECE)
        free = ~self._known.any(axis=0)
        for person in range(found.count, count):
            middle = np.where(free, fits, np.inf).argmin()
            taken = free & (np.abs(self.steps - self.steps[middle]) <= _PIECE // 2)
            if taken.any() and np.isin(owners[taken], owners[~taken]).all():
                owners[taken], free = person, free & ~taken
        return Grouping(owners, found.odds)

    def apart(self, one: np.ndarray, other: np.ndarray) -> float:
        """The log odds that two lists of the recording's steps are two people's."""
        owners = np.where(np.isin(self.steps, one), 0, np.where(np.isin(self.steps, other), 1, -1))
        return float(self.evidence(owners, 2)[0, 1] @ _regression())

    def throughout(self, grouping: Grouping) -> np.ndarray:
        """An owner for each step of the recording: that of the nearest speech."""
        middles = (self.steps[1:] + self.steps[:-1]) / 2
        return grouping.owners[np.searchsorted(middles, np.arange(self._length))]

    def joins(self) -> Iterator[tuple[np.ndarray, int, int]]:
        """Owners of the speech, and the two to be joined next, until those two are the same."""
        known, owners = len(self._known), _named(self._first_clusters(), self._known)
        # In a long recording, odd sounds add up to clusters, which must not outlast the people.
        most = max(_ENOUGH, len(owners) // 8)
        while True:
            for _ in range(2):
                owners = _renumbered(best_path(self._scores(owners), self._change), known)
            means, sizes = self._means(owners), np.minimum(np.bincount(owners), most)
            sizes[:known] = most  # A short mark is no reason to draw speech to it.
            costs = (1 - means @ means.T) * np.outer(sizes, sizes) / np.add.outer(sizes, sizes)
            if (slight := sizes < _LEAST).any():  # Or they would outlast real people.
                costs[np.outer(~slight, ~slight)] = np.inf
            costs[:known, :known] = np.inf
            np.fill_diagonal(costs, np.inf)
            first, second = sorted(map(int, np.unravel_index(costs.argmin(), costs.shape)))
            yield owners, first, second
            if first == second:
                return
            owners = np.where(owners == second, first, owners - (owners > second))

    def evidence(self, owners: np.ndarray, people: int) -> np.ndarray:
        """Shape (people, people, terms): what the regression knows of each pair. -1 is nobody."""
        each = [self._vectors[owners == person] for person in range(people)]
        means = embedding(np.array([vectors.sum(axis=0) for vectors in each]))
        cosine, sizes = means @ means.T, np.array([len(vectors) for vectors in each]) + 1.0
        owners = owners[owners >= 0]
        visits = np.bincount(owners[np.diff(owners, prepend=-1) != 0], minlength=people)
        larger = np.greater.outer(sizes, sizes)
        terms = [np.ones_like(cosine), cosine]
        for own in (
            np.log(np.minimum(sizes, _ENOUGH)),
            np.array(list(map(_likeness, each))),
            np.log(np.minimum(sizes / np.maximum(visits, 1), 3 * _WINDOW)),
        ):
            terms += [np.where(larger, own, own[:, None]), np.where(larger, own[:, None], own)]
        share = np.minimum.outer(sizes, sizes) / np.add.outer(sizes, sizes)
        return np.stack([*terms, cosine * terms[2], np.log(np.maximum(share, 0.02))], axis=-1)

    @functools.cached_property
    def _every(self) -> list[Grouping]:
        """From too many people down to one, or to those who are known."""
        every, known = [], len(self._known)
        for owners, _, _ in self.joins():
            sizes = np.bincount(owners)
            odds = self.evidence(owners, len(sizes)) @ _regression()
            odds[known:][sizes[known:] < _LEAST] = -np.inf
            odds[:known, :known] = np.inf
            np.fill_diagonal(odds, np.inf)
            every.append(Grouping(owners, float(odds.min())))
        return every

    @functools.cached_property
    def _sizes(self) -> np.ndarray:
        return scipy.ndimage.uniform_filter1d(np.linalg.norm(self._vectors, axis=1), _PIECE)

    def _first_clusters(self) -> np.ndarray:
        size = len(self.steps)
        hop = max(_WINDOW // 4, size // _MOST_WINDOWS)
        windows = embedding(scipy.ndimage.uniform_filter1d(self._vectors, _WINDOW, axis=0)[::hop])
        if len(windows) < 2:
            return np.zeros(size, int)
        count = min(size // _PER_CLUSTER, MOST_SOURCES) + 2
        tree = scipy.cluster.hierarchy.ward(windows)
        clusters = scipy.cluster.hierarchy.fcluster(tree, count, "maxclust") - 1
        return clusters[np.minimum((np.arange(size) + hop // 2) // hop, len(clusters) - 1)]

    def _means(self, owners: np.ndarray) -> np.ndarray:
        members = owners == np.arange(owners.max() + 1)[:, None]
        return embedding(members.astype(np.float32) @ self._vectors)

    def _scores(self, owners: np.ndarray) -> np.ndarray:
        """Shape (steps, people): how well each step suits each."""
        scores = (self._vectors @ self._means(owners).T).astype(float)
        loud = [np.quantile(self._level[owners == n], 0.95) for n in range(scores.shape[1])]
        scores -= _TOO_LOUD * np.maximum(np.subtract.outer(self._level, loud), 0)
        scores += _HABIT * np.log(np.minimum(np.bincount(owners), _ENOUGH))
        scores[:, : len(self._known)] += _KNOWN * self._known.T
        return scores


def _named(clusters: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Owners, with the known people first. Each takes the clusters that are plainly theirs."""
    owners, anyone = clusters + len(known), known.any(axis=0)
    for person, claimed in enumerate(known):
        held = np.bincount(clusters[claimed], minlength=clusters.max() + 1)
        contested = np.bincount(clusters[anyone & ~claimed], minlength=len(held))
        theirs = (held > claimed.sum() / 3) & (held > 3 * contested)
        owners[theirs[clusters] & ~anyone | claimed] = person
    return _renumbered(owners, len(known))


def _renumbered(owners: np.ndarray, known: int) -> np.ndarray:
    """Without those who are left with no step."""
    return np.searchsorted(np.union1d(owners, np.arange(known)), owners)


def _likeness(vectors: np.ndarray) -> float:
    """The mean cosine between half seconds of one cluster. With few, it is near a usual value."""
    pieces = len(vectors) // _PIECE
    units = embedding(vectors[: pieces * _PIECE].reshape(pieces, _PIECE, vectors.shape[1]).sum(1))
    return float(((units.sum(axis=0) ** 2).sum() - pieces + 2) / (pieces * (pieces - 1) + 4))


@functools.cache
def _regression() -> np.ndarray:
    """A weight for each term of `SpeakerClustering.evidence`."""
    try:
        return np.array(json.loads(REGRESSION.read_bytes()), float)
    except (OSError, ValueError) as error:
        raise EmbeddingError(f"{REGRESSION} is missing or damaged. Reinstall SepStudio") from error
