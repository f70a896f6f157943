"""The command `sepstudio estimate-filter`, which measures an impulse response."""

from __future__ import annotations

import argparse
import sys

from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS
from sepstudio.errors import SepStudioError
from sepstudio.lab.filter_estimation import estimate, read_pair
from sepstudio.progress import Progress
from sepstudio.project.export import export_tracks
from sepstudio.project.inputs import expand_home


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Write the impulse response that turns one file into another, and return the exit status."""
    parser.add_argument("played", type=expand_home, help="the sweep, or the source's dry sound")
    parser.add_argument(
        "recorded", type=expand_home, help="what the microphones heard of it, alone"
    )
    parser.add_argument("-o", "--output", required=True, type=expand_home, metavar="FILE.wav")
    given = parser.parse_args(arguments)
    try:
        played, recorded = read_pair(given.played, given.recorded)
        tracks = Tracks.holding(estimate(played, recorded, recorded.rate)[None], recorded.rate, [1])
        export_tracks(
            [tracks], [given.output], FORMATS["wav"], [given.played, given.recorded], Progress()
        )
    except SepStudioError as error:
        print(f"sepstudio: {error}", file=sys.stderr)
        return 1
    return 0
