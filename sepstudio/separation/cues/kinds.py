"""The kinds of cue."""

from sepstudio.separation.cues.base import Cue, FoundCue
from sepstudio.separation.cues.filter import Filter
from sepstudio.separation.cues.marks import Marks
from sepstudio.separation.cues.pitch import PitchTrack
from sepstudio.separation.cues.position import Place
from sepstudio.separation.cues.role import Role
from sepstudio.separation.cues.song import SongPart
from sepstudio.separation.cues.stem_file import StemFile
from sepstudio.separation.cues.turns import Turns

KINDS: tuple[type[Cue], ...] = (
    Place,
    PitchTrack,
    Turns,
    SongPart,
    Filter,
    StemFile,
    Role,
    Marks,
)
FOUND_KINDS = tuple(kind for kind in KINDS if issubclass(kind, FoundCue))
"""Unless it hears what one is `heard_as`, Auto goes by the first that meets no obstacle."""
