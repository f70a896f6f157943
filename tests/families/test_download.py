"""Fetching weights with the hub's real client, from a local server that also offers Xet."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sepstudio.families.trained import weights
from sepstudio.progress import Cancelled, Progress

constants = pytest.importorskip("huggingface_hub.constants", reason="needs the extra demucs")
FILES = {"htdemucs.yaml": b"models: [tiny]", "tiny.safetensors": bytes(2**16)}


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        name = self.path.rpartition("/")[2]
        content = FILES.get(name, b"")
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.send_response(206 if start else 200 if content else 404)
        self.send_header("Content-Length", str(len(content) - start))
        self.send_header("ETag", digest := hashlib.sha256(content).hexdigest())
        self.send_header("X-Repo-Commit", "1" * 40)
        if name.endswith(".safetensors"):
            self.send_header("X-Xet-Hash", digest)
            self.send_header("X-Xet-Refresh-Route", f"{constants.ENDPOINT}/xet")
        self.end_headers()
        return content[start:]

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        for name, value in {
            "ENDPOINT": address,
            "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_CACHE": str(tmp_path),
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_IMPLICIT_TOKEN": True,
            "HF_HUB_DISABLE_XET": False,
            "DOWNLOAD_CHUNK_SIZE": 2**14,
        }.items():
            monkeypatch.setattr(constants, name, value)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield
        server.shutdown()


def test_cancel_stops_the_download_and_a_second_try_ends_it(hub):
    seen = []
    progress = Progress(lambda done: (seen.append(done), done == 0.5 and progress.cancel()))
    with pytest.raises(Cancelled):
        weights.download(progress)
    assert seen[-2:] == [0.25, 0.5] and weights.downloaded() is None
    weights.download(Progress())
    assert (weights.downloaded() / "tiny.safetensors").read_bytes() == FILES["tiny.safetensors"]
    assert constants.HF_HUB_DISABLE_XET is False
