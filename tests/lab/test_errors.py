import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE, Tracks
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.position import stems_of
from sepstudio.core.fitting import build_transform
from sepstudio.core.leaves import leaves
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.picture import Viewport
from sepstudio.dsp.scales import LINEAR
from sepstudio.features.position import Position, Source
from sepstudio.lab.decomposition import decompose
from sepstudio.lab.masks import masks_of
from sepstudio.lab.mixing import place
from sepstudio.progress import Progress

RATE = 8000


def energy(samples):
    return np.square(samples, dtype=np.float64).sum()


def test_the_parts_are_what_was_put_in_and_give_the_scores():
    noises = np.random.default_rng(0).standard_normal((4, 70_000)).astype(np.float32)
    noises[:, -600:] = 0
    images = place(noises[:2], [Position(20), Position(70, 2.5)])
    echo, leak = 0.3 * np.roll(images[1, ::-1], 40, axis=-1), 0.2 * images[0]
    stems = np.stack([images[1] + echo + leak + 0.1 * noises[2:], images[0], 0.01 * noises[2:]])
    made = decompose(images, Tracks.holding(stems, RATE, [7, 3, 5]), Progress())
    assert {key: each.reference for key, each in made.items()} == {7: 1, 3: 0}
    stem, true, spatial, interference, artefacts = parts = made[7].tracks.whole()
    assert np.array_equal(stem, stems[0]) and np.array_equal(true, images[1])
    assert np.allclose(parts[1:].sum(axis=0), stem, atol=1e-5)
    for part, put_in in ((spatial, echo), (interference, leak), (artefacts, 0.1 * noises[2:])):
        assert energy(part - put_in) < 0.03 * energy(put_in)
    ratios = {
        "sdr": (true, stem - true),
        "isr": (true, spatial),
        "sir": (true + spatial, interference),
        "sar": (true + spatial + interference, artefacts),
    }
    heard = {name: 10 * np.log10(energy(a) / energy(b)) for name, (a, b) in ratios.items()}
    assert heard == pytest.approx(made[7].figures, abs=0.02)


@pytest.mark.parametrize(
    ("method", "transform", "exact"),
    [("duet", "stft", True), ("duet", "erb", True), ("local-gaussian", "stft", False)],
)
def test_a_mask_keeps_its_own_tone_as_the_ideal_one_does(method, transform, exact):
    tones = np.sin(np.outer([500, 2500], np.arange(RATE) * 2 * np.pi / RATE)).astype(np.float32)
    images = place(tones, [Position(20), Position(70)])
    clip, settings = Clip(images.sum(axis=0), RATE), Settings(method, transform)
    stems = stems_of([Source(20, number=1), Source(70, number=2)])
    fits = {
        MIXTURE: fit_clip(clip, Split(settings.with_value("mask", "binary"), stems), Progress())
    }
    made = leaves(Tree({MIXTURE: fits[MIXTURE].split}), fits)
    view = Viewport(2000, 6000, 0, 4000, LINEAR, 10, 4)
    masks = masks_of(made, fits, 2, images, 1, build_transform(clip, settings), view, Progress())
    for mask in (masks.applied, masks.ratio, masks.binary):
        assert np.allclose(mask[0], 0, atol=0.02) and np.allclose(mask[2], 1, atol=0.02)
    assert masks.exact == exact
