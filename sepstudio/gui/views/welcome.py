"""What the window shows while nothing is open."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from sepstudio.gui.menus import literal
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import LIGHT, colours, set_icon, source_colour
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import Elided, faint, heading
from sepstudio.lab.examples import EXAMPLES

_WIDTH_PIXELS = 720
_RECENT_NAME_PIXELS = 140
_ROWS = 5
_CENTRE = Qt.AlignmentFlag.AlignCenter
# Each task has an icon and a hint. That of a plug-in gets the plain ones.
_PLAIN_TASK = ("waveform", "")
_TASKS = {
    "karaoke": ("microphone-variant", "Open a song, and take its singer out."),
    "a cappella": ("account-voice", "Open a song, and keep only its singer."),
    "speakers": ("account-multiple-outline", "Open a conversation, and give each person a track."),
    "background": ("volume-minus", "Open a conversation, and keep only its voices."),
}
_OPEN_STYLE = f"""
QPushButton {{ background: {LIGHT.accent}; color: white; font-weight: bold; padding: 0.45em 2em;
               border: 2px solid transparent; border-radius: 7px }}
QPushButton:hover, QPushButton:pressed {{ background: #3574e0 }}
QPushButton:focus {{ border-color: #8ab4ff }}
"""
_LINK_STYLE = """
QToolButton { border: 1px solid transparent; border-radius: 5px; padding: 1px 2px }
QToolButton:hover, QToolButton:focus { background: rgba(53, 116, 224, 0.16) }
"""
_TILE_STYLE = """
QToolButton { border: 1px solid rgba(128, 135, 145, 0.35); border-radius: 9px;
              padding: 0.45em 0 0.15em 0 }
QToolButton:hover, QToolButton:focus { border-color: #3574e0; background: rgba(53, 116, 224, 0.16) }
"""


class Welcome(QScrollArea):
    """Opening a recording comes first. Under it are the tasks, and then the other ways to start."""

    browse = Signal()
    stems = Signal()
    learn = Signal()
    record = Signal()
    live = Signal()
    mix = Signal()
    task_chosen = Signal(str)
    example_chosen = Signal(str)
    file_chosen = Signal(object)

    def __init__(self, tasks: Mapping[str, str], recent: Sequence[Path]) -> None:
        """`tasks` has a label for each name, and `recent` has the newest file first."""
        super().__init__()
        having(self, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hint = Elided()
        """Says more of the choice that has the pointer or the keyboard."""
        self.hint.setAlignment(_CENTRE)
        self.examples = {
            key: self._link(
                "play-circle-outline",
                example.recipe.title,
                example.summary,
                partial(self.example_chosen.emit, key),
            )
            for key, example in EXAMPLES.items()
        }
        lists = QHBoxLayout()
        if recent:
            lists.addLayout(_titled("Recent", [self._file(path) for path in recent[:_ROWS]]), 1)
        lists.addLayout(_titled("Try an example", list(self.examples.values())), 2)
        lists.addLayout(_titled("More", self._other_starts()), 1)
        column = QVBoxLayout(middle := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(10)
        column.addStretch(1)
        column.addWidget(_DropTarget(self.browse.emit), 8)
        column.addLayout(self._tasks(tasks))
        column.addSpacing(8)
        column.addLayout(lists)
        column.addWidget(self.hint)
        column.addStretch(1)
        row = QHBoxLayout(page := QWidget())
        row.addStretch()
        row.addWidget(middle, 1)
        row.addStretch()
        self.setWidget(page)
        follow_text_size(self, lambda: middle.setMaximumWidth(scaled(_WIDTH_PIXELS)))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(watched, QToolButton):
            if event.type() in (QEvent.Type.Enter, QEvent.Type.FocusIn):
                self.hint.setText(watched.accessibleDescription())
            elif event.type() in (QEvent.Type.Leave, QEvent.Type.FocusOut):
                self.hint.clear()
        return super().eventFilter(watched, event)

    def _tasks(self, tasks: Mapping[str, str]) -> QHBoxLayout:
        row = QHBoxLayout()
        for name, label in tasks.items():
            icon, hint = _TASKS.get(name, _PLAIN_TASK)
            choose = partial(self.task_chosen.emit, name)
            tile = self._link(icon, f"{label}…", hint, choose)
            tile.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            tile.setStyleSheet(_TILE_STYLE)
            follow_text_size(tile, partial(_size_icon, tile, 24, 24))
            row.addWidget(tile, 1)
        return row

    def _other_starts(self) -> list[QToolButton]:
        starts = (
            ("school-outline", "Lessons", "Short lessons on how and why it works.", self.learn),
            ("microphone-outline", "Record…", "Record from a microphone or an input.", self.record),
            ("access-point", "Live…", "Watch the peaks of two microphones as you talk.", self.live),
            (
                "layers-outline",
                "Start from stems…",
                "Open tracks that are apart already.",
                self.stems,
            ),
            ("flask-outline", "Mix Lab…", "Mix sounds yourself, so the answer is known.", self.mix),
        )
        return [self._link(icon, text, hint, signal.emit) for icon, text, hint, signal in starts]

    def _file(self, path: Path) -> QToolButton:
        link = self._link("file-music-outline", "", str(path), partial(self.file_chosen.emit, path))

        def show_name() -> None:
            room = scaled(_RECENT_NAME_PIXELS)
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, room)
            link.setText(literal(name))

        follow_text_size(link, show_name)
        return link

    def _link(self, icon: str, text: str, hint: str, act: Callable[[], None]) -> QToolButton:
        link = having(QToolButton(), text=literal(text), accessibleDescription=hint)
        link.setStyleSheet(_LINK_STYLE)
        link.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        link.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        set_icon(link, icon)
        follow_text_size(link, partial(_size_icon, link, 22, 16))  # The width leaves a gap.
        link.clicked.connect(lambda: act())
        link.installEventFilter(self)
        return link


class _DropTarget(QWidget):
    """A card that invites a file. The whole window takes the drop."""

    def __init__(self, browse: Callable[[], None]) -> None:
        super().__init__()
        button = having(push_button("Open a file…", browse), styleSheet=_OPEN_STYLE)
        column = QVBoxLayout(self)
        column.addStretch(1)
        column.addWidget(_Waves(), 4)
        column.addWidget(heading("Drop a recording here", 1.7), 0, _CENTRE)
        column.addWidget(faint("SepStudio pulls its voices and instruments apart."), 0, _CENTRE)
        column.addSpacing(6)
        column.addWidget(button, 0, _CENTRE)
        column.addSpacing(8)
        column.addStretch(1)
        follow_text_size(self, lambda: self.setMaximumHeight(scaled(240)))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours().line), 1.5, Qt.PenStyle.DashLine))
            painter.setBrush(QColor(colours().base))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(1, 1, -1, -1), 12, 12)


class _Waves(QWidget):
    """An ornament: a waveform in the colours of four stems. It gives way in a low window."""

    _HEIGHTS = (0.2, 0.5, 0.9, 0.6, 0.3, 0.7, 1.0, 0.45, 0.25, 0.55, 0.8, 0.4, 0.6, 0.85, 0.45, 0.2)
    _BARS_PER_STEM = 4

    def __init__(self) -> None:
        super().__init__()
        follow_text_size(self, lambda: self.setMaximumHeight(scaled(56)))

    def paintEvent(self, event: QPaintEvent) -> None:
        step = scaled(9)
        reach = self.height() / 2 - step
        middle = self.rect().center()
        if reach < step / 2:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, height in enumerate(self._HEIGHTS):
                colour = source_colour(1 + index // self._BARS_PER_STEM)
                painter.setPen(
                    QPen(colour, 0.55 * step, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
                )
                x = middle.x() + round(step * (index - (len(self._HEIGHTS) - 1) / 2))
                half = round(height * reach)
                painter.drawLine(x, middle.y() - half, x, middle.y() + half)


def _titled(title: str, links: Sequence[QToolButton]) -> QGridLayout:
    """Arrange links in columns under a title."""
    grid = QGridLayout()
    grid.setVerticalSpacing(0)
    label = heading(title)
    label.setContentsMargins(5, 0, 0, 4)
    grid.addWidget(label, 0, 0)
    for index, link in enumerate(links):
        column, row = divmod(index, _ROWS)
        grid.addWidget(link, row + 1, column)
    grid.setAlignment(Qt.AlignmentFlag.AlignTop)
    return grid


def _size_icon(button: QToolButton, width: int, height: int) -> None:
    button.setIconSize(QSize(scaled(width), scaled(height)))
