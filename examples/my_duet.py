"""DUET's masks in ten lines. Load it with Lab > Load your own method, or with --plugin."""

import numpy as np

import sepstudio


@sepstudio.mask_method("my-duet")
def my_duet(coefficients, frequencies, sources, rate):
    """Each bin goes to the source that explains it best."""
    left, right = coefficients  # Each has the shape (bands, frames).
    misses = []
    for source in sources:
        angle = np.radians(source.angle)
        lag = np.exp(-2j * np.pi * frequencies[:, None] * source.delay / rate)
        # If this source were alone in a bin, this would be 0 there.
        misses.append(np.abs(np.sin(angle) * lag * left - np.cos(angle) * right))
    nearest = np.argmin(misses, axis=0)
    return np.array([nearest == index for index in range(len(sources))])
