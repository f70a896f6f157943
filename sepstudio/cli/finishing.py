"""The options of `sepstudio separate` that say what is written."""

from __future__ import annotations

import argparse
import re

from sepstudio import typed
from sepstudio.audio.loudness import CEILINGS, TARGETS, Target
from sepstudio.audio.writing import ANY_VIDEO, BIT_RATES, FORMATS, VIDEO, Format
from sepstudio.errors import SepStudioError
from sepstudio.project.finishing import EVERY_ROLE, Finish, Remix
from sepstudio.project.result_folder import Delivery

ROLES_AND_METHODS = (
    "--keep and --drop take vocals, drums, bass and other with the methods song and demucs, or "
    "voice and music with conversation, and no --filters"
)
_FORMATS = FORMATS | {VIDEO: ANY_VIDEO}


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what is written")
    add, roles = group.add_argument, ", ".join(EVERY_ROLE)
    add("--format", default="wav", metavar="NAME", help=f"{', '.join(_FORMATS)} (default: wav)")
    add("--bit-rate", metavar="KBPS", help="of mp3, opus or a video's sound, such as 128")
    add("--mono", action="store_true", help="one channel; a person from their nearest microphone")
    add("--level", action="store_true", help="make the people equally loud")
    add("--loudness", metavar="LUFS", help="of each stem, or of the remix, such as -16")
    add("--true-peak", metavar="DB", help="the limit that goes with --loudness (default: -1)")
    add("--named", action="store_true", help="stems' names in file names, and no silent residual")
    add("--titled", action="store_true", help="the same, as in 'Song (drums).wav'")
    add = group.add_mutually_exclusive_group().add_argument
    add("--remix", action="store_true", help="one file with all the stems, in place of them")
    add("--keep", action="append", metavar="ROLE,...", help=f"a remix of only these: {roles}")
    add("--drop", action="append", metavar="ROLE,...", help="a remix of all but these")
    # These were not ambiguous before there were the options above, and scripts may use them.
    add = parser.add_argument
    add("--r", "--re", dest="recursive", action="store_true", help=argparse.SUPPRESS)
    add("--d", dest="download_weights", action="store_true", help=argparse.SUPPRESS)


def chosen(given: argparse.Namespace) -> tuple[Format, Delivery]:
    """Raises `SepStudioError` for a value that cannot be used."""
    form, target = _FORMATS[typed.choice("format", given.format, list(_FORMATS))], None
    if given.bit_rate is not None:
        if form.bit_rate is None:
            raise SepStudioError("--bit-rate is for the formats mp3, opus and video")
        kilobits = re.sub(r"(?i)\s*k(b(it)?(ps|/s)?)?\s*$", "", given.bit_rate).strip()
        if kilobits not in map(str, BIT_RATES):
            raise SepStudioError(f"--bit-rate is one of {', '.join(map(str, BIT_RATES))} kbit/s")
        form = form.at(int(kilobits))
    if given.loudness is not None:
        peak = Target.true_peak if given.true_peak is None else given.true_peak
        loudness = _level("--loudness", given.loudness, TARGETS, "LUFS")
        target = Target(loudness, _level("--true-peak", str(peak), CEILINGS, "dBTP"))
    elif given.true_peak is not None:
        raise SepStudioError("--true-peak needs --loudness")
    words = re.split("[,+ ]+", ",".join(given.keep or given.drop or ()).strip(", "))
    remix = Remix() if given.remix else None
    if given.keep or given.drop:
        roles = dict.fromkeys(typed.choice("role", word, EVERY_ROLE) for word in words)
        remix = Remix(tuple(roles), keep=bool(given.keep))
    if remix and given.two_stems:
        raise SepStudioError("--two-stems writes two files, and a remix one; choose either")
    finish = Finish("mono" if given.mono else "all", given.level, target)
    return form, Delivery(
        finish, remix, "titles" if given.titled else "names" if given.named else "numbers"
    )


def _level(option: str, text: str, limits: tuple[float, float], unit: str) -> float:
    readings = typed.readings(re.sub(r"(?i)\s*(lufs|lkfs|db(tp)?)\s*$", "", text))
    if not (readings and limits[0] <= readings[0] <= limits[1]):
        raise SepStudioError(
            f"{option} is from {limits[0]:g} to {limits[1]:g} {unit}, not {typed.shown(text)}"
        )
    return readings[0]
