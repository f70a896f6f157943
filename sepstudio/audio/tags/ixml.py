"""iXML, in which a field recorder notes the scene, the take and the names of its tracks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from xml.etree import ElementTree

from sepstudio.audio.decoding import headers
from sepstudio.audio.decoding.view import View

AS_TEXT = ("PROJECT", "SCENE", "TAKE", "TAPE", "NOTE")
"""What is worth a tag in a format that has no iXML."""
# The rest is about the file, the recorder or the place. Its UIDs hold the serial number.
_OF_THE_TAKE = (
    *AS_TEXT, "CIRCLED", "TAKE_TYPE", "NO_GOOD", "FALSE_START", "WILD_TRACK", "UBITS",
    "SPEED/MASTER_SPEED", "SPEED/CURRENT_SPEED", "SPEED/TIMECODE_RATE", "SPEED/TIMECODE_FLAG",
)  # fmt: skip
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_BARE_AMPERSAND = re.compile(r"&(?!(amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")
# A value is cut to this length.
_LONGEST_VALUE_CHARACTERS = 2**14
# No more of a document than this is read.
_LARGEST_DOCUMENT_BYTES = 2**20


def read(document: str) -> dict[str, str] | None:
    """What holds for a stem too, by its path. None if the document is damaged.

    A stem's channels need not be the recording's, so the names of those go into the note.
    """
    if (root := _root(document)) is None:
        return None
    found = {path: root.findtext(path, "").strip() for path in _OF_THE_TAKE}
    names = ((name.text or "").strip() for name in root.iterfind("TRACK_LIST/TRACK/NAME"))
    if tracks := ", ".join(dict.fromkeys(filter(None, names))):
        found["NOTE"] = f"{found['NOTE']}\nTracks of the recording: {tracks}".strip()
    return {path: value[:_LONGEST_VALUE_CHARACTERS] for path, value in found.items() if value}


def start(document: str, rate: int) -> Fraction | None:
    """The seconds from midnight to the first sample, if the document states them.

    `rate` is the file's, in which the time is counted unless the document names another.
    """
    if (root := _root(document)) is None:
        return None

    def number(path: str) -> int | None:
        text = root.findtext(path, "").strip()
        return int(text) if re.fullmatch("[0-9]{1,15}", text) else None

    stamp, copy_of_bext = "SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT", "BEXT/BWF_TIME_REFERENCE"
    if (low := number(f"{stamp}_LO")) is not None:
        high = number(f"{stamp}_HI") or 0
        return Fraction(high * 2**32 + low, number("SPEED/TIMESTAMP_SAMPLE_RATE") or rate)
    if (low := number(f"{copy_of_bext}_LOW")) is not None:
        high = number(f"{copy_of_bext}_HIGH") or 0
        return Fraction(high * 2**32 + low, rate)
    return None


def text_in(file: View) -> str:
    """The document in a WAV file, or nothing."""
    if (offset := headers.chunks_in(file).get(b"iXML")) is None:
        return ""
    raw = file.at(
        offset, min(int.from_bytes(file.at(offset - 4, 4), "little"), _LARGEST_DOCUMENT_BYTES)
    )
    try:
        return raw.replace(b"\0", b" ").decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def track_names(file: View, channels: int) -> list[str]:
    """The name of each of a file's channels, or "" where it has none."""
    names, root = [""] * channels, _root(text_in(file))
    for place, track in enumerate(() if root is None else root.iterfind("TRACK_LIST/TRACK"), 1):
        stated = track.findtext("INTERLEAVE_INDEX", "").strip()
        if 0 < (number := int(stated) if re.fullmatch("[0-9]{1,4}", stated) else place) <= channels:
            names[number - 1] = " ".join(track.findtext("NAME", "").split())
    return names


def _root(document: str) -> ElementTree.Element | None:
    # From the root on, so that no entity can be declared. Recorders pad it, and escape carelessly.
    start, end = document.find("<BWFXML"), document.rfind("</BWFXML>")
    body = _BARE_AMPERSAND.sub("&amp;", _NOT_IN_XML.sub("", document[start:end]))
    try:
        return ElementTree.fromstring(f"{body}</BWFXML>")
    except ElementTree.ParseError:
        return None


def document(
    take: Mapping[str, str], name: str, channels: int, rate: int, time: int | None
) -> bytes:
    """For a file whose tracks are all called `name`, and that starts `time` samples after 0:00."""
    fields: dict[str, object] = {"IXML_VERSION": "1.61", **take, "SPEED/FILE_SAMPLE_RATE": rate}
    if time is not None:
        fields["SPEED/TIMESTAMP_SAMPLE_RATE"] = rate
        for half, value in zip(("HI", "LO"), divmod(time, 2**32), strict=True):
            fields[f"SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_{half}"] = value
    root = ElementTree.Element("BWFXML")
    groups = {"": root} | {tag: ElementTree.Element(tag) for tag in ("SPEED", "TRACK_LIST")}
    for path, content in (*fields.items(), ("TRACK_LIST/TRACK_COUNT", channels)):
        group, _, tag = path.rpartition("/")
        _add(groups[group], tag, content)
    for number in range(1, channels + 1):
        track = ElementTree.SubElement(groups["TRACK_LIST"], "TRACK")
        for tag, content in {"CHANNEL_INDEX": number, "INTERLEAVE_INDEX": number}.items():
            _add(track, tag, content)
        _add(track, "NAME", name)
    root.extend([groups["SPEED"], groups["TRACK_LIST"]])
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}'
    return text.encode(errors="replace")


def _add(parent: ElementTree.Element, tag: str, content: object) -> None:
    ElementTree.SubElement(parent, tag).text = _NOT_IN_XML.sub("", str(content))
