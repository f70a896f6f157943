"""What typical jobs cost in time and memory, each as a whole process from file to files.

Seconds depend on the machine. So each job's speed is given as a ratio to one yardstick, which is
timed in the same run: FastMNMF2 on the recording of the first job.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import common, known_filters, songs, talks
from benchmarks.headline.documented import Cell, verdict
from sepstudio.audio.clip import Samples
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled

_SECTION = "Speed and memory"
_SPEED_COLUMN = "Speed ratio"
_MEMORY_COLUMN = "Peak memory, GiB"
_REPEATS = 3
# A ratio of two times moves by up to a quarter from run to run, and memory by less than a tenth.
_SPEED_TOLERANCE = 1.3
_MEMORY_TOLERANCE = 1.1
_YARDSTICK = """
import sys, soundfile
from pathlib import Path
from benchmarks.peers import fastmnmf2
from sepstudio.audio.clip import Clip
samples, rate = soundfile.read(sys.argv[1], dtype="float32")
for number, image in enumerate(fastmnmf2(Clip(samples.T.copy(), rate), 3)):
    soundfile.write(Path(sys.argv[2], f"{number}.wav"), image.T, rate, "FLOAT")
"""

Arguments = list[str | Path]


@dataclass(frozen=True)
class Job:
    """A run of `sepstudio separate`. Its title is that of its row in the docs."""

    title: str
    prepare: Callable[[Path, Path], Arguments]
    """Takes the folder of recordings and one to write into. Gives the input, then any options."""

    @property
    def cells(self) -> tuple[Cell, Cell]:
        """Where the docs give its speed and its memory."""
        return Cell(_SECTION, self.title, _SPEED_COLUMN), Cell(_SECTION, self.title, _MEMORY_COLUMN)


def _saved(path: Path, samples: Samples, rate: int, subtype: str = "FLOAT") -> Path:
    soundfile.write(path, samples.T, rate, subtype)
    return path


def _sisec(name: str, seconds: int, rate: int, data: Path, folder: Path) -> Arguments:
    """One of SiSEC's mixtures, repeated until it lasts so many seconds."""
    clip = read_clip(data / "sisec" / name / "mix.wav")
    once = resampled(clip.samples, clip.rate, rate)
    samples = np.array([np.resize(channel, seconds * rate) for channel in once])
    return [_saved(folder / "input.wav", samples, rate, "PCM_16")]


def _long_and_panned(data: Path, folder: Path) -> Arguments:
    return [*_sisec("dev1_nodrums_inst", 300, 44100, data, folder), "--sources", "3"]


def _song(data: Path, folder: Path) -> Arguments:
    return [_saved(folder / "input.flac", songs.medley(data, 240), songs.RATE, "PCM_16")]


def _conversation(data: Path, folder: Path) -> Arguments:
    clip = talks.ring(talks.Stage(data, 0), 4, 8, 60).clip
    return [_saved(folder / "input.wav", clip.samples, clip.rate)]


def _two_voices(data: Path, folder: Path) -> Arguments:
    readers = common.dry_sounds(data / "speech", 16000)
    samples = (readers["F_1116"][:160_000] + readers["M_196"][:160_000])[None]
    return [_saved(folder / "input.wav", samples, 16000), "--method", "pitch"]


def _known_filters(data: Path, folder: Path) -> Arguments:
    clip, _, known = known_filters.case(data, 0, 3, None, 10)
    filters = [_saved(folder / f"{n}.wav", h, clip.rate) for n, h in enumerate(known.responses)]
    return [_saved(folder / "input.wav", clip.samples, clip.rate), "--filters", *filters]


JOBS = (
    Job("A room, 40 s", partial(_sisec, "dev1_female3_liverec_130ms_1m", 40, 16000)),
    Job("Panned, 10 s", partial(_sisec, "dev1_female3_inst", 10, 16000)),
    Job("Panned music, 5 minutes at 44.1 kHz, `--sources 3`", _long_and_panned),
    Job("A song, 4 minutes at 44.1 kHz", _song),
    Job("Four people on eight channels, 60 s", _conversation),
    Job("Two voices by pitch, 10 s", _two_voices),
    Job("Known filters, 10 s", _known_filters),
)


def _best(run: Callable[[], tuple[float, float]]) -> tuple[float, float]:
    """The least seconds and the least memory of a few runs."""
    seconds, memory = np.min([run() for _ in range(_REPEATS)], axis=0)
    return seconds, memory


def _row(job: Job, data: Path, yardstick_seconds: float) -> list[object]:
    documented_speed, documented_memory = (cell.number() for cell in job.cells)
    with tempfile.TemporaryDirectory() as folder:
        path, *options = job.prepare(data, Path(folder))
        seconds, memory = _best(partial(common.separating, path, folder, *options))
    speed = yardstick_seconds / seconds
    faster = verdict(math.log(speed / documented_speed), math.log(_SPEED_TOLERANCE))
    smaller = verdict(math.log(documented_memory / memory), math.log(_MEMORY_TOLERANCE))
    about_memory = (f"{memory:.2f}", f"{documented_memory:.2f}", smaller)
    return [job.title, seconds, speed, documented_speed, faster, *about_memory]


def costs(data: Path) -> None:
    """Speed and memory: whole processes, the best of three runs"""
    with tempfile.TemporaryDirectory() as folder:
        (path,) = JOBS[0].prepare(data, Path(folder))
        seconds, _ = _best(partial(common.whole_process, "-c", _YARDSTICK, path, folder))
    print(f"A speed ratio is FastMNMF2's {seconds:.1f} s in the room, over the job's seconds.\n")
    header = ["Job", "Seconds", _SPEED_COLUMN, "Docs", "Change", _MEMORY_COLUMN, "Docs", "Change"]
    common.table(header, (_row(job, data, seconds) for job in JOBS))
