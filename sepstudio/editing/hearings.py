"""The ways in which a recording can be heard, and the making of their tracks."""

from __future__ import annotations

from pathlib import Path

from sepstudio.audio.clip import Clip
from sepstudio.audio.responses import Ring
from sepstudio.audio.tracks import Tracks
from sepstudio.core.leaves import Leaves
from sepstudio.core.marks.obeying import only_within
from sepstudio.dsp.area import Area
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.progress import Progress

HEARINGS = {
    "mixture": ("Original", "The recording as it is"),
    "stems": ("Stems", "The stems, through the mixer"),
    "dry": ("Dry", "The dry sources, without the room"),
    "headphones": ("Headphones", "The stems, placed around a head"),
}
"""The label and the description of each thing that can be heard."""


def mixture_tracks(clip: Clip | None) -> Tracks | None:
    """Return the recording as one track, in stereo or mono."""
    return Tracks.of(clip.stereo()) if clip else None


def load_head(path: Path, rate: int, progress: Progress) -> Ring:
    """Read the head-related impulse responses in a SOFA file, at that sample rate."""
    return measured_head(path, rate)


def around_the_head(leaves: Leaves, placements: dict[int, float], head: Ring | None) -> Tracks:
    """Return each stem as two ears hear it from its azimuth. No `head` means a sphere."""
    azimuths = estimated_azimuths(leaves.stems) | placements
    return binaural(leaves.played, leaves.stems, azimuths, head or spherical_head(leaves.clip.rate))


def within_area(tracks: Tracks | None, area: Area | None, clip: Clip | None) -> Tracks | None:
    """Return only the part of the tracks that lies in the area, if there is one."""
    if tracks is None or area is None or clip is None:
        return tracks
    return only_within(tracks, area, clip)
