"""The errors whose text is written for the user."""

import contextlib
from collections.abc import Iterator


class SepStudioError(Exception):
    """Something could not be done. The message names the cause and, if there is one, the cure.

    Examples
    --------
    >>> from sepstudio import SepStudioError, separate
    >>> try:
    ...     separate([0.0] * 16000, 16000)
    ... except SepStudioError as error:
    ...     print(error)
    cannot separate the mixture: it is silent
    """


class SettingError(SepStudioError, ValueError):
    """A setting is unknown, or its value is outside what it accepts."""


def reason(error: OSError) -> str:
    """The operating system's words for a failure, ready to follow a colon."""
    if isinstance(error, FileNotFoundError):  # Windows has several wordings of its own.
        return "no such file or directory"
    return (error.strerror or str(error)).lower()


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the subject, such as a file's name, before the message of an error in the block."""
    try:
        yield
    except SepStudioError as error:
        raise type(error)(f"{subject}: {error}" if subject else str(error)) from error.__cause__
