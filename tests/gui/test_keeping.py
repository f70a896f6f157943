import re
import threading
import time

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from sepstudio.audio import recording
from sepstudio.editing.files import sound_input
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.features.position import Position
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.faults import Faults
from sepstudio.gui.models.stems import Column
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, noise, save, scene


def edit(user):
    user.drag(user.maps.scatter_map, Position(45), Position(50))


def saved(user):
    edit(user)
    user.separate()
    assert user.window.isWindowModified()
    user.will_choose(path := user.folder / "work.sepstudio")
    user.command("save")
    assert not user.window.isWindowModified()
    return path


def test_reopening_gives_the_same_state_runs_and_stems(user):
    path, state, stems = saved(user), user.workbench.document.state, user.stems.whole()
    user.example("voices")
    user.open(path)
    assert (user.workbench.document.state, user.workbench.results.run.number) == (state, 1)
    assert_same_sound(user.stems.whole(), stems)
    assert not user.window.isWindowModified()
    assert user.window.preferences.recent()[0] == path


def test_a_moved_input_is_relinked_and_a_changed_one_noticed(user):
    path, sources = saved(user), user.sources
    (user.folder / "mix.wav").unlink()
    user.open(path)
    assert "is not there" in user.told
    user.will_choose(save(user.folder / "new" / "other.wav", scene(DELAYED)[0].samples))
    user.press_button("Locate…")
    user.settle()
    assert "other.wav changed" in user.told and user.sources == sources
    assert user.window.isWindowModified()


def test_a_damaged_project_is_refused_by_name(user):
    (path := user.folder / "bad.sepstudio").write_text("no")
    user.open(path)
    assert "bad.sepstudio" in user.told and "damaged" in user.told and len(user.sources) == 3


def test_closing_asks_about_unsaved_work_only(user):
    user.separate()
    assert not user.workbench.work.modified
    edit(user)
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Discard")
    assert user.window.close()


def test_autosaved_work_is_recovered_once_its_process_is_gone(user):
    edit(user)
    sources, dying = user.sources, user.window.project_files
    dying.autosave()
    workbench = user.workbench
    models = workbench.document, workbench.work, workbench.projects, workbench.notices
    next_start = ProjectFiles(user.window, *models, user.window.preferences)
    next_start.recovery.offer()
    assert user.told == ""
    dying._autosave.lock.unlock()
    dying._autosave.path = user.folder / "elsewhere"
    user.keys("Ctrl+Z")
    next_start.recovery.offer()
    user.example("trio")
    user.will_answer("Open it")
    assert re.search(r"work on mix.wav, from \d+ \w+ at \d\d:\d\d", user.told)
    user.press_button("Recover…")
    user.settle()
    assert user.sources == sources and workbench.work.modified and not user.told


def test_an_unexpected_exception_is_logged_and_can_be_copied(user):
    faults = Faults(user.window, user.workbench.notices, user.folder)
    faults.catch(KeyError, KeyError("oops"), None)
    user.settle()
    user.press_button("Copy the report")
    assert "oops" in QGuiApplication.clipboard().text() and "oops" in faults.log.read_text("utf-8")
    assert len(user.sources) == 3


def test_an_unplugged_device_is_told(user):
    user.speaker.hook = lambda frames: 1 / (frames < 1000)
    user.keys("Space")
    user.until(lambda: "Playback stopped" in user.told)
    assert not user.window.workbench.audition.playing


def test_names_stay_text(user):
    user.type_in_cell(0, Column.NAME, "<b>&x")
    assert user.window.menus.actions["undo"].text() == "&Undo Rename <b>&&x"


def test_two_mono_files_and_a_chosen_pair_open(newcomer):
    left, right = scene(PANNED)[0].samples
    newcomer.will_answer("As left and right")
    newcomer.window.opener.open(
        [save(newcomer.folder / f"{n}.wav", x[None]) for n, x in enumerate((left, right))]
    )
    newcomer.settle()
    assert [round(source.angle) for source in newcomer.sources] == [20, 45, 72]
    newcomer.open(save(newcomer.folder / "many.wav", [left, right, left]))
    assert "3 channels" in newcomer.told
    assert newcomer.workbench.notices.current["file"].action[0] == "Choose…"


def test_fitting_on_a_region_applies_to_the_whole(newcomer):
    samples = np.concatenate([scene(PANNED[:2])[0].samples, scene([(85, 0)])[0].samples], axis=1)
    newcomer.open(save(newcomer.folder / "two parts.wav", samples))
    assert len(newcomer.sources) == 3
    newcomer.drag(newcomer.space.time.waveform, (0.1, 0), (2.7, 0))
    newcomer.command("fit")
    newcomer.separate()
    assert (len(newcomer.sources), newcomer.stems.length) == (2, 6 * RATE)
    waveform, document = newcomer.space.time.waveform, newcomer.workbench.document
    newcomer.drag(waveform, (3.5, 0), (5.5, 0))
    assert document.split.region == newcomer.workbench.audition.span
    newcomer.command("region")
    assert np.allclose(waveform.fitted.getData()[0], (3.5, 5.5), atol=0.02)
    newcomer.command("undo")
    assert np.allclose(waveform.fitted.getData()[0], (0.1, 2.7), atol=0.02)


def test_a_batch_goes_on_past_a_bad_file(user):
    (user.folder / "bad.wav").write_text("no")
    save(user.folder / "mix.flac", scene(DELAYED)[0].samples, subtype="PCM_16")
    user.open(user.folder)
    batch = user.dialog()
    user.click(batch.start)
    user.settle()
    assert batch.queue.item(0, 1).text() == "Failed" and batch.queue.rowCount() == 3
    assert [batch.queue.item(row, 2).text() for row in range(3)] == ["", "3 sources", "3 sources"]
    assert sorted(path.name for path in (user.folder / "stems").iterdir()) == ["mix", "mix-2"]


def test_a_batch_is_put_together_in_its_dialog(user):
    save(user.folder / "other.wav", scene(DELAYED)[0].samples)
    user.command("batch")
    batch = user.dialog()
    assert not batch.start.isEnabled()
    user.will_choose(user.folder / "mix.wav", user.folder / "other.wav")
    user.press_button("Add files…", batch)
    user.click_row(batch.queue, 0)
    user.press_button("Remove", batch)
    batch.folder.line.setText(str(user.folder / "out"))
    user.click(batch.start)
    user.settle()
    assert [path.name for path in (user.folder / "out").iterdir()] == ["other"]


def test_a_recording_goes_straight_into_the_studio(newcomer, monkeypatch):
    class Microphone:
        samplerate, channels, gain = RATE, 2, 0

        def read(self, frames):
            time.sleep(0.005)
            return noise(frames, 2) * [1, 0.1] * self.gain, False

        def close(self, ignore_errors):
            pass

    monkeypatch.setattr(
        sound_input, "Recorder", lambda *given: recording.Recorder(*given, lambda *_: Microphone())
    )
    newcomer.command("record")
    dialog = newcomer.dialog()
    newcomer.until(lambda: "no signal" in dialog.status.text())
    Microphone.gain = 1
    newcomer.until(lambda: dialog.meters[1].value() > -60)
    assert dialog.meters[0].value() - dialog.meters[1].value() == pytest.approx(20, abs=3)
    dialog.folder.line.setText(str(newcomer.folder))
    newcomer.click(dialog.button)
    newcomer.until(lambda: dialog.input.recorder.frames > RATE)
    newcomer.click(dialog.button)
    newcomer.settle()
    assert newcomer.workbench.document.recording.clip.duration > 1


def test_the_menus_follow_cancelling_and_resuming(user):
    actions, go_on = user.window.menus.actions, threading.Event()
    slow = Derived(
        user.workbench.graph,
        "Waiting",
        lambda: (),
        lambda progress: go_on.wait(60),
        Priority.SOUND,
        group=user.workbench.activity,
    )
    slow.want(user)
    assert actions["cancel"].isEnabled() and not actions["resume"].isEnabled()
    actions["cancel"].trigger()
    go_on.set()
    assert actions["resume"].isEnabled() and not actions["cancel"].isEnabled()
    actions["resume"].trigger()
    user.settle()
    assert slow.is_current and not (actions["resume"].isEnabled() or actions["cancel"].isEnabled())
