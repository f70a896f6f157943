"""Demucs, on tiny networks with random weights. These run only with the extra `demucs`."""

import hashlib
import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from sepstudio import SepStudioError, separate
from sepstudio.audio.clip import Clip
from sepstudio.audio.resampling import resampled
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.progress import Cancelled, Progress
from tests.scenes import RATE, assert_same_sound, band, save, sdr

api = pytest.importorskip("demucs.api", reason="the extra demucs is not installed")
SOURCES = ["drums", "bass", "other", "vocals"]


def write_network(folder, suffix=".safetensors", klass="demucs.htdemucs.HTDemucs", sources=SOURCES):
    import torch
    from demucs.htdemucs import HTDemucs
    from safetensors.torch import save_file

    torch.manual_seed(0)
    options = {"sources": sources, "channels": 8, "depth": 2, "nfft": 512, "t_layers": 0}
    options |= {"samplerate": RATE, "segment": 1.1, "dconv_comp": 2}
    state, path = HTDemucs(**options).state_dict(), folder / f"tiny{suffix}"
    folder.mkdir(exist_ok=True)
    if suffix == ".th":
        torch.save({"klass": HTDemucs, "args": (), "kwargs": options, "state": state}, path)
    else:
        save_file(state, path, {"klass": klass, "args": "[]", "kwargs": json.dumps(options)})
    return folder


def ours(folder, mixture, rate=RATE):
    """As the model gives them. Random weights might be restrained afterwards."""
    split = Split(Settings("demucs", values={"weights": folder}))
    return fit_clip(Clip(mixture, rate), split, Progress()).model.render(0, mixture.shape[-1])


@pytest.mark.parametrize("length", [9000, 52800, 64000])
def test_the_stems_are_demucs_own(tmp_path, length):
    import torch

    mixture = np.ascontiguousarray(band()[0].samples[:, :length] + 0.01)
    theirs = api.Separator("tiny", write_network(tmp_path / "th", ".th"), device="cpu", shifts=0)
    stems = theirs.separate_tensor(torch.from_numpy(mixture.copy()))[1]
    expected = np.array([stems[role].numpy() for role in ("vocals", "drums", "bass", "other")])
    for folder in (tmp_path / "th", write_network(tmp_path / "safe")):
        assert_same_sound(ours(folder, mixture), expected)


def test_another_rate_mono_and_further_sources(tmp_path):
    folder = write_network(tmp_path, sources=[*SOURCES, "piano"])
    mono = resampled(resampled(band()[0].samples[:1], RATE, 8000), 8000, RATE)
    expected = resampled(ours(folder, mono), RATE, 44100)
    assert sdr(expected, ours(folder, resampled(mono, RATE, 44100), 44100)) > 25
    result = separate(mono.T, RATE, method="demucs", weights=folder)
    assert_same_sound(result.stems.sum(axis=0) + result.residual, mono.T)


def test_it_reports_progress_and_can_be_cancelled(tmp_path):
    seen, split = [], Split(Settings("demucs", values={"weights": write_network(tmp_path)}))
    progress = Progress(lambda done: (seen.append(done), done > 0.5 and progress.cancel()))
    with pytest.raises(Cancelled):
        fit_clip(band()[0], split, progress)
    assert 0.5 < seen[-1] < 0.8


def test_bad_weights_are_named_and_run_nothing(tmp_path):
    import torch

    mixture, folders = band()[0].samples, [tmp_path / name for name in "abcd"]
    for folder in folders:
        folder.mkdir()
    write_network(folders[1], klass="builtins.dict")
    (folders[2] / "cut.safetensors").write_bytes(b"\0" * 20)
    torch.save({"klass": print}, folders[3] / "other.th")
    causes = ("should hold one", "no network of Demucs's", "cannot be loaded", "cannot be loaded")
    for folder, cause in (*zip(folders, causes, strict=True), (tmp_path / "e", "no such folder")):
        with pytest.raises(SepStudioError, match=cause):
            ours(folder, mixture)


def test_nothing_is_downloaded_without_consent_and_then_only_once(tmp_path):
    files = {"htdemucs.yaml": b"models: ['tiny']"}
    files["tiny.safetensors"] = (write_network(tmp_path) / "tiny.safetensors").read_bytes()
    asked = []

    class Hub(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            content = files.get(self.path.rpartition("/")[2], b"")
            self.send_response(200 if content else 404)
            self.send_header("ETag", hashlib.sha1(content).hexdigest())
            self.send_header("X-Repo-Commit", "a" * 40)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            return content

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

    hub, song = HTTPServer(("127.0.0.1", 0), Hub), save(tmp_path / "a.wav", band()[0].samples)
    threading.Thread(target=hub.serve_forever, daemon=True).start()
    home = {"HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "HF_HOME": str(tmp_path / "hf")}

    def run(*flags):
        command = ["separate", song, "-o", tmp_path, "--method", "demucs", *flags]
        options = {"input": "", "text": True, "capture_output": True, "env": os.environ | home}
        return subprocess.run([sys.executable, "-m", "sepstudio", *command], **options)

    refused = run()
    assert refused.returncode == 1 and not asked
    assert all(words in refused.stderr for words in ("84 MB", "research", "--download-weights"))
    assert run("--download-weights").returncode == 0
    assert "/adefossez/HTDemucs/resolve/main/tiny.safetensors" in asked
    hub.shutdown()
    hub.server_close()
    assert run("--two-stems", "vocals").returncode == 0
