"""The song method, and how Auto knows a song."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

from sepstudio import separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled
from sepstudio.auto.analysis import analyse
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.marks import with_marks
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.dsp.neighbours import quantile_around
from sepstudio.families.song import gaussian, melody, method
from sepstudio.families.song.cue import SongPart
from sepstudio.features import song_parts
from sepstudio.features.f0.edits import erased
from sepstudio.features.f0.tracking import ANY_PITCH, Contour
from sepstudio.features.position import Position
from sepstudio.lab.mixing import place
from sepstudio.lab.recipe import SOUNDS
from sepstudio.progress import Progress
from tests.scenes import PANNED, RATE, assert_same_sound, band, noise, sdr

SONG = Split(Settings("song"))


def parts(images):
    return np.array([*images[:3], images[3:].sum(axis=0)])


def fitted(clip, split=SONG):
    return fit_clip(clip, split, Progress())


def melody_of(split):
    return split.stems[0].cue(SongPart).melody


def test_auto_hears_a_song_and_finds_each_part():
    clip, images = band()
    result = separate(clip.samples.T, RATE)
    assert result.method == "song" and "is a song" in result.explanation and not result.warnings
    for true, stem in zip(parts(images), result.stems, strict=True):
        assert sdr(true[None], stem.T[None]) > 4
    assert np.abs(result.residual).max() < 1e-6


@pytest.mark.parametrize("gains", [[1], [1, 1], [0, 1], [1, -1]])
def test_one_signal_separates_alike_in_any_channels(gains):
    clip, images = band()
    mixture = np.outer(clip.samples.mean(axis=0), gains)
    true = parts(images).mean(axis=1)[..., None] * gains
    assert sdr(true, separate(mixture, RATE, method="song").stems) > 3.5


def test_a_count_or_panning_keeps_music_with_the_position_methods():
    clip, images = band()
    apart = place([images[n].mean(axis=0) for n in (1, 0, 3)], PANNED).sum(axis=0)
    assert separate(apart.T, RATE).method == "local-gaussian"
    beside = [Position(20), Position(51), Position(75)]  # The bass is only just off the middle.
    apart = place([images[n].mean(axis=0) for n in (0, 2, 3)], beside).sum(axis=0)
    assert separate(apart.T, RATE).method == "local-gaussian"
    assert separate(clip.samples.T, RATE, sources=3).method == "local-gaussian"
    assert "always has four" in separate(clip.samples.T, RATE, method="song", sources=2).warnings[0]


@pytest.mark.parametrize("lead", ["guitar", "flute", "drums"])
def test_an_instrument_in_the_middle_is_no_singer(lead):
    clip, images = band()
    sound = read_clip(SOUNDS / f"{lead}.flac")
    solo = resampled(sound.samples, sound.rate, RATE)[:, : clip.length]
    mixture = images[1:].sum(axis=0) + solo * (images[0].std() / solo.std())
    result = separate(mixture.T, RATE, method="song")
    assert result.stems[0].var() < 1e-8 * mixture.var() and method.NO_SINGER in result.warnings


@pytest.mark.parametrize(("rate", "seconds"), [(4000, 1), (8000, 0.11), (96000, 1)])
def test_any_rate_length_and_level(rate, seconds):
    mixture = resampled(band()[0].samples, RATE, rate)[:, rate : rate + round(seconds * rate)].T
    loud, quiet = (separate(mixture * gain, rate, method="song") for gain in (1, 2.0**-20))
    assert_same_sound(loud.stems.sum(axis=0), mixture)
    assert_same_sound(quiet.stems * 2**20, loud.stems)


def test_chunks_join_up_however_they_are_read_and_silence_stays_silent(monkeypatch):
    monkeypatch.setattr(song_parts, "_CHUNK_FRAMES", 100)
    clip, images = band()
    tracks = fitted(Clip(np.pad(clip.samples, ((0, 0), (0, 6 * RATE))), RATE)).tracks
    whole = tracks.whole()
    assert tracks.length > 3 * tracks.block and not whole[..., 5 * RATE :].any()
    assert sdr(parts(images), whole[:4, :, : clip.length]) > 5
    pages = [tracks.read(start, start + 7001) for start in range(0, 70010, 7001)]
    assert_same_sound(np.concatenate(pages, axis=-1), whole[..., :70010])


def test_the_vocals_follow_an_edited_melody():
    clip, images = band()
    split = fitted(clip).split
    shorter = SongPart("vocals", erased(melody_of(split), slice(60, None)))
    vocals = fitted(clip, split.with_stem(split.stems[0].having(shorter))).tracks.whole()[0]
    assert sdr(images[:1, :, :14000], vocals[None, :, :14000]) > 5
    assert np.abs(vocals[:, 40000:]).max() < 1e-5 < 0.1 < np.abs(images[0, :, 40000:]).max()


def test_a_short_erasure_outweighs_the_network():
    clip, images = band()
    split, inside = fitted(clip).split, slice(19500, 27500)
    shorter = SongPart("vocals", erased(melody_of(split), slice(70, 115)))
    vocals = fitted(clip, split.with_stem(split.stems[0].having(shorter))).tracks.whole()[0]
    assert vocals[:, inside].var() < 0.15 * images[0, :, inside].var()


def test_a_melody_drawn_over_an_instrument_takes_it_for_the_vocals():
    seconds = np.arange(band()[0].length) / RATE
    organ = sum(np.sin(2 * np.pi * 466 * n * seconds) / n for n in range(1, 7))
    organ = np.array([organ, organ], np.float32) * (band()[1][0].std() / organ.std())
    clip = Clip(band()[1][1:].sum(axis=0) + organ, RATE)
    split = fitted(clip).split
    assert not melody_of(split).hertz.any()
    drawn = SongPart("vocals", Contour(melody_of(split).hertz + 466, ANY_PITCH))
    vocals = fitted(clip, split.with_stem(split.stems[0].having(drawn))).tracks.whole()[:1]
    assert sdr(organ[None], vocals) > 3


def test_the_second_look_cleans_the_stems():
    clip, images = band()
    first_look = Split(Settings("song", values={"song_network": "off"}))
    first, both = (
        sdr(parts(images), fitted(clip, s).tracks.whole()[:4]) for s in (first_look, SONG)
    )
    assert both > first + 0.5


def test_where_no_band_plays_all_is_vocals():
    clip, images = band(8)
    intro = images[0, :, : 5 * RATE]
    stems = fitted(Clip(np.hstack([intro, clip.samples[:, 5 * RATE :]]), RATE)).tracks.whole()
    karaoke = stems[1:].sum(axis=0)
    assert karaoke[:, : 4 * RATE].var() < 10**-2.5 * intro[:, : 4 * RATE].var()
    assert karaoke[:, 5 * RATE :].var() > 0.5 * images[1:, :, 5 * RATE :].sum(axis=0).var()


def test_a_part_that_is_not_there_is_silent_and_named_until_it_is_marked():
    clip = Clip(band()[1][[0, 3]].sum(axis=0), RATE)
    found = analyse(clip, SONG, Progress())
    assert found.kind.summary(found, found.stems) == "A song with no drums or bass"
    fit = fitted(clip)
    assert np.abs(fit.tracks.whole()[1:3]).max() < 1e-5 * clip.peak
    marked = fit.split.with_stem(with_marks(fit.split.stems[2], [Mark(Area.box(1, 1.2))]))
    assert found.kind.summary(found, marked.stems) == "A song with no drums"
    assert np.abs(fitted(clip, marked).tracks.whole()[2, :, 2 * RATE :]).max() > 1e-3 * clip.peak


def test_without_its_network_it_says_so_and_takes_one_look(tmp_path, monkeypatch):
    monkeypatch.setattr(song_parts, "WEIGHTS", tmp_path / "parts.onnx")
    clip, images = band()
    result = separate(clip.samples.T, RATE, method="song")
    assert "no second look" in result.warnings[0] and "Reinstall" in result.warnings[0]
    assert sdr(parts(images), result.stems.swapaxes(1, 2)) > 5


def test_the_network_is_small_enough_to_ship():
    assert song_parts.WEIGHTS.stat().st_size < 5e6


def test_a_growl_over_a_wall_of_guitars_is_a_song_with_a_singer(data):
    result = separate(read_clip(data / "real" / "songs" / "18-SIR.flac").samples.T, RATE)
    assert result.method == "song" and method.NO_SINGER not in result.warnings


def test_marks_give_and_take_the_melody(monkeypatch):
    def taught(negated):
        marked = with_marks(split.stems[0], [Mark(Area.box(1, 2), negated)])
        return melody_of(fitted(clip, split.with_stem(marked)).fitted_cues).hertz

    clip, during = band()[0], slice(65, 120)
    split = fitted(clip).split
    sung = melody_of(split).hertz
    assert sung[during].all() and not taught(True)[during].any() and taught(True)[130:].any()
    monkeypatch.setitem(melody.VOICE_WEIGHTS, "any", -100)  # A singer who is missed.
    split = fitted(clip).split
    assert not melody_of(split).hertz.any()
    assert np.isclose(taught(False)[during], sung[during], rtol=0.02).mean() > 0.9


def test_a_deleted_part_goes_to_the_residual():
    clip = band()[0]
    fit = fitted(clip)
    fewer = fitted(clip, replace(fit.split, stems=fit.split.stems[::2])).tracks.whole()
    assert_same_sound(fewer[-1], fit.tracks.whole()[1::2].sum(axis=0))


def test_the_filter_is_the_multichannel_wiener_filter():
    values = (noise(2, 5, 6) + 1j * noise(2, 5, 6, seed=1)).astype(np.complex64)
    shares, roots = (
        np.abs(noise(4, 5, 6, seed=2)),
        noise(4, 5, 2, 3) + 1j * noise(4, 5, 2, 3, seed=3),
    )
    matrices = roots @ roots.conj().swapaxes(-1, -2)
    entries = (
        matrices[..., 0, 0],
        matrices[..., 1, 1],
        matrices[..., 0, 1],
        -1j * matrices[..., 0, 1],
    )
    each = np.einsum("jft,jfab->jftab", shares, matrices)
    expected = np.einsum("jftab,ftbc,cft->jaft", each, np.linalg.inv(each.sum(axis=0)), values)
    places = np.stack(entries, axis=1).real[..., None]
    np.testing.assert_allclose(gaussian.wiener(values, shares, places), expected[:-1], atol=1e-5)


def test_the_melody_is_the_best_path():
    gains = 20 * noise(30, 200)
    steps = np.abs(np.arange(200)[:, None] - np.arange(200))
    prices, best = np.clip(melody._STEP * (steps - 1), 0, melody._LEAP), gains[0]
    for frame in gains[1:]:
        best = (best - prices).max(axis=1) + frame
    path = melody._viterbi(gains[:, None])[:, 0]
    score = gains[np.arange(30), path].sum() - prices[path[1:], path[:-1]].sum()
    assert score == pytest.approx(best.max(), abs=1e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_quantiles_are_scipys(axis):
    values = noise(20, 30)
    expected = scipy.ndimage.rank_filter(values, 3, 11, mode="mirror", axes=(axis,))
    np.testing.assert_array_equal(quantile_around(values, 5, 0.3, axis=axis), expected)


@pytest.mark.parametrize("where", ["inverted", 70, 90])
def test_a_singer_is_found_anywhere(where):
    clip, images = band()
    usual, images = sdr(images[:1], fitted(clip).tracks.whole()[:1]), images.copy()
    if where == "inverted":
        images[:, 1] *= -1
    else:
        images[0] = np.outer(
            [np.cos(np.radians(where)), np.sin(np.radians(where))], 1.4 * images[0, 0]
        )
    vocals = fitted(Clip(images.sum(axis=0), RATE)).tracks.whole()[:1]
    assert sdr(images[:1], vocals) > usual - 1.5
