"""The two models that Demucs's author publishes on Hugging Face, and that need no PyTorch."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from sepstudio.resources import RESOURCES


@dataclass(frozen=True)
class Published:
    """One of the author's models: where its weights are, and what they separate."""

    name: str
    """The author's name for it."""
    repository: str
    """The repository on Hugging Face that holds the weights."""
    signature: str
    """The name of the file of weights there, without its suffix."""
    megabytes: int
    sources: tuple[str, ...]
    """The names of its stems, in the order in which it gives them."""
    bottom_channels: int
    """The width of its transformer, or 0 if that is as wide as its last encoder."""

    @property
    def graph(self) -> Path:
        """The ONNX file of its network, which holds no weights."""
        return RESOURCES / "demucs" / f"{self.name}.onnx"

    @property
    def terms(self) -> str:
        """The text that the user agrees to before the weights are downloaded."""
        return (
            f"Demucs needs its trained weights: {self.megabytes} MB, downloaded once from "
            f"{self.repository} on Hugging Face. They are no part of SepStudio, and their author "
            "provides them for research use only."
        )


FOUR_SOURCES = Published(
    name="htdemucs",
    repository="adefossez/HTDemucs",
    signature="955717e8",
    megabytes=84,
    sources=("drums", "bass", "other", "vocals"),
    bottom_channels=512,
)
SIX_SOURCES = Published(
    name="htdemucs_6s",
    repository="adefossez/HTDemucs-6s",
    signature="5c90dfd2",
    megabytes=55,
    sources=("drums", "bass", "other", "vocals", "guitar", "piano"),
    bottom_channels=0,
)
MODELS = (FOUR_SOURCES, SIX_SOURCES)
