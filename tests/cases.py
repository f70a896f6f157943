"""A recording and a split that suit each method, for the tests that walk `NAMES`.

A method gets its case by the kind of cue that it goes by, so a new one is tested at once. One with
a new kind of cue fails those tests until that kind has a case here.
"""

import contextlib
import functools
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.marks import with_marks
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.instruments import with_its_instruments
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.lab.mixing import position_filters
from sepstudio.progress import Progress
from tests import network
from tests.scenes import DELAYED, PANNED, RATE, band, save, scene, talk, voices

NAMES = (AUTO, *METHODS)


@dataclass(frozen=True)
class Case:
    clip: Clip
    split: Split
    images: np.ndarray
    """The true sources, one for each stem."""

    def changed(self, rate=RATE, gain=1, seconds=None):
        """The same at another rate or level, or only its beginning."""

        def change(sound):
            sound = np.float32(gain) * resampled(sound, RATE, rate)
            return np.ascontiguousarray(sound[..., : seconds and int(seconds * rate)])

        return Case(Clip(change(self.clip.samples), rate), self.split, change(self.images))

    def with_values(self, **values):
        settings = replace(self.split.settings, values={**self.split.settings.values, **values})
        return replace(self, split=replace(self.split, settings=settings))

    def fit(self):
        """Stems from files are the images, and Demucs has a stand-in for its network."""
        split, method = self.split, self.split.settings.method
        with contextlib.ExitStack() as stack:
            if method.startswith("demucs"):
                stack.enter_context(network.standing_in())
            if method == "files":
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                split = split.with_stems(
                    Stem(n).having(StemFile(save(folder / f"{n}.wav", image, self.clip.rate)))
                    for n, image in enumerate(self.images, 1)
                )
            return fit_clip(self.clip, split, Progress(), with_its_instruments)


def case(name):
    method = METHODS.get(name)
    clip, images, count, stems = _KINDS[
        (method.needs or method.cue_kind).key if method else "position"
    ]()
    if method and not method.uses_delays:
        clip, images = scene(PANNED, 2)
    if method and method.instruments:  # The band has nothing else in Other.
        images = np.array([*images[:3], 0 * images[0], *band()[1][3:]])
    values = {"most_iterations": 50} if name in ("ctf-lasso", "wideband-lasso") else {}
    return Case(clip, Split(Settings(name, count=count, values=values), stems), images)


@functools.cache
def fitted(name):
    """The fit of the method's case. Tests share it, and must leave it as it is."""
    return case(name).fit()


def _by_position():
    return *scene(DELAYED, 2), 3, ()


def _by_filter():
    known = Filters(("1", "2", "3"), position_filters(DELAYED), RATE)
    return *scene(DELAYED, 2), 3, with_filters((), known)


def _by_pitch():
    images = np.array(voices(2)[1::-1])[:, None]
    return Clip(images.sum(axis=0), RATE), images, 2, ()


def _by_turns():
    return *talk(), None, ()


def _by_role():
    clip, images = band()
    return clip, np.array([*images[:3], images[3:].sum(axis=0)]), None, ()


def _by_marks():
    """A voice and drums, each of which has half a second to itself."""
    images = np.array([np.tile(voices(3)[0], (2, 1)), band()[1][1, :, : 3 * RATE]])
    images[0, :, RATE : 3 * RATE // 2] = images[1, :, : RATE // 2] = 0
    marks = {1: Area.box(0, 0.5), 2: Area.box(1, 1.5)}
    stems = tuple(with_marks(Stem(number), [Mark(area)]) for number, area in marks.items())
    return Clip(images.sum(axis=0), RATE), images, None, stems


def _by_file():
    return *scene(DELAYED, 2), None, ()


_KINDS = {
    "position": _by_position,
    "filter": _by_filter,
    "pitch": _by_pitch,
    "turns": _by_turns,
    "song": _by_role,
    "marks": _by_marks,
    "file": _by_file,
}
