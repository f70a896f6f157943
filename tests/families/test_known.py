import functools
import json
from dataclasses import replace

import numpy as np
import pytest
import scipy

from sepstudio import SepStudioError, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.cli.main import main
from sepstudio.dsp.ctf import transfer_functions
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.known_filters import model, refinement
from sepstudio.families.known_filters.ctf import Mixing
from sepstudio.families.known_filters.fista import solve
from sepstudio.families.known_filters.noise import noise_floor
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.filter_estimation import estimate
from sepstudio.lab.mixing import convolve, mix
from sepstudio.lab.recipe import Output
from sepstudio.progress import Progress
from tests.scenes import RATE, noise, save, sdr, voices


@functools.cache
def room():
    return mix(replace(EXAMPLES["room"].recipe, output=Output(seconds=3)), Progress())


def known(clip, filters, **settings):
    return separate(clip.samples.T, RATE, filters=filters.swapaxes(1, 2), **settings)


def complex_noise(*shape, seed=0):
    return noise(*shape, seed=seed) + 1j * noise(*shape, seed=seed + 1)


def test_the_adjoint_identity_and_the_lipschitz_constant():
    mixing = Mixing(complex_noise(4, 2, 3, 6), -1, 30)
    s, x = complex_noise(4, 3, mixing.length, seed=2), complex_noise(4, 2, mixing.length, seed=4)
    assert np.vdot(mixing.apply(s), x) == pytest.approx(np.vdot(s, mixing.adjoint(x)), rel=1e-4)
    true = np.linalg.norm(mixing.response.transpose(0, 3, 1, 2), 2, axis=(2, 3)).max(axis=1) ** 2
    np.testing.assert_allclose(mixing.lipschitz(s), 1.1 * true, rtol=0.09)


@pytest.mark.parametrize(
    ("flat", "window", "overlap", "early", "least"),
    [(True, "hann", 75, 3, 20), (False, "hamming", 50, 1, 7)],
)
def test_the_ctf_is_close_to_the_true_convolution(flat, window, overlap, early, least):
    stft = Stft(RATE, StftSettings(512, window, overlap))
    dry = np.pad(noise(1, 8000), [(0, 0), (0, 2000)])
    filters = noise(1, 2, 1500)
    source, image = (
        stft.analyse(x, 0, 10000).tiers[0].values.swapaxes(0, 1)
        for x in (dry, convolve(dry, filters)[0])
    )
    ctf, first = transfer_functions(filters, stft, flat=flat)
    mixing = Mixing(ctf, first, frames := source.shape[-1])
    modelled = mixing.apply(np.pad(source, [(0, 0), (0, 0), (0, mixing.length - frames)]))[
        ..., :frames
    ]
    assert first == -early
    assert 20 * np.log10(np.linalg.norm(image) / np.linalg.norm(image - modelled)) > least


def test_the_solution_meets_the_optimality_conditions():
    mixing = Mixing(3 * complex_noise(3, 2, 3, 4), 0, 40)
    x = complex_noise(3, 2, mixing.length, seed=2)
    start = complex_noise(3, 3, mixing.length, seed=4)
    s, history = solve(
        mixing, x, start, np.array(0.05), mixing.lipschitz(start), 0, 2000, Progress()
    )
    slope, used = mixing.adjoint(x - mixing.apply(s)), s != 0
    assert 0.1 < used.mean() < 0.9
    np.testing.assert_allclose(slope[used], 0.05 * s[used] / abs(s[used]), atol=3e-4)
    assert abs(slope[~used]).max() < 0.0503
    objective = (abs(x - mixing.apply(s)) ** 2).sum() / 2 + 0.05 * abs(s).sum()
    assert history[-1] == pytest.approx(objective, rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "least"),
    [
        ({}, 11),
        ({"exact_steps": 0}, 8),
        ({"preset": "paper"}, 3),
        ({"method": "wideband-lasso", "most_iterations": 200}, 5),
    ],
    ids=str,
)
def test_dry_sources_come_in_the_filters_order_at_unit_gain(settings, least):
    clip, truth = room()
    result, dry = known(clip, 3 * truth.filters[[2, 0, 1]], **settings), truth.dry[[2, 0, 1], 0] / 3
    assert sdr(dry, result.dry) > least
    assert sdr(truth.images, result.stems.swapaxes(1, 2)) > least
    assert (dry * result.dry).sum() / (result.dry**2).sum() == pytest.approx(1, abs=0.15)
    assert result.warnings == ()


@pytest.mark.parametrize("method", ["known-duet", "known-l1", "known-full-rank"])
def test_the_baselines_work_without_echoes(method):
    clip, truth = mix(replace(EXAMPLES["voices"].recipe, output=Output(seconds=2)), Progress())
    assert sdr(truth.dry[:, 0], known(clip, truth.filters, method=method).dry) > 6


def test_three_microphones_and_several_blocks(monkeypatch):
    monkeypatch.setattr(model, "_BLOCK_SECONDS", 1)
    dry, filters = np.array(voices(4)), noise(3, 3, 300) * np.exp(-np.arange(300, dtype="f") / 60)
    assert sdr(dry, known(Clip(convolve(dry, filters).sum(0), RATE), filters).dry) > 20


def test_noise_in_the_recording_is_measured_and_allowed_for(monkeypatch):
    clip, truth = room()
    hiss = noise(*clip.samples.shape) * clip.samples.std()  # 20 dB down.
    stft, noisy = Stft(RATE, StftSettings()), Clip(clip.samples + hiss, RATE)
    clean, alone, both = (
        (abs(stft.analyse(x, 0, clip.length).tiers[0].values) ** 2).mean(axis=0)
        for x in (clip.samples, hiss, noisy.samples)
    )
    assert np.median(noise_floor(both)) == pytest.approx(alone.mean(), rel=0.3)
    assert np.median(noise_floor(clean)) < alone.mean() / 10
    allowing = sdr(truth.dry[:, 0], known(noisy, truth.filters).dry)
    monkeypatch.setattr(refinement, "noise_floor", lambda power: np.zeros(len(power)))
    assert allowing > max(8, sdr(truth.dry[:, 0], known(noisy, truth.filters).dry) + 1)


def test_held_notes_are_not_taken_for_noise():
    time, stft = np.arange(4 * RATE) / RATE, Stft(RATE, StftSettings())
    chord = sum(np.sin(2 * np.pi * f * k * time) / k for f in (110, 277) for k in range(1, 25))
    power = abs(stft.analyse(chord.astype("f"), 0, len(time)).tiers[0].values) ** 2
    assert noise_floor(power).mean() < 1e-3 * power.mean()


def test_noise_on_the_filters_is_allowed_for_and_pointed_out():
    clip, truth = room()
    result = known(clip, truth.filters + noise(*truth.filters.shape) * truth.filters.std())
    assert sdr(truth.dry[:, 0], result.dry) > 7 and "steady noise of 1" in result.warnings[-1]


def test_wrong_filters_are_pointed_out():
    clip, truth = room()
    assert "explain the mixture badly" in known(clip, truth.filters[:, ::-1]).warnings[0]


@pytest.mark.parametrize("played", ["sweep", "speech"])
def test_a_filter_is_estimated_from_a_late_recording(played):
    true = room()[1].filters[0]
    sound = (
        scipy.signal.chirp(np.arange(3 * RATE) / RATE, 20, 3, 8000).astype("f")
        if played == "sweep"
        else voices(6)[0]
    )
    heard = np.pad(scipy.signal.fftconvolve(sound[None], true, axes=1), [(0, 0), (5000, 0)])
    found = estimate(Clip(sound[None], RATE), Clip(heard, RATE), RATE)
    expected, made = (convolve(voices(3)[1:2], each[None])[0] for each in (true, found))
    shift = np.abs(true).max(0).argmax() - np.abs(found).max(0).argmax()
    assert sdr(expected[None, :, 500:-500], np.roll(made, shift, 1)[None, :, 500:-500]) > 14
    with pytest.raises(SepStudioError, match="does not sound like"):
        estimate(Clip(sound[None], RATE), Clip(noise(*heard.shape), RATE), RATE)


def test_the_command_line(tmp_path, capsys):
    clip, truth = room()
    mixture = str(save(tmp_path / "mix.wav", clip.samples))
    filters = [str(save(tmp_path / f"{n}.wav", truth.filters[n])) for n in (2, 0, 1)]
    assert main(["separate", mixture, "-o", str(tmp_path), "--json", "--filters", *filters]) == 0
    assert json.loads(capsys.readouterr().out)[0]["dry_of_source"] == [2, 3, 1]
    assert sdr(truth.dry[2], read_clip(tmp_path / "mix" / "dry_1.wav").samples) > 10
    for name, samples, cause in (
        ("mono", noise(1, 9), "has 1 channel"),
        ("mute", np.zeros((2, 9)), "is silent"),
    ):
        bad = str(save(tmp_path / f"{name}.wav", samples))
        assert main(["separate", mixture, "-o", str(tmp_path), "--filters", bad]) == 1
        assert f"{name}.wav: it {cause}" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["separate", mixture, "-o", str(tmp_path), "--method", "ctf-lasso"])
    dry, image = save(tmp_path / "d.wav", truth.dry[0]), save(tmp_path / "i.wav", truth.images[0])
    assert main(["estimate-filter", str(dry), str(image), "-o", str(tmp_path / "h.wav")]) == 0
    assert read_clip(tmp_path / "h.wav").channels == 2
