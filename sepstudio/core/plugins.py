"""The user's own methods, and the files that hold them.

`load` runs code, so it is called only for a file that the user has just named. Nothing that is
read from a project, a lesson or a preset may lead here.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from sepstudio import typed
from sepstudio.core.masking import MaskFunction, blamed_on, masking_method, mistake
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import METHOD_LABELS, METHOD_NAME
from sepstudio.errors import SepStudioError, reason

F = TypeVar("F", bound=MaskFunction)

_SCRIPT = "<script>"
_loading: ContextVar[tuple[str, dict[str, Method]] | None] = ContextVar("loading", default=None)
"""The file that is being run, and its methods so far."""


def mask_method(name: str) -> Callable[[F], F]:
    """Make a function that returns masks into a method, for `separate` and for the window.

    The function is ``f(coefficients, frequencies, sources)``. It gets the mixture's complex
    coefficients, shape (2, bands, frames); each band's centre in Hz, shape (bands,); and a list of
    `Source`. It returns masks of shape (sources, bands, frames), boolean or from 0 to 1. If it has
    further parameters called ``rate`` or ``times``, it gets the sample rate in Hz, and each frame's
    centre in seconds. It is called for a stretch of time, and for the bands that share a frame
    rate, and from several threads, so it should keep nothing between calls.

    Parameters
    ----------
    name : str
        For ``separate(method=name)``, ``--method`` and the list of methods: up to 40 letters,
        digits, spaces and ``_.+-``. Using it again replaces your earlier function.

    Returns
    -------
    callable
        The decorator, which leaves the function as it is.

    Raises
    ------
    SepStudioError
        If the name is taken, or the function cannot take those arguments.

    Examples
    --------
    Give each bin to the source whose pan is nearest to its own:

    >>> import numpy as np
    >>> from sepstudio import mask_method, separate
    >>> @mask_method("nearest-pan")
    ... def nearest_pan(coefficients, frequencies, sources):
    ...     left, right = np.abs(coefficients)
    ...     pan = np.degrees(np.arctan2(right, left))
    ...     nearest = np.argmin([np.abs(pan - source.angle) for source in sources], axis=0)
    ...     return [nearest == index for index in range(len(sources))]
    >>> low, high = np.sin(np.outer([0.1, 0.7], np.arange(16000)))
    >>> mixture = np.stack([low + 0.2 * high, 0.2 * low + high], axis=1)
    >>> stems = separate(mixture, 16000, method="nearest-pan").stems
    >>> np.allclose(stems[0, 2000:-2000, 0], low[2000:-2000], atol=0.01)
    True
    """
    if not isinstance(name, str):
        raise SepStudioError('give the method a name, as in @mask_method("mine")')
    if not METHOD_NAME.fullmatch(name):
        raise SepStudioError(
            f"a name has up to 40 letters, digits, spaces and _.+-, not {typed.shown(name)}"
        )

    def register(function: F) -> F:
        origin, found = _loading.get() or (_SCRIPT, {})
        own = {each.name for each in _methods_of(origin) if origin != _SCRIPT or each.name == name}
        others = {key: label for key, label in METHOD_LABELS.items() if key not in own}
        if taken := typed.match(name, others | {key: key for key in found}):
            other = found.get(taken) or METHODS.get(taken)
            by = f" in {Path(other.origin).name}" if other and other.origin else ""
            raise SepStudioError(f"the name {name} is taken by the method {taken}{by}")
        found[name] = masking_method(name, function, origin)
        if origin == _SCRIPT:
            _offer(found[name])
        return function

    return register


def load(path: Path) -> list[Method]:
    """Run a file, and offer its methods in place of those that it gave before.

    If it fails, the earlier ones stay, and a `SepStudioError` names the line.
    """
    file, found = os.path.realpath(path), dict[str, Method]()
    try:
        source = Path(file).read_bytes()
    except OSError as error:
        raise SepStudioError(f"cannot read {path}: {reason(error)}") from error
    module = ModuleType(f"sepstudio_plugin_{Path(file).stem}")
    module.__file__, sys.modules[module.__name__] = file, module
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)  # Like any script, it may import its neighbours.
    token = _loading.set((file, found))
    try:
        with blamed_on(file):
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    finally:
        _loading.reset(token)
    if not found:
        raise mistake(file, None, 'it has no function with @mask_method("name") above it')
    for method in _methods_of(file):
        if method.name not in found:
            del METHODS[method.name], METHOD_LABELS[method.name]
    for method in found.values():
        _offer(method)
    return list(found.values())


def _methods_of(origin: str) -> list[Method]:
    return [method for method in METHODS.values() if method.origin == origin]


def _offer(method: Method) -> None:
    METHODS[method.name], METHOD_LABELS[method.name] = method, method.label
