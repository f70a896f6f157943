"""Interviews and meetings: who is counted, what each stem holds, and what Auto makes of them."""

import functools
from dataclasses import replace

import numpy as np
import pytest
import scipy

from sepstudio import Source, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.marks import with_marks
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation import method
from sepstudio.families.conversation.cacgmm_kernel import cacgmm_step
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.conversation.exemplars import share_by_exemplars
from sepstudio.families.conversation.full_rank_kernels import (
    full_rank_statistics,
    update_covariances,
)
from sepstudio.families.conversation.gss import Guide
from sepstudio.families.conversation.packing import pack_hermitian, to_planar, unpack_hermitian
from sepstudio.families.conversation.sharing import share_by_turns
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.families.conversation.wpe import DELAY_FRAMES, ITERATIONS, wpe
from sepstudio.features import speaker_embedding
from sepstudio.features.speaker_embedding import voice_vectors
from sepstudio.features.steps import STEP_SECONDS
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress
from tests.scenes import RATE, assert_same_sound, heard_at, noise, sdr, talk, voices


def fitted(clip, count=None, edit=None, **values):
    """Return the clip's fit by the method Conversation, with `values` as its settings."""
    return fit_clip(clip, Split(Settings("conversation", "stft", count, values)), Progress(), edit)


@functools.cache
def interview():
    """Return what Auto makes of two people who take turns, and their true images."""
    clip, images = talk()
    return fit_clip(clip, Split(), Progress()), images


def speaks(stem, seconds):
    return stem.cue(Turns).activity[round(seconds / STEP_SECONDS)] > 0


def peak(samples, start, stop):
    return np.abs(samples[..., round(start * RATE) : round(stop * RATE)]).max()


def test_auto_gives_each_person_a_stem_and_the_noise_to_the_background():
    fit, images = interview()
    *stems, background = fit.tracks.whole()
    assert fit.method.name == "conversation" and not fit.warnings
    assert [stem.label for stem in fit.split.stems] == ["Speaker 1", "Speaker 2"]
    assert sdr(images, np.array(stems)) > 17
    assert sdr(fit.clip.samples - images.sum(axis=0), background) > 1


def test_a_stem_is_silent_while_its_person_is():
    fit, images = interview()
    first, second = fit.split.stems
    assert speaks(first, 1.5) and speaks(second, 4) and not speaks(first, 4)
    stems = fit.tracks.whole()
    assert peak(stems[0], 3.6, 4.6) == peak(stems[1], 0, 1.8) == 0
    ending = np.s_[0, :, int(2.4 * RATE) : int(2.7 * RATE)]
    assert sdr(images[ending], stems[ending]) > 10


@pytest.mark.parametrize("channels", [2, 5])
def test_one_talker_is_one(channels):
    images = heard_at(voices(5)[1:2], channels)
    fit = fitted(Clip(images[0] + 0.02 * noise(*images.shape[1:]), RATE))
    assert len(fit.split.stems) == 1 and sdr(images, fit.tracks.whole()[:1]) > 20


def test_three_at_once_come_apart_on_four_microphones():
    images = heard_at(voices(5), 4)
    result = separate((images.sum(axis=0) + 0.01 * noise(4, 5 * RATE)).T, RATE)
    assert result.method == "conversation" and len(result.stems) == 3
    assert matched_sdr(images, result.stems.swapaxes(1, 2)).min() > 7


def test_someone_who_walks_stays_one():
    voice = voices(10)[0]
    position = np.linspace(0, 7, 10 * RATE)
    pieces = [voice * np.maximum(1 - np.abs(position - n), 0) for n in range(8)]
    mixture = heard_at(pieces, 2, delays=np.linspace(-4, 4, 8)).sum(axis=0)
    assert len(fitted(Clip(mixture + 0.02 * noise(*mixture.shape), RATE)).split.stems) == 1


def test_a_count_that_is_not_there_is_doubted():
    assert "3 people were asked for" in fitted(talk()[0], 3).warnings[0]
    (both,) = fitted(talk()[0], 1).split.stems
    assert speaks(both, 1.5) and speaks(both, 4)


def test_one_microphone_goes_by_the_voices_and_says_so():
    clip, images = talk(1)
    fit = fitted(clip, 2)
    assert sdr(images, fit.tracks.whole()[:2]) > 10
    assert "sound of their voices" in fit.warnings[0]


def in_turns(order):
    """Return three dry voices (3, length) that speak in that order, 2.5 s each and 0.3 s apart."""
    dry = np.zeros((3, 45000 * len(order)), np.float32)
    samples_spoken = [0, 0, 0]
    for turn, person in enumerate(order):
        dry[person, 45000 * turn :][:40000] = voices(10)[person][samples_spoken[person] :][:40000]
        samples_spoken[person] += 40000
    return dry


@pytest.mark.parametrize(("order", "times"), [((0, 0, 0), 1), ((0, 1) * 3, 1), ((0, 1) * 3, 30)])
def test_voices_are_counted_the_same_however_long_they_speak(order, times):
    sound = in_turns(order).sum(axis=0)
    vectors = voice_vectors(sound, RATE)
    power = np.add.reduceat(sound**2, np.arange(0, len(sound), 1024))
    level = np.tile(10 * np.log10(power + 1e-9), times)
    clustering = SpeakerClustering(np.tile(vectors, (times, 1)), level, level > level.max() - 30)
    partition, _ = clustering.likeliest_partition()
    assert partition.count == len(set(order))


def test_two_people_on_one_channel_are_two():
    images = in_turns((2, 0, 1, 2, 0, 1))[:, None] * np.float32([[0, 1], [0, 1], [1, 0]])[..., None]
    fit = fitted(Clip(images.sum(axis=0) + 0.003 * noise(*images.shape[1:]), RATE))
    assert len(fit.split.stems) == 3 and "Within one place" in fit.warnings[0]
    assert matched_sdr(images, fit.tracks.whole()[:3]).min() > 20


def test_a_person_who_is_marked_once_is_found_throughout():
    def mark(split):
        return split.with_stems(
            [with_marks(split.stems[0], [Mark(Area.box(3.3, 4.8))]), split.stems[1]]
        )

    dry = in_turns((0, 1, 0, 1))[:2, None]
    stems = fitted(Clip(dry.sum(axis=0), RATE), None, mark).tracks.whole()[:2]
    assert sdr(dry[::-1], stems) > 20


def test_examples_of_each_voice_part_them_where_one_cuts_in():
    time = np.arange(80 * 1024) / RATE
    dry = np.float32([[np.sin(2 * np.pi * hertz * time)] for hertz in (200, 310)])
    dry[0, :, 43 * 1024 :] = dry[1, :, : 37 * 1024] = 0
    turns = np.repeat(np.eye(2), 40, axis=1)
    mixture = dry.sum(axis=0)
    guide = Guide(turns, widened(turns > 0, 3, 6), 1024)
    by_exemplars = share_by_exemplars(mixture, RATE, guide)
    by_turns = share_by_turns(mixture, RATE, guide, pitch_at_changes=False)
    assert sdr(dry, by_exemplars) > sdr(dry, by_turns) + 4


def test_without_the_embedding_places_still_count(monkeypatch, tmp_path):
    monkeypatch.setattr(speaker_embedding, "WEIGHTS", tmp_path / "speakers.onnx")
    fit = fitted(Clip(talk()[0].samples, RATE))
    assert len(fit.split.stems) == 2 and "speakers.onnx: no such file" in fit.warnings[0]


def test_pitch_parts_people_who_overlap_on_one_microphone():
    dry = np.zeros((2, 1, 7 * RATE), np.float32)
    dry[0, 0, : 5 * RATE] = voices(5)[0]
    dry[1, 0, 3 * RATE :] = voices(4)[1]
    marks = {1: Area.box(0, 5), 2: Area.box(3, 7)}

    def mark(split):
        return split.with_stems(with_marks(s, [Mark(marks[s.number])]) for s in split.stems)

    stems = fitted(Clip(dry.sum(axis=0), RATE), 2, mark).tracks.whole()[:2]
    overlap = np.s_[..., 3 * RATE : 5 * RATE]
    assert sdr(dry[overlap], stems[overlap]) > 5  # Half of it for each would give 3.


def test_marks_say_who_is_who():
    clip, images = talk()

    def mark(split):
        return split.with_stems(
            [with_marks(split.stems[0], [Mark(Area.box(3.3, 4.5))]), split.stems[1]]
        )

    assert sdr(images[::-1], fitted(clip, None, mark).tracks.whole()[:2]) > 15


def test_a_voice_in_noise_is_cleaned():
    voice = voices(6)[0][None]
    noisy = voice + noise(*voice.shape) * (6 * voice.std())
    result = separate(noisy.T, RATE)
    assert result.method == "conversation" and not result.warnings
    assert sdr(voice, result.stems[..., 0]) > sdr(voice, noisy) + 4.5


@pytest.mark.parametrize("channels", [1, 2, 4])
def test_noise_alone_has_no_voices(channels):
    mixture = noise(4 * RATE, channels)
    result = separate(mixture, RATE)
    assert "No voice and no music" in result.warnings[0]
    assert result.stems.shape == (0, *mixture.shape)
    np.testing.assert_array_equal(result.residual, mixture)


@pytest.mark.parametrize("asked", [{"sources": [Source(30), Source(60)]}, {"transform": "mel"}])
def test_auto_goes_by_position_when_that_is_asked_for(asked):
    clip, images = talk()
    result = separate(clip.samples.T, RATE, **asked)
    assert result.method == "room" and "2 sources with echoes" in result.explanation
    assert sdr(images, result.stems.swapaxes(1, 2)) > 14


@pytest.mark.parametrize(("rate", "gain"), [(8000, 2.0**-14), (44100, 2.0**8)])
def test_the_rate_and_the_level_do_not_matter(rate, gain):
    clip, images = talk()
    stems = separate(gain * resampled(clip.samples, RATE, rate).T, rate).stems.swapaxes(1, 2)
    assert sdr(resampled(images, RATE, rate), stems / gain) > 15


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x[:, 8000:14000],
        lambda x: x[[0, 0]],
        lambda x: x + np.float32(0.02),
        lambda x: np.vstack([x, 0 * x[:1], x[:1]]),
        lambda x: np.pad(x[:, : 3 * RATE], ((0, 0), (2 * RATE, 0))),
    ],
    ids=["a moment", "a copy", "an offset", "a dead and a doubled channel", "digital silence"],
)
def test_odd_recordings_give_stems_that_add_up(spoil):
    mixture = spoil(talk()[0].samples[:, : 5 * RATE]).T
    result = separate(mixture, RATE, method="conversation", sources=2, less_room=True)
    assert len(result.stems) and np.isfinite(result.dry).all()
    assert np.square(result.residual).sum() < 0.5 * np.square(mixture).sum()


def test_chunks_join_and_any_span_is_the_same(monkeypatch):
    monkeypatch.setattr(method, "_CHUNK_STEPS", 48)
    clip, images = talk()
    model = fitted(replace(clip)).model
    whole = model.render(0, clip.length)
    assert 2 * model.block < clip.length and sdr(images, whole) > 16
    assert_same_sound(
        model.render(model.block - 9, model.block + 3000), whole[..., model.block - 9 :][..., :3009]
    )


def test_less_room_is_nearer_to_the_dry_voice():
    voice = voices(8)[1]
    echo = noise(3, 6000) * np.exp(-np.arange(6000) / 1100) * 0.7
    echo[:, :480] = 0
    echo[range(3), [0, 2, 4]] = 1, 0.6, 0.6
    image = scipy.signal.fftconvolve(voice[None], echo)[:, : len(voice)].astype(np.float32)
    dry = fitted(Clip(image, RATE), 1, less_room="on").model.dry.whole()[0]
    assert sdr(voice[None], dry) > sdr(voice[None], image[:1]) + 5


def complex_noise(*shape, seed=0):
    return (noise(*shape, seed=seed) + 1j * noise(*shape, seed=seed + 1)).astype(np.complex64)


def test_wpe_follows_its_equations():
    wet = complex_noise(2, 200)
    past = np.vstack([np.pad(wet, ((0, 0), (DELAY_FRAMES + tap, 0)))[:, :200] for tap in range(3)])
    dry = wet
    for _ in range(ITERATIONS):
        weighted = past / (np.abs(dry) ** 2).mean(axis=0)
        filters = np.linalg.solve(weighted @ past.conj().T, weighted @ wet.conj().T)
        dry = wet - filters.conj().T @ past
    np.testing.assert_allclose(wpe(wet[None], 3)[0], dry, atol=1e-4)


def test_the_kernels_follow_their_equations():
    """The letters are those of `full_rank_kernels`, after Duong et al.'s equations 5 and 17."""
    x = complex_noise(2, 3, 70)
    roots = complex_noise(2, 2, 3, 5, seed=2)
    covariances = 30 * roots @ roots.conj().swapaxes(-1, -2)
    weights = np.abs(noise(2, 2, 70)) + 0.01  # They serve as priors, and then as variances.
    planar = to_planar(x.swapaxes(0, 1))
    packed = pack_hermitian(covariances)
    close = functools.partial(np.testing.assert_allclose, rtol=2e-3, atol=2e-3)

    forms = np.einsum("fat,fjab,fbt->fjt", x.conj(), np.linalg.inv(covariances), x).real
    true_posteriors = weights / np.linalg.det(covariances).real[..., None] / forms**3
    true_posteriors /= true_posteriors.sum(axis=1, keepdims=True)
    true_shapes = np.einsum("fjt,fat,fbt->fjab", true_posteriors / forms, x, x.conj())
    posteriors = weights.copy()
    shapes = np.empty_like(packed)
    cacgmm_step(planar, packed, posteriors, shapes)
    close(posteriors, true_posteriors)
    shapes = unpack_hermitian(shapes)
    close(shapes / shapes[..., :1, :1], true_shapes / true_shapes[..., :1, :1])

    inverse = np.linalg.inv(np.einsum("fjt,fjab->ftab", weights, covariances))
    y = np.einsum("ftab,fbt->fat", inverse, x)
    outer = np.einsum("fat,fbt->ftab", y, y.conj())
    true_gradient = np.einsum("fjt,ftab->fjab", weights, outer - inverse)
    whitened = np.empty_like(planar)
    observed = np.empty_like(weights)
    expected = np.empty_like(weights)
    gradient = np.empty_like(packed)
    full_rank_statistics(planar, packed, weights, whitened, observed, expected, gradient, True)
    close(whitened[:, 0] + 1j * whitened[:, 1], y)
    close(observed, np.einsum("fat,fjab,fbt->fjt", y.conj(), covariances, y).real)
    close(expected, np.einsum("fjab,ftba->fjt", covariances, inverse).real)

    updated = covariances + covariances @ true_gradient @ covariances / 70
    update_covariances(packed, gradient / 70, 0.0)
    close(unpack_hermitian(packed), updated / np.einsum("fjaa->fj", updated)[..., None, None] * 3)
