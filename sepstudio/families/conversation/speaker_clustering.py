"""Agglomerative speaker clustering: telling people apart by their speaker embeddings.

1. Ward's method first makes too many clusters of the speech.
2. Resegmentation, by a Viterbi search, places the changes of speaker anew.
3. The two clusters that are most alike are merged, and stage 2 follows again, until one is left.
4. A logistic regression, which `training.speakers` fits, gives the odds that two clusters are two
   people. That decides which of the partitions on the way has the right count.

*Labels* are an array with the index of a cluster for each step of speech. A step is 64 ms.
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

REGRESSION_FILE = WEIGHTS.with_name("count.json")
"""The weights of the logistic regression."""

# The first clusters are made of embeddings that are averaged over windows of a second.
_WINDOW_STEPS = 16
# Ward's method takes time and memory with the square of the windows, so about so many are used.
_MAX_WINDOWS = 2500
# There is a first cluster for every so much speech, and two more.
_STEPS_PER_FIRST_CLUSTER = 40
# Half a second is the shortest piece of speech whose voice is judged.
_PIECE_STEPS = 8

# The costs and weights of resegmentation are set against a sum of cosine similarities.
# A change of speaker costs this in the midst of speech.
_CHANGE_COST = 2.0
# It costs only this in a pause.
_CHANGE_COST_IN_PAUSE = 0.5
# A step costs this for each dB by which it is louder than nearly all of the person's steps.
_TOO_LOUD_COST_PER_DB = 0.15
# Who has spoken much is likely to speak more. This weighs the logarithm of their speaking time.
_SPEAKING_TIME_WEIGHT = 0.05
# A marked step earns its person so much that no other gets it.
_MARK_BONUS = 1e3
# A step this far under the loudest one near it counts half as a pause.
_PAUSE_DB = 20

# A voice with less speech than this is not counted.
_MIN_VOICE_STEPS = 22
# More speech than this pins a voice down no better, so the count cannot grow with the length.
_ENOUGH_VOICE_STEPS = 200
# One more person needs these log odds.
_NEW_PERSON_LOG_ODDS = 0.5
# Log odds this near to the threshold leave the count in doubt.
_DOUBT_MARGIN_LOG_ODDS = 1.5
# These are the log odds of two people among the pairs that the regression learnt from.
_TRAINING_PRIOR_LOG_ODDS = -0.85


@dataclass(frozen=True, eq=False)
class Partition:
    """One way to divide the speech between people."""

    labels: np.ndarray
    """Shape (steps of speech,): the index of the person who speaks."""
    log_odds: float
    """The log odds that the two clusters that are most alike are two people."""

    @property
    def count(self) -> int:
        """The number of people."""
        return int(self.labels.max()) + 1


class SpeakerClustering:
    """Groups the steps of a recording's speech by voice."""

    def __init__(
        self,
        embeddings: np.ndarray,
        level_db: np.ndarray,
        speech: np.ndarray,
        marked: np.ndarray | None = None,
    ) -> None:
        """Prepare to cluster the `embeddings` (steps, dimensions) where `speech` (steps,) is true.

        `level_db` has shape (steps,). Each row of `marked` (marked people, steps) is true where
        one person is known to speak. Those people get the first labels, and are never merged.
        """
        if marked is None:
            marked = np.zeros((0, len(speech)), bool)
        self.steps = np.flatnonzero(speech | marked.any(axis=0))
        """The steps of speech, as indices into the recording's steps."""
        self._marked = marked[:, self.steps]
        self._level_db = level_db[self.steps]
        self._recording_steps = len(level_db)
        below_peak_db = scipy.ndimage.maximum_filter1d(level_db, 15) - level_db
        quietness = np.clip(below_peak_db / _PAUSE_DB - 0.5, 0, 1)
        # A breath or an echo says little of a voice.
        weights = (1 - 0.9 * quietness[self.steps, None]).astype(np.float32)
        weighted = embeddings[self.steps] * weights
        mean_norm = np.linalg.norm(weighted, axis=1).sum() / max(len(self.steps), 1)
        self._embeddings = weighted / (mean_norm + 1e-9)
        pause = np.where(speech, quietness, 1)
        pause = np.maximum(pause, np.roll(pause, 1))[self.steps]
        self._change_costs = _CHANGE_COST + (_CHANGE_COST_IN_PAUSE - _CHANGE_COST) * pause

    def likeliest_partition(
        self, threshold: float = _NEW_PERSON_LOG_ODDS
    ) -> tuple[Partition, int | None]:
        """Return the partition with the most people who all differ by log odds over `threshold`.

        The second result is another count that is nearly as likely, or None if there is none.
        """
        partitions = [each for each in self._partitions if each.count <= MOST_SOURCES]
        index = next(n for n, each in enumerate(partitions) if each.log_odds > threshold)
        chosen = partitions[index]
        margins = {chosen.count - 1: chosen.log_odds - threshold}
        if index > 0:
            finer = partitions[index - 1]
            margins[finer.count] = threshold - finer.log_odds
        runner_up = min(margins, key=margins.__getitem__)
        return chosen, runner_up if margins[runner_up] < _DOUBT_MARGIN_LOG_ODDS else None

    def partition_into(self, count: int) -> Partition:
        """Return a partition into `count` people, or fewer if there is too little speech.

        One voice is cut in two only if that is likelier than that somebody hardly speaks, which
        depends on how much speech there is. Whoever hardly speaks gets what fits the others least.
        """
        chance_all_speak = max(1 - count * _MIN_VOICE_STEPS / len(self.steps), 1e-3) ** (count - 1)
        threshold = min(
            _TRAINING_PRIOR_LOG_ODDS - scipy.special.logit(chance_all_speak), _NEW_PERSON_LOG_ODDS
        )
        if len(self._marked) == 1:  # One mark says that this voice is not the only one.
            threshold = -np.inf
        chosen = next(
            each for each in self._partitions if each.count <= count and each.log_odds > threshold
        )
        labels = chosen.labels.copy()
        fit = self._scores(labels)[np.arange(len(labels)), labels]
        fit = scipy.ndimage.uniform_filter1d(fit / (self._smoothed_norms + 1e-9), _PIECE_STEPS)
        available = ~self._marked.any(axis=0)
        for person in range(chosen.count, count):
            worst = np.where(available, fit, np.inf).argmin()
            piece = available & (np.abs(self.steps - self.steps[worst]) <= _PIECE_STEPS // 2)
            # Nobody may lose their last step to the new person.
            if piece.any() and np.isin(labels[piece], labels[~piece]).all():
                labels[piece] = person
                available &= ~piece
        return Partition(labels, chosen.log_odds)

    def log_odds_different(self, one: np.ndarray, other: np.ndarray) -> float:
        """Return the log odds that two lists of the recording's steps are two people's speech."""
        labels = np.where(np.isin(self.steps, one), 0, np.where(np.isin(self.steps, other), 1, -1))
        return float(self.pair_features(labels, 2)[0, 1] @ _regression_weights())

    def label_every_step(self, partition: Partition) -> np.ndarray:
        """Return a label for each step of the recording. A pause gets the nearest speech's."""
        midpoints = (self.steps[1:] + self.steps[:-1]) / 2
        return partition.labels[np.searchsorted(midpoints, np.arange(self._recording_steps))]

    def agglomerate(self) -> Iterator[tuple[np.ndarray, int, int]]:
        """Yield the labels before each merge, with the two clusters that are merged next.

        In the last item, nothing is left to merge, and those two are the same.
        """
        labels = _label_marked_first(self._first_clusters(), self._marked)
        # In a long recording, odd sounds add up to clusters, which must not outlast the people.
        max_size = max(_ENOUGH_VOICE_STEPS, len(labels) // 8)
        while True:
            labels = self._resegment(labels)
            first, second = self._cheapest_merge(labels, max_size)
            yield labels, first, second
            if first == second:
                return
            labels = np.where(labels == second, first, labels - (labels > second))

    def pair_features(self, labels: np.ndarray, count: int) -> np.ndarray:
        """Return the regression's inputs for each pair of clusters, shape (count, count, 10).

        Steps with the label -1 are left out. The inputs are a constant; the cosine similarity;
        the size, the consistency and the mean length of a turn, each for the smaller cluster and
        then for the larger; the similarity times the smaller's size; and the smaller's share.
        Sizes, lengths and the share are logarithms.
        """
        clusters = [self._embeddings[labels == person] for person in range(count)]
        centroids = embedding(np.array([cluster.sum(axis=0) for cluster in clusters]))
        similarity = centroids @ centroids.T
        sizes = np.array([len(cluster) for cluster in clusters]) + 1.0
        labels = labels[labels >= 0]
        turn_counts = np.bincount(labels[np.diff(labels, prepend=-1) != 0], minlength=count)
        row_is_larger = np.greater.outer(sizes, sizes)

        def smaller_then_larger(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return (
                np.where(row_is_larger, values, values[:, None]),
                np.where(row_is_larger, values[:, None], values),
            )

        log_sizes = smaller_then_larger(np.log(np.minimum(sizes, _ENOUGH_VOICE_STEPS)))
        consistencies = np.array([_consistency(cluster) for cluster in clusters])
        turn_steps = np.minimum(sizes / np.maximum(turn_counts, 1), 3 * _WINDOW_STEPS)
        smaller_share = np.minimum.outer(sizes, sizes) / np.add.outer(sizes, sizes)
        features = [
            np.ones_like(similarity),
            similarity,
            *log_sizes,
            *smaller_then_larger(consistencies),
            *smaller_then_larger(np.log(turn_steps)),
            similarity * log_sizes[0],
            np.log(np.maximum(smaller_share, 0.02)),
        ]
        return np.stack(features, axis=-1)

    @functools.cached_property
    def _partitions(self) -> list[Partition]:
        """The partitions from too many people down to one, or down to the marked people."""
        partitions = []
        marked_count = len(self._marked)
        for labels, _, _ in self.agglomerate():
            sizes = np.bincount(labels)
            log_odds = self.pair_features(labels, len(sizes)) @ _regression_weights()
            log_odds[marked_count:][sizes[marked_count:] < _MIN_VOICE_STEPS] = -np.inf
            log_odds[:marked_count, :marked_count] = np.inf
            np.fill_diagonal(log_odds, np.inf)
            partitions.append(Partition(labels, float(log_odds.min())))
        return partitions

    @functools.cached_property
    def _smoothed_norms(self) -> np.ndarray:
        """The length of the weighted embeddings around each step of speech."""
        norms = np.linalg.norm(self._embeddings, axis=1)
        return scipy.ndimage.uniform_filter1d(norms, _PIECE_STEPS)

    def _first_clusters(self) -> np.ndarray:
        """Return labels with too many clusters, by Ward's method on overlapping windows."""
        steps = len(self.steps)
        hop = max(_WINDOW_STEPS // 4, steps // _MAX_WINDOWS)
        averaged = scipy.ndimage.uniform_filter1d(self._embeddings, _WINDOW_STEPS, axis=0)
        windows = embedding(averaged[::hop])
        if len(windows) < 2:
            return np.zeros(steps, int)
        count = min(steps // _STEPS_PER_FIRST_CLUSTER, MOST_SOURCES) + 2
        dendrogram = scipy.cluster.hierarchy.ward(windows)
        window_labels = scipy.cluster.hierarchy.fcluster(dendrogram, count, "maxclust") - 1
        nearest_window = np.minimum((np.arange(steps) + hop // 2) // hop, len(windows) - 1)
        return window_labels[nearest_window]

    def _resegment(self, labels: np.ndarray) -> np.ndarray:
        """Return the labels after two Viterbi searches, each with the centroids of the last."""
        for _ in range(2):
            path = best_path(self._scores(labels), self._change_costs)
            labels = _drop_empty_clusters(path, len(self._marked))
        return labels

    def _cheapest_merge(self, labels: np.ndarray, max_size: int) -> tuple[int, int]:
        """Return the two clusters with the lowest Ward's cost, or (0, 0) if none can be merged.

        No cluster counts as larger than `max_size` steps.
        """
        marked_count = len(self._marked)
        centroids = self._centroids(labels)
        sizes = np.minimum(np.bincount(labels), max_size)
        sizes[:marked_count] = max_size  # A short mark is no reason to draw speech to it.
        costs = (1 - centroids @ centroids.T) * np.outer(sizes, sizes) / np.add.outer(sizes, sizes)
        too_small = sizes < _MIN_VOICE_STEPS
        if too_small.any():  # These are merged first, or they would outlast real people.
            costs[np.outer(~too_small, ~too_small)] = np.inf
        costs[:marked_count, :marked_count] = np.inf
        np.fill_diagonal(costs, np.inf)
        first, second = sorted(map(int, np.unravel_index(costs.argmin(), costs.shape)))
        return first, second

    def _centroids(self, labels: np.ndarray) -> np.ndarray:
        """Return each cluster's mean embedding at length 1, shape (clusters, dimensions)."""
        membership = labels == np.arange(labels.max() + 1)[:, None]
        return embedding(membership.astype(np.float32) @ self._embeddings)

    def _scores(self, labels: np.ndarray) -> np.ndarray:
        """Return how well each step suits each cluster, shape (steps of speech, clusters)."""
        scores = (self._embeddings @ self._centroids(labels).T).astype(float)
        loud_db = [
            np.quantile(self._level_db[labels == cluster], 0.95)
            for cluster in range(scores.shape[1])
        ]
        scores -= _TOO_LOUD_COST_PER_DB * np.maximum(np.subtract.outer(self._level_db, loud_db), 0)
        sizes = np.minimum(np.bincount(labels), _ENOUGH_VOICE_STEPS)
        scores += _SPEAKING_TIME_WEIGHT * np.log(sizes)
        scores[:, : len(self._marked)] += _MARK_BONUS * self._marked.T
        return scores


def _label_marked_first(clusters: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Return labels in which the marked people come before the first `clusters`.

    Each of them gets their marked steps, and every cluster that holds over a third of those and
    few of anybody else's.
    """
    labels = clusters + len(marked)
    marked_by_anyone = marked.any(axis=0)
    for person, their_steps in enumerate(marked):
        theirs = np.bincount(clusters[their_steps], minlength=clusters.max() + 1)
        others = np.bincount(clusters[marked_by_anyone & ~their_steps], minlength=len(theirs))
        is_their_cluster = (theirs > their_steps.sum() / 3) & (theirs > 3 * others)
        labels[(is_their_cluster[clusters] & ~marked_by_anyone) | their_steps] = person
    return _drop_empty_clusters(labels, len(marked))


def _drop_empty_clusters(labels: np.ndarray, marked_count: int) -> np.ndarray:
    """Return the labels renumbered without gaps. The marked people always keep their numbers."""
    return np.searchsorted(np.union1d(labels, np.arange(marked_count)), labels)


def _consistency(embeddings: np.ndarray) -> float:
    """Return the mean cosine similarity between the half seconds of one cluster.

    `embeddings` has shape (steps, dimensions). With few steps, the result is drawn towards 0.5.
    """
    count = len(embeddings) // _PIECE_STEPS
    pieces = embeddings[: count * _PIECE_STEPS].reshape(count, _PIECE_STEPS, embeddings.shape[1])
    unit_vectors = embedding(pieces.sum(axis=1))
    sum_over_pairs = (unit_vectors.sum(axis=0) ** 2).sum() - count
    return float((sum_over_pairs + 2) / (count * (count - 1) + 4))


@functools.cache
def _regression_weights() -> np.ndarray:
    """Return a weight for each of the inputs that `SpeakerClustering.pair_features` gives."""
    try:
        return np.array(json.loads(REGRESSION_FILE.read_bytes()), float)
    except (OSError, ValueError) as error:
        message = f"{REGRESSION_FILE} is missing or damaged. Reinstall SepStudio"
        raise EmbeddingError(message) from error
