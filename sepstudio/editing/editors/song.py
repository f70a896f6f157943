"""What the editor of a song's melody says of it. The melody itself is edited as a pitch track."""

from __future__ import annotations

from sepstudio.core.cues.role import is_sung
from sepstudio.editing.document import Document
from sepstudio.editing.results import Results


def melody_hint(document: Document, results: Results) -> str:
    """Return a few words on whether the melody is worth editing."""
    if not results.method.live:
        return f"{results.method.label} does not use it"
    if not document.split.stems:
        return ""
    if is_sung(document.split.stems):
        return "Erase what nobody sings"
    return "No singer was heard"
