"""The editors."""

from collections.abc import Callable

from sepstudio.core.cues.position import Place
from sepstudio.core.stem import FoundCue
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.song.cue import SongPart
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.maps import MapsEditor
from sepstudio.gui.editors.melody import MelodyEditor
from sepstudio.gui.editors.pitch import PitchEditor
from sepstudio.gui.editors.turns import TurnsEditor
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.viewpoint import Viewpoint

EDITORS: dict[type[FoundCue], Callable[[Studio, Viewpoint], Editor]] = {
    Place: MapsEditor,
    PitchTrack: PitchEditor,
    Turns: TurnsEditor,
    SongPart: MelodyEditor,
}
