"""The words in the names of exported files."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from sepstudio.audio.stretching import Stretch
from sepstudio.audio.writing import Format
from sepstudio.core.registry import every_role
from sepstudio.core.tree import Tree, is_rest
from sepstudio.files import portable_name, safe_name
from sepstudio.lab.recording import Recording
from sepstudio.project.export_request import Remix
from sepstudio.project.names import title_of
from sepstudio.text import listed, readable

_LONGEST_NAME_BYTES = 250


def recording_name(recording: Recording) -> str:
    """Return the recording's name, made fit to begin a file's name."""
    name = title_of(recording.origin.paths) if recording.path else recording.clip.name
    return portable_name(safe_name(name), "recording")


def numbered_name(kind: str, number: int, stem_name: str = "") -> str:
    """Return a name such as `source_2` or `dry_2_Voice`, without an extension."""
    suffix = safe_name(stem_name)
    return f"{kind}_{number}_{suffix}" if suffix else f"{kind}_{number}"


def titled_names(
    recording: str, descriptions: Sequence[str], form: Format, suffix: str = ""
) -> list[str]:
    """Return a name such as `Song (no drums).flac` for each description.

    No two of the names are the same on any system. A long description is cut short, but the
    `suffix` that follows it is not.
    """
    names: dict[str, str] = {}
    recording = readable(recording)
    for description in descriptions:
        # A person who is named after "ep1 Ann.wav" gets "ep1 (Ann).wav".
        words = safe_name(re.sub(rf"^{re.escape(recording)}[ _-]+(?=.)", "", description))
        words += suffix
        for copy in itertools.count(1):
            distinct_words = words if copy == 1 else f"{words} {copy}"
            ending = f" ({distinct_words}){form.extension}"
            start = recording.encode()[: _LONGEST_NAME_BYTES - len(ending.encode())]
            name = portable_name(start.decode(errors="ignore"), "recording") + ending
            if comparable_name(name) not in names:
                names[comparable_name(name)] = name
                break
    return list(names.values())


def comparable_name(name: str) -> str:
    """Return a spelling that is equal for file names which Windows or macOS takes for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def describe_stem(tree: Tree, key: int) -> str:
    """Return the stem's label, in lower case unless it is a proper name."""
    label = tree.label(key)
    is_common_noun = label.lower().removeprefix("no ") in (*every_role(), "residual")
    return label.lower() if is_common_noun else label


def describe_remix(remix: Remix, tree: Tree, mixer: Mapping[int, float]) -> str:
    """Return a few words for what a remix holds, such as "no drums" or "Ann, dry".

    `mixer` has a linear gain for each of the tree's keys.
    """
    if remix.name:
        words = remix.name
    elif not remix.roles:
        words = _describe_mixer(tree, mixer)
    elif remix.keep:
        words = listed([role for role in remix.roles if role not in remix.gains_db] or remix.roles)
    else:
        words = f"no {' or '.join(remix.roles)}"
    gains = [f"{role} {decibels:+g} dB" for role, decibels in remix.gains_db.items()]
    sound = [] if remix.sound == "plain" else [remix.sound]
    return ", ".join([words, *gains, *sound])


def describe_stretch(stretch: Stretch) -> list[str]:
    """Return words for each of the speed and the key that is changed, such as "key -2"."""
    words = []
    if stretch.speed != 1:
        words.append(f"{100 * stretch.speed:g} % speed")
    if stretch.semitones:
        words.append(f"key {stretch.semitones:+g}")
    return words


def _describe_mixer(tree: Tree, gains: Mapping[int, float]) -> str:
    """Name the stems that are heard, or those that are muted, whichever is shorter to say."""
    keys = [key for key in tree.leaves if not (is_rest(key) and tree.label(key) == "Residual")]
    heard = [describe_stem(tree, key) for key in keys if gains[key]]
    muted = [describe_stem(tree, key) for key in keys if not gains[key]]
    if min(len(heard), len(muted)) not in (1, 2):
        return "remix"
    a_rest_is_muted = any(is_rest(key) and not gains[key] for key in tree.leaves)
    if len(heard) < len(muted) or (len(heard) == len(muted) and not a_rest_is_muted):
        return listed(heard)
    return f"no {' or '.join(muted)}"
