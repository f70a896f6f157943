"""Demucs (Rouard, Massa and Défossez) as two methods: with four sources, and with six."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.role import INSTRUMENTS, ROLES, SongRole, by_role
from sepstudio.core.method import Arrays, Download, Method, Model, Problem
from sepstudio.families.trained import download, weights
from sepstudio.families.trained.published import FOUR_SOURCES, SIX_SOURCES, Published
from sepstudio.families.trained.song_stems import SongStems
from sepstudio.options import option
from sepstudio.progress import Progress

# The stems are rendered in blocks of this length.
_BLOCK_SAMPLES = 2**18
_UNTRIED = (
    "We have not been able to try the published weights ourselves, so listen to the result before "
    "you rely on it."
)


@dataclass(frozen=True)
class DemucsSettings:
    """Where the network's weights are read from."""

    weights: str = option(
        "",
        "Weights",
        "A folder that holds a Demucs model. With none, those downloaded from its author are used.",
        folder=True,
    )


class DemucsModel(Model):
    """The stems themselves are what it learns, so a project opens without the network."""

    def __init__(
        self, published: Published, problem: Problem, settings: DemucsSettings, progress: Progress
    ) -> None:
        clip = problem.clip
        stems = by_role(problem.stems)
        self.stems = tuple(stems.values())
        self.block = _BLOCK_SAMPLES
        keys = [stem.number for stem in self.stems]
        made = _stems_so_far(published, clip, settings)
        self._learned = problem.recall(dict, stems=(len(keys), clip.channels, clip.length))
        if self._learned:
            self._tracks = Tracks.mapped(self._learned["stems"], clip.rate, keys)
            if stems.keys() == set(made.roles):
                made.take_saved(self._tracks.only([stems[role].number for role in made.roles]))
        else:
            made.finish(lambda: weights.load(published, settings.weights), progress)
            render = partial(made.render, self.stems)
            self._tracks = Tracks(
                tuple(keys), clip.rate, clip.channels, clip.length, lambda a, b: render(a, b)[0]
            )

    def learned(self) -> Arrays:
        return self._learned or {"stems": self._tracks.whole(paged=True)}

    def render(self, start: int, stop: int) -> Samples:
        return self._tracks.render(start, stop)


def _instruments(published: Published) -> tuple[str, ...]:
    return tuple(role for role in INSTRUMENTS if role in published.sources)


def _stems_so_far(published: Published, clip: Clip, settings: DemucsSettings) -> SongStems:
    """Return what the clip keeps of these weights' stems. No mark or melody has a part in them."""
    roles = (*ROLES, *_instruments(published))
    return clip.features.get(published, partial(SongStems, clip, roles), settings)


def _method(name: str, label: str, summary: str, published: Published) -> Method:
    return Method(
        name,
        label,
        summary,
        DemucsSettings,
        partial(DemucsModel, published),
        SongRole,
        own_proposal=True,
        transforms="own",
        instruments=_instruments(published),
        partial_result=partial(_stems_so_far, published),
        download=Download(
            published.terms,
            lambda: download.downloaded(published),
            lambda progress: download.download(published, progress),
            caveat=_UNTRIED,
        ),
        paper="Rouard et al.",
    )


DEMUCS = _method(
    "demucs",
    "Demucs",
    "A trained network for songs: far cleaner than Song, but slower, and it needs a download.",
    FOUR_SOURCES,
)
DEMUCS_6 = _method(
    "demucs-6",
    "Demucs 6",
    "Demucs with six stems: it takes the guitar and the piano out of Other. It needs a download.",
    SIX_SOURCES,
)
