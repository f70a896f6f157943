"""Fetching Demucs's weights from a local server that behaves as Hugging Face does."""

import hashlib
import os
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import save

from sepstudio.errors import SepStudioError
from sepstudio.families.trained import hub as client
from sepstudio.families.trained import weights
from sepstudio.families.trained.download import download, downloaded
from sepstudio.families.trained.published import FOUR_SOURCES, SIX_SOURCES
from sepstudio.progress import Cancelled, Progress

CONTENT = save({"a": np.arange(2**14, dtype="f")}, {"klass": "demucs.htdemucs.HTDemucs"})
SHA256 = hashlib.sha256(CONTENT).hexdigest()
HALF = len(CONTENT) // 2


class Hub(BaseHTTPRequestHandler):
    """It describes a file, and sends the client on to a storage that has another tag for it."""

    def do_HEAD(self):
        hub = self.server
        hub.asked.append((self.command, self.path, self.headers["Range"]))
        if hub.refusal:
            return self.answer(hub.refusal, {})
        if hub.renamed and "/resolve/" in self.path and not self.path.startswith("/new"):
            return self.answer(307, {"Location": f"/new{self.path}", "Content-Length": 0})
        if "/resolve/" in self.path:
            return self.answer(302, {"Location": "/storage", "Content-Length": 0} | hub.stated)
        start = int((self.headers["Range"] or "bytes=0-")[6:-1]) if hub.resumes else 0
        self.answer(206 if start else 200, {"Content-Length": len(CONTENT) - start, "ETag": "x"})
        if self.command == "GET":
            self.wfile.write(hub.content[start:])
            hub.may_close.wait(10)

    do_GET = do_HEAD

    def answer(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in list(os.environ):
        if name.startswith(("HF_", "HUGGINGFACE_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HF_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path


@pytest.fixture
def hub(home, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.asked, server.content, server.may_close = [], CONTENT, threading.Event()
        server.refusal, server.renamed, server.resumes = None, False, True
        server.stated = {"X-Linked-Etag": f'"{SHA256}"', "X-Linked-Size": len(CONTENT)}
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.may_close.set()
        monkeypatch.setenv("HF_ENDPOINT", server.address)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.may_close.set()
        server.shutdown()


@pytest.fixture
def silent_port(home, monkeypatch):
    """A port of ours that refuses connections or, once it listens, never answers."""
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{own.getsockname()[1]}")
        yield own


@pytest.mark.parametrize("renamed", [False, True])
def test_each_model_is_fetched_once(hub, renamed):
    hub.renamed = renamed
    assert downloaded(SIX_SOURCES) is None and not hub.asked
    download(SIX_SOURCES, Progress())
    assert hub.asked[0][1] == "/adefossez/HTDemucs-6s/resolve/main/5c90dfd2.safetensors"
    assert downloaded(SIX_SOURCES).read_bytes() == CONTENT and downloaded(FOUR_SOURCES) is None
    hub.asked.clear()
    download(SIX_SOURCES, Progress())
    assert not hub.asked


def test_cancel_ends_a_stalled_download_and_the_next_fetches_only_the_rest(hub):
    hub.content = CONTENT[:HALF]
    hub.may_close.clear()
    progress = Progress(lambda done: done == 0.5 and progress.cancel())
    began = time.monotonic()
    with pytest.raises(Cancelled):
        download(FOUR_SOURCES, progress)
    assert time.monotonic() - began < 5 and downloaded(FOUR_SOURCES) is None
    hub.content = CONTENT
    download(FOUR_SOURCES, Progress())
    assert hub.asked[-1] == ("GET", "/storage", f"bytes={HALF}-")
    assert downloaded(FOUR_SOURCES).read_bytes() == CONTENT


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_connection_is_named_and_a_second_try_ends_it(hub, resumes):
    hub.content, hub.resumes = CONTENT[:HALF], resumes
    with pytest.raises(SepStudioError, match=r"broke off\); try again, and it goes on"):
        download(FOUR_SOURCES, Progress())
    assert downloaded(FOUR_SOURCES) is None
    hub.content = CONTENT
    download(FOUR_SOURCES, Progress())
    assert downloaded(FOUR_SOURCES).read_bytes() == CONTENT


def test_a_download_with_one_wrong_byte_is_thrown_away(hub, home):
    hub.content = CONTENT[:-1] + b"?"
    with pytest.raises(SepStudioError, match="arrived damaged"):
        download(FOUR_SOURCES, Progress())
    assert not [path for path in home.rglob("*") if path.is_file()]


def test_damage_on_the_disk_is_noticed_and_the_weights_are_offered_again(hub):
    download(FOUR_SOURCES, Progress())
    downloaded(FOUR_SOURCES).write_bytes(CONTENT[:-1] + b"?")
    with pytest.raises(SepStudioError, match="have been damaged; download them again"):
        weights.load(FOUR_SOURCES, "")
    assert downloaded(FOUR_SOURCES) is None
    with pytest.raises(SepStudioError, match="have not been downloaded"):
        weights.load(FOUR_SOURCES, "")


@pytest.mark.parametrize("links", [0, 1, 2])
def test_what_hugging_faces_client_fetched_is_used_and_checked(hub, home, links):
    repository = home / "hub" / "models--adefossez--HTDemucs"
    path = repository / "snapshots" / ("1" * 40) / "955717e8.safetensors"
    path.parent.mkdir(parents=True)
    (repository / "blobs").mkdir()
    try:
        if links >= 1:
            path.symlink_to(Path("..", "..", "blobs", SHA256))
        if links == 2:  # Its store for all repositories names a file by another hash.
            (repository / "blobs" / SHA256).symlink_to(home / "hub" / ("e" * 64))
    except OSError:
        pytest.skip("this user may not make links")
    path.write_bytes(CONTENT)
    download(FOUR_SOURCES, Progress())
    assert downloaded(FOUR_SOURCES) == path and not hub.asked
    with pytest.raises(SepStudioError, match=r"^the weights in"):  # It is whole, but no network.
        weights.load(FOUR_SOURCES, "")
    path.write_bytes(CONTENT[:-1] + b"?" if links else CONTENT[:-1])
    with pytest.raises(SepStudioError, match="have been damaged"):
        weights.load(FOUR_SOURCES, "")
    assert downloaded(FOUR_SOURCES) is None


@pytest.mark.parametrize(
    ("change", "words"),
    [({"refusal": 403}, "answered 403 Forbidden"), ({"stated": {}}, "no length or no SHA-256")],
)
def test_a_server_that_does_not_offer_the_file_is_named(hub, change, words):
    vars(hub).update(change)
    with pytest.raises(SepStudioError, match=f"HTDemucs could not be fetched .*{words}"):
        download(FOUR_SOURCES, Progress())


def test_offline_it_gives_up_with_the_cause(silent_port, monkeypatch):
    monkeypatch.setattr(client, "_ANSWER_SECONDS", 0.2)
    with pytest.raises(SepStudioError, match=r"could not be fetched .*check the connection"):
        download(FOUR_SOURCES, Progress())
    silent_port.listen()
    with pytest.raises(SepStudioError, match="does not answer"):
        download(FOUR_SOURCES, Progress())
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with pytest.raises(SepStudioError, match="HF_HUB_OFFLINE is set"):
        download(FOUR_SOURCES, Progress())


def test_it_goes_through_the_users_proxy(hub, silent_port, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("http_proxy", hub.address)
    download(FOUR_SOURCES, Progress())
    assert hub.asked[-1][1] == f"{os.environ['HF_ENDPOINT']}/storage"


def test_a_folder_that_cannot_be_written_is_named(hub, home):
    (home / "assets").touch()
    with pytest.raises(SepStudioError, match=r"cannot write to .*assets"):
        download(FOUR_SOURCES, Progress())
