"""Set the few numbers that turn what the networks hear into the chance of each kind of recording.

They are the weights of four logistic regressions:

- "content" tells speech, music and other sound apart by the listener alone, for the sections.
- "kind" does that for a whole recording, and has the signs of a band to go by too.
- "soloists" tells one or a few melody instruments from a band.
- "places" tells the papers' stereo mixtures of music from the mix of a song.

They are fitted on the even rows of `real/index.csv`, on the training recordings one after another,
since the real ones hold no music before or between speech, and on `auto_cases`.
"""

import argparse
import csv
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.auto.band import BandSigns, band_signs
from sepstudio.features.content import CALIBRATION, CONTENTS, summary
from sepstudio.features.hearing import overview
from sepstudio.features.listener import RATE
from sepstudio.progress import Progress
from training.auto_cases import Cases, even_rows

KINDS = {"speech": "speech", "speech over music": "speech", "song": "music", "other": "other"}
"""By those of the index."""
_SCENES = 30
_PENALTY = 0.01
# A scene counts for this much of a real recording.
_SCENE_WEIGHT = 0.2


class Answers(NamedTuple):
    """What each regression should say of a recording. None leaves it out of that one."""

    kind: str | None
    is_soloists: bool | None = None
    is_placed_apart: bool | None = None


_SONG = Answers("music", False, False)
# The maps of these have no clear peaks, so "places" is not asked about them.
_SONG_WITHOUT_PEAKS = Answers("music", False)
_MIXTURE = Answers(None, None, True)
# For each method of `Cases`: how many to make, and their answers.
_CASES = {
    "song": (200, _SONG),
    "rhythm_section": (30, _SONG),
    "drummer": (25, _SONG),
    "half_spoken": (30, _SONG),
    "sung_over_music": (50, _SONG),
    "singer_and_guitar": (70, _SONG_WITHOUT_PEAKS),
    "sung_in_noise": (40, _SONG_WITHOUT_PEAKS),
    "band_in_a_room": (15, _SONG_WITHOUT_PEAKS),
    "spoken_over_music": (90, Answers("speech")),
    "voices_at_once": (40, Answers("speech")),
    "panned_players": (360, _MIXTURE),
    "players_in_a_room": (40, _MIXTURE),
    "music_and_a_sound_in_a_room": (30, _MIXTURE),
    "soloists": (70, Answers("music", True)),
}


def real(data: Path) -> Iterator[tuple[Clip, str]]:
    for row in even_rows(data):
        yield read_clip(data / "real" / row["file"]), KINDS[row["kind"]]


def scenes(data: Path) -> Iterator[tuple[Clip, str]]:
    """Each kind alone, and speech amid music, amid other sound, and over loud music."""
    rng = np.random.default_rng(0)
    with (data / "training" / "credits.csv").open(encoding="utf-8", newline="") as file:
        files = [row["file"] for row in csv.DictReader(file) if "SA" not in row["licence"]]

    def some(kind: str, seconds: float) -> np.ndarray:
        name = rng.choice([name for name in files if name.startswith(kind)])
        sound, size = read_clip(data / "training" / name).samples[0], int(seconds * RATE)
        piece = np.resize(sound[rng.integers(max(len(sound) - size, 1)) :], size)
        return piece / (piece.std() + 1e-9)

    for _ in range(_SCENES):
        made = [(some(kind, rng.uniform(3, 10)), kind) for kind in (*CONTENTS, "music")]
        made.append((some("singing", 8), "music"))
        made.append((some("other", rng.uniform(3, 10)), "other"))
        # The listener fails on styles that it never heard. So it does on music played backwards
        # through a ring modulator, which keeps its beat and its held notes.
        strange = some("music", 8)[::-1] * np.sin(rng.uniform(0.02, 0.2) * np.arange(8 * RATE))
        made.append((strange, "music"))
        for kind in ("music", "other"):
            parts = some(kind, rng.uniform(4, 16)), some("speech", rng.uniform(5, 10))
            made.append((np.hstack(parts), "speech"))
        made.append((some("speech", 8) + rng.uniform(0.5, 1.6) * some("music", 8), "speech"))
        yield from ((Clip(sound[None].astype(np.float32), RATE), kind) for sound, kind in made)


def regression(numbers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Multinomial logistic weights (kinds, 1 + numbers). `wanted` has each case's weight."""
    inputs = np.c_[np.ones(len(numbers)), numbers]

    def cost(flat: np.ndarray) -> float:
        weights = flat.reshape(wanted.shape[1], -1)
        fit = (wanted * special.log_softmax(inputs @ weights.T, axis=1)).sum()
        return _PENALTY * (weights[:, 1:] ** 2).sum() - fit

    start = np.zeros(wanted.shape[1] * inputs.shape[1])
    return optimize.minimize(cost, start, method="L-BFGS-B").x.reshape(wanted.shape[1], -1)


class Case(NamedTuple):
    """What was measured of one recording, and the right answers."""

    summary: np.ndarray | None
    signs: BandSigns
    weight: float
    answers: Answers


def _case(clip: Clip, weight: float, answers: Answers) -> Case:
    heard = summary(overview(clip, Progress())) if answers.kind else None
    if clip.channels == 1:
        answers = answers._replace(is_placed_apart=None)
    return Case(heard, band_signs(clip.stereo()), weight, answers)


def measured(data: Path) -> tuple[list[Case], list[Case]]:
    """Return the cases for all the regressions, and then those for all but "content"."""
    plain = [
        _case(clip, 1, _SONG if kind == "music" else Answers(kind)) for clip, kind in real(data)
    ]
    plain += [_case(clip, _SCENE_WEIGHT, Answers(kind)) for clip, kind in scenes(data)]
    cases, more = Cases(data), []
    for name, (count, answers) in _CASES.items():
        clips = cases.clips(getattr(cases, name), count)
        more += [_case(clip, _SCENE_WEIGHT, answers) for clip in clips]
    return plain, more


def _fitted_on(cases: list[Case], question: str, inputs: Callable[[Case], list]) -> np.ndarray:
    """Return the regression for one field of `Answers`, from the cases that answer it."""
    outcomes = np.array(CONTENTS if question == "kind" else (False, True))
    asked = [case for case in cases if getattr(case.answers, question) is not None]
    wanted = [case.weight * (outcomes == getattr(case.answers, question)) for case in asked]
    return regression(np.array(list(map(inputs, asked))), np.array(wanted))


def fitted(plain: list[Case], more: list[Case]) -> dict[str, np.ndarray]:
    """Return each regression's weights, by its name."""
    every = plain + more
    return {
        "content": _fitted_on(plain, "kind", lambda case: list(case.summary)),
        "kind": _fitted_on(every, "kind", lambda case: [*case.summary, *case.signs.of_kind]),
        "soloists": _fitted_on(every, "is_soloists", lambda case: case.signs.of_soloists),
        "places": _fitted_on(every, "is_placed_apart", lambda case: case.signs.of_places),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.calibration", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `real` and `training`")
    weights = fitted(*measured(parser.parse_args().data))
    tables = {name: table.round(3).tolist() for name, table in weights.items()}
    CALIBRATION.write_text(json.dumps(tables) + "\n", "utf-8")


if __name__ == "__main__":
    main()
