"""The note to which a partial belongs, as an area of the spectrogram."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.locate.pitch.salience import pitch_hop
from sepstudio.transforms.area import Area, Box
from sepstudio.transforms.frames import cut_frames

_LOWEST, _HIGHEST_HARMONIC, _MOST_HARMONICS = 50, 16, 40
# Harmonics are judged up to this frequency, or up to the partial that was pointed at.
_JUDGED_HERTZ = 3500
# A note is followed this far each way, while it moves less than this share from frame to frame,
# and keeps this share of the strength that it has where it was pointed at.
_REACH_SECONDS, _GLIDE, _FADED = 3, 0.025, 0.35
# A harmonic is selected with this much to either side, about the window's main lobe.
_HALF_WIDTH_HERTZ = 20
# A partial stands out from its surroundings by at least this factor.
_PEAKED = 3.0


def note_at(clip: Clip, seconds: float, hertz: float, slack: float) -> Area | None:
    """From the strongest partial within `slack` hertz of the point. None if there is none."""
    hop, reach = pitch_hop(clip.rate), round(_REACH_SECONDS * clip.rate / pitch_hop(clip.rate))
    centre, size = round(seconds * clip.rate / hop), 5 * hop
    frames = range(max(centre - reach, 0), min(centre + reach, clip.length // hop) + 1)
    if centre not in frames:
        return None
    pieces = cut_frames(clip.samples, frames, size, hop) * np.hanning(size).astype(np.float32)
    sizes = np.abs(scipy.fft.rfft(pieces / np.float32(clip.peak), 12 * hop)).max(axis=0)
    grid, here = np.fft.rfftfreq(12 * hop, 1 / clip.rate), centre - frames.start
    near = np.flatnonzero(np.abs(grid - hertz) <= max(slack, _HALF_WIDTH_HERTZ))
    peak = near[sizes[here, near].argmax()] if len(near) else 0
    around = sizes[here, np.abs(grid - grid[peak]) < 300]
    if grid[peak] < _LOWEST or sizes[here, peak] <= _PEAKED * np.median(around):
        return None
    top, sizes = min(max(_JUDGED_HERTZ, 3.1 * grid[peak]), grid[-1]), np.sqrt(sizes)

    def best(frame: int, pitches: np.ndarray) -> tuple[float, float]:
        """The pitch whose harmonics stand out most from the gaps between them, and by how much."""
        numbers = np.arange(1, _MOST_HARMONICS + 1)
        on, off = (
            np.interp(np.outer(pitches, numbers - gap), grid, sizes[frame]) for gap in (0, 0.5)
        )
        scores = ((on - off) * (np.outer(pitches, numbers) <= top) / numbers**0.3).sum(axis=1)
        return float(pitches[scores.argmax()]), float(scores.max())

    roots = grid[peak] / np.arange(1, _HIGHEST_HARMONIC + 1)
    tuning = 1 + np.linspace(-1, 1, 9) * min(grid[1] / grid[peak], _GLIDE)
    pitch, strength = best(here, np.outer(roots[roots >= _LOWEST], tuning).ravel())
    track = {here: pitch}
    for step in (1, -1):
        for frame in range(here + step, len(frames) if step > 0 else -1, step):
            found, score = best(frame, track[frame - step] * (1 + np.linspace(-1, 1, 21) * _GLIDE))
            if score < _FADED * strength or found < _LOWEST:
                break
            track[frame] = found
    boxes = (
        Box(
            max((frames.start + frame - 0.5) * hop / clip.rate, 0),
            (frames.start + frame + 0.5) * hop / clip.rate,
            track[frame] - _HALF_WIDTH_HERTZ,
            track[frame] + _HALF_WIDTH_HERTZ,
        )
        for frame in sorted(track)
    )
    return Area(tuple(boxes), int(np.clip(grid[-1] / max(track.values()), 1, _MOST_HARMONICS)))
