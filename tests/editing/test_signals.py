import sys
from functools import partial

from sepstudio.editing.mechanism.signals import Signal


class Dialog:
    def __init__(self):
        self.destroyed, self.heard = Signal(), []

    def hear(self, value):
        self.heard.append(value)


def test_listeners_are_called_in_order_with_the_value_if_they_take_it():
    signal, relay, heard = Signal(), Signal(), []
    signal.connect(lambda: heard.append("none"))
    signal.connect(lambda value: heard.append(value))
    signal.connect(partial(heard.append, "built in"))
    signal.connect(relay)
    relay.connect(lambda value=None: heard.append(-value))
    signal.emit(1)
    assert heard == ["none", 1, "built in", -1]


def test_what_is_destroyed_hears_no_more_even_of_the_change_that_destroyed_it():
    signal, dialog = Signal(), Dialog()
    signal.connect(lambda value: value == 2 and dialog.destroyed.emit())
    signal.connect(dialog.hear)
    signal.connect(partial(dialog.hear, "bound"))
    for value in (1, 2, 3):
        signal.emit(value)
    assert dialog.heard == [1, "bound"]


def test_a_listener_made_by_a_change_hears_only_later_ones():
    signal, dialog = Signal(), Dialog()
    signal.connect(lambda value: value == 1 and signal.connect(dialog.hear))
    signal.emit(1)
    signal.emit(2)
    assert dialog.heard == [2]


def test_a_listener_that_raises_is_reported_and_stops_no_other(monkeypatch):
    signal, dialog, raised = Signal(), Dialog(), []
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: raised.append(kind))
    signal.connect(lambda value: 1 / value)
    signal.connect(dialog.hear)
    signal.emit(0)
    assert (raised, dialog.heard) == ([ZeroDivisionError], [0])
