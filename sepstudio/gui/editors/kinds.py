"""The editors."""

from collections.abc import Callable

from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.maps import MapsEditor
from sepstudio.gui.editors.melody import MelodyEditor
from sepstudio.gui.editors.pitch import PitchEditor
from sepstudio.gui.editors.turns import TurnsEditor
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.viewpoint import Viewpoint
from sepstudio.separation.cues.base import FoundCue
from sepstudio.separation.cues.pitch import PitchTrack
from sepstudio.separation.cues.position import Place
from sepstudio.separation.cues.song import SongPart
from sepstudio.separation.cues.turns import Turns

EDITORS: dict[type[FoundCue], Callable[[Studio, Viewpoint], Editor]] = {
    Place: MapsEditor,
    PitchTrack: PitchEditor,
    Turns: TurnsEditor,
    SongPart: MelodyEditor,
}
