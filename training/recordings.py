"""Which recordings the networks may learn from."""

import csv
import re
from pathlib import Path


def credits(data: Path) -> list[dict[str, str]]:
    """The rows of the recordings that may be used: all but the share-alike ones."""
    with (data / "training" / "credits.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if not re.search(r"\bSA\b", row["licence"])]
    readers = {f"libri_{path.stem[2:]}" for path in (data / "speech").glob("*.flac")}
    return [row for row in rows if Path(row["file"]).stem not in readers]
