"""`sepstudio check-demucs`, with stand-ins for weights that work and for weights that do not."""

from dataclasses import replace

import numpy as np
import pytest

from sepstudio.cli.main import main
from sepstudio.families.trained import weights
from sepstudio.lab import demucs_check
from sepstudio.lab.mixing import mix
from sepstudio.lab.recipe import Output
from sepstudio.progress import Progress

EXAMPLE = demucs_check.EXAMPLES["song"]
SHORT = replace(EXAMPLE, recipe=replace(EXAMPLE.recipe, output=Output(rate=16000, seconds=2.0)))


class Knowing:
    """A network that knows the true stems, and gives them with a share of each left in the rest."""

    rate, channels, segment_length = 16000, 2, 64000

    def __init__(self, published, leak, shift):
        clip, truth = mix(SHORT.recipe, Progress())
        vocals, drums, bass, guitar, piano = truth.images / clip.samples.mean(axis=0).std()
        stems = [drums, bass, guitar + piano, vocals]
        if len(published.sources) == 6:
            stems = [drums, bass, 0 * piano, vocals, guitar, piano]
        self.sources = published.sources
        self.stems = (1 - leak) * np.roll(stems, shift, axis=0) + leak * np.mean(stems, axis=0)

    def separate(self, around, span, progress):
        return self.stems[..., slice(*span)]


@pytest.mark.parametrize(
    ("method", "leak", "shift", "status", "verdict"),
    [
        ("demucs", 0.01, 0, 0, "Demucs works, and its stems are"),
        ("demucs", 0.7, 0, 0, "Demucs works, but Song's stems are"),
        ("demucs", 0.01, 1, 1, "Demucs does not work"),
        ("demucs-6", 0.01, 0, 0, "Demucs 6 works, and"),
    ],
)
def test_the_verdict_follows_the_scores(
    remembering, monkeypatch, capsys, tmp_path, method, leak, shift, status, verdict
):
    monkeypatch.setitem(demucs_check.EXAMPLES, "song", SHORT)
    monkeypatch.setattr(weights, "load", lambda published, _: Knowing(published, leak, shift))
    assert main(["check-demucs", "--method", method, "--weights", str(tmp_path)]) == status
    _, *rows, _, last = capsys.readouterr().out.splitlines()
    scores = {row.split()[0]: float(row.split()[1]) for row in rows}
    instruments = ["guitar", "piano"] if method == "demucs-6" else []
    assert list(scores) == ["vocals", "drums", "bass", "other", *instruments]
    assert last.startswith(verdict)
    assert (min(scores.values()) > 30) == ("works, and" in verdict)


def test_it_downloads_nothing_without_consent(monkeypatch, capsys, tmp_path):
    for name in ("HF_HOME", "HF_HUB_CACHE", "HF_ASSETS_CACHE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    assert main(["check-demucs"]) == 1
    said = capsys.readouterr().err
    assert all(words in said for words in ("84 MB", "research", "--weights FOLDER"))
    assert main(["check-demucs", "--download-weights"]) == 1
    assert "could not be fetched (HF_HUB_OFFLINE is set)" in capsys.readouterr().err
