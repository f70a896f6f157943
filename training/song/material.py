"""The tracks that songs are mixed from, made once and kept on disk."""

import itertools
import multiprocessing
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from sepstudio.features.listener import RATE
from training.listener.effects import unit
from training.recordings import credits
from training.song import drums, heavy, players, vocals

LOTS = {"usual": range(24), "live": range(24, 36), "extreme": range(36, 42)}
"""The tracks are made in lots, each from a seed of its own. These are their numbers, by style."""


@dataclass
class Material:
    """Everything is at `RATE` and at unit level."""

    bands: list[players.Band]
    vocals: list[np.ndarray]
    music: list[np.ndarray]
    """Recordings with no singer, in mono, whose parts are not known."""
    sounds: list[np.ndarray]
    """Recordings of neither voice nor music, in mono. Some cry or crow, and are no singer."""
    ambience: list[np.ndarray]
    """Those of the sounds that go on steadily."""


def recordings(data: Path, folder: str) -> list[np.ndarray]:
    """Return the training recordings of one folder that are not silent."""
    names = [row["file"] for row in credits(data) if row["file"].startswith(f"{folder}/")]
    sounds = (soundfile.read(data / "training" / name, dtype="float32")[0] for name in names)
    return [unit(sound) for sound in sounds if sound.any()]


def quiet_share(sound: np.ndarray) -> float:
    """Return the power of a sound's quietest tenth, relative to its mean."""
    power = np.square(sound[: len(sound) // 512 * 512]).reshape(-1, 512).mean(axis=1)
    return float(np.quantile(power, 0.1))


def _make_lots(data: Path, sound_fonts: list[Path], seed: int, paths: dict[int, Path]) -> None:
    speech = sorted(recordings(data, "speech"), key=quiet_share)
    speech = speech[: 2 * len(speech) // 3]  # The rest has too much noise or echo.
    notes = [sound for sound in recordings(data, "singing") if len(sound) < 5 * RATE]
    hits = drums.sampled_hits(sound_fonts)
    for lot, path in paths.items():
        rng = np.random.default_rng([seed, lot])
        font = sound_fonts[lot % len(sound_fonts)]
        if lot in LOTS["usual"]:
            played = list(players.render(rng, 50, font, hits, live=False))
            sung = list(itertools.islice(vocals.tracks(rng, speech, notes), 130))
        elif lot in LOTS["live"]:
            played, sung = list(players.render(rng, 50, font, hits, live=True)), []
        else:
            played = [heavy.heavy_band(rng, hits) for _ in range(25)]
            sung = list(itertools.islice(vocals.extremes(rng, speech), 140))
        path.with_suffix(".new").write_bytes(pickle.dumps((played, sung)))
        path.with_suffix(".new").replace(path)
        print("Made", path.name, flush=True)


def gather(data: Path, sound_fonts: list[Path], seed: int, work: Path) -> dict[int, Material]:
    """Return the material by the step from which it is used, since harder tracks join later.

    Lots that are not yet in the folder `work` are made, on two cores.
    """
    paths = {lot: work / f"lot-{lot}.pickle" for lot in itertools.chain(*LOTS.values())}
    missing = [(lot, path) for lot, path in paths.items() if not path.exists()]
    if missing:
        halves = [(data, sound_fonts, seed, dict(missing[half::2])) for half in range(2)]
        with multiprocessing.Pool(2) as pool:
            pool.starmap(_make_lots, halves)
    bands, sung = {}, {}
    for style, numbers in LOTS.items():
        lots = [pickle.loads(paths[number].read_bytes()) for number in numbers]
        bands[style] = [band for played, _ in lots for band in played]
        sung[style] = [track for _, tracks in lots for track in tracks]
    other = [sound for sound in recordings(data, "other") if len(sound) > 3 * RATE]
    ambience = [sound for sound in other if quiet_share(sound) > 0.05]
    first = Material(bands["usual"], sung["usual"], recordings(data, "music"), other, ambience)
    second = replace(first, bands=first.bands + 3 * bands["live"])
    third = replace(
        second, bands=second.bands + 2 * bands["extreme"], vocals=first.vocals + sung["extreme"]
    )
    return {1: first, 3001: second, 6001: third}
