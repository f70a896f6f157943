"""Fetching a published model's weights from Hugging Face."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from sepstudio.families.trained import weights
from sepstudio.families.trained.published import Published
from sepstudio.progress import Progress


def downloaded(published: Published) -> Path | None:
    """The place of a model's weights, if they are here. It asks the network nothing."""
    if published.repository != weights.HUB_MODEL or not importlib.util.find_spec("huggingface_hub"):
        return None
    return weights.downloaded()


def download(published: Published, progress: Progress) -> None:
    """Fetch a model's weights. Call this only once the user has agreed to its terms."""
    weights.download(progress)
