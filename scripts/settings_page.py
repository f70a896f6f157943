"""Write docs/settings.md from the settings themselves: `python scripts/settings_page.py`."""

from __future__ import annotations

from pathlib import Path

import sepstudio.families  # noqa: F401
from sepstudio.core.registry import METHODS, analysis_groups
from sepstudio.core.settings import OPTIONS
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.options import options_of

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
_HEAD = """# Settings

The window shows the settings that matter at the moment. On the command line give one as
`--set KEY=VALUE`, and in Python as a keyword. `scripts/settings_page.py` writes this page.

| Key | In the window | For | Default | Accepts | Meaning |
| --- | --- | --- | --- | --- | --- |
"""


def page() -> str:
    users = [(f"`{name}`", each.settings) for name, each in (METHODS | REPRESENTATIONS).items()]
    users += [("the maps", group) for group in analysis_groups()]
    rows = []
    for key, option in OPTIONS.items():
        used_by = ", ".join(name for name, group in users if key in options_of(group))
        default = "auto" if option.automatic and not option.default else option.default or "none"
        cells = (f"`{key}`", option.label, used_by, str(default), option.accepts, option.help)
        rows.append(f"| {' | '.join(cells)} |\n")
    return _HEAD + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
