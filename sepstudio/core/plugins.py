"""Plug-ins: Python files that hold the user's own methods, or whole families.

`load` runs code, so it is called only for a file that the user has just named. Nothing that is
read from a project, a lesson or a preset may lead here.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from sepstudio import typed
from sepstudio.core import registry
from sepstudio.core.family import Family
from sepstudio.core.masking import MaskFunction, code_error, errors_blamed_on, masking_method
from sepstudio.core.method import Method
from sepstudio.core.registry import FAMILIES, METHODS
from sepstudio.core.settings import AUTO
from sepstudio.errors import SepStudioError, reason

F = TypeVar("F", bound=MaskFunction)

_SCRIPT = "<script>"
"""The origin of a method that was defined in a script or a notebook, and not loaded."""


@dataclass
class _Plugin:
    """This collects what a file defines. None of it is offered until the whole file has run."""

    file: str
    families: list[Family] = field(default_factory=list)
    mask_methods: list[Method] = field(default_factory=list)

    @property
    def methods(self) -> list[Method]:
        """The methods of its families, followed by its mask methods."""
        of_families = [method for family in self.families for method in family.all_methods]
        return [*of_families, *self.mask_methods]

    def rival_methods(self) -> dict[str, Method]:
        """Return the methods whose names are taken: all but those of the file's earlier version."""
        others = [method for method in METHODS.values() if method.origin != self.file]
        return {method.name: method for method in (*others, *self.methods)}

    def add_family(self, family: Family) -> None:
        """Check a family, and keep it with the file as its origin and that of its methods."""
        others = [each for each in FAMILIES.values() if each.origin != self.file] + self.families
        registry.check_names(family, others, [AUTO, *self.rival_methods()])
        if not family.all_methods:
            raise SepStudioError(f"the family {family.name} has no method")
        proposed = [each.analyser.cue.key for each in (*others, family) if each.analyser]
        for method in family.all_methods:
            if method.cue_kind.key not in proposed:
                raise SepStudioError(
                    f"the method {method.name} goes by the cue {method.cue_kind.key}, which no "
                    "family's analyser proposes"
                )
        methods = tuple(replace(method, origin=self.file) for method in family.methods)
        later = tuple(replace(method, origin=self.file) for method in family.later)
        self.families.append(replace(family, methods=methods, later=later, origin=self.file))


_running: ContextVar[_Plugin | None] = ContextVar("running", default=None)
"""The plug-in whose file is being run."""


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
    registry.check_method_name(name)

    def register(function: F) -> F:
        if plugin := _running.get():
            _check_is_free(name, plugin.rival_methods())
            plugin.mask_methods.append(masking_method(name, function, plugin.file))
        else:
            rivals = dict(METHODS)
            if name in rivals and rivals[name].origin == _SCRIPT:
                del rivals[name]
            _check_is_free(name, rivals)
            registry.offer(masking_method(name, function, _SCRIPT))
        return function

    return register


def _check_is_free(name: str, rivals: dict[str, Method]) -> None:
    """Raise `SepStudioError` if a user who types the name could mean Auto or one of the rivals."""
    labels = {AUTO: AUTO} | {rival.name: rival.label for rival in rivals.values()}
    if taken := typed.match(name, labels):
        rival = rivals.get(taken)
        where = f" in {Path(rival.origin).name}" if rival and rival.origin else ""
        raise SepStudioError(f"the name {name} is taken by the method {taken}{where}")


def load(path: Path) -> list[Method]:
    """Run a file, offer what it defines in place of its earlier version, and return its methods.

    If the file fails, nothing changes, and a `SepStudioError` names the line. The built-in
    families must have been imported, or they would be taken for the file's.
    """
    file = os.path.realpath(path)
    try:
        source = Path(file).read_bytes()
    except OSError as error:
        raise SepStudioError(f"cannot read {path}: {reason(error)}") from error
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)  # Like any script, it may import its neighbours.
    module = ModuleType(f"sepstudio_plugin_{Path(file).stem}")
    module.__file__ = file
    earlier_module = sys.modules.get(module.__name__)
    sys.modules[module.__name__] = module  # Dataclasses and `Family.editor` look it up there.
    try:
        plugin = _run(source, file, module)
    except SepStudioError:
        sys.modules[module.__name__] = earlier_module or module
        raise
    registry.replace_plugin(file, plugin.families, plugin.mask_methods)
    return plugin.methods


def _run(source: bytes, file: str, module: ModuleType) -> _Plugin:
    """Run a file's source in a module, and return what it has defined."""
    plugin = _Plugin(file)
    running_token = _running.set(plugin)
    collector_token = registry.collector.set(plugin.add_family)
    try:
        with errors_blamed_on(file):
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    finally:
        registry.collector.reset(collector_token)
        _running.reset(running_token)
    if not plugin.methods:
        raise code_error(
            file,
            None,
            'it has no function with @mask_method("name") above it, and registers no family',
        )
    return plugin
