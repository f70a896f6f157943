"""Which recordings the networks may learn from."""

import csv
import re
import zlib
from pathlib import Path


def is_held_out(file: str) -> bool:
    """One recording in seven is never heard by the networks that learn of voices."""
    return zlib.crc32(file.encode()) % 7 == 0


def credits(data: Path) -> list[dict[str, str]]:
    """The rows of the recordings that may be used: all but the share-alike ones."""
    with (data / "training" / "credits.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if not re.search(r"\bSA\b", row["licence"])]
    readers = {f"libri_{path.stem[2:]}" for path in (data / "speech").glob("*.flac")}
    return [row for row in rows if Path(row["file"]).stem not in readers]
