"""Larger text: all grows at once, is remembered, and stays within reach."""

import pytest
from PySide6.QtCore import QEvent, QPointF, QRect
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QScrollArea, QToolTip, QVBoxLayout

from sepstudio.gui.commands.menu_bar.text_size import restore_text_size
from sepstudio.gui.dialogs.fitting import room_for
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.text_size import follow_text_size, scaled, set_text_size, text_size
from sepstudio.gui.views.controls.buttons import DialogButtons, icon_button
from sepstudio.gui.views.controls.labels import heading
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.marker import Marker
from sepstudio.gui.views.plots.plot import Plot


@pytest.fixture(autouse=True)
def usual_size_afterwards(qapp):
    yield
    set_text_size(100)


def test_the_keys_step_through_the_sizes_and_the_choice_is_remembered(newcomer):
    for expected in (125, 150):
        newcomer.keys("Ctrl+>")
        assert text_size() == expected
    newcomer.keys("Ctrl+<")
    preferences = newcomer.window.preferences
    set_text_size(100)
    restore_text_size(Preferences(preferences.home))
    assert text_size() == 125
    preferences.set("text size", "huge")
    restore_text_size(preferences)
    newcomer.keys("Ctrl+<")
    assert text_size() == 100
    with pytest.raises(ValueError, match="not 300"):
        set_text_size(300)


def test_headings_styled_widgets_tooltips_and_icons_grow_and_shrink_again():
    styled = QLabel("Styled", styleSheet="padding: 2px")
    styled.ensurePolished()
    title, button = heading("Title", 1.7), icon_button("play", "Play", print)

    def sizes():
        fonts = (styled.font(), title.font(), QToolTip.font())
        return [*(font.pointSizeF() for font in fonts), button.iconSize().height()]

    usual = sizes()
    set_text_size(200)
    assert sizes() == pytest.approx([2 * size for size in usual])
    set_text_size(100)
    assert sizes() == usual


def test_those_who_follow_the_size_measure_the_new_font(qtbot):
    qtbot.addWidget(dialog := QDialog())
    label, seen = QLabel(dialog), []
    dialog.show()
    follow_text_size(label, lambda: seen.append(label.font().pointSizeF()))
    set_text_size(200)
    set_text_size(100)
    assert seen == [seen[0], 2 * seen[0], seen[0]]


def test_a_widget_follows_the_size_only_while_it_lives():
    label, seen = QLabel(), []
    follow_text_size(label, lambda: seen.append(scaled(10)))
    set_text_size(150)
    label.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    set_text_size(200)
    assert seen == [10, 15]


def test_a_plot_grows_on_the_screen_but_not_in_a_saved_figure(qtbot):
    qtbot.addWidget(plot := Plot("Plot"))
    plot.label_axes(bottom="Time (s)", left="Level above the threshold (dB)")
    plot.box.setRange(xRange=(0, 10), yRange=(0, 10))
    plot.box.addItem(marker := Marker(1, QPointF(5, 5)))
    plot.plotItem.getAxis("left").setWidth(50)
    plot.resize(500, 300)
    plot.show()

    def sizes():
        plot.grab()
        disc = marker.deviceTransform(plot.viewportTransform()).mapRect(marker.boundingRect())
        return plot.to_pixel(QPointF(0, 0)).x(), disc.width()

    figure = Figure(plot, "Title", legend={1: "Voice"})
    usual, picture = sizes(), figure.image(640)
    assert plot.plotItem.getAxis("left").labelText == "Level above the threshold (dB)"
    set_text_size(200)
    sizes()
    assert figure.image(640) == picture
    assert sizes() == pytest.approx([2 * size for size in usual])
    assert plot.to_pixel(QPointF(10, 0)).x() == pytest.approx(500, abs=3)
    assert plot.plotItem.getAxis("left").labelText == "dB"


def test_a_dialog_that_outgrows_the_screen_scrolls_above_its_buttons(qtbot):
    dialog = QDialog()
    column = QVBoxLayout(dialog)
    lines = round(0.7 * room_for(dialog).height() / dialog.fontMetrics().height())
    column.addWidget(text := QLabel("\n".join(["A line"] * lines)))
    column.addWidget(buttons := DialogButtons(dialog))
    show(dialog)
    assert dialog.findChild(QScrollArea) is None
    set_text_size(200)
    qtbot.waitUntil(lambda: bool(dialog.findChild(QScrollArea)) and text.isVisible())
    assert dialog.height() <= room_for(dialog).height() < text.height()
    assert buttons.parent() is dialog and QRect(dialog.rect()).contains(buttons.geometry())
    dialog.close()
