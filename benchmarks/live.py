"""`Stream`, which separates sound as it comes."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from benchmarks import auto, common
from sepstudio import Stream
from sepstudio.audio.clip import Clip, Samples
from sepstudio.core.registry import streaming
from sepstudio.features.position import Position
from sepstudio.lab.mixing import place
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress

RATE = 16000
ROOMS = (
    "dev1_female3_liverec_130ms_1m",
    "dev1_female3_liverec_130ms_5cm",
    "dev1_male3_liverec_250ms_1m",
)
_SECONDS = 10
_BLOCK_SECONDS = 0.02


def three_in_rooms(data: Path) -> list[Samples]:
    """Return the images (3, 2, n) of each of SiSEC's live recordings of three people."""
    return [common.sisec(data, name)[1] for name in ROOMS]


def _pairs_in_rooms(data: Path) -> list[Samples]:
    pairs = list(itertools.combinations(range(3), 2))
    return [images[list(pair)] for images in three_in_rooms(data) for pair in pairs]


def _delayed(data: Path) -> list[Samples]:
    """Readers at 10 to 80 degrees, at least 5 apart, with delays of up to 10 samples."""
    sounds, cases = list(common.dry_sounds(data / "speech", RATE).values()), []
    for seed in range(10, 20):  # The first ten served for tuning.
        random = np.random.default_rng([35, seed])
        dry = common.excerpts(random, sounds, 3, _SECONDS * RATE)
        places = zip(common.spread(random, 3, 10, 80, 5), random.uniform(-10, 10, 3), strict=True)
        cases.append(place(dry, [Position(*each) for each in places]))
    return cases


def _measured_room(data: Path) -> list[Samples]:
    return [auto.images(data, "Speech, measured room", index) for index in range(6)]


def _from_sisec(pattern: str, data: Path) -> list[Samples]:
    return [common.sisec(data, path.name)[1] for path in sorted((data / "sisec").glob(pattern))]


_SCENES: dict[str, Callable[[Path], list[Samples]]] = {
    "Three talk at once in a room": three_in_rooms,
    "Two of those three": _pairs_in_rooms,
    "Three, delayed, with no echoes": _delayed,
    "Three in a measured room": _measured_room,
    "Four talk at once in a room": partial(_from_sisec, "*4_liverec*"),
    "Panned speech": partial(_from_sisec, "*male?_inst"),
    "Panned music": partial(_from_sisec, "*drums_inst"),
}


def _second_half(images: Samples, stems: Samples) -> float:
    half = images.shape[-1] // 2
    return float(matched_sdr(images[..., half:], stems[..., half:]).mean())


def live_sdr(images: Samples, rate: int = RATE) -> float:
    """Return the SDR in dB of a stream that is told the count, over the second half."""
    if rate != RATE:
        images = np.array([soxr.resample(image.T, RATE, rate).T for image in images])
    stream = Stream(rate, len(images))
    stems = stream.process(np.pad(images.sum(axis=0).T, [(0, stream.latency), (0, 0)]))
    return _second_half(images, stems[:, stream.latency :].swapaxes(1, 2))


def _offline_sdr(images: Samples) -> float:
    fit = common.run(Clip(images.sum(axis=0), RATE), "duet", len(images))
    return _second_half(images, common.stems(fit))


def scores(data: Path) -> None:
    """SDR over the second half of 10 s, with the count given"""

    def row(name: str) -> list[object]:
        cases = _SCENES[name](data)
        offline = np.mean([_offline_sdr(images) for images in cases])
        fast = np.mean([live_sdr(images, 48000) for images in cases])
        return [name, len(cases), offline, common.summary(list(map(live_sdr, cases))), fast]

    common.table(["Scene", "Mixtures", "DUET, offline", "Stream", "At 48 kHz"], map(row, _SCENES))


def _cpu_seconds(work: Callable[[], object]) -> float:
    """Return the least processor time of three runs, after one to warm up."""
    times = []
    for _ in range(4):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times[1:])


def _costs(images: Samples, rate: int) -> list[object]:
    engine, count = streaming(), len(images)
    assert engine is not None
    sound = soxr.resample(images.sum(axis=0).T, RATE, rate)
    blocks = np.array_split(sound, round(_SECONDS / _BLOCK_SECONDS))

    def whole() -> Stream:
        stream = Stream(rate, count)
        for block in blocks:
            stream.process(block)
        return stream

    stream, splitter = whole(), engine.new_filter(rate)
    recent = np.ascontiguousarray(sound.T[:, -round(engine.recent_seconds * rate) :])
    fit = partial(engine.fit, recent, rate, stream.sources, None, Progress())
    model = fit()
    shares = (
        _cpu_seconds(lambda: [splitter.process(block.T, model) for block in blocks]) / _SECONDS,
        _cpu_seconds(fit) / engine.refit_seconds,
        _cpu_seconds(whole) / _SECONDS,
    )
    latency = f"{1000 * stream.latency / rate:.1f} ms"
    return [f"{count} at {rate / 1000:g} kHz", latency, *(f"{100 * s:.0f} %" for s in shares)]


def speed(data: Path) -> None:
    """Latency, and the share of one core that real time takes, in blocks of 20 ms"""
    three, (four,) = three_in_rooms(data)[0], _from_sisec("*4_liverec*", data)
    cases = ((three, RATE), (three, 44100), (three, 48000), (four, 48000))
    header = ["Sources", "Latency", "Filtering", "Fitting", "All, with tracking"]
    common.table(header, itertools.starmap(_costs, cases))


if __name__ == "__main__":
    common.main(scores, speed)
