"""How much a mask could do: give each bin to the source that is truly the loudest in it."""

import numpy as np

import sepstudio

made = sepstudio.mix(["john", "cori", "ljspeech"], 16000, angles=[15, 45, 75], seconds=3)
lefts = made.images[:, :, 0]

for window in (128, 1024, 8192):
    found = [sepstudio.analyse(left, made.rate, window_length=window) for left in lefts]
    power = np.abs([each.coefficients[0] for each in found]) ** 2  # (sources, bands, frames)
    kept = power.max(axis=0).sum() / power.sum()
    print(f"With windows of {window} samples, {kept:.0%} of the energy goes to the right source.")
