"""The manual and the docstrings keep to the code."""

import doctest
import re
from pathlib import Path

import pytest

import sepstudio
from scripts import settings_page

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", sepstudio.__all__)
def test_each_public_name_has_an_example_that_runs(name, own_methods):
    example = doctest.DocTestParser().get_doctest(getattr(sepstudio, name).__doc__, {}, name, "", 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


def test_the_page_of_settings_is_up_to_date():
    assert settings_page.PAGE.read_text("utf-8") == settings_page.page()


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.stem
)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)
