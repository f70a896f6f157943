"""Clustering each band's bins by direction (a cACGMM), with activity shared across bands."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.gaussian import plain
from sepstudio.kernels import kernel_or


@kernel_or(plain.cluster)
def cluster(
    points: np.ndarray,
    shapes: np.ndarray,
    priors: np.ndarray,
    anchors: np.ndarray,
    pull: float,
    iterations: int,
    posteriors: np.ndarray,
) -> None:
    """EM for mixtures of complex angular Gaussians, whose density is `(1 - b.b) / (1 - b.u)^2`.

    `points` (F, 4, T) holds each bin's weight and direction `u`, and `shapes` (F, J, 3) each
    source's `b`, which `anchors` draw with the weight of `pull` bins. `priors` is (F, J, T).
    With no iterations, only `posteriors` (F, J, T) are filled in.
    """
    bands, count, frames = posteriors.shape
    nearness, total = np.empty((count, frames), np.float32), np.empty(frames, np.float32)
    one = np.float32(1)
    for band in range(bands):
        w, u1, u2, u3 = points[band, 0], points[band, 1], points[band, 2], points[band, 3]
        for _ in range(max(iterations, 1)):
            total[:] = 1e-30
            for j in range(count):
                b1, b2, b3 = shapes[band, j]
                det = one - b1 * b1 - b2 * b2 - b3 * b3
                near, prior, share = nearness[j], priors[band, j], posteriors[band, j]
                for t in range(frames):
                    near[t] = one / (one - b1 * u1[t] - b2 * u2[t] - b3 * u3[t])
                    share[t] = prior[t] * det * near[t] * near[t]
                    total[t] += share[t]
            for t in range(frames):
                total[t] = one / total[t]
            for j in range(count):
                near, share = nearness[j], posteriors[band, j]
                s0 = s1 = s2 = s3 = np.float32(0)
                for t in range(frames):
                    share[t] *= total[t]
                    weight = share[t] * near[t] * w[t]
                    s0, s1 = s0 + weight, s1 + weight * u1[t]
                    s2, s3 = s2 + weight * u2[t], s3 + weight * u3[t]
                if iterations:
                    b1, b2, b3 = shapes[band, j]
                    a1, a2, a3 = anchors[band, j]
                    drawn = pull / (1 - b1 * a1 - b2 * a2 - b3 * a3) + 1e-20
                    c1, c2, c3 = s1 + drawn * a1, s2 + drawn * a2, s3 + drawn * a3
                    scale = 1 / max(s0 + drawn, 1.0001 * np.sqrt(c1 * c1 + c2 * c2 + c3 * c3))
                    shapes[band, j, 0], shapes[band, j, 1] = c1 * scale, c2 * scale
                    shapes[band, j, 2] = c3 * scale


@kernel_or(plain.share_activity)
def share_activity(
    posteriors: np.ndarray, levels: np.ndarray, learn: bool, priors: np.ndarray
) -> None:
    """Fill `priors` (F, J, T) from what the neighbours of each bin believe.

    A source's activity, over all bands and over the nearest quarter of them, is scaled by its
    `levels` (F, J) in the band, and drawn a quarter of the way to its 5x9 neighbourhood's.
    """
    bands, count, frames = posteriors.shape
    reach = max(bands // 8, 1)
    everywhere, wide = np.empty(frames, np.float32), np.empty(frames, np.float32)
    activity, close = np.empty(frames, np.float32), np.empty(frames + 8, np.float32)
    for j in range(count):
        everywhere[:], wide[:] = 0, 0
        for band in range(bands):
            for t in range(frames):
                everywhere[t] += posteriors[band, j, t] * np.float32(0.2 / bands)
        for band in range(-reach, bands):
            if band + reach < bands:
                for t in range(frames):
                    wide[t] += posteriors[band + reach, j, t]
            if band - reach > 0:
                for t in range(frames):
                    wide[t] -= posteriors[band - reach - 1, j, t]
            if band < 0:
                continue
            scale = np.float32(0.8 / (min(band + reach, bands - 1) - max(band - reach, 0) + 1))
            a, b = posteriors[max(band - 2, 0), j], posteriors[max(band - 1, 0), j]
            c, out = posteriors[band, j], priors[band, j]
            d, e = posteriors[min(band + 1, bands - 1), j], posteriors[min(band + 2, bands - 1), j]
            own = expected = np.float32(1e-6)
            for t in range(frames):
                activity[t] = everywhere[t] + scale * abs(wide[t]) + np.float32(1e-6)
                close[t + 4] = a[t] + b[t] + c[t] + d[t] + e[t]
                own, expected = own + c[t], expected + activity[t]
            if learn:
                levels[band, j] = own / expected
            close[:4], close[-4:] = close[4], close[-5]
            for t in range(frames):
                around = np.float32(0.9)
                for step in range(9):
                    around += close[t + step]
                shared = activity[t] * levels[band, j]
                out[t] = shared * np.sqrt(np.sqrt(around / shared))
