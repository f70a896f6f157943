"""The list of methods, in the order of the menu and of a comparison: the slow ones come last."""

from sepstudio.families.conversation.method import CONVERSATION
from sepstudio.families.files.method import FROM_FILES
from sepstudio.families.guided.method import GUIDED
from sepstudio.families.known_filters.baselines import BASELINES
from sepstudio.families.known_filters.lasso import CTF_LASSO
from sepstudio.families.known_filters.wideband import WIDEBAND_LASSO
from sepstudio.families.pitch.method import PITCH
from sepstudio.families.song.method import SONG
from sepstudio.families.spatial.duet import DUET
from sepstudio.families.spatial.gaussian.baselines import BINARY_MASKING, L0
from sepstudio.families.spatial.gaussian.full_rank import FULL_RANK, RANK_ONE
from sepstudio.families.spatial.gaussian.local import LOCAL_GAUSSIAN
from sepstudio.families.spatial.gaussian.room import ROOM
from sepstudio.families.spatial.shortest_path import SHORTEST_PATH
from sepstudio.families.trained.method import DEMUCS

AUTO = "auto"
METHODS = {
    method.name: method
    for method in (
        DUET,
        SHORTEST_PATH,
        LOCAL_GAUSSIAN,
        ROOM,
        PITCH,
        CONVERSATION,
        SONG,
        DEMUCS,
        GUIDED,
        FULL_RANK,
        RANK_ONE,
        BINARY_MASKING,
        L0,
        CTF_LASSO,
        *BASELINES,
        WIDEBAND_LASSO,
        FROM_FILES,
    )
}
