"""The options of `sepstudio separate` that say what is written."""

from __future__ import annotations

import argparse
import re

from sepstudio import typed
from sepstudio.audio.loudness import CEILINGS, TARGETS, Target
from sepstudio.audio.stretching import SEMITONE_LIMITS, SPEED_LIMITS
from sepstudio.audio.writing import ANY_VIDEO, BIT_RATES, FORMATS, VIDEO, Format
from sepstudio.core.cues.role import BACKGROUND
from sepstudio.core.registry import every_role, families_as_listed, roles_of
from sepstudio.errors import SepStudioError
from sepstudio.project.export_request import OUT_OF_STEP, ExportRequest, Naming, Remix, Stems
from sepstudio.project.two_stems import methods_with_roles
from sepstudio.text import listed

_FORMATS = FORMATS | {VIDEO: ANY_VIDEO}
_GAIN_LIMITS_DB = (-60.0, 24.0)
# For each unit, a pattern of what may be typed after the number.
_UNIT_SPELLINGS = {
    **dict.fromkeys(("LUFS", "dBTP", "dB"), "lufs|lkfs|db(tp)?"),
    "times": "x|×",
    "%": "%",
    "semitones": "st|semitones?",
}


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
    add("--speed", metavar="FACTOR", help="of a remix, from 0.5 to 1.5, at the same pitch")
    add("--transpose", metavar="SEMITONES", help="of a remix, from -12 to 12, at the same speed")
    add("--gain", action="append", metavar="ROLE=DB", help="in a remix, such as background=-12")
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
        own = [role for role in family.roles if role != BACKGROUND]
        instruments = [role for role in roles_of(family) if role not in family.roles]
        for roles in filter(None, (own, instruments)):
            if not (names := [method.name for method in methods_with_roles(family, roles)]):
                continue
            methods = f"the methods {listed(names)}" if len(names) > 1 else names[0]
            offers.append(f"{listed(roles)} with {methods}")
    return f"--gain, --keep and --drop take {', or '.join(offers)}, and no --filters"


def export_request(given: argparse.Namespace) -> ExportRequest:
    """Return what the options ask for. Raise `SepStudioError` for a value that cannot be used."""
    request = ExportRequest(
        form=_format(given),
        target=_target(given),
        content=_content(given),
        channels="mono" if given.mono else "all",
        level=given.level,
        naming=_naming(given),
        speed=_speed(given.speed),
        semitones=_semitones(given.transpose),
    )
    if request.is_out_of_step:
        raise SepStudioError(f"--speed cannot go with --format video: {OUT_OF_STEP}")
    return request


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
    loudness = _parse_number("--loudness", given.loudness, TARGETS, "LUFS")
    return Target(loudness, _parse_number("--true-peak", str(peak), CEILINGS, "dBTP"))


def _content(given: argparse.Namespace) -> Stems | Remix:
    gains_db = dict(map(_gain, given.gain or ()))
    if role_lists := given.keep or given.drop:
        words = re.split("[,+ ]+", ",".join(role_lists).strip(", "))
        roles = dict.fromkeys(typed.choice("role", word, every_role()) for word in words)
        if given.keep:
            roles |= dict.fromkeys(gains_db)
        elif both := [role for role in roles if role in gains_db]:
            raise SepStudioError(
                f"--drop leaves out the {both[0]}, so --gain cannot act on it; to keep some of "
                "it, give --gain with --remix"
            )
        remix = Remix(tuple(roles), keep=bool(given.keep), gains_db=gains_db)
    elif given.remix:
        remix = Remix(gains_db=gains_db)
    else:
        for name in ("speed", "transpose", "gain"):
            if getattr(given, name) is not None:
                raise SepStudioError(f"--{name} is for a remix; add --remix, --keep or --drop")
        return Stems()
    if given.two_stems:
        raise SepStudioError("--two-stems writes two files, and a remix one; choose either")
    return remix


def _naming(given: argparse.Namespace) -> Naming:
    if given.titled:
        return "titled"
    return "named" if given.named else "numbered"


def _speed(text: str | None) -> float:
    """Return the factor in a text such as "0.75" or "75 %"."""
    if text is None:
        return 1.0
    if text.rstrip().endswith("%"):
        limits = (100 * SPEED_LIMITS[0], 100 * SPEED_LIMITS[1])
        return _parse_number("--speed", text, limits, "%") / 100
    return _parse_number("--speed", text, SPEED_LIMITS, "times")


def _semitones(text: str | None) -> float:
    return 0.0 if text is None else _parse_number("--transpose", text, SEMITONE_LIMITS, "semitones")


def _gain(text: str) -> tuple[str, float]:
    """Return the role and the decibels in a text such as "background=-12"."""
    role, equals, decibels = text.partition("=")
    if not equals:
        raise SepStudioError(
            f"--gain takes ROLE=DB, such as background=-12, not {typed.shown(text)}"
        )
    role = typed.choice("role", role, every_role())
    return role, _parse_number("--gain", decibels, _GAIN_LIMITS_DB, "dB")


def _parse_number(option: str, text: str, limits: tuple[float, float], unit: str) -> float:
    """Return the number in a text such as "-16 LUFS", which must lie within the limits."""
    readings = typed.readings(re.sub(rf"(?i)\s*({_UNIT_SPELLINGS[unit]})\s*$", "", text))
    if not (readings and limits[0] <= readings[0] <= limits[1]):
        raise SepStudioError(
            f"{option} is from {limits[0]:g} to {limits[1]:g} {unit}, not {typed.shown(text)}"
        )
    return readings[0]
