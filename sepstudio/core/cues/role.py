"""The part that a stem plays in a song or a conversation."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from sepstudio.core.stem import Cue, KeepArray, ReadArray
from sepstudio.fields import Field

_WORDS = {
    "vocals": "vocals?|vox",
    "drums": "drums?",
    "bass": "bass",
    "other": "other",
    "voice": "voice|speech",
}


@dataclass(frozen=True)
class Role(Cue):
    role: str

    key, descriptive = "role", True

    @classmethod
    def in_name(cls, name: str) -> tuple[Role, ...]:
        """The one that a name such as "Lead Vox" tells, if any. "No vocals" tells none."""
        words = re.findall(r"[^\W\d_]+", name.lower())
        roles = [role for role, each in _WORDS.items() if any(re.fullmatch(each, w) for w in words)]
        return (cls(roles[0]),) if len(roles) == 1 and not {"no", "minus"} & {*words} else ()

    def saved(self, keep: KeepArray) -> Any:
        return self.role

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Role:
        if data.text() not in _WORDS:
            data.refuse(f"one of {', '.join(_WORDS)}")
        return cls(data.text())

    def report(self, rate: int) -> dict[str, Any]:
        return {"role": self.role}
