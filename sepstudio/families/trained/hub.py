"""Asking Hugging Face for a file, with the standard library, which also follows proxy settings."""

from __future__ import annotations

import os
import ssl
import urllib.error
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse
from typing import Any

from sepstudio.errors import SepStudioError, reason
from sepstudio.families.trained.cache import SHA256
from sepstudio.families.trained.published import Published
from sepstudio.version import __version__

NETWORK_ERRORS = (OSError, HTTPException, ValueError)
"""What a failed request raises. The last is for an address that is none."""

_USUAL_ENDPOINT = "https://huggingface.co"
# A server is given up if it is silent for so long: before the download, and during it.
_ANSWER_SECONDS = 10.0
_STALL_SECONDS = 30.0


@dataclass(frozen=True)
class RemoteFile:
    """What the hub says of a file before it is fetched."""

    address: str
    size: int
    """In bytes."""
    sha256: str


def describe(published: Published) -> RemoteFile:
    """Ask for the length and the checksum of a model's weights."""
    if os.environ.get("HF_HUB_OFFLINE", "").lower() in ("1", "on", "yes", "true"):
        raise SepStudioError("HF_HUB_OFFLINE is set")
    endpoint = (os.environ.get("HF_ENDPOINT") or _USUAL_ENDPOINT).rstrip("/")
    address = f"{endpoint}/{published.repository}/resolve/main/{published.signature}.safetensors"
    try:
        answer = _open(address, "HEAD", {}, _ANSWER_SECONDS, _UntilDescribed())
    except urllib.error.HTTPError as error:
        if error.code >= 400:
            raise
        answer = error
    with answer:
        headers = answer.headers
    checksum = (headers["X-Linked-Etag"] or headers["ETag"] or "").removeprefix("W/").strip('"')
    size = headers["X-Linked-Size"] or headers["Content-Length"] or ""
    if not SHA256.fullmatch(checksum) or not size.isdecimal():
        raise SepStudioError("the server states no length or no SHA-256, as Hugging Face would")
    return RemoteFile(address, int(size), checksum)


def open_from(file: RemoteFile, offset: int) -> tuple[HTTPResponse, int]:
    """Ask for the file from that byte on. Return the answer, and the byte that it starts at."""
    wanted = {"Range": f"bytes={offset}-"} if offset else {}
    answer = _open(file.address, "GET", wanted, _STALL_SECONDS)
    return answer, offset if answer.status == 206 else 0


def cause_of(error: BaseException) -> str:
    """Why a request failed, in words that can stand in brackets."""
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code} {error.reason}".strip()
    if isinstance(error, urllib.error.URLError):
        return cause_of(error.reason) if isinstance(error.reason, OSError) else str(error.reason)
    if isinstance(error, ssl.SSLCertVerificationError):
        return "this computer does not trust the server's certificate"
    if isinstance(error, TimeoutError):
        return "the server does not answer"
    if isinstance(error, HTTPException):
        return "the connection broke off"
    return reason(error) if isinstance(error, OSError) else str(error)


class _UntilDescribed(urllib.request.HTTPRedirectHandler):
    """The hub states the checksum as it sends us on to its storage, whose own tag is another."""

    def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:
        headers = arguments[4]
        request = None if "X-Linked-Etag" in headers else super().redirect_request(*arguments)
        if request is not None:
            request.method = "HEAD"
        return request


def _open(
    address: str,
    method: str,
    headers: dict[str, str],
    timeout: float,
    *handlers: urllib.request.BaseHandler,
) -> Any:
    import truststore

    # Python's own certificates are missing from a bundle, and from python.org's builds for macOS.
    secure = urllib.request.HTTPSHandler(context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    headers = headers | {"User-Agent": f"sepstudio/{__version__}"}
    request = urllib.request.Request(address, headers=headers, method=method)
    return urllib.request.build_opener(secure, *handlers).open(request, timeout=timeout)
