"""The one mechanism that keeps everything up to date.

A model keeps its state in plain attributes, and calls `Graph.refresh` after changing one. All else
is a function of such state, and says so by naming its inputs:

| Kind | Is for | Example |
| --- | --- | --- |
| `Computed` | What is quick enough to work out on the spot | The preview of the stems |
| `Derived` | What needs a job on another thread | The analysis, or a picture |
| `Graph.watch` | Doing something when the inputs change | Loading the player, or drawing |

Reading a value first checks its inputs. So whoever reads one, at whatever moment, gets the answer
for the present state, and the order in which listeners were connected does not matter.

Inputs are compared with `==`. Large things, such as clips and fits, compare by identity, and so
this is cheap. An array must be wrapped in such a thing before it can be an input.
"""

from __future__ import annotations

import contextlib
import sys
import weakref
from collections.abc import Callable, Iterator
from typing import Any, Generic, Protocol, TypeVar, TypeVarTuple

from sepstudio.editing.mechanism.scheduler import Priority, Scheduler
from sepstudio.editing.mechanism.signals import Signal

T = TypeVar("T")
Inputs = TypeVarTuple("Inputs")

_NOT_SEEN = object()


class Scheduled(Protocol):
    """What the graph asks of a `Derived` value."""

    priority: Priority

    @property
    def paused_label(self) -> str | None: ...

    @property
    def error(self) -> str | None: ...

    def schedule(self) -> None: ...

    def retry(self) -> None: ...

    def forget(self) -> None: ...


class Watch(Signal):
    """A signal that is emitted when the result of a function has changed."""

    def __init__(self, inputs: Callable[[], object]) -> None:
        super().__init__()
        self._inputs = inputs
        self._seen: tuple[object] = (_NOT_SEEN,)

    def check(self) -> None:
        # Inside a tuple, an object is equal to itself without being compared part by part.
        present = (self._inputs() if self.has_listeners else _NOT_SEEN,)
        has_changed = present != self._seen
        self._seen = present
        if has_changed:
            self.emit()


class Graph:
    """Tells the watchers what has changed, and then starts the jobs that this calls for."""

    def __init__(self, scheduler: Scheduler, report_failure: Callable[[str], None]) -> None:
        self.scheduler = scheduler
        self.report_failure = report_failure
        self.version = 0
        """This counts the changes. A value that was checked in this version is still right."""
        self.started_over = Signal()
        """Emitted when the sound is another. A listener drops its own state, and reads no other."""
        self._first_watches: list[Watch] = []
        self._watches: list[weakref.ref[Watch]] = []
        self._ownerless_watches: list[Watch] = []
        self._scheduled: list[weakref.ref[Scheduled]] = []
        self._computed: weakref.WeakSet[Computed[Any]] = weakref.WeakSet()
        self._open_batches = 0
        self._settled_version = 0

    def changes(self, inputs: Callable[[], object]) -> Watch:
        """Return a signal that is emitted when `inputs` gives something new. Keep it alive."""
        watch = Watch(inputs)
        self._watches.append(weakref.ref(watch))
        return watch

    def watch(self, inputs: Callable[[], object], listener: Callable[[], object]) -> None:
        """Call `listener` soon, and then whenever `inputs` gives something new.

        The first call is never made at once, since the listener's owner may still be being built.
        If the listener is a method of a widget, this ends when the widget is destroyed.
        """
        watch = Watch(inputs)
        watch.connect(listener)
        self._watches.append(weakref.ref(watch))
        self._ownerless_watches.append(watch)
        if self._settled_version == self.version:
            self.version += 1
            self.scheduler.threads.call_later(0, self._settle)

    def watch_first(self, inputs: Callable[[], object], listener: Callable[[], object]) -> None:
        """Watch as `watch` does, but before anything else hears of a change. This is for sound."""
        watch = Watch(inputs)
        watch.connect(listener)
        self._first_watches.append(watch)

    def add(self, value: Computed[Any] | Scheduled) -> None:
        """Look after a value for as long as its owner keeps it."""
        if isinstance(value, Computed):
            self._computed.add(value)
        else:
            self._scheduled.append(weakref.ref(value))

    def refresh(self) -> None:
        """Say that some state has changed."""
        self.version += 1
        self._settle()

    def announce(self, signal: Signal, *value: object) -> None:
        """Say that some state has changed, and emit a signal about it before the watchers hear."""
        with self.batch():
            self.refresh()
            _call_each([watch.check for watch in self._first_watches])
            signal.emit(*value)

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """Hold back the watchers and the jobs until several changes have all been made."""
        self._open_batches += 1
        try:
            yield
        finally:
            self._open_batches -= 1
            self._settle()

    def start_over(self) -> None:
        """Drop every result, which frees the last sound, and the jobs that would bring more."""
        with self.batch():
            for computed in list(self._computed):
                computed.forget()
            for derived in _alive(self._scheduled):
                derived.forget()
            self.started_over.emit()
            self.refresh()

    @property
    def paused_labels(self) -> list[str]:
        """The labels of the wanted work that the user has cancelled, the most urgent first."""
        labels = (derived.paused_label for derived in self._by_priority())
        return [label for label in labels if label is not None]

    @property
    def can_resume(self) -> bool:
        """Whether any work that is still wanted was cancelled or has failed."""
        return any(each.paused_label or each.error for each in _alive(self._scheduled))

    def resume(self) -> None:
        """Try again all the work that is still wanted, but was cancelled or has failed."""
        with self.batch():
            for derived in _alive(self._scheduled):
                derived.retry()

    def resume_background(self) -> None:
        """Take up the background work that was cancelled, since it gets in nobody's way."""
        for derived in _alive(self._scheduled):
            if derived.priority is Priority.BACKGROUND and derived.paused_label is not None:
                derived.retry()

    def _by_priority(self) -> list[Scheduled]:
        return sorted(_alive(self._scheduled), key=lambda derived: derived.priority)

    def _settle(self) -> None:
        """Watchers may change the state in turn, so jobs start only when that has stopped."""
        if self._open_batches:
            return
        self._open_batches += 1
        try:
            while self._settled_version != self.version:
                self._settled_version = self.version
                self._ownerless_watches = [w for w in self._ownerless_watches if w.has_listeners]
                _call_each([w.check for w in (*self._first_watches, *_alive(self._watches))])
                if self._settled_version == self.version:
                    _call_each([derived.schedule for derived in self._by_priority()])
        finally:
            self._open_batches -= 1


class Computed(Generic[T]):
    """A value that is worked out on the spot when it is read, once for each change of its inputs.

    `inputs` returns the arguments for `work`, which must use nothing else that can change.
    """

    def __init__(
        self, graph: Graph, inputs: Callable[[], tuple[*Inputs]], work: Callable[[*Inputs], T]
    ) -> None:
        self._graph = graph
        self._inputs: Callable[[], Any] = inputs
        self._work: Callable[..., T] = work
        self._checked_version = -1
        self._arguments: object = _NOT_SEEN
        self._value: Any = None
        graph.add(self)

    @property
    def value(self) -> T:
        version = self._graph.version
        if self._checked_version != version:
            arguments = self._inputs()
            if arguments != self._arguments:
                self._value = self._work(*arguments)
            self._arguments = arguments
            self._checked_version = version
        return self._value

    def forget(self) -> None:
        self._checked_version = -1
        self._arguments = _NOT_SEEN
        self._value = None


def _alive(references: list[weakref.ref[T]]) -> list[T]:
    """Return the objects that still exist, and remove the references to the others."""
    objects = [each for reference in references if (each := reference()) is not None]
    if len(objects) < len(references):
        references[:] = [weakref.ref(each) for each in objects]
    return objects


def _call_each(calls: list[Callable[[], None]]) -> None:
    """An exception goes to `sys.excepthook`, so that one fault leaves nothing else out of date."""
    for call in calls:
        try:
            call()
        except Exception:
            sys.excepthook(*sys.exc_info())
