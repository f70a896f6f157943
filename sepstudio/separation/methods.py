"""The list of methods, in the order of the menu and of a comparison: the slow ones come last."""

from sepstudio.separation.conversation.method import CONVERSATION
from sepstudio.separation.duet import DUET
from sepstudio.separation.from_files import FROM_FILES
from sepstudio.separation.gaussian.baselines import BINARY_MASKING, L0
from sepstudio.separation.gaussian.local import LOCAL_GAUSSIAN
from sepstudio.separation.gaussian.paper import FULL_RANK, RANK_ONE
from sepstudio.separation.gaussian.room import ROOM
from sepstudio.separation.guided.method import GUIDED
from sepstudio.separation.known.baselines import BASELINES
from sepstudio.separation.known.lasso import CTF_LASSO
from sepstudio.separation.known.wideband import WIDEBAND_LASSO
from sepstudio.separation.pitch.method import PITCH
from sepstudio.separation.shortest_path import SHORTEST_PATH
from sepstudio.separation.song.method import SONG
from sepstudio.separation.trained.method import DEMUCS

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
