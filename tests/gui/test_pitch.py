import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QSpinBox

from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.f0.edits import phrase_at
from tests.scenes import RATE, noise, save, voices


@pytest.fixture
def listener(newcomer):
    newcomer.open(save(newcomer.folder / "mono.wav", (voices(4)[0] + voices(4)[1])[None] / 2))
    return newcomer


def hertz(user, number):
    return PitchTrack.contours(user.tree.root.stems)[number].hertz


def test_the_maps_give_way_and_tracks_are_drawn_dragged_and_erased(listener):
    plot, before = listener.pitch.plot, hertz(listener, 2)
    assert plot.isVisible() and not listener.maps.duet_map.isVisible()
    listener.click_cell(1, 1)
    listener.press_button("Draw")
    listener.drag(plot, (1.0, np.log2(600)), (1.6, np.log2(600)))
    assert hertz(listener, 2)[70:95] == pytest.approx(600, rel=0.03)
    listener.press_button("Move")
    listener.drag(plot, (1.3, np.log2(600)), (1.3, np.log2(800)))
    assert hertz(listener, 2)[70:95] == pytest.approx(800, rel=0.04)
    listener.click_at(plot, (1.3, 6))
    listener.press_button("Octave down")
    assert hertz(listener, 2)[80] == pytest.approx(400, rel=0.04)
    listener.press_button("Erase")
    listener.drag(plot, (1.0, 10), (1.6, 10))
    assert not hertz(listener, 2)[70:95].any()
    assert PitchTrack.contours(listener.workbench.results.fit.model.stems)[2].hertz is hertz(
        listener, 2
    )
    for _ in range(4):
        listener.keys("Ctrl+Z")
    assert hertz(listener, 2) is before


@pytest.mark.parametrize("entry", ["Give it to Source 2", "Swap it with Source 2", "Delete it"])
def test_a_phrase_is_edited_by_itself(listener, entry):
    first, second, plot = hertz(listener, 1), hertz(listener, 2), listener.pitch.plot
    phrase = phrase_at(listener.pitch.tracks.contours[1], 100)
    frame = (phrase.start + phrase.stop) // 2
    where = listener.pixel(plot, (frame * 0.016, np.log2(first[frame])))
    listener.right_click(plot.viewport(), where, entry)
    low, high = first.copy(), second.copy()
    low[phrase] = second[phrase] if "Swap" in entry else 0
    high[phrase] = second[phrase] if "Delete" in entry else first[phrase]
    np.testing.assert_array_equal([hertz(listener, 1), hertz(listener, 2)], [low, high])


def test_swapping_and_setting_a_range(listener):
    first, second = hertz(listener, 1), hertz(listener, 2)
    listener.click_cell(0, 1)
    listener.window.workbench.audition.seek(1.6)
    listener.pitch.phrase.aboutToShow.emit()
    listener.pitch.phrase.actions()[2].trigger()
    np.testing.assert_array_equal(hertz(listener, 1), np.r_[first[:100], second[100:]])

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.findChildren(QSpinBox)[1].setValue(120)
        dialog.accept()

    QTimer.singleShot(50, answer)
    listener.press_button("Range…")
    listener.settle()
    assert 0 < hertz(listener, 1).max() <= 121


def test_the_inspector_shows_the_frame_at_the_playhead(listener):
    phrase = phrase_at(PitchTrack.contours(listener.tree.root.stems)[2], 100)
    listener.window.workbench.audition.seek((phrase.start + phrase.stop) // 2 * 0.016)
    listener.show_tab(listener.pitch.inspector)
    listener.settle()
    assert (
        "2: " in listener.pitch.inspector.figures.text()
        and "±" in listener.pitch.inspector.figures.text()
    )
    assert [curve.source for curve in listener.pitch.inspector.plot.curves].count(2) == 2


def test_noise_gets_no_tracks(newcomer):
    newcomer.open(save(newcomer.folder / "noise.wav", noise(1, 2 * RATE)))
    newcomer.pick(newcomer.space.method_row.method, "Pitch")
    newcomer.settle()
    assert "No pitched source found" in newcomer.told and not newcomer.sources


def test_the_tint_follows_the_tracks_and_a_stroke_picks_its_own_source(listener):
    def share(number):
        listener.settle()
        return (listener.space.time.spectrogram.layers[-1].keys == number).mean()

    assert min(share(1), share(2)) > 0.1
    listener.press_button("Erase")
    listener.drag(listener.pitch.plot, (0.01, 10), (3.99, 10))
    assert listener.workbench.stems.selected.number == 2
    assert share(2) < 0.01 < share(1)
