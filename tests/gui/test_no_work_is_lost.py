"""Exports, saves and edits that meet other work."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.cli.main import main
from sepstudio.core.settings import Settings
from sepstudio.dsp.area import Area
from sepstudio.features.position import Position
from sepstudio.lab.recording import Origin
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.labels import read_labels
from sepstudio.project.state import State
from tests.scenes import DELAYED, PANNED, assert_same_sound, save, scene, sdr, talk


@pytest.fixture
def hold():
    """Keeps a worker busy until the event that it returns is set."""
    event = threading.Event()

    def keep_busy(worker):
        worker.submit("Waiting", lambda _: event.wait(60), lambda _: None)
        return event

    yield keep_busy
    event.set()


def export(user, folder):
    """This does not wait for the work, which may be held."""
    user.window.menus.actions["export"].trigger()
    user.dialog().folder.line.setText(str(folder))
    user.press_button("Export", user.dialog())


def stems_in(folder):
    return [read_clip(path).samples for path in sorted(folder.glob("*(S*"))]


def saved(user):
    user.will_choose(path := user.folder / "work.sepstudio")
    user.command("save")
    return path


def edit(user):
    user.drag(user.maps.scatter_map, Position(45), Position(50))
    return user.sources


def test_exports_queue_and_write_what_was_asked_whatever_follows(user, hold):
    go = hold(user.window.tools.exporting.queue)
    export(user, user.folder / "three")
    user.remove(user.sources[0])
    export(user, user.folder / "two")
    (user.folder / "file").touch()
    export(user, user.folder / "file" / "impossible")
    user.click(user.window.toolbar.separate)
    user.workbench.activity.cancel()
    user.will_answer("Discard")
    user.window.open(other := save(user.folder / "other.wav", scene(DELAYED)[0].samples))
    user.until(lambda: user.workbench.document.recording.path == other)
    go.set()
    user.settle()
    assert sdr(scene(PANNED)[1], stems_in(user.folder / "three")) > 10
    assert len(stems_in(user.folder / "two")) == 2 and not user.workbench.runs.runs
    user.separate()
    assert "Exporting failed: cannot write" in user.told


def test_a_cancelled_export_says_so_and_closing_can_wait_for_one(user, hold):
    go = hold(user.window.tools.exporting.queue)
    export(user, user.folder / "never")
    user.click(user.window.toolbar.activity.cancel)
    assert "never was cancelled" in user.told
    export(user, user.folder / "stems")
    user.will_answer("Quit when they are done")
    assert not user.window.close()
    go.set()
    user.until(lambda: not user.window.isVisible())
    assert len(stems_in(user.folder / "stems")) == 3 and not (user.folder / "never").exists()


def test_a_project_that_another_window_saved_is_not_replaced_unasked(user):
    path = saved(user)
    theirs = load_project(path)
    save_project(path, replace(theirs, state=theirs.state.with_azimuth(1, 30)))
    content = path.read_bytes()
    edit(user)
    user.will_answer("Save a copy…")
    user.will_choose(copy := user.folder / "copy.sepstudio")
    user.command("save")
    assert (
        path.read_bytes() == content and load_project(copy).state == user.workbench.document.state
    )
    user.command("undo")
    user.command("save")
    assert load_project(copy).state == theirs.state


@pytest.mark.parametrize("answer", ["Cancel", "Save"])
def test_an_edit_made_while_a_project_loads_is_asked_about(user, answer):
    path = saved(user)
    user.window.open(path)
    sources = edit(user)
    user.will_answer(answer)
    user.settle()
    assert user.sources == sources and user.window.isWindowModified() == (answer == "Cancel")


def test_weights_that_a_project_names_are_used_only_if_the_user_agrees(user, capsys):
    split = replace(user.tree.root, settings=Settings("duet", values={"weights": "theirs"}))
    project = Project(Origin((user.folder / "mix.wav",)), State().with_split(MIXTURE, split))
    save_project(path := user.folder / "theirs.sepstudio", project)
    for answer, kept in (("Open without them", ""), ("Use them", "theirs"), (None, "theirs")):
        if answer:
            user.will_answer(answer)
        user.open(path)
        assert user.tree.root.settings.value("weights") == kept
    command = ["separate", str(path), "-o", str(user.folder)]
    assert main(command) == 1 and "--set weights=theirs" in capsys.readouterr().err
    assert main([*command, "--set", "weights=theirs"]) == 0 and not capsys.readouterr().err


def test_a_marked_conversation_exports_its_turns_and_reopens_up_to_date(newcomer):
    user = newcomer
    user.open(save(user.folder / "talk.wav", talk(3)[0].samples))
    user.workbench.marking.select(Area.box(6, 7))
    user.workbench.marking.say(2)
    user.will_choose(turns := user.folder / "turns.txt")
    user.command("export turns")
    spans = {each.text: each.area.bounds for each in read_labels(turns)}
    assert spans["Speaker 2"][:2] == pytest.approx((6, 7), abs=0.05)

    user.command("export")
    dialog = user.dialog()
    dialog.format.setCurrentIndex(mp3 := dialog.format.findData("mp3"))
    assert not dialog.format.model().item(mp3).isEnabled() and not dialog.confirm.isEnabled()
    assert "MP3 cannot hold 3 channels" in dialog.note.text()
    user.pick(dialog.channels, "Stereo")
    assert dialog.format.model().item(mp3).isEnabled() and dialog.confirm.isEnabled()
    dialog.reject()

    user.separate()
    runs, stems = user.space.runs.table.model(), user.stems.whole()
    assert "Not a separation" not in runs.data(runs.index(0, 1), Qt.ItemDataRole.ToolTipRole)
    user.open(saved(user))
    assert user.workbench.results.run is not None and not user.window.isWindowModified()
    assert_same_sound(user.stems.whole(), stems)


def test_a_mark_that_is_only_obeyed_is_exported_as_it_is_heard(newcomer):
    user = newcomer
    user.open(save(user.folder / "talk.wav", talk(2)[0].samples))
    user.separate()
    user.workbench.marking.select(Area.box(0.5, 2))
    user.workbench.marking.say(2)
    user.settle()
    assert user.workbench.results.has_unlearned_marks
    heard = user.stems.whole()[:-1]
    export(user, user.folder / "out")
    user.settle()
    assert user.workbench.results.has_unlearned_marks and len(user.workbench.runs.runs) == 1
    assert_same_sound(stems_in(user.folder / "out"), heard)
