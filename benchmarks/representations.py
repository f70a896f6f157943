"""The experiments of Burred and Sikora and of Gaddipati et al., and the transforms' speed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import scipy

from benchmarks import common
from sepstudio.audio.clip import Clip, spans
from sepstudio.audio.reading import read_clip
from sepstudio.core.cues.position import sources_of, stems_of
from sepstudio.core.fit import FitRecord
from sepstudio.core.fitting import build_transform, fit
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform, block_length
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_peaks
from sepstudio.families.spatial.evidence import EvidenceSettings, gather
from sepstudio.families.spatial.shortest_path import SHORTEST_PATH
from sepstudio.features.position import Position, numbered
from sepstudio.features.scene import NO_POSITIONS
from sepstudio.lab.concentration import concentration
from sepstudio.lab.mixing import place
from sepstudio.lab.recording import Recording
from sepstudio.lab.scoring import score_images
from sepstudio.progress import Progress

BANKS = ("cqt", "erb", "bark", "mel")
BAND_COUNTS = [2**power + 1 for power in range(5, 13)]
SPEECH_SETTINGS = {
    "Adaptive": Settings(transform="adaptive"),
    "STFT, 32 ms": Settings(values={"window_length": 512}),
    "STFT, 64 ms": Settings(values={"window_length": 1024}),
}


def _instruments(data: Path, count: int, seed: int) -> np.ndarray:
    """Shape (representations, band counts, 4): detected, angular error, SDR and SAR."""
    sounds = list(common.dry_sounds(data / "instruments", 8000).values())
    dry = common.excerpts(np.random.default_rng([count, seed]), sounds, count, 3 * 8000)
    angles = 90 * np.arange(1, count + 1) / (count + 1)
    images = place(dry, [Position(angle) for angle in angles])
    clip, results = Clip(images.sum(axis=0), 8000), np.full((5, len(BAND_COUNTS), 4), np.nan)
    for row, name in enumerate(("stft", *BANKS)):
        for column, bands in enumerate(BAND_COUNTS):
            values = {"transform": name, "bands": bands, "window_length": 2 * (bands - 1)}
            values["pairing"] = "paper"
            made = common.run(clip, "shortest-path", **values)
            results[row, column, 0] = 100 * (len(made.split.stems) == count)
            if len(made.split.stems) == count:
                # The paper's pan angle runs over 180 degrees where ours runs over 90.
                results[row, column, 1] = (
                    2 * np.abs([s.angle for s in sources_of(made.split.stems)] - angles).mean()
                )
            else:
                made = common.run(clip, "shortest-path", count, **values)
            if len(made.split.stems) == count:
                scores = score_images(images, common.stems(made), taps=1)
                results[row, column, 2:] = scores.mean["sdr"], scores.mean["sar"]
    return results


def burred(data: Path) -> None:
    """Burred and Sikora's tables 1 and 2 and figures 4 and 5: 10 mixtures of 3 s at 8 kHz"""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 2, figsize=(8, 5.5), sharex=True, layout="constrained")
    for count, (sdr_axis, sar_axis) in zip((3, 4), axes, strict=True):
        trials = np.array(common.on_all_cores(_instruments, [(data, count, s) for s in range(10)]))
        rows = []
        for name, results in zip(("stft", *BANKS), trials.swapaxes(0, 1), strict=True):
            detected, error, sdr, sar = np.nanmean(results, axis=0).T
            best = BAND_COUNTS[sdr.argmax()]
            rows.append(
                [name, detected.mean(), f"{np.nanmean(error):.2f}", sdr.max(), sar.max(), best]
            )
            for axis, curve, label in ((sdr_axis, sdr, "SDR"), (sar_axis, sar, "SAR")):
                axis.semilogx(BAND_COUNTS, curve, marker=".", label=name)
                axis.set(title=f"{count} sources", ylabel=f"{label} (dB)", xlabel="Bands")
                axis.set_xticks(BAND_COUNTS, BAND_COUNTS)
                axis.minorticks_off()
        header = [f"{count} sources", "Detected (%)", "Error (degrees)", "SDR", "SAR", "Best at"]
        common.table(header, rows)
    axes[0, 0].legend()
    common.OUTPUT.mkdir(exist_ok=True)
    figure.savefig(common.OUTPUT / "bands.png", dpi=100)


_WAYS = {f"STFT, {n} %": ("stft", n) for n in (25, 50, 75)} | {name: (name, 75) for name in BANKS}
_PHRASES = ("cello-phrase", "sax-phrase", "singing-female", "solo-trumpet-06")


def _by_bands(data: Path, material: str, seed: int) -> list[list[float]]:
    """The SDR for each representation and band count, given three true directions."""
    sounds = common.dry_sounds(data / ("speech" if material == "Speech" else "instruments"), 8000)
    kept = [x for name, x in sounds.items() if (name in _PHRASES) == (material == "Melodies")]
    positions = [Position(angle) for angle in (22.5, 45, 67.5)]
    images = place(common.excerpts(np.random.default_rng([8, seed]), kept, 3, 3 * 8000), positions)
    clip, record = Clip(images.sum(axis=0), 8000), FitRecord(SHORTEST_PATH, "", NO_POSITIONS)

    def sdr(name: str, overlap: int, bands: int) -> float:
        values = {"bands": bands, "window_length": 2 * (bands - 1), "pairing": "paper"}
        values["overlap"] = overlap
        split = Split(Settings("shortest-path", name, 3, values), stems_of(numbered(positions)))
        return common.mean_sdr(images, fit(clip, split, record, Progress()))

    return [[sdr(*way, bands) for bands in BAND_COUNTS] for way in _WAYS.values()]


def materials(data: Path) -> None:
    """The same by kind of sound: the best mean SDR of ten mixtures, and at how many bands"""

    def row(material: str) -> list[str]:
        cases = [(data, material, seed) for seed in range(10)]
        curves = np.mean(common.on_all_cores(_by_bands, cases), axis=0)
        return [material, *(f"{c.max():.1f} ({BAND_COUNTS[c.argmax()]})" for c in curves)]

    common.table(["Sounds", *_WAYS], map(row, ("Held notes", "Melodies", "Speech")))


def _speakers(data: Path, seed: int) -> list[tuple[float, float, float]]:
    """For each representation and histogram: count right, and the two relative errors."""
    random = np.random.default_rng(seed)
    sounds = list(common.dry_sounds(data / "speech", 16000).values())
    angles = np.sort(random.choice(np.arange(10, 90, 10), 3, replace=False))
    delays = random.integers(-10, 11, 3)
    positions = [Position(*position) for position in zip(angles, delays, strict=True)]
    clip = Clip(place(common.excerpts(random, sounds, 3, 48000), positions).sum(axis=0), 16000)
    results = []
    for settings in SPEECH_SETTINGS.values():
        evidence = gather(clip, build_transform(clip, settings), EvidenceSettings(), Progress())
        for kind in ("classic", "wrap-proof"):
            peaks = duet_peaks(evidence, HistogramSettings(kind), None, Progress()).positions
            if len(peaks) != 3:
                results.append((0.0, np.nan, np.nan))
                continue
            angle, delay = np.transpose(sorted(peaks))
            attenuation = np.abs(np.tan(np.radians(angle)) / np.tan(np.radians(angles)) - 1)
            lag = np.abs(delay - delays)[delays != 0] / np.abs(delays[delays != 0])
            results.append((100.0, 100 * attenuation.mean(), 100 * lag.mean()))
    return results


def gaddipati(data: Path) -> None:
    """Gaddipati et al.'s table I: 500 mixtures of three speakers, 3 s at 16 kHz"""
    trials = np.array(common.on_all_cores(_speakers, [(data, seed) for seed in range(500)]))
    names = [(name, kind) for name in SPEECH_SETTINGS for kind in ("classic", "wrap-proof")]
    common.table(
        [
            "Representation",
            "Histogram",
            "Count right (%)",
            "Attenuation error (%)",
            "Delay error (%)",
        ],
        (
            [*name, right, f"{attenuation:.2f}", f"{delay:.2f}"]
            for name, (right, attenuation, delay) in zip(names, np.nanmean(trials, 0), strict=True)
        ),
    )


def sparsity(data: Path) -> None:
    """Gaddipati et al.'s figure 5: kurtosis of the first 3 s of each reader"""
    rows = []
    for name, sound in common.dry_sounds(data / "speech", 16000).items():
        clip = Clip(sound[None, :48000], 16000)
        transforms = (build_transform(clip, settings) for settings in SPEECH_SETTINGS.values())
        rows.append(
            [name, *(concentration(Recording(clip), t, Progress()).kurtosis for t in transforms)]
        )
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    common.table(["Reader", *SPEECH_SETTINGS], rows)


def _through(transform: Transform, clip: Clip, back: bool = True) -> None:
    for span in spans(0, clip.length, block_length(transform)):
        coefficients = transform.analyse(clip.samples, *span)
        if back:
            transform.synthesise(coefficients)


def speed(data: Path) -> None:
    """One thread, 18 s of stereo at 44.1 kHz, default settings"""
    import librosa

    clip = read_clip(data / "song" / "mix.wav")
    long = Clip(np.tile(clip.samples, 10), clip.rate)
    frames = {"nperseg": 4096, "noverlap": 3072}
    reference = common.best_time(
        lambda: scipy.signal.istft(scipy.signal.stft(clip.samples, **frames)[2], **frames)
    )

    def row(name: str) -> list[str]:
        def timed(which: Clip) -> float:
            transform = build_transform(which, Settings(transform=name))
            return common.best_time(lambda: _through(transform, which), 2)

        return [name, f"{timed(clip) / reference:.2f}", f"{timed(long) / timed(clip):.1f}"]

    header = ["Representation", "Round trip / SciPy's STFT", "10 times the length / once"]
    common.table(header, map(row, ("stft", *BANKS)))
    cqt = build_transform(clip, Settings(transform="cqt"))
    per_octave = round(1 / np.log2(cqt.frequencies[2] / cqt.frequencies[1]))
    same = {"sr": clip.rate, "fmin": 55, "bins_per_octave": per_octave, "n_bins": 249}
    theirs = common.best_time(lambda: librosa.cqt(clip.samples, **same))
    ours = common.best_time(lambda: _through(cqt, clip, back=False))
    print(f"Constant-Q analysis, {per_octave} an octave: {theirs / ours:.1f} times librosa's speed")


if __name__ == "__main__":
    common.main(burred, materials, gaddipati, sparsity, speed)
