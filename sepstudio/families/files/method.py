"""Stems that were made elsewhere, taken as they are."""

from __future__ import annotations

from sepstudio.audio.clip import Samples
from sepstudio.audio.reading import read_like
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.method import Method, Model, NoSettings, Problem, every_channel
from sepstudio.progress import Progress


class FilesModel(Model):
    """Renders each stem from its own file, read to match the recording."""

    def __init__(self, problem: Problem, settings: NoSettings, progress: Progress) -> None:
        self.stems, self.block, stored = problem.stems, 2**16, []
        for stem in progress.over(problem.stems):
            file = stem.cue(StemFile)
            assert file is not None
            samples, notes = read_like(file.path, problem.clip, spread=True)
            self.cautions += tuple(notes)
            held = Tracks.holding(samples[None], problem.clip.rate, [stem.number])
            stored.append(held.stored(progress.silent()))
        self._tracks = Tracks.joined(stored)

    def render(self, start: int, stop: int) -> Samples:
        return self._tracks.render(start, stop)


FROM_FILES = Method(
    "files",
    "Stems from files",
    "Stems that were made elsewhere, as they are. Right-click one to split it further.",
    NoSettings,
    FilesModel,
    StemFile,
    channels=every_channel,
    pace=0.02,
    own_proposal=True,
    transforms="own",
)
