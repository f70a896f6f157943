"""The options of `sepstudio separate` that say what is written."""

from __future__ import annotations

import argparse
import re

from sepstudio import typed
from sepstudio.audio.loudness import CEILINGS, TARGETS, Target
from sepstudio.audio.writing import ANY_VIDEO, BIT_RATES, FORMATS, VIDEO, Format
from sepstudio.core.cues.role import BACKGROUND
from sepstudio.core.registry import every_role, families_as_listed
from sepstudio.errors import SepStudioError
from sepstudio.project.export_request import ExportRequest, Naming, Remix, Stems
from sepstudio.project.two_stems import methods_with_roles
from sepstudio.text import listed

_FORMATS = FORMATS | {VIDEO: ANY_VIDEO}


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `export_request` reads."""
    group = parser.add_argument_group("what is written")
    roles = ", ".join(every_role())
    add = group.add_argument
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
    # Scripts may use these abbreviations, which the options above would make ambiguous.
    add = parser.add_argument
    add("--r", "--re", dest="recursive", action="store_true", help=argparse.SUPPRESS)
    add("--d", dest="download_weights", action="store_true", help=argparse.SUPPRESS)


def roles_and_methods() -> str:
    """Return the error for roles that the method does not find, which says who finds which."""
    offers = []
    for family in families_as_listed():
        if names := [method.name for method in methods_with_roles(family)]:
            roles = [role for role in family.roles if role != BACKGROUND]
            methods = f"the methods {listed(names)}" if len(names) > 1 else names[0]
            offers.append(f"{listed(roles)} with {methods}")
    return f"--keep and --drop take {', or '.join(offers)}, and no --filters"


def export_request(given: argparse.Namespace) -> ExportRequest:
    """Return what the options ask for. Raise `SepStudioError` for a value that cannot be used."""
    return ExportRequest(
        form=_format(given),
        target=_target(given),
        content=_content(given),
        channels="mono" if given.mono else "all",
        level=given.level,
        naming=_naming(given),
    )


def _format(given: argparse.Namespace) -> Format:
    form = _FORMATS[typed.choice("format", given.format, list(_FORMATS))]
    if given.bit_rate is None:
        return form
    if form.bit_rate is None:
        raise SepStudioError("--bit-rate is for the formats mp3, opus and video")
    kilobits = re.sub(r"(?i)\s*k(b(it)?(ps|/s)?)?\s*$", "", given.bit_rate).strip()
    if kilobits not in map(str, BIT_RATES):
        raise SepStudioError(f"--bit-rate is one of {', '.join(map(str, BIT_RATES))} kbit/s")
    return form.at(int(kilobits))


def _target(given: argparse.Namespace) -> Target | None:
    if given.loudness is None:
        if given.true_peak is not None:
            raise SepStudioError("--true-peak needs --loudness")
        return None
    peak = Target.true_peak if given.true_peak is None else given.true_peak
    loudness = _parse_level("--loudness", given.loudness, TARGETS, "LUFS")
    return Target(loudness, _parse_level("--true-peak", str(peak), CEILINGS, "dBTP"))


def _content(given: argparse.Namespace) -> Stems | Remix:
    if role_lists := given.keep or given.drop:
        words = re.split("[,+ ]+", ",".join(role_lists).strip(", "))
        roles = dict.fromkeys(typed.choice("role", word, every_role()) for word in words)
        remix = Remix(tuple(roles), keep=bool(given.keep))
    elif given.remix:
        remix = Remix()
    else:
        return Stems()
    if given.two_stems:
        raise SepStudioError("--two-stems writes two files, and a remix one; choose either")
    return remix


def _naming(given: argparse.Namespace) -> Naming:
    if given.titled:
        return "titled"
    return "named" if given.named else "numbered"


def _parse_level(option: str, text: str, limits: tuple[float, float], unit: str) -> float:
    """Return the number in a text such as "-16 LUFS", which must lie within the limits."""
    readings = typed.readings(re.sub(r"(?i)\s*(lufs|lkfs|db(tp)?)\s*$", "", text))
    if not (readings and limits[0] <= readings[0] <= limits[1]):
        raise SepStudioError(
            f"{option} is from {limits[0]:g} to {limits[1]:g} {unit}, not {typed.shown(text)}"
        )
    return readings[0]
