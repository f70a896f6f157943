"""The tools for selecting, and what can be said of a selection."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QRect, QRectF, Qt, QTimer
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.marking import Marking
from sepstudio.gui.menus import fill_on_opening
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.floating import Bar, Floating, beside
from sepstudio.gui.views.plots.marker import Marker
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.selection_menu import (
    list_depths,
    list_selection_commands,
    list_stems,
)

TOOLS = {
    "span": ("Select a &time span", "T", "arrow-left-right"),
    "box": ("Select a &box", "R", "selection-drag"),
    "brush": ("Select with a br&ush", "D", "brush"),
    "note": ("Select a &note by one of its partials", "H", "music-note"),
}
"""The text, key and icon of each tool's command."""

_EDGE_PIXELS = 4


class SelectionBar(Bar):
    """The commands for the selection. It floats beside that, on the plot where it was made."""

    def __init__(
        self, parent: QWidget, marking: Marking, brushing: Brushing, audition: Audition
    ) -> None:
        """`parent` is any widget of the window. The bar moves from there to a plot."""
        super().__init__(parent)
        self._marking = marking
        self._brushing = brushing
        self._audition = audition
        self._plot: Plot | None = None
        self._play = icon_button("play", "Play just the selection (P)", marking.play)
        this_is = self._menu("This is", partial(list_stems, marking=marking, negated=False))
        is_not = self._menu("Not", partial(list_stems, marking=marking, negated=True))
        down = self._menu("Turn down", partial(list_depths, marking=marking))
        new = having(QToolButton(), text="New stem", autoRaise=True)
        new.setToolTip("Make a new stem from this sound (N)")
        new.clicked.connect(lambda: marking.new_stem())
        self._delete = icon_button("delete-outline", "Delete the mark (Del)", marking.delete)
        self.more = self._menu("More", self._list_everything)
        having(self.more, text="", toolTip="More")
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        set_icon(self.more, "dots-horizontal")
        close = icon_button("close", "Select nothing (Esc)", partial(marking.select, None))
        for button in (self._play, this_is, is_not, down, new, self._delete, self.more, close):
            self.row.addWidget(button)
        self._dispensable = (down, new, self._delete, close, self._play)
        """On a narrow plot these are left out, in this order. More has them all."""
        # Plots are shown, hidden and laid out in bursts, so the bar waits for the end of one.
        self._later = QTimer(self, singleShot=True, interval=0)
        self._later.timeout.connect(self._refresh)
        brushing.graph.watch(self._offered, self._refresh)
        follow_text_size(self, self._later.start)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Hide, QEvent.Type.Show, QEvent.Type.Resize):
            self._refresh_later()
        return False

    def _menu(self, text: str, fill: Callable[[QMenu], None]) -> QToolButton:
        menu = QMenu(self)
        fill_on_opening(menu, fill)
        return menu_button(text, menu)

    def _list_everything(self, menu: QMenu) -> None:
        list_selection_commands(menu, self._marking, self._brushing)
        menu.addAction("Select nothing\tEsc", partial(self._marking.select, None))

    def _offered(self) -> object:
        if self._marking.selection is None:
            return None
        return self._marking.selection, bool(self._marking.picked), self._audition.only is not None

    def _refresh_later(self) -> None:
        if self._marking.selection is not None:
            self._later.start()

    def _refresh(self) -> None:
        """The bar stays out of the way until the drag that makes the selection has ended."""
        has_commands = self._marking.selection is not None and self._marking.is_possible
        if not has_commands or (self._plot and self._plot.is_dragged):
            self.hide()
            return
        plot = self._best_plot()
        if plot is not None and plot is not self._plot:
            self._move_to(plot)
        if plot is None or plot.is_dragged:
            self.hide()
            return
        set_icon(self._play, "stop" if self._audition.only else "play")
        self._place_on(plot)
        self.show()
        self.raise_()

    def _best_plot(self) -> Plot | None:
        """Prefer a plot that shows the selection, then one with the keyboard, then a large one."""

        def merit(plot: Plot) -> tuple[bool, bool, bool, int]:
            shows_it = plot.locate_selection() is not None
            return (
                shows_it,
                shows_it and plot.hasFocus(),
                shows_it and plot is self._plot,
                plot.width() * plot.height(),
            )

        window = self.window()
        plots = [p for p in window.findChildren(Plot) if p.isVisible() and p.window() is window]
        return max(plots, key=merit, default=None)

    def _move_to(self, plot: Plot) -> None:
        if self._plot is not None:
            self._plot.removeEventFilter(self)
            self._plot.let_go.disconnect(self._refresh)
            self._plot.box.sigRangeChanged.disconnect(self._refresh_later)
        self._plot = plot
        self.setParent(plot)
        plot.installEventFilter(self)
        plot.let_go.connect(self._refresh)
        plot.box.sigRangeChanged.connect(self._refresh_later)

    def _place_on(self, plot: Plot) -> None:
        in_view = plot.viewport().visibleRegion().boundingRect()
        room = (plot.rect() if in_view.isEmpty() else in_view).adjusted(
            _EDGE_PIXELS, 0, -_EDGE_PIXELS, 0
        )
        self._fit_into(room.width())
        target = _selection_in_view(plot) or QRect(room.center().x(), room.top(), 1, 1)
        self.setGeometry(beside(target, self.sizeHint(), room, _kept_in_view(plot)))

    def _fit_into(self, width: int) -> None:
        for button in self._dispensable:
            button.setVisible(button is not self._delete or bool(self._marking.picked))
        for button in self._dispensable:
            self.row.invalidate()
            if self.sizeHint().width() > width:
                button.hide()
        self.row.activate()


def _kept_in_view(plot: Plot) -> list[QRect]:
    """Return the pixels of the plot's markers and other bars, which are better left uncovered."""
    pixels = [bar.geometry() for bar in plot.findChildren(Floating) if bar.isVisible()]
    for item in plot.scene().items():
        if isinstance(item, Marker):
            onto_plot = item.deviceTransform(plot.viewportTransform())
            pixels.append(onto_plot.mapRect(item.boundingRect()).toRect())
    return pixels


def _selection_in_view(plot: Plot) -> QRect | None:
    """Return the pixels of the plot that the selection spans, or None if it is out of view."""
    bounds = plot.locate_selection()
    if bounds is None or (bounds := bounds & plot.box.viewRect()).isEmpty():
        return None
    corners = plot.to_pixel(bounds.topLeft()), plot.to_pixel(bounds.bottomRight())
    return QRectF(*corners).normalized().toAlignedRect()
