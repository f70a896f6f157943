"""An editor's last steps in the window."""

import numpy as np
import pytest
from PySide6.QtCore import QTimer

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tags.reading import read_tags
from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.role import is_music
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.lab.recording import Origin
from sepstudio.project.marking import labels_of, marks_in, with_labels, with_marks_changed
from sepstudio.project.state import Strip
from tests import media
from tests.films import film, packets_of
from tests.scenes import RATE, assert_same_sound, band, lapels, save, talk


def say(user, area, *entries):
    user.workbench.marking.select(area)
    plot = user.space.time.spectrogram
    user.right_click(plot.viewport(), plot.viewport().rect().center(), *entries)
    user.settle()


def exported(user, dialog):
    dialog.folder.line.setText(str(user.folder / "out"))
    user.click(dialog.confirm)
    user.settle()
    return {path.name: path for path in (user.folder / "out").iterdir()}


def played(user):
    leaves = user.workbench.results.leaves
    return leaves.played.mixed(user.workbench.document.state.gains()).whole()[0]


def test_microphone_files_become_named_mono_tracks_and_the_remix_that_is_heard(newcomer):
    user, (clip, images) = newcomer, lapels()
    pairs = zip(("Room", "Ann", "Bob"), clip.samples, strict=True)
    paths = tuple(save(user.folder / f"ep1 {name}.wav", own) for name, own in pairs)
    user.window.opener.open_origin(Origin(paths))
    user.settle()
    headers = user.space.time.lanes.headers
    assert [headers[number].name.text() for number in (1, 2)] == ["ep1 Ann", "ep1 Bob"]
    user.command("export")
    files = exported(user, user.dialog())
    assert read_clip(files["ep1 (Bob).wav"]).samples.std() == pytest.approx(
        images[1, 2].std(), 0.05
    )
    user.command("export")
    user.click(user.dialog().kinds["remix"])
    remix = read_clip(exported(user, user.dialog())["ep1 (remix).wav"]).samples
    assert_same_sound(remix, played(user))
    assert remix.std(axis=1) == pytest.approx([(images[0, 1] + images[1, 2]).std()] * 2, 0.05)

    (labels := user.folder / "names.txt").write_text("0.5\t2\tHost\n3\t4\tep1 Bob\n")
    user.will_choose(labels)
    user.command("import marks")
    assert [stem.name for stem in user.tree.stems] == ["Host", "ep1 Bob"]


def test_a_selection_goes_to_the_background_or_the_music_or_is_turned_down(newcomer):
    user, sound = newcomer, talk()[0].samples
    user.open(save(user.folder / "talk.wav", sound))
    say(user, Area.box(0.5, 1.5), "This is", "Background")
    say(user, Area.box(6, 7), "This is", "Music")
    say(user, Area.box(3.2, 4.2), "Turn down", "By 20 dB")
    (music,) = filter(is_music, user.tree.stems)
    for key, at in ((RESIDUAL, 0.7), (music.number, 6.2)):
        span = int(at * RATE), int((at + 0.6) * RATE)
        assert_same_sound(user.stems.only([key]).read(*span)[0], sound[:, slice(*span)])
    stems, part = user.stems.whole(), slice(int(3.4 * RATE), 4 * RATE)
    assert_same_sound(stems.sum(axis=0), sound)
    assert_same_sound(played(user)[:, part], 0.1 * sound[:, part])
    assert stems[1, :, part].std() < 0.11 * sound[:, part].std()

    labels, bare = labels_of(user.tree), with_marks_changed(user.tree, lambda *_: None)
    assert [label.text for label in labels] == ["Background", "-20 dB", "Music"]
    assert marks_in(with_labels(bare, -1, labels, 8, creating=True)[0]) == marks_in(user.tree)
    user.keys("Ctrl+Z")
    assert_same_sound(played(user), sound)
    user.command("redo")
    marks = marks_in(user.tree)
    user.will_choose(path := user.folder / "talk.sepstudio")
    user.command("save")
    user.open(path)
    assert marks_in(user.tree) == marks
    assert_same_sound(played(user)[:, part], 0.1 * sound[:, part])


def test_a_lasso_is_turned_down(user):
    before, left = played(user), user.stems.whole()[0]
    outline = ((-10, 0), (30, 0), (30, 9000), (-10, 9000))
    user.workbench.marking.select(Area.lassoed(Lasso("frequency", outline), 3))
    user.workbench.marking.turn_down(40)
    assert np.std(before - played(user) - left) < 0.4 * left.std()
    assert_same_sound(user.stems.whole().sum(axis=0), before)


def test_the_remix_of_a_video_is_a_video_unless_it_is_cut(newcomer):
    user = newcomer
    user.open(path := film(user.folder / "talk.mp4", talk()[0].samples[0]))
    user.workbench.audition.set_region((1, 2))
    user.command("export")
    dialog = user.dialog()
    assert dialog.format.currentData() == "wav"
    user.click(dialog.kinds["remix"])
    dialog.only_region.setChecked(True)
    assert not dialog.confirm.isEnabled() and "cannot be cut" in dialog.note.text()
    dialog.only_region.setChecked(False)
    dialog.speed.setValue(75)
    assert not dialog.confirm.isEnabled() and "out of step" in dialog.note.text()
    dialog.speed.setValue(100)
    assert packets_of(exported(user, dialog)["talk (remix).mp4"]) == packets_of(path)
    user.will_choose(user.folder / "saved")
    user.window.tools.exports.save(user.workbench.saving.mix)
    user.settle()
    assert packets_of(user.folder / "saved.mp4") == packets_of(path)


def test_a_replaced_video_is_refused_and_the_sound_keeps_its_own_tags(newcomer):
    user, sound = newcomer, talk()[0].samples[:, : 2 * RATE]
    path = user.folder / "talk.mkv"
    user.open(
        media.write(path, media.Track(sound, "flac", RATE), picture=2, tags={"artist": "Ann"})
    )
    user.command("export")
    dialog = user.dialog()
    user.click(dialog.kinds["remix"])
    media.write(path, media.Track(-sound, "flac", RATE), picture=2, tags={"artist": "Bob"})
    assert not exported(user, dialog)
    assert "talk.mkv has changed since it was opened" in user.told

    user.command("export")
    dialog = user.dialog()
    user.click(dialog.kinds["remix"])
    assert "has changed since" in dialog.note.text()
    (remix,) = exported(user, dialog).values()
    assert read_tags(remix, RATE).text["artist"] == "Ann"


def test_a_batch_drops_any_role(newcomer):
    user = newcomer
    user.window.tools.batches.show([save(user.folder / "Song.wav", band()[0].samples)])
    dialog = user.dialog()
    for box, text in ((dialog.what, "One file, with all but"), (dialog.role, "the drums")):
        user.pick(box, text)
    user.pick(dialog.format, "FLAC, 24-bit")
    user.click(dialog.start)
    user.until(lambda: not dialog.batch.busy)
    names = sorted(path.name for path in (user.folder / "stems" / "Song").iterdir())
    assert names == ["Song (no drums).flac", "report.json"]


def test_the_save_button_asks_for_a_place_and_its_dialog_opens_on_what_is_heard(user):
    button, out = user.window.toolbar.save, user.folder / "out"
    out.mkdir()
    user.separate()
    count = int(button.main.text().split()[1])
    user.will_choose(out)
    user.click(button.main)
    user.settle()
    written = {path: path.stat().st_mtime_ns for path in out.iterdir()}
    assert len(written) == count >= 3
    user.will_choose(out)
    user.will_answer("Cancel")
    user.keys("Ctrl+B")
    user.settle()
    assert {path: path.stat().st_mtime_ns for path in out.iterdir()} == written

    state = user.workbench.document.state
    user.workbench.document.edit("Solo", state.with_strip(2, Strip(solo=True)))
    assert button.main.text() == "Save Source 2"
    for _ in range(2):  # Refilling a menu must not cost the menu bar its own Export.
        button.menu.aboutToShow.emit()
    entries = [each.text() for each in button.menu.actions() if each.isVisible() and each.text()]
    assert entries == [f"Save {count} tracks…", "Save Source 2…", "&Export…"]
    user.command("export")
    dialog = user.dialog()
    assert dialog.kinds["remix"].isChecked() and dialog.files.text() == "mix (Source 2).wav"
    assert dialog.folder.path == out and not dialog.stems.isVisible()
    dialog.reject()


def test_a_long_title_keeps_the_words_for_what_is_saved(newcomer):
    title = "The Band - A Song With a Very Long Title (Live, 1999)"
    newcomer.open(save(newcomer.folder / f"{title}.wav", band()[0].samples))
    newcomer.command("karaoke")
    QTimer.singleShot(0, lambda: newcomer.dialog().accept())
    newcomer.command("save heard")
    assert list(newcomer.folder.glob("The Band - A Song* (karaoke).wav"))


def test_a_batch_of_a_task_is_reviewed_from_the_main_window(newcomer):
    user = newcomer
    paths = [save(user.folder / f"{name}.wav", band()[1][1:].sum(axis=0)) for name in "ab"]
    user.window.tools.batches.show(paths)
    dialog = user.dialog()
    user.pick(dialog.what, "Karaoke")
    user.click(dialog.start)
    user.settle()
    assert "No singer" in dialog.queue.item(0, 3).text()
    user.press_button("Review 2 doubtful", dialog)
    user.settle()
    assert dialog.isVisible() and not dialog.isModal()
    user.press_button("Save karaoke to the batch")
    user.settle()
    assert dialog.summary.text() == "1 doubtful, 1 reviewed"
    dialog.reject()
    user.press_button("Open the next")
    user.settle()
    assert user.workbench.document.recording.path == paths[1]
    user.command("batch")
    assert user.dialog() is dialog
