"""The manual's pages, in the Markdown that the window can show."""

from __future__ import annotations

import posixpath
import re

from sepstudio.resources import MANUAL

_FIRST = (
    "guide",
    "explore",
    "maps",
    "live",
    "listening",
    "songs",
    "cleaner-stems",
    "conversations",
    "files",
    "finishing",
    "methods",
)
_LAST = (
    *("settings", "troubleshooting", "glossary", "interfaces"),
    *("project-format", "lesson-format", "benchmarks"),
)
_FOR_DEVELOPERS = ("architecture", "developing")


def contents() -> dict[str, str]:
    """Each page's title by its path, in the order of reading."""
    pages = [path.relative_to(MANUAL).as_posix() for path in sorted(MANUAL.rglob("*.md"))]
    order = (*_FIRST, "", *_LAST, *_FOR_DEVELOPERS)

    def place(page: str) -> tuple[int, bool]:
        name = re.split("[/.]", page)[0]
        return order.index(name if name in order else ""), "/" in page

    return {page: source(page).partition("\n")[0].lstrip("# ") for page in sorted(pages, key=place)}


def source(page: str) -> str:
    """As it is written."""
    return (MANUAL / page).read_text("utf-8")


def readable(page: str) -> str:
    """With equations as plain text, and with no link that leads out of the manual."""

    def link(found: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), found[2] or page))
        return found[0] if not target.startswith("..") and (MANUAL / target).is_file() else found[1]

    text = re.sub(r"```mermaid.*?```", "", source(page), flags=re.S)
    text = re.sub(r"(?<!!)\[([^\]]+)\]\(([^)#]*)[^)]*\)", link, text)
    return re.sub(r"\$\$?([^$`\n]+)\$\$?", lambda found: equation(found[1]), text)


def anchor(heading: str) -> str:
    """What a link calls a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def equation(latex: str) -> str:
    """As a line of code, in Unicode."""
    from pylatexenc.latex2text import LatexNodes2Text

    latex = re.sub(r"\\[lr]Vert", "‖", re.sub(r"\\[lr]vert", "│", latex))
    latex = re.sub(r"\\(arg|det|ln)\b", r" \1 ", latex)  # The library would drop or join these.
    latex = re.sub(r"\\ne\b", r"\\neq", latex)
    latex = re.sub(r"\\t?frac(\d)(\d)", r"\1/\2 ", latex)
    latex = re.sub(r"\\t?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1) / (\2)", latex)
    latex = re.sub(r"([_^])\{([^{}]{2,})\}", r"\1(\2)", latex)
    return f"`{' '.join(LatexNodes2Text().latex_to_text(latex).split())}`"
