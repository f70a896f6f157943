"""Files on their way into the window and out of it."""

import av
import numpy as np
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from sepstudio.audio.reading import read_clip
from sepstudio.gui.app import FinderFiles
from tests import media
from tests.project.test_tags import broadcast_wave
from tests.scenes import PANNED, RATE, save, scene


def test_the_banner_offers_the_other_track_and_a_project_keeps_the_choice(newcomer):
    user, (two, three) = newcomer, (scene(PANNED[:count])[0].samples for count in (2, 3))
    tracks = media.Track(two, "flac", RATE), media.Track(three, "flac", RATE, default=True)
    user.open(media.write(user.folder / "film.mkv", *tracks))
    assert len(user.sources) == 3 and "track" in user.told
    user.press_button("Choose…")
    dialog = user.dialog()
    user.pick(dialog.track, dialog.track.itemText(0))
    user.click(dialog.confirm)
    user.settle()
    assert len(user.sources) == 2
    user.will_choose(user.folder / "take 1.5")
    user.command("save")
    user.open(save(user.folder / "other.wav", three))
    user.open(user.folder / "take 1.5.sepstudio")
    np.testing.assert_allclose(user.workbench.document.recording.clip.samples, two, atol=1e-4)


def test_an_exported_region_keeps_its_place_on_the_recorders_clock(newcomer):
    user = newcomer
    user.open(broadcast_wave(user.folder / "take.wav", scene(PANNED)[0].samples, 57_600_000))
    user.separate()
    user.window.workbench.audition.set_region((1.0, 2.5))
    user.command("export")
    user.click(user.dialog().only_region)
    user.press_button("Export", user.dialog())
    user.settle()
    path = min((user.folder / "take stems").iterdir())
    with av.open(str(path)) as stem:
        assert stem.metadata["time_reference"] == str(57_600_000 + RATE)
    wanted = user.stems.whole()[0, :, RATE : 5 * RATE // 2]
    np.testing.assert_allclose(read_clip(path).samples, wanted, atol=1e-6)


def test_a_file_from_the_finder_opens(newcomer):
    path, window = save(newcomer.folder / "mix.wav", scene(PANNED)[0].samples), newcomer.window
    window.installEventFilter(FinderFiles(window))
    QApplication.sendEvent(window, QFileOpenEvent(str(path)))
    newcomer.until(lambda: newcomer.sources)
    assert newcomer.workbench.document.recording.path == path
