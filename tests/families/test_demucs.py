"""Demucs as a method: its segments, their order and its roles. A stand-in plays the network."""

import itertools
import json

import numpy as np
import pytest
import soundfile
import soxr

from sepstudio import SepStudioError, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.cli.main import main
from sepstudio.core.cues.role import ROLES, Role
from sepstudio.core.partial import Playhead
from sepstudio.core.stem import Stem
from sepstudio.families.song.cue import SongPart
from sepstudio.families.trained import download, weights
from sepstudio.families.trained.published import FOUR_SOURCES, SIX_SOURCES
from sepstudio.families.trained.song_stems import SongStems
from sepstudio.progress import Cancelled, Progress
from tests.network import Bands, standing_in
from tests.scenes import RATE, assert_same_sound, band, save

STEMS = [Stem(n).having(SongPart(role), Role(role)) for n, role in enumerate(ROLES, 1)]
STRIDE = int(0.75 * Bands.segment_length)


class Uneven(Bands):
    """Its stems depend on the level, on the place in the segment and on the sound around that."""

    def separate(self, around, span, progress):
        stems = super().separate(around, span, progress)
        tilt = np.linspace(0.5, 1.5, stems.shape[-1], dtype=np.float32)
        return np.tanh(stems) * tilt + around.std()


def song(rate=RATE, channels=2):
    sound = resampled(band()[0].samples[:channels, : 2 * RATE], RATE, rate) + np.float32(0.01)
    return Clip(np.ascontiguousarray(sound), rate)


def all_at_once(clip, network):
    """The song's stems as Demucs's own `apply_model` joins them, with all of it in memory."""
    mean, deviation = clip.samples.mean(), clip.samples.mean(axis=0).std()
    length, size = -(-clip.length * network.rate // clip.rate), network.segment_length
    padded = np.pad(clip.samples, ((0, 0), (0, 99)))
    sound = soxr.resample(padded.T, clip.rate, network.rate).T[[0, -1], :length]
    sound = (sound - mean) / deviation
    fade = np.minimum(np.arange(1, size + 1), np.arange(size, 0, -1))
    sums, fades = np.zeros((4, 2, length + 99)), np.full(length + 99, 1e-30)
    for start in range(0, length, STRIDE):
        stop, first = min(start + size, length), max(start - size, 0)
        around = sound[:, first : start + 2 * size]
        stems = network.separate(around, (start - first, stop - first), Progress())
        sums[..., start:stop] += fade[: stop - start] * (stems * deviation + mean)
        fades[start:stop] += fade[: stop - start]
    stems = (sums / fades)[[network.sources.index(role) for role in ROLES]]
    stems = stems if clip.channels == 2 else stems.mean(axis=1, keepdims=True)
    return np.array([soxr.resample(s.T, network.rate, clip.rate).T for s in stems])[
        ..., : clip.length
    ]


def finish(made, network, stop_after=None):
    """Return the index of each segment that is separated, in order."""
    progress, order, before = Progress(), [], set(made.finished)

    def note():
        (new,) = set(made.finished) - before
        before.add(new)
        order.append(round(new[0] * network.rate / made._rate) // STRIDE)
        if len(order) == stop_after:
            progress.cancel()

    made.grew = note
    try:
        made.finish(lambda: network, progress)
    except Cancelled:
        assert stop_after
    return order


@pytest.mark.parametrize(("rate", "channels"), [(22050, 2), (48000, 2), (8000, 1), (11023, 1)])
def test_in_any_order_and_any_spans_the_stems_are_those_of_one_pass(rate, channels):
    clip, network = song(rate, channels), Uneven(FOUR_SOURCES)
    made = SongStems(clip, ROLES)
    made.playhead = Playhead(clip.length // 2)
    assert finish(made, network) == [3, 4, 5, 6, 0, 1, 2]
    borders = (0, 1, 3001, clip.length // 2, clip.length)
    pieces = [made.render(STEMS, *span) for span in itertools.pairwise(borders)]
    assert not any(lacking.any() for _, lacking in pieces)
    assert_same_sound(np.concatenate([p for p, _ in pieces], -1), all_at_once(clip, network))


@pytest.mark.parametrize("length", [9000, 52800, 64000])
def test_the_stems_are_those_of_demucs_own_separator(tmp_path, length):
    api = pytest.importorskip("demucs.api", reason="the extra demucs is not installed")
    import torch
    from demucs.htdemucs import HTDemucs

    torch.manual_seed(0)
    options = {"sources": list(FOUR_SOURCES.sources), "channels": 8, "depth": 2, "nfft": 512}
    options |= {"t_layers": 0, "samplerate": RATE, "segment": 1.1, "dconv_comp": 2}
    state = HTDemucs(**options).state_dict()
    package = {"klass": HTDemucs, "args": (), "kwargs": options, "state": state}
    torch.save(package, tmp_path / "tiny.th")
    mixture = np.ascontiguousarray(band()[0].samples[:, :length] + 0.01)
    separator = api.Separator("tiny", tmp_path, device="cpu", shifts=0)
    theirs = separator.separate_tensor(torch.from_numpy(mixture.copy()))[1]
    made = SongStems(Clip(mixture, RATE), ROLES)
    made.finish(lambda: weights.load(FOUR_SOURCES, str(tmp_path)), Progress())
    expected = np.array([theirs[role].numpy() for role in ROLES])
    assert_same_sound(made.render(STEMS, 0, length)[0], expected)


def test_it_follows_the_playhead_and_the_loop_and_goes_on_after_a_cancel():
    made, network = SongStems(song(), ROLES), Bands(FOUR_SOURCES)
    made.playhead = Playhead(int(1.6 * RATE))
    assert finish(made, network, stop_after=1) == [5]
    made.playhead = Playhead(int(1.1 * RATE), loop=(int(0.7 * RATE), int(1.2 * RATE)))
    assert finish(made, network) == [3, 2, 4, 6, 0, 1]
    made.finish(lambda: pytest.fail("the network was loaded again"), Progress())


def test_it_aims_at_where_the_playhead_will_be():
    assert Playhead(100, 10).heard_next(1000, after_seconds=5)[0] == (150, 1000)
    assert Playhead(100, 10, (80, 120)).heard_next(1000, after_seconds=5)[0] == (110, 120)


def test_finished_parts_fade_out_just_as_the_lacking_share_rises():
    clip = Clip(song().samples - np.float32(0.01), RATE)
    made = SongStems(clip, ROLES)
    made.playhead = Playhead(RATE)
    finish(made, Bands(FOUR_SOURCES), stop_after=2)
    images, lacking = made.render(STEMS, 0, clip.length)
    assert lacking[0] == lacking[-1] == 1 and not lacking[int(1.05 * RATE) : int(1.45 * RATE)].any()
    assert np.abs(np.diff(lacking)).max() < 1e-3
    error = images.sum(axis=0) + lacking * clip.samples - clip.samples
    assert np.std(error) < 0.03 * clip.samples.std()


def test_further_sources_are_other_unless_the_method_has_them(monkeypatch):
    mixture = song().samples.T
    monkeypatch.setattr(weights, "load", lambda published, folder: Bands(SIX_SOURCES))
    four, six = (separate(mixture, RATE, method=name) for name in ("demucs", "demucs-6"))
    assert [source.name for source in six.sources[3:]] == ["Other", "Guitar", "Piano"]
    assert_same_sound(four.stems, np.array([*six.stems[:3], six.stems[3:].sum(axis=0)]))
    assert_same_sound(six.stems.sum(axis=0) + six.residual, mixture)
    monkeypatch.setattr(weights, "load", lambda published, folder: Bands(FOUR_SOURCES))
    with pytest.raises(SepStudioError, match=r"other and vocals, not .* and piano"):
        separate(mixture, RATE, method="demucs-6")


def test_guitar_and_piano_are_roles_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "downloaded", lambda published: published is SIX_SOURCES)
    path = save(tmp_path / "a.wav", song().samples)

    def run(*flags):
        folder = tmp_path / flags[0].strip("-")
        with standing_in():
            assert main(["separate", str(path), "-o", str(folder), *flags]) == 0
        sounds = {file.stem: soundfile.read(file)[0] for file in (folder / "a").glob("*.wav")}
        return json.loads((folder / "a" / "report.json").read_text("utf-8")), sounds

    report, stems = run("--method", "demucs-6", "--named")
    assert [stem["role"] for stem in report["stems"]] == [*ROLES, "guitar", "piano"]
    guitar, piano = (stems[stem["file"].removesuffix(".wav")] for stem in report["stems"][4:])
    assert "guitar" in report["stems"][4]["file"].lower()
    report, kept = run("--keep", "guitar", "--gain", "piano=-20")
    assert report["method"] == "demucs-6"
    assert_same_sound(*kept.values(), guitar + 0.1 * piano)
    assert_same_sound(run("--two-stems", "piano")[1]["source_1"], piano)
