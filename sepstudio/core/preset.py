"""The one setting that makes a paper's method exactly the paper's."""

from __future__ import annotations

from typing import Any

from sepstudio.options import option


def preset() -> Any:
    """A field for a method's settings."""
    return option(
        "best",
        "Preset",
        "Best is what separated best in our tests. The other choice keeps to the window and the "
        "steps of the method's paper, whatever window is set here.",
        choices={"best": "Best", "paper": "As in the paper"},
    )
