import re

from PySide6.QtCore import QUrl

from sepstudio import manual
from sepstudio.core.registry import METHODS, by_basis
from sepstudio.gui.dialogs.help import PLACES
from sepstudio.gui.dialogs.manual import Manual
from sepstudio.resources import MANUAL


def test_every_place_is_a_heading_for_a_widget_that_exists():
    code = "".join(path.read_text("utf-8") for path in MANUAL.parent.glob("sepstudio/gui/**/*.py"))
    for name, place in PLACES.items():
        page, _, anchor = place.partition("#")
        headings = re.findall("^#+ (.*)", manual.source(page), re.M)
        assert f"class {name}(" in code and anchor in ["", *map(manual.anchor, headings)], name


def test_pages_are_shown_without_latex_or_links_that_lead_out():
    assert next(iter(manual.contents().items())) == ("guide.md", "User guide")
    for page in manual.contents():
        assert not re.search(r"\\(mathbf|sum|frac)|\.py\)|\]\(http", manual.readable(page)), page
    assert "\N{GREEK SMALL LETTER SIGMA}_k^2" in manual.readable("methods/pitch.md")


def test_no_symbol_of_an_equation_is_dropped():
    text = "".join(map(manual.source, manual.contents()))
    used = set(re.findall(r"\\[a-zA-Z]+", "".join(re.findall(r"\$[^$`\n]+\$", text))))
    only_looks = {r"\text", r"\operatorname", r"\mathrm", r"\left", r"\right", r"\quad"}
    assert [each for each in used - only_looks if manual.equation(each + "{x}{y}") == "`xy`"] == []


def test_the_methods_are_grouped_and_name_their_papers():
    groups = {basis: [method.name for method in each] for basis, each in by_basis().items()}
    assert groups["position"][:2] == ["duet", "shortest-path"] and "l0" in groups["position"]
    assert groups["known filters"][0] == "ctf-lasso" and groups["pitch"] == ["pitch"]
    assert [name for name, method in METHODS.items() if not (method.paper or method.origin)] == [
        "files"
    ]


def test_f1_opens_the_page_for_what_is_on_screen(user):
    user.maps.show_view("time")
    user.maps.time_map.setFocus()
    user.keys("F1")
    book = user.window.findChild(Manual)
    assert book.page == "maps.md"
    assert book.text.textCursor().block().text() == "Sources that move"
    assert book.text.rect().contains(book.text.cursorRect())
    book.text.anchorClicked.emit(QUrl("guide.md#files"))
    book.search.setText("projector")
    assert book.page == "guide.md" and book.text.textCursor().selectedText() == "projector"
    assert book.contents.item(1).isHidden() and not book.contents.item(0).isHidden()
