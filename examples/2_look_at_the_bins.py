"""Why masks work: a few bins hold nearly all the sound, and each points at one source."""

import numpy as np

import sepstudio

made = sepstudio.mix(["john", "cori", "ljspeech"], 16000, angles=[15, 45, 75], seconds=3)
found = sepstudio.analyse(made.mixture, made.rate)
left, right = np.abs(found.coefficients)  # Each has the shape (bands, frames).

power = left**2 + right**2
loudest = np.sort(power, axis=None)[-power.size // 20 :]
print(f"The loudest 5 % of the bins hold {loudest.sum() / power.sum():.0%} of the energy.")

pan = np.degrees(np.arctan2(right, left))  # 0 is left, and 90 is right.
heights, edges = np.histogram(pan, bins=15, range=(0, 90), weights=power)
for height, edge in zip(heights, edges[:-1], strict=True):
    print(f"{edge + 3:3.0f} degrees {'#' * round(50 * height / heights.max())}")

print("SepStudio finds sources at", [round(source.angle) for source in found.sources])
