"""The maps of spaced microphones, with the mouse."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from sepstudio.editing.brushing import Spot
from sepstudio.features.position import Position
from tests.gui.test_linked_views import draw_round
from tests.gui.user import LEFT
from tests.scenes import DELAYED, save, scene


def test_delays_are_dragged_brushed_and_read_on_their_own_maps(newcomer):
    user, maps, bench = newcomer, newcomer.maps, newcomer.workbench
    user.window.open(save(user.folder / "mix.wav", scene(DELAYED)[0].samples))
    bench.document.started.connect(lambda: maps.show_views(["delay", "phase"]))
    user.settle()
    assert maps.views == ("delay", "phase")  # They were chosen before the analysis came.

    # The third wrap of the line is pulled past the edge, and its delay changes smoothly.
    phase, delays, hertz = maps.phase_map, [], 2 * 16000 / 9
    QTest.mousePress(phase.viewport(), LEFT, pos=user.pixel(phase, (hertz, 0)))
    for lag in (80, 160, 240):
        QTest.mouseMove(phase.viewport(), user.pixel(phase, (hertz, lag)))
        delays.append(user.sources[2].delay)
    user.let_go(phase)
    assert delays == pytest.approx([-8, -7, -6], abs=0.15)
    user.drag(maps.delay_map, (2.5, delays[-1]), (2.5, -9))
    assert user.sources[2].position == pytest.approx(DELAYED[2], abs=0.3)

    draw_round(user, maps.delay_map, (1.5, -11), (2.8, -11), (2.8, -7), (1.5, -7))
    assert np.median(bench.brushing.bins.pan) == pytest.approx(66, abs=2)
    assert bench.brushing.bins.seconds.min() > 1.4 and phase.lit.isVisible()
    assert phase.new_position(phase.place(DELAYED[0])) == pytest.approx(Position(25, 6), abs=1.5)
    assert "delay_samples" in maps.delay_map.numbers()["map"]

    lit = bench.brushing.bins
    loudest = (lit.stokes[0] * (lit.hertz > 1500)).argmax()
    place = lit.seconds[loudest], lit.hertz[loudest]
    bench.brushing.inspect(Spot.nearest(bench.finder.analysis.transform, *place))
    user.settle()
    shown = maps.delay_map.cross.places[0].y()
    assert shown == pytest.approx(-9, abs=0.5) == maps.duet_map.cross.places[0].y()
    said = f"{shown:.2f}".replace("-", "−")
    assert f"at {said}, nearest to marker 3" in maps.glass.delay.text()
    assert said in maps.glass.delays.text()
