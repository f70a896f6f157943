"""Marks are obeyed after every method, and teach a new fit."""

from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE, Tracks
from sepstudio.auto.pipeline import fit_clip, fit_tree
from sepstudio.core import fitting as pipeline
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.marks import Marks, marks_of, with_marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.leaves import current_fits, leaves
from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.marks.obeying import obeying, only_within
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError
from sepstudio.families.guided.method import ONLY_ONE, GuidedModel
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.f0.edits import swapped
from sepstudio.features.f0.note import note_at
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import position_filters
from sepstudio.lab.recipe import SOUNDS, Output
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, noise, scene, sdr, voices

pytestmark = pytest.mark.usefixtures("remembering")


def marked(split, *marks):
    """Each is a stem's number, negative for "not", and a box."""
    for number, *box in marks:
        stem = split.stem(abs(number)) or Stem(abs(number))
        split = split.with_stem(
            with_marks(stem, [*marks_of(stem), Mark(Area.box(*box), number < 0)])
        )
    return split


def heard(split, fit):
    return leaves(Tree({MIXTURE: split}), {MIXTURE: fit}).tracks.whole()


def refitted(clip, split):
    return heard(split, fit_clip(clip, split, Progress()))


def level(samples, start, stop, low=0, high=RATE):
    """In dB, by a plain Fourier transform of just that stretch."""
    piece = samples[..., round(start * RATE) : round(stop * RATE)]
    hertz = np.fft.rfftfreq(piece.shape[-1], 1 / RATE)
    spectrum = np.fft.rfft(piece * np.hanning(piece.shape[-1]) ** 0.25)
    return 10 * np.log10(
        (np.abs(spectrum[..., (hertz >= low) & (hertz <= high)]) ** 2).sum() + 1e-20
    )


def tone(hertz, seconds, harmonics=6):
    times = np.arange(round(seconds * RATE)) / RATE
    waves = (np.sin(2 * np.pi * hertz * n * times) / n for n in range(1, harmonics + 1))
    return (0.05 * sum(waves) * np.hanning(len(times)) ** 0.2).astype(np.float32)


@pytest.mark.parametrize(
    "method", [m.name for m in METHODS.values() if analyser_of(m).cue.blank() and not m.download]
)
def test_every_method_obeys(method):
    clip, settings = (
        scene(DELAYED[:2], 1.5)[0],
        Settings(method, count=2, values={"most_iterations": 9}),
    )
    known = Filters(("a", "b"), position_filters(DELAYED[:2]), RATE)
    split = Split(settings, with_filters((), known) if METHODS[method].needs else ())
    fit = fit_clip(clip, split, Progress(), lambda found: marked(found, (1, 0, 0.2), (2, 1.3, 1.5)))
    before = heard(fit.split, fit)
    after = heard(marked(fit.split, (-1, 0.5, 1, 200, 2000)), fit)
    assert level(after[0], 0.5, 1, 200, 2000) < level(before[0], 0.5, 1, 200, 2000) - 30
    assert_same_sound(after.sum(axis=0), clip.samples)
    assert_same_sound(after[..., : RATE // 3], before[..., : RATE // 3])


def test_sound_goes_to_the_stem_that_has_some_of_it_and_edges_do_not_click():
    note = tone(440, 2, 1)
    tracks = Tracks.holding(
        np.array([0.8 * note, 0.2 * note, tone(3000, 2, 1), 0 * note])[:, None], RATE, [1, 2, 3, 0]
    )
    obeyed = obeying(tracks, MarkConstraints(4, [([0], Mark(Area.box(0.7, 1.3), True))]), [0])
    after = obeyed.whole()[:, 0]
    assert sdr(note[None, 12000:20000], after[None, 1, 12000:20000]) > 40
    assert level(after[0], 0.5, 1.5, 1000) < level(note, 0.5, 1.5) - 70
    assert_same_sound(obeyed.render(11000, 11500)[:, 0], after[:, 11000:11500])


def test_which_mark_wins():
    span, box = Area.box(0, 2), Area.box(0, 2, 100, 200)

    def allowed(*marks):
        verdicts = MarkConstraints(3, [([row], Mark(area, no)) for row, area, no in marks])
        return verdicts.allowed(np.array([1.0]), np.array([150.0])).ravel().tolist()

    assert allowed((0, span, False), (1, span, False)) == [True, True, False]
    assert allowed((0, span, False), (1, box, False)) == [False, True, False]
    assert allowed((0, box, False), (0, span, True)) == [False, True, True]


def test_a_mark_on_a_part_takes_sound_from_the_whole_tree_without_a_new_fit():
    clip = scene(((10, 0), (30, 0), (70, 0)))[0]
    root = Split(
        Settings("duet"), (Stem(1, cues=(PositionCue(20),)), Stem(2, cues=(PositionCue(70),)))
    )
    parts = Split(Settings("pitch"), tuple(Stem(n, cues=(PitchTrack.blank(),)) for n in (3, 4)))
    fits = fit_tree(clip, Tree({MIXTURE: root, 1: parts}), Progress())
    tree = Tree({MIXTURE: marked(root, (-1, 2, 2.5)), 1: marked(parts, (4, 1, 1.5))})
    assert not current_fits(tree, fits.values())
    after = leaves(tree, current_fits(tree, fits.values(), ignoring_marks=True)).tracks
    assert sdr(clip.samples[None, :, 17000:23000], after.only([4]).render(17000, 23000)) > 60
    assert sdr(clip.samples[None, :, 33000:39000], after.only([2]).render(33000, 39000)) > 30


def test_a_new_stem_gets_the_position_of_its_marks():
    images = scene(PANNED)[1]
    images[:2, :, RATE : 3 * RATE // 2] *= 0.2
    clip = Clip(images.sum(axis=0), RATE)
    missing = Split(
        Settings("duet"), (Stem(1, cues=(PositionCue(20),)), Stem(2, cues=(PositionCue(45),)))
    )
    split = marked(missing, (3, 1, 1.5))
    fit = fit_clip(clip, split, Progress())
    assert fit.fitted_cues.stem(3).cue(PositionCue).angle == pytest.approx(72, abs=1)
    assert sdr(images[2:], heard(split, fit)[2:3]) > 8


def test_a_mark_carries_over_to_the_same_sound_elsewhere():
    clip, ring = scene(PANNED[::2], 4)[0], np.zeros(4 * RATE, np.float32)
    ring[8000:16000] = ring[40000:48000] = 3 * tone(1200, 0.5, 2)
    rings = np.array([np.cos(np.radians(20)), np.sin(np.radians(20))], np.float32)[:, None] * ring
    found = Split(
        Settings("duet"), (Stem(1, cues=(PositionCue(20),)), Stem(2, cues=(PositionCue(72),)))
    )
    after = refitted(Clip(clip.samples + rings, RATE), marked(found, (3, 0.5, 1, 1100, 2500)))
    assert sdr(rings[None, :, 24000:], after[2:3, :, 24000:]) > 8


def test_marks_give_a_whole_phrase_back_to_its_voice():
    true = np.array(voices(4)[:2])[:, None]
    clip = Clip(true.sum(axis=0), RATE)
    split = fit_clip(clip, Split(Settings("pitch", count=2)), Progress()).split
    low, high = PitchTrack.contours(split.stems).values()
    both = np.flatnonzero((low.hertz > 0) & (high.hertz > 0))
    middle = both[len(both) // 2]
    pair = swapped(low, high, slice(middle - 12, middle + 12))
    wrong = split.with_cues_of(Stem(n, cues=(PitchTrack(c),)) for n, c in enumerate(pair, 1))
    at, pitch = middle * 0.016, float(low.hertz[middle])
    fit = fit_clip(
        clip, marked(wrong, (1, at - 0.08, at + 0.08, 0.8 * pitch, 1.2 * pitch)), Progress()
    )
    mended = PitchTrack.contours(fit.fitted_cues.stems)[1].hertz
    assert (mended != low.hertz).sum() < (pair[0].hertz != low.hertz).sum() / 3


def test_a_rooms_model_itself_learns_from_marks():
    recipe = replace(EXAMPLES["trio"].recipe, mode="room", output=Output(RATE, 6.0))
    trio = load(Origin(recipe=recipe), Progress())
    fit = fit_clip(trio.clip, Split(Settings("room", count=3)), Progress())
    marks = [(3, 0.7, 1.6, 550, 1060), (-3, 4.6, 5.5, 1090, 2140), (-3, 3.6, 4.5, 780, 1510)]
    marks += [(-2, start, start + 0.9, 240, 890) for start in (1.8, 2.9)]
    taught = fit_clip(trio.clip, marked(fit.split, *marks), Progress())
    before, after = (sdr(trio.truth.images, f.model.render(0, 6 * RATE)) for f in (fit, taught))
    assert after > before + 2


def guided(count):
    return Split(Settings("guided"), tuple(Stem(n + 1, cues=(Marks(),)) for n in range(count)))


@pytest.mark.parametrize("gain", [1, 1e-4])
def test_guided_finds_each_sound_at_pitches_that_were_not_marked(gain):
    hollow = np.hstack([tone(f, 1, 1) + tone(3 * f, 1, 1) / 2 for f in (220, 220, 262, 175)])
    bright = np.hstack(
        [sum(tone(n * f, 1, 1) for n in range(1, 9)) / 3 for f in (330, 330, 294, 415)]
    )
    hollow[RATE : 2 * RATE] = bright[:RATE] = 0
    true = gain * np.array([hollow, bright])[:, None]
    stems = refitted(Clip(true.sum(axis=0), RATE), marked(guided(2), (1, 0, 1), (2, 1, 2)))
    assert sdr(true[..., 2 * RATE :], stems[:2, :, 2 * RATE :]) > 12


def test_a_saved_guided_run_learns_nothing_again(monkeypatch):
    clip, split = scene(PANNED)[0], marked(guided(2), (1, 0, 0.5), (2, 2, 2.5, 100, 900))
    first = fit_clip(clip, split, Progress())
    monkeypatch.delattr(GuidedModel, "_learn")
    again = pipeline.fit(
        clip, split, replace(first.record, learned=first.model.learned()), Progress()
    )
    assert_same_sound(again.tracks.whole(), first.tracks.whole())


def test_guided_with_one_sound_marked_and_with_none():
    ring = np.zeros((1, 6 * RATE), np.float32)
    ring[0, RATE : 2 * RATE] = ring[0, 4 * RATE : 5 * RATE] = tone(900, 1, 3)
    clip = Clip(ring + 0.5 * voices(6)[1], RATE)
    fit = fit_clip(clip, marked(guided(1), (1, 1, 2, 800, 2900)), Progress())
    assert sdr(ring[None, :, 3 * RATE :], fit.tracks.render(3 * RATE, 6 * RATE)[:1]) > 10
    assert ONLY_ONE in fit.warnings
    with pytest.raises(SepStudioError, match="nothing is marked"):
        fit_clip(clip, guided(2), Progress())
    with pytest.raises(SepStudioError, match="on top of one another"):
        fit_clip(clip, marked(guided(2), (1, 1, 2), (2, 1, 2)), Progress())
    late = marked(guided(3), (1, 1, 2), (2, 3, 4), (3, 50, 51))
    assert "want of a mark: Source 3" in fit_clip(clip, late, Progress()).warnings[0]


@pytest.mark.parametrize("partial", [1, 3, 5])
def test_any_partial_selects_its_note(partial):
    sound = noise(3 * RATE) / 100
    sound[RATE : 2 * RATE] += tone(310, 1)
    sound[RATE // 2 :] += tone(409, 2.5)
    clip = Clip(sound[None], RATE)
    note = note_at(clip, 1.5, 310 * partial + 8, 10)
    assert note.bounds[:2] == pytest.approx((1, 2), abs=0.06) and note.harmonics >= 6
    alone = only_within(Tracks.of(clip), note, clip).render(RATE, 2 * RATE)
    assert sdr(tone(310, 1)[None, None], alone) > 9
    assert note_at(clip, 0.2, 5000, 10) is None


def test_a_flutes_second_partial_leads_to_its_first():
    flute = read_clip(SOUNDS / "flute.flac")
    clip = replace(flute, samples=flute.samples[:, : 3 * flute.rate])
    piece = clip.samples[0, clip.rate :][:4096]
    hertz = np.abs(np.fft.rfft(piece)).argmax() * clip.rate / 4096
    note = note_at(clip, 1.05, 2 * hertz, 20)
    assert note.contains(1.05, hertz) and not note.contains(1.05, 1.5 * hertz)
