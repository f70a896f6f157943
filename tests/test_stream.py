"""`Stream`, and the engine beneath it, which separate sound as it comes."""

import functools
from dataclasses import replace

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve

from sepstudio import SepStudioError, Source, Stream
from sepstudio.api.seating import Seating
from sepstudio.core.registry import streaming
from sepstudio.core.streaming import Talker
from sepstudio.features.position import Position
from sepstudio.lab.mixing import place
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress
from tests import scenes
from tests.scenes import assert_same_sound, noise, sdr

# A low rate makes for few bands, and so for quick tests.
RATE = 4000
LEFT, RIGHT = Source(20, number=1), Source(70, number=2)
IN_THE_ROOM = Source(45, 2.5, number=1), Source(45, -2, number=2)


def resampled(images, rate):
    return np.array([soxr.resample(image.T, scenes.RATE, rate).T for image in images], np.float32)


@functools.cache
def room():
    """The images (2, 2, n) of two voices with echoes, for 5 s at twice `RATE`."""
    voices = scenes.voices(5)[:2]
    direct = place(voices, [Position(45, 2 * source.delay) for source in IN_THE_ROOM])
    taps = np.arange(1600)
    echoes = 0.5 * noise(2, 2, len(taps)) * np.exp(-taps / 400) * (taps > 100)
    heard = direct + fftconvolve(np.array(voices)[:, None], echoes, axes=2)[..., : direct.shape[2]]
    return resampled(heard, 2 * RATE)


@functools.cache
def panned():
    """The images (2, 2, n) of two voices, for 2.5 s."""
    return resampled(place(scenes.voices(2.5)[:2], [LEFT.position, RIGHT.position]), RATE)


@functools.cache
def streamed():
    """The mixture (n, 2) of `panned`, and the stems of a stream that is told the count."""
    mixture = panned().sum(axis=0).T
    return mixture, Stream(RATE, 2).process(mixture)


def on_time(stream, mixture):
    """The stems (J, 2, n) of a mixture (2, n), without the latency."""
    stems = stream.process(np.pad(mixture.T, [(0, stream.latency), (0, 0)]))
    return stems[:, stream.latency :].swapaxes(1, 2)


def filtered(model, mixture, rate=RATE):
    """The stems and the rest (J + 1, 2, n) of a mixture (2, n), without the latency."""
    splitter = streaming().new_filter(rate)
    late = splitter.process(np.pad(mixture, [(0, 0), (0, splitter.latency)]), model)
    return late[..., splitter.latency :]


def test_later_samples_change_no_earlier_output():
    mixture, stems = streamed()
    changed, at = mixture.copy(), 2 * RATE - 1
    changed[at:] = noise(*changed[at:].shape)
    other = Stream(RATE, 2).process(changed)
    assert np.array_equal(other[:, :at], stems[:, :at])
    assert not np.allclose(other[:, at:], stems[:, at:])


def test_neither_the_blocks_nor_a_refused_one_change_the_output():
    mixture, stems = streamed()
    stream, parts = Stream(RATE, 2), []
    for block in np.split(mixture, [0, 1, 1, 2, 399, 400, 777, 4001, 9000]):
        parts.append(stream.process(block))
        assert parts[-1].shape == (2, len(block), 2) and len(stream.sources) == 2
        with pytest.raises(SepStudioError, match="NaN"):
            stream.process([[0.5, 0.5], [np.nan, 0]])
    assert np.array_equal(np.concatenate(parts, axis=1), stems)


def test_the_stems_add_up_from_the_first_sample_on():
    mixture, stems = streamed()
    late = np.pad(mixture, [(Stream(RATE).latency, 0), (0, 0)])[: len(mixture)]
    assert_same_sound(stems.sum(axis=0), late)


def test_the_level_does_not_matter_and_integers_keep_theirs():
    whole = np.round(panned().sum(axis=0).T * 2**14).astype(np.int16)
    loud, faint = (Stream(RATE, [LEFT, RIGHT]).process(each) for each in (whole, whole / 2**50))
    assert_same_sound(faint * np.float32(2**50), loud)


@pytest.mark.parametrize("rate", [1000, 11025, 44100, 48000])
def test_the_latency_is_true_and_at_most_70_ms(rate):
    stream, click = Stream(rate, [LEFT, RIGHT]), np.zeros((rate // 5, 2))
    click[7] = np.cos(np.radians(LEFT.angle)), np.sin(np.radians(LEFT.angle))
    stems = stream.process(click)
    assert stream.latency <= 0.07 * rate
    assert np.allclose(stems[0], np.roll(click, stream.latency, axis=0), atol=0.03)


def test_stems_appear_as_talkers_are_found():
    stream, mixture = Stream(RATE), streamed()[0]
    assert stream.process(mixture[:10]).shape == (0, 10, 2)
    assert len(stream.process(mixture[10:])) == 2
    assert sorted(source.angle for source in stream.sources) == pytest.approx([20, 70], abs=1)


def test_sources_with_one_delay_are_told_apart():
    places = [Position(20, 6), Position(33, 6), Position(70, -3)]
    images = resampled(place(scenes.voices(4), places), 2 * RATE)
    stems = on_time(Stream(2 * RATE, 3), images.sum(axis=0))
    assert matched_sdr(images[..., 6 * RATE :], stems[..., 6 * RATE :]).min() > 8


def test_a_room_is_learned():
    images, last = room(), np.s_[..., -4 * RATE :]
    stems = on_time(Stream(2 * RATE, IN_THE_ROOM), images.sum(axis=0))
    by_markers = filtered(streaming().steer(2 * RATE, IN_THE_ROOM, None), images.sum(0), 2 * RATE)
    assert sdr(images[last], stems[last]) > max(10, sdr(images[last], by_markers[:2][last]) + 3)


def test_what_is_learned_outlasts_a_silence_and_a_nudge_but_not_a_move():
    engine, rate, (first, second) = streaming(), 2 * RATE, IN_THE_ROOM
    images = room()[..., -rate:]

    def score(model):
        order = np.argsort([source.number for source in model.sources])
        return sdr(images, filtered(model, images.sum(axis=0), rate)[order])

    model = engine.fit(room().sum(axis=0), rate, IN_THE_ROOM, None, Progress())
    learned = score(model)
    assert score(engine.steer(rate, [second, replace(first, delay=2.55)], model)) > learned - 0.2
    swapped = replace(first, delay=second.delay), replace(second, delay=first.delay)
    assert score(engine.steer(rate, swapped, model)) < 0
    for _ in range(5):
        model = engine.fit(room()[1], rate, IN_THE_ROOM, model, Progress())
    assert score(model) > learned - 1


def test_what_widths_and_ranges_leave_goes_to_the_rest():
    tones = np.sin(np.outer(2 * np.pi * np.array([200, 900, 1500]) / RATE, np.arange(RATE)))
    low, high, aside = place(list(tones), [LEFT.position, LEFT.position, RIGHT.position])
    sources = replace(LEFT, frequencies=(0, 500)), replace(LEFT, width=10, number=2)
    mixture = low + high + aside
    stems = filtered(streaming().fit(mixture, RATE, sources, None, Progress()), mixture)
    assert np.allclose(stems[..., 600:-600], np.array([low, high, aside])[..., 600:-600], atol=0.03)


def test_a_change_of_model_makes_no_click():
    engine, tone = streaming(), np.sin(0.1 * np.arange(RATE), dtype=np.float32)
    mixture, splitter = place([tone], [RIGHT.position])[0], engine.new_filter(RATE)
    near, on_it = replace(LEFT, angle=65), replace(RIGHT, number=3)
    changes = [LEFT], [RIGHT, LEFT], [LEFT], [near, replace(RIGHT, angle=10), on_it], [LEFT]
    own = [
        splitter.process(block, engine.steer(RATE, each, None))[[s.number for s in each].index(1)]
        for block, each in zip(np.split(mixture, 5, axis=1), changes, strict=True)
    ]
    assert np.abs(own[1][:, -100:]).max() < 0.1 < np.abs(own[2][:, -100:]).max()
    assert np.abs(np.diff(np.concatenate(own, axis=1), 2)[:, 400:]).max() < 0.03


@pytest.mark.parametrize("count", [0, 1, 16])
def test_any_number_of_sources_adds_up(count):
    mixture = panned().sum(axis=0)[:, :RATE]
    sources = [Source(5.0 * n) for n in range(count)]
    stems = filtered(streaming().fit(mixture, RATE, sources, None, Progress()), mixture)
    assert len(stems) == count + 1
    assert_same_sound(stems[: count or 1].sum(axis=0), mixture)


@pytest.mark.parametrize("gains", [(0, 0), (1, 1), (1, 0)])
def test_odd_channels_give_finite_stems(gains):
    mixture = np.outer(gains, panned()[0, 0, : RATE + 800])
    assert_same_sound(on_time(Stream(RATE, 2), mixture).sum(axis=0), mixture)


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (np.zeros(9), "mono"),
        (np.zeros((9, 1)), "mono"),
        (np.zeros((2, 9)), r"\(samples, 2\)"),
        (np.zeros((9, 2), np.uint8), "signed"),
        (np.full((9, 2), 1e99), "beyond"),
    ],
)
def test_a_bad_block_is_named(block, cause):
    with pytest.raises(SepStudioError, match=cause):
        Stream(RATE).process(block)


@pytest.mark.parametrize(
    ("rate", "sources", "cause"),
    [(0, 2, "rate"), (8000.5, 2, "rate"), (RATE, 0, "16"), (RATE, 17, "16"), (RATE, [], "16")],
)
def test_a_bad_rate_or_count_is_named(rate, sources, cause):
    with pytest.raises(SepStudioError, match=cause):
        Stream(rate, sources)


def test_a_talker_keeps_his_seat_against_all_but_a_far_stronger_one():
    def seated(*talkers):
        seating.update([Talker(key, Position(angle), *more, 0.0) for key, angle, *more in talkers])
        return [marker.angle for marker in seating.in_use]

    seating = Seating(2)
    assert seated((1, 70, 0.9, True)) == [70]
    assert seated((2, 40, 0.1, False), (1, 72, 0.9, True)) == [72, 40]
    assert seated((3, 20, 0.9, True), (1, 72, 0.5, True), (2, 40, 0.1, False)) == [72, 20]
    assert seated((4, 50, 1.0, True), (3, 20, 0.9, True), (1, 72, 0.5, True)) == [72, 20]
    assert seated((4, 50, 1.0, True), (3, 20, 0.9, True), (1, 72, 0.2, True)) == [50, 20]
