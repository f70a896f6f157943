"""Fetching a published model's weights. A download that was interrupted goes on where it was."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from sepstudio.errors import SepStudioError, reason
from sepstudio.families.trained import cache, hub, waiting
from sepstudio.families.trained.published import Published
from sepstudio.files import file_hash
from sepstudio.progress import Progress

_CHUNK_BYTES = 2**18


def downloaded(published: Published) -> Path | None:
    """The file of a model's weights, if it is here. This asks the network nothing."""
    return cache.find(published)


def download(published: Published, progress: Progress) -> None:
    """Fetch a model's weights, unless they are here. The user must have agreed to its terms."""
    progress.report(0)
    if downloaded(published) is None:
        # The transfer has a thread of its own, so that a silent server does not hold up Cancel.
        transfer = _Transfer(published)
        try:
            running = waiting.start(transfer.run, "download")
            waiting.result_of(running, lambda: progress.report(transfer.fraction))
        finally:
            transfer.cancel()
    progress.report(1)


class _Transfer:
    """One attempt at a download. What arrives is kept in a .part file until it is all there."""

    def __init__(self, published: Published) -> None:
        self.fraction = 0.0
        self._published = published
        self._progress = Progress()

    def cancel(self) -> None:
        self._progress.cancel()

    def run(self) -> None:
        with self._asking():
            remote = hub.describe(self._published)
        self._progress.report(0)
        folder = cache.own_folder(self._published)
        part = folder / f"{remote.sha256}.part"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            part.touch()
            if part.stat().st_size < remote.size:
                self._complete(part, remote)
            if file_hash(part) != remote.sha256:
                part.unlink()
                raise SepStudioError(
                    f"the weights from {self._published.repository} arrived damaged, and were "
                    "thrown away; download them again"
                )
            part.replace(part.with_suffix(".safetensors"))
        except OSError as error:
            if downloaded(self._published) is None:  # Another process may have finished it.
                raise SepStudioError(f"cannot write to {folder}: {reason(error)}") from error

    def _complete(self, part: Path, remote: hub.RemoteFile) -> None:
        """Each chunk is written at its own place, so two processes do not spoil each other's."""
        with part.open("r+b") as file:
            for offset, chunk in self._chunks(remote, part.stat().st_size):
                self._progress.report(0)
                file.seek(offset)
                file.write(chunk)
                file.flush()
                self.fraction = (offset + len(chunk)) / remote.size
            os.fsync(file.fileno())

    def _chunks(self, remote: hub.RemoteFile, offset: int) -> Iterator[tuple[int, bytes]]:
        """Yield the rest of the file, each piece with the byte that it starts at."""
        self.fraction = offset / remote.size
        with self._asking():
            answer, offset = hub.open_from(remote, offset)
            with answer:
                while offset < remote.size:
                    chunk = answer.read1(min(_CHUNK_BYTES, remote.size - offset))
                    if not chunk:
                        raise SepStudioError("the connection broke off")
                    yield offset, chunk
                    offset += len(chunk)

    @contextlib.contextmanager
    def _asking(self) -> Iterator[None]:
        """Turn a failure of the network into a message for the user."""
        try:
            yield
        except (SepStudioError, *hub.NETWORK_ERRORS) as error:
            cure = "check the connection, or choose a folder that holds the weights"
            if self.fraction:
                cure = "try again, and it goes on from where it stopped"
            raise SepStudioError(
                f"{self._published.repository} could not be fetched ({hub.cause_of(error)}); {cure}"
            ) from error
