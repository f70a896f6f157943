"""The setting that switches a method between our best variant and the one in its paper."""

from __future__ import annotations

from typing import Any

from sepstudio.options import option


def preset() -> Any:
    """Return the Preset option, as a field for a method's settings dataclass."""
    return option(
        "best",
        "Preset",
        "Best is what separated best in our tests. The other choice keeps to the window and the "
        "steps of the method's paper, whatever window is set here.",
        choices={"best": "Best", "paper": "As in the paper"},
    )
