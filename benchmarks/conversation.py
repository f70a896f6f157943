"""Conversations: stems, counts, turns, dereverberation, speed and memory."""

from __future__ import annotations

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import common, peers, talks
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.conversation.wpe import DELAY_FRAMES, ITERATIONS, wpe
from sepstudio.lab.mixing import convolve
from sepstudio.lab.scoring import matched_sdr, score_dry

SEEDS = talks.REPORTING[16:24]


def scene_trial(data: Path, name: str, seed: int) -> list[float]:
    talk = talks.SCENES[name](talks.Stage(data, seed))
    fit = common.run(talk.clip)
    stems = common.stems(fit)
    scores = matched_sdr(talk.images, stems) if len(stems) else np.zeros(len(talk.images))
    score = scores[-1] if name.startswith("One sentence") else scores.mean()
    right = len(stems) == len(talk.images)
    return [score, right, fit.method.name == "conversation", not right and bool(fit.warnings)]


def scenes(data: Path) -> None:
    """Auto, with no count given: SDR in dB, and in how many of 8 cases"""

    def row(name: str) -> list[object]:
        cases = common.on_all_cores(scene_trial, [(data, name, seed) for seed in SEEDS])
        scores, *counts = np.transpose(cases)
        spread = f"{scores.min():.1f} to {scores.max():.1f}"
        return [name, scores.mean(), spread, *(int(each.sum()) for each in counts)]

    header = ["Scene", "SDR", "Range", "Count right", "Conversation", "Wrong, and said so"]
    common.table(header, map(row, talks.SCENES))


def _peers(data: Path, name: str, seed: int) -> list[float]:
    talk = talks.SCENES[name](talks.Stage(data, seed))
    found = (peer(talk.clip, 3) for peer in (peers.fastmnmf2, peers.auxiva))
    return [matched_sdr(talk.images, stems).mean() for stems in found]


def others(data: Path) -> None:
    """Peers on the same scenes of three at once. FastMNMF2 gets the count, AuxIVA its best three"""
    rows = (
        [name, *np.mean(common.on_all_cores(_peers, [(data, name, s) for s in SEEDS]), axis=0)]
        for name in talks.SCENES
        if "at once" in name
    )
    common.table(["Scene", "FastMNMF2", "AuxIVA"], rows)


def noise(data: Path) -> None:
    """Noise alone"""
    clips = {name: read_clip(data / "noise" / f"{name}.flac") for name in talks.NOISES}
    rows = (
        [
            name,
            *(
                len(common.run(Clip(x, clip.rate)).split.stems)
                for x in (clip.samples, clip.samples[:1])
            ),
        ]
        for name, clip in clips.items()
    )
    common.table(["Noise", "Stems in stereo", "In mono"], rows)


def less_room(data: Path) -> None:
    """WPE beside nara_wpe, and the SDR of the dry voice, forgiving the first 64 ms of the room"""
    from nara_wpe.wpe import wpe as batched
    from nara_wpe.wpe import wpe_v8

    def row(channels: int) -> list[object]:
        stage = talks.Stage(data, 0)
        stage.t60 = 0.6
        responses = stage.responses(stage.seats([20], 1.5), stage.ring(channels))
        dry = stage.at_once(1)
        talk = stage.heard(convolve(dry, responses))
        stft = Stft(talks.RATE, StftSettings(512))
        grid = stft.analyse(talk.clip.samples, 0, talk.clip.length)
        values = np.ascontiguousarray(grid.tiers[0].values.swapaxes(0, 1))
        theirs = wpe_v8(values.astype(complex), 10, DELAY_FRAMES, ITERATIONS)
        apart = 10 * np.log10(
            (np.abs(wpe(values, 10) - theirs) ** 2).sum() / (np.abs(theirs) ** 2).sum()
        )
        slow = min(
            common.best_time(
                lambda peer=peer: peer(values.astype(complex), 10, DELAY_FRAMES, ITERATIONS), 1
            )
            for peer in (wpe_v8, batched)
        )
        ours = common.run(talk.clip, "conversation", 1, less_room="on").model.dry.whole()[0]
        nara = stft.synthesise(grid.map(lambda _: theirs.swapaxes(0, 1)))
        heard = (talk.clip.samples[:1], nara[:1], ours)
        scores = [score_dry(dry[None], x[None], taps=1024).mean["sdr"] for x in heard]
        return [channels, apart, slow / common.best_time(lambda: wpe(values, 10)), *scores]

    header = ["Channels", "Difference, dB", "Times as fast", "SDR before", "nara_wpe", "Less room"]
    common.table(header, map(row, (1, 2, 4, 8)))


def speed(data: Path) -> None:
    """Eight channels at 16 kHz: finding the people and separating them, warm"""

    def row(name: str, talk: talks.Talk) -> list[object]:
        took = common.best_time(lambda: common.stems(common.run(replace(talk.clip))), 2)
        began = time.perf_counter()
        peers.fastmnmf2(talk.clip.between((0, 12 * talks.RATE)), len(talk.images))
        theirs = (time.perf_counter() - began) * talk.clip.duration / 12
        return [name, talk.clip.duration / took, theirs / took]

    stage = talks.Stage(data, 0)
    cases = {"Four in turns, 60 s": (4, 8, 60), "Three at once, 12 s": (3, 8, 0)}
    rows = (row(name, talks.ring(stage, *case)) for name, case in cases.items())
    common.table(["Scene", "Times real time", "Times FastMNMF2"], rows)


def hour(data: Path) -> None:
    """An hour on eight channels from the command line. A fourth person speaks once, for 5 s"""
    stage, minute = talks.Stage(data, 0), 60 * talks.RATE
    responses, kept = stage.responses(stage.all_round(4), stage.ring(8)), {}
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(path := Path(folder, "hour.wav"), "w", talks.RATE, 8) as file:
            for index in range(60):
                dry = np.vstack([stage.in_turns(3, 60), np.zeros((1, minute), np.float32)])
                if index == 37:
                    dry[:, 300_000:380_000] = 0
                    dry[3, 300_000:380_000] = stage.readers[3][:80_000]
                images = 0.02 * convolve(dry, responses)
                hiss = stage.random.standard_normal(images.shape[1:], np.float32)
                file.write((images.sum(axis=0) + 0.03 * images.sum(axis=0).std() * hiss).T)
                if index in (0, 37, 59):
                    kept[index] = images[: 3 + (index == 37), :2]
        took, memory = common.separating(path, folder)
        result = Path(folder, "hour")
        files = [
            result / s["file"] for s in json.loads((result / "report.json").read_text())["stems"]
        ]
        print(f"{len(files)} people, {3600 / took:.1f} times real time, {memory:.2f} GiB")
        for index, images in kept.items():
            stems = np.array([soundfile.read(f, minute, index * minute)[0].T for f in files])
            owners = [
                int(np.square(stems - image).sum(axis=(1, 2)).argmin()) + 1 for image in images
            ]
            print(f"Minute {index + 1}: stems {owners}, SDR {matched_sdr(images, stems).round(1)}")


if __name__ == "__main__":
    common.main(scenes, others, noise, less_room, speed, hour)
