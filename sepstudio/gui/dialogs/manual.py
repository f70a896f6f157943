"""The manual, which is read from the pages that are installed with the program."""

from __future__ import annotations

import posixpath
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from sepstudio import manual
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.views.controls.buttons import icon_button
from sepstudio.resources import MANUAL

_PAGE = Qt.ItemDataRole.UserRole
_PICTURE_WIDTH = 640


class Manual(QDialog):
    """A place is a page's path within the manual, and perhaps `#` and a heading's anchor."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("SepStudio's manual")
        self.page, self._before = "", list[str]()
        self.search = having(QLineEdit(), placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents = having(QListWidget(), accessibleName="Pages", wordWrap=True)
        follow_text_size(self, lambda: self.contents.setMaximumWidth(scaled(210)))
        self.text = having(_Page(), openLinks=False, accessibleName="Page")
        for page, title in manual.contents().items():
            indent = "    " if "/" in page else ""
            QListWidgetItem(indent + title, self.contents).setData(_PAGE, page)
        self._back = icon_button("arrow-left", "Back", self._go_back)
        (top := QHBoxLayout()).addWidget(self._back)
        top.addWidget(self.search)
        (side := QVBoxLayout()).addLayout(top)
        side.addWidget(self.contents)
        (row := QHBoxLayout(self)).addLayout(side)
        row.addWidget(self.text, 1)
        self.contents.currentItemChanged.connect(self._choose)
        self.text.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._find)
        set_usual_size(self, 960, 660)

    def turn_to(self, place: str, *, remember: bool = True) -> None:
        page, _, anchor = place.partition("#")
        if page != self.page:
            if remember and self.page:
                self._before.append(self.page)
            self.page = page
            self.text.show_page(page)
        self._back.setEnabled(bool(self._before))
        rows = range(self.contents.count())
        self.contents.setCurrentRow(
            next(r for r in rows if self.contents.item(r).data(_PAGE) == page)
        )
        self.text.scroll_to(anchor)

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item is not None and item.data(_PAGE) != self.page:
            self.turn_to(item.data(_PAGE))
            self._find()

    def _go_back(self) -> None:
        self.turn_to(self._before.pop(), remember=False)

    def _follow(self, link: QUrl) -> None:
        page = posixpath.normpath(posixpath.join(posixpath.dirname(self.page), link.path()))
        self.turn_to(f"{page if link.path() else self.page}#{link.fragment()}")

    def _narrow(self, words: str) -> None:
        """To the pages that have the words."""
        for item in map(self.contents.item, range(self.contents.count())):
            item.setHidden(words.casefold() not in manual.source(item.data(_PAGE)).casefold())
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()

    def _find(self) -> None:
        """The next place on the page, or else the first."""
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)


class _Page(QTextBrowser):
    _folder = Path()

    def show_page(self, page: str) -> None:
        self._folder = (MANUAL / page).parent
        self.setMarkdown(manual.readable(page))
        self.document().setDocumentMargin(14)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(4)
                look.setBorderBrush(Qt.GlobalColor.gray)
                look.setBottomMargin(8)
                table.setFormat(look)

    def scroll_to(self, anchor: str) -> None:
        block = self.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and manual.anchor(block.text()) == anchor:
                self.moveCursor(QTextCursor.MoveOperation.End)  # From below, it comes to the top.
                self.setTextCursor(QTextCursor(block))
                return
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Only pictures, and those no wider than the page."""
        if kind != QTextDocument.ResourceType.ImageResource:
            return None
        picture, density = QImage(str(self._folder / QUrl(name).path())), self.devicePixelRatioF()
        if picture.width() > _PICTURE_WIDTH * density:
            smoothly = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * density), smoothly)
        picture.setDevicePixelRatio(max(picture.width() / _PICTURE_WIDTH, 1))
        return picture
