"""The position of the sound in a marked part of the spectrogram."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sepstudio.audio.clip import Clip, Span
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_peaks
from sepstudio.families.spatial.evidence import EvidenceSettings, Votes, gather
from sepstudio.families.spatial.mixing_type import explained
from sepstudio.features.position import Position
from sepstudio.progress import Progress

# The share of the marked bins' votes that a position must explain beyond what the others do.
_CLEAR = 0.2
# A stem gives up its position only if that explains less than this share of the whole recording.
_IDLE = 0.03


def pointed_at(
    clip: Clip,
    spans: Sequence[Span],
    marked: Callable[[np.ndarray, np.ndarray], np.ndarray],
    now: Position | None,
    taken: Sequence[Position],
) -> Position | None:
    """Where a stem should go from where it is `now`, beside the others' positions.

    `marked` says which bins of the spans, by seconds and hertz, are its. None leaves it as it is.
    """
    stft, rate, pieces = Stft(clip.rate, StftSettings()), clip.rate, []
    for span in spans:
        whole = stft.analyse(clip.samples, *span)
        kept = whole.map(lambda tier: tier.values * marked(tier.times / rate, stft.frequencies))
        pieces.append(stft.synthesise(kept))
    sound = Clip(np.pad(np.hstack(pieces), ((0, 0), (stft.longest_window,) * 2)), rate)
    if sound.peak < 1e-6 * clip.peak:
        return None
    evidence, held = gather(sound, stft, EvidenceSettings(-40), Progress()), [*taken]
    peaks = duet_peaks(evidence, HistogramSettings(), None, Progress()).positions
    held += [now] if now else []

    def gain(votes: Votes, *more: Position, beside: Sequence[Position]) -> float:
        return explained(votes, (*beside, *more), rate) - explained(votes, tuple(beside), rate)

    best = max(peaks, key=lambda peak: gain(evidence.votes, peak, beside=held), default=None)
    if best is None or gain(evidence.votes, best, beside=held) < _CLEAR:
        return None
    if (
        now
        and gain(gather(clip, stft, EvidenceSettings(), Progress()).votes, now, beside=taken)
        > _IDLE
    ):
        return None
    return best
