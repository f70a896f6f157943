"""A project of format 4 opens as it was heard: with an automatic fit, levelling and a transport.

`version-4-stems.json` has the fingerprints of its stems and of what the player mixed when it was
saved. Neither file may be written anew, since they stand for what people have on their disks.
"""

import json
from pathlib import Path

import soundfile

from sepstudio.cli.main import main
from sepstudio.editing.status import Quality
from sepstudio.project.playback import Playback
from tests.scenes import moved

FIXTURES = Path(__file__).parents[1] / "project" / "fixtures"
PROJECT = FIXTURES / "version-4-recorders.sepstudio"
PINS = json.loads((FIXTURES / "version-4-stems.json").read_text("utf-8"))


def test_it_opens_as_it_was_heard_with_automatic_fits_off(empty):
    empty.projects.open(empty.projects.read(PROJECT))
    empty.jobs.finish()
    assert empty.status.quality is Quality.FINAL and not empty.work.modified
    assert empty.runs.numbers() == [1] and empty.results.run is None
    assert empty.audition.playback == Playback((0.5, 2.25), True, 0.75, -2)
    leaves = empty.results.leaves
    assert moved(leaves.heard.whole()[:-1], PINS["stems"]) < 0.02
    assert moved(leaves.played.mixed(empty.audition.player.gains).whole(), PINS["played"]) < 0.02


def test_the_commands_remix_is_what_the_player_mixed(tmp_path):
    assert main(["separate", str(PROJECT), "-o", str(tmp_path), "--remix"]) == 0
    (file,) = (tmp_path / PROJECT.stem).glob("*.wav")
    assert moved(soundfile.read(file)[0].T[None], PINS["played"]) < 0.02
