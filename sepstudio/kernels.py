"""Compiled inner loops, and the threads that share them out.

Kernels are serial and release the GIL; `in_parallel` spreads them over the cores. Numba's own
`parallel=True` aborts the process when two threads use it under the workqueue layer.
"""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from sepstudio.progress import Progress

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8
# Held while a kernel is being loaded.
_loading = threading.Lock()
# Set while the kernels' plain NumPy versions are to be used.
_plain = threading.Event()
_compilations: list[object] = []


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with Numba at its first call, so that importing it costs nothing.

    A kernel calls no other kernel: Numba's cache would not notice the other one change. It copies
    arrays in loops, since assigning an array to a slice takes seconds longer to compile.
    """

    @functools.cache
    def compiled() -> Any:
        import numba

        _watch_the_compiler()
        if getattr(sys, "frozen", False):
            _cache_for_a_bundle()
        dispatcher: Any = numba.njit(nogil=True, fastmath=True, error_model="numpy")(function)
        with contextlib.suppress(RuntimeError):  # No folder for the cache is writable.
            dispatcher._cache = _forgiving_cache()(function)
        return dispatcher

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        with _loading:
            dispatcher = compiled()
        return dispatcher(*args, **kwargs)

    return call


def kernel_or(plain: Callable[P, R]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`kernel`, for a loop that has a `plain` twin to stand in `without_the_compiler`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        compiled = kernel(function)

        @functools.wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            return (plain if _plain.is_set() else compiled)(*args, **kwargs)

        return call

    return decorate


@contextlib.contextmanager
def without_the_compiler() -> Iterator[None]:
    """For a process that has only a little to do. It holds for all threads.

    Starting Numba takes most of a second, and the first compilation ten times that. The twins
    give the same samples, up to rounding.
    """
    _plain.set()
    try:
        yield
    finally:
        _plain.clear()


def compiling() -> bool:
    """Whether a kernel is being compiled, which takes seconds, rather than read from the cache."""
    return bool(_compilations)


@functools.cache
def _watch_the_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):
        def on_start(self, started: object) -> None:
            _compilations.append(started)

        def on_end(self, ended: object) -> None:
            _compilations.pop()

    event.register("numba:compile", Watcher())


@functools.cache
def _forgiving_cache() -> Any:
    """What `cache=True` gives, except that a damaged file or a full disk costs only time."""
    from numba.core import caching

    class Cache(caching.FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # Unpickling a damaged file can raise anything.
                try:
                    self.flush()
                except OSError:
                    self.disable()
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with contextlib.suppress(OSError):
                super().save_overload(sig, data)

    return Cache


@functools.cache
def _cache_for_a_bundle() -> None:
    """Numba's own cache would be keyed on the folder that a bundle was started from."""
    from numba.core import caching

    class Locator(caching.UserWideCacheLocator):
        @classmethod
        def get_suitable_cache_subpath(cls, py_file: str) -> str:
            return str(Path("sepstudio", Path(py_file).parent.name))

    caching.CacheImpl._locator_classes = [Locator]


def in_parallel(function: Callable[[T], R], items: Sequence[T], progress: Progress) -> Iterator[R]:
    """Yield `function(item)` in order, computed on all cores with few results held at a time."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS, len(items))
    if threads <= 1:
        yield from map(function, progress.over(items))
        return
    running: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads, "sepstudio-block") as pool:
        running.extend(pool.submit(function, item) for item in items[:threads])
        for following in progress.over(range(threads, len(items) + threads)):
            if following < len(items):
                running.append(pool.submit(function, items[following]))
            yield running.popleft().result()


def across_bands(function: Callable[..., None], *arguments: Any) -> None:
    """Call a kernel on all cores, giving each a share of the first axis of every array."""
    bands = len(arguments[0])
    threads = min(os.cpu_count() or 1, _MOST_THREADS, bands)

    def share(index: int) -> None:
        part = slice(index * bands // threads, (index + 1) * bands // threads)
        function(*(each[part] if hasattr(each, "shape") else each for each in arguments))

    list(in_parallel(share, range(threads), Progress()))
