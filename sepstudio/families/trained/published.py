"""The two models that Demucs's author publishes on Hugging Face, and that need no PyTorch."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Published:
    """One of the author's models: where its weights are, and what they separate."""

    name: str
    """The author's name for it, which its graph in `resources/demucs` has too."""
    repository: str
    """The repository on Hugging Face that holds the weights."""
    signature: str
    """The name of the file of weights there, without its suffix."""
    megabytes: int
    sources: tuple[str, ...]
    """The names of its stems, in the order in which it gives them."""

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
)
SIX_SOURCES = Published(
    name="htdemucs_6s",
    repository="adefossez/HTDemucs-6s",
    signature="5c90dfd2",
    megabytes=55,
    sources=("drums", "bass", "other", "vocals", "guitar", "piano"),
)
