"""The controls that only a live recording has."""

from __future__ import annotations

from PySide6.QtCore import QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QSlider,
    QWidget,
)

from sepstudio.editing.files.sound_input import QUIETEST_DB, decibels
from sepstudio.editing.live.models import MEMORIES_SECONDS, Live
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import SLIDER_STYLE, colours, set_icon, translucent
from sepstudio.gui.views.controls.buttons import menu_button

_METER_PIXELS = QSize(70, 11)
_GOOD_LEVEL = "#2e9e5b"
_TOO_LOUD = "#e04034"
_RECORDING_STYLE = f"QPushButton:checked {{ background: {_TOO_LOUD}; color: white }}"
_MONITORING_STYLE = f"QPushButton:checked {{ background: {_GOOD_LEVEL}; color: white }}"


class MemoryRow(QWidget):
    """How long the maps remember, and whether talkers get markers by themselves."""

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.memory = having(
            QSlider(Qt.Orientation.Horizontal),
            maximum=len(MEMORIES_SECONDS) - 1,
            pageStep=1,
            styleSheet=SLIDER_STYLE,
            accessibleName="Memory of the maps",
            toolTip="How slowly the maps fade. Short follows a walker, and long gives sharp peaks.",
        )
        self._seconds = QLabel()
        self._seconds.setMinimumWidth(self.fontMetrics().horizontalAdvance("0.5 s  "))
        self.proposes = QCheckBox("Propose markers")
        self.proposes.setToolTip("Otherwise a new talker gets a dotted ring, for you to click.")
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 4, 0, 8)
        for widget in (QLabel("Memory"), self.memory, self._seconds, self.proposes):
            row.addWidget(widget, int(widget is self.memory))
        self.memory.valueChanged.connect(lambda step: live.set_memory(MEMORIES_SECONDS[step]))
        self.proposes.clicked.connect(lambda: live.talkers.toggle_proposing())
        live.graph.watch(lambda: (live.memory_seconds, live.talkers.proposes), self._refresh)

    def _refresh(self) -> None:
        seconds = self._live.memory_seconds
        with QSignalBlocker(self.memory):
            self.memory.setValue(sum(each < seconds for each in MEMORIES_SECONDS))
        self._seconds.setText(f"{seconds:g} s")
        self.proposes.setChecked(self._live.talkers.proposes)


class KeepBar(QWidget):
    """Record and Keep, which stand in the toolbar where a file has Save."""

    def __init__(self, live: Live, record: QAction, lengths: QMenu) -> None:
        super().__init__()
        self._live = live
        self.record = having(QPushButton(), checkable=True, styleSheet=_RECORDING_STYLE)
        self.record.setAccessibleName("Record")
        self.record.setToolTip("Write all that is heard from now on to a file")
        self.record.clicked.connect(record.trigger)
        self.record.clicked.connect(self._refresh)
        self.keep = having(menu_button("Keep", lengths), autoRaise=False)
        self.keep.setToolTip("Turn what was heard into an ordinary recording, with its markers")
        set_icon(self.record, "record")
        set_icon(self.keep, "content-save-outline")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.record)
        row.addWidget(self.keep)
        live.graph.watch(lambda: (self._text(), live.capture.is_running), self._refresh)

    def _text(self) -> str:
        keeping = self._live.keeping
        minutes, seconds = divmod(int(keeping.take_seconds), 60)
        return f"Recording {minutes}:{seconds:02}" if keeping.is_recording else "Record"

    def _refresh(self) -> None:
        self.record.setText(self._text())
        self.record.setChecked(self._live.keeping.is_recording)
        self.record.setEnabled(self._live.capture.is_running)


class InputMeter(QWidget):
    """A bar for the level of each channel, which is red while it clips."""

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._capture = live.capture
        having(self, accessibleName="Input level", toolTip="The level of the left and right input")
        live.capture.grown.connect(self.update)
        live.capture.closing.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(scaled(_METER_PIXELS.width()), scaled(_METER_PIXELS.height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        recorder = self._capture.recorder
        levels_db = map(decibels, recorder.levels) if recorder else (QUIETEST_DB, QUIETEST_DB)
        with QPainter(self) as painter:
            for channel, level_db in enumerate(levels_db):
                bar = QRectF(0, channel * self.height() / 2, self.width(), self.height() / 2 - 1)
                painter.fillRect(bar, translucent(colours().faint, 0.2))
                bar.setWidth(self.width() * (1 - level_db / QUIETEST_DB))
                painter.fillRect(bar, QColor(_GOOD_LEVEL if level_db < 0 else _TOO_LOUD))


def monitor_button(live: Live, action: QAction) -> QPushButton:
    """Return a button for the command that turns monitoring on and off."""
    button = having(QPushButton("Monitor"), checkable=True, styleSheet=_MONITORING_STYLE)
    button.setToolTip(action.toolTip())
    set_icon(button, "headphones")

    def follow() -> None:
        button.setChecked(live.sound.is_on)

    button.clicked.connect(action.trigger)
    button.clicked.connect(follow)
    action.toggled.connect(button.setChecked)
    return button
