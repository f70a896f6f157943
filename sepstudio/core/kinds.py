"""The kinds of cue."""

from sepstudio.core.cues.filter import Filter
from sepstudio.core.cues.marks import Marks
from sepstudio.core.cues.position import Place
from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Cue, FoundCue
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.files.cue import StemFile
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.song.cue import SongPart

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
