"""The note to which a partial belongs, as an area of the spectrogram."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.dsp.area import Area, Box
from sepstudio.dsp.frames import cut_frames
from sepstudio.features.f0.salience import pitch_hop

# No note is lower than this.
_LOWEST_HZ = 50
# The partial that is pointed at may be any harmonic up to this one.
_HIGHEST_HARMONIC = 16
# The harmonics by which a pitch is judged.
_HARMONIC_NUMBERS = np.arange(1, 41)
# A low pitch also fits the notes of a chord, so a score is divided by this power of the harmonic's
# number.
_PREFER_HIGH_EXPONENT = 0.2
# Harmonics are selected up to the last that stands out by this share of the clearest.
_FAINTEST_SHARE = 0.03
# Harmonics are judged up to this frequency, or to the third multiple of a higher partial.
_JUDGED_HERTZ = 3500
# A note is followed this far each way.
_REACH_SECONDS = 3
# Its pitch may move by this share from frame to frame.
_GLIDE_SHARE = 0.025
# It ends where it has less than this share of its strength at the point that was chosen.
_FADED_SHARE = 0.35
# It also ends where the cosine between its harmonics and those at the start falls under this.
_SAME = 0.8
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
    if grid[peak] < _LOWEST_HZ or sizes[here, peak] <= _PEAKED * np.median(around):
        return None
    top, sizes = min(max(_JUDGED_HERTZ, 3.1 * grid[peak]), grid[-1]), np.sqrt(sizes)

    def contrasts(frame: int, pitches: np.ndarray) -> np.ndarray:
        """How far each harmonic of each pitch stands over the higher of the gaps beside it."""
        on, below, above = (
            np.interp(np.outer(pitches, _HARMONIC_NUMBERS + gap), grid, sizes[frame], right=0)
            for gap in (0, -0.5, 0.5)
        )
        return on - np.maximum(below, above)

    def scores(frame: int, pitches: np.ndarray) -> np.ndarray:
        judged = np.outer(pitches, _HARMONIC_NUMBERS) <= top
        return (contrasts(frame, pitches) * judged / _HARMONIC_NUMBERS**0.5).sum(axis=1)

    def timbre(frame: int, pitch: float) -> np.ndarray:
        clear = np.maximum(contrasts(frame, np.array([pitch]))[0], 0)
        return clear / (np.linalg.norm(clear) + 1e-20)

    numbers = _HARMONIC_NUMBERS[:_HIGHEST_HARMONIC][
        grid[peak] / _HARMONIC_NUMBERS[:_HIGHEST_HARMONIC] >= _LOWEST_HZ
    ]
    tuning = 1 + np.linspace(-1, 1, 9) * min(grid[1] / grid[peak], _GLIDE_SHARE)
    roots = np.outer(grid[peak] / numbers, tuning)
    found = (
        scores(here, roots.ravel()).reshape(roots.shape) / numbers[:, None] ** _PREFER_HIGH_EXPONENT
    )
    row, column = np.unravel_index(found.argmax(), found.shape)
    track = {here: float(roots[row, column])}
    strength = scores(here, roots[row, column, None])[0]
    for step in (1, -1):
        for frame in range(here + step, len(frames) if step > 0 else -1, step):
            pitches = track[frame - step] * (1 + np.linspace(-1, 1, 21) * _GLIDE_SHARE)
            pitch = float(pitches[(fits := scores(frame, pitches)).argmax()])
            partial = np.interp(pitch * numbers[row], grid, sizes[frame]) / sizes[here, peak]
            faded = fits.max() < _FADED_SHARE * strength or partial < _FADED_SHARE
            if (
                faded
                or pitch < _LOWEST_HZ
                or timbre(frame, pitch) @ timbre(here, track[here]) < _SAME
            ):
                break
            track[frame] = pitch
    clear = np.mean([contrasts(frame, np.array([at]))[0] for frame, at in track.items()], axis=0)
    harmonics = _HARMONIC_NUMBERS[clear > _FAINTEST_SHARE * clear.max()].max(initial=numbers[row])
    width = min(_HALF_WIDTH_HERTZ, track[here] / 6)
    boxes = (
        Box(
            max((frames.start + frame - 0.5) * hop / clip.rate, 0),
            (frames.start + frame + 0.5) * hop / clip.rate,
            track[frame] - width,
            track[frame] + width,
        )
        for frame in sorted(track)
    )
    return Area(tuple(boxes), int(harmonics))
