"""The Mark menu, and marks and turns to and from files."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.exporting import Exporting
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.errors import SepStudioError, about
from sepstudio.files import replacing
from sepstudio.gui.asking import ask_files, ask_target
from sepstudio.gui.menus import Command, Entry, Submenu
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.selection_bar import TOOLS
from sepstudio.gui.views.plots.sections_strip import list_kinds
from sepstudio.gui.views.plots.selection_menu import list_depths, list_stems
from sepstudio.project.labels import Label, audacity_text, read_labels, rttm_text
from sepstudio.project.marking import labels_of, marks_in, names_in, turn_labels, with_labels
from sepstudio.project.names import open_to_names
from sepstudio.text import listed

_PATTERNS = "*.txt *.rttm *.srt *.vtt *.tsv *.csv"
_FILES = f"Labels, RTTM and subtitles ({_PATTERNS} {_PATTERNS.upper()});;All files (*)"
_KINDS = {".txt": "Audacity labels", ".rttm": "RTTM"}


def mark_commands(studio: Studio) -> list[Entry]:
    marking = studio.marking

    def tool(name: str) -> Command:
        text, keys, icon = TOOLS[name]
        use = partial(marking.use, name)
        return Command(name, text, use, keys, icon, checked=lambda: marking.tool == name)

    def selected() -> object:
        return marking.selection

    def escape() -> None:
        """One thing at a time."""
        if marking.selection is not None:
            marking.select(None)
        elif studio.brushing.magnifying and studio.brushing.pinned:
            studio.brushing.unpin()
        elif studio.stems.selected_key is not None:
            studio.stems.select(None)
        else:
            studio.audition.set_region(None)

    return [
        *map(tool, TOOLS),
        Command("escape", "Select n&othing", escape, "Esc"),
        None,
        Command("play selection", "&Play just the selection", marking.play, "P", enabled=selected),
        Submenu("is", "This &is", partial(list_stems, marking=marking, negated=False)),
        Submenu("not", "Thi&s is not", partial(list_stems, marking=marking, negated=True)),
        Submenu("down", "Turn it do&wn", partial(list_depths, marking=marking)),
        Command("new stem", "N&ew stem from this", marking.new_stem, "N", enabled=selected),
        Command(
            "place",
            "Place a mar&ker for it",
            marking.marker_wanted.emit,
            "Shift+N",
            enabled=lambda: studio.brushing.can_place_a_marker,
        ),
        Submenu(
            "section",
            "This se&ction is",
            partial(list_kinds, studio.listening, studio.marking, studio.audition),
        ),
        None,
        Command("unmark", "&Delete the mark", marking.delete, enabled=lambda: marking.picked),
        Command(
            "unmark all", "Delete &all marks", marking.delete_all, enabled=lambda: marking.marks
        ),
    ]


def import_marks(
    window: QWidget, document: Document, notices: Notices, preferences: Preferences
) -> None:
    """A name that no stem has makes one."""
    for path in ask_files(window, preferences, "Import marks", _FILES):
        assert document.recording is not None
        before, clip = document.tree, document.recording.clip
        try:
            labels = read_labels(path)
            with about(path.name):
                tree = open_to_names(before, clip, names_in(before, labels))
                tree, notes = with_labels(
                    tree, document.focus, labels, clip.duration, creating=True
                )
        except SepStudioError as error:
            notices.fail(f"No mark was imported: {error}.")
            return
        if document.edit("Import marks", document.state.with_tree(tree)):
            count = len(labels_of(tree)) - len(labels_of(before))
            new = [stem.label for stem in tree.stems if stem.number not in before.keys]
            text = f"Imported {count} mark{'s' * (count != 1)}"
            text += f", and made a stem for {listed(new)}." if new else "."
            notices.post(
                "outcome", Notice(" ".join([text, *notes]), "warning" if notes else "done")
            )


def export_marks(
    window: QWidget, exporting: Exporting, preferences: Preferences, document: Document
) -> None:
    labels = labels_of(document.tree)
    left_out = len(labels) < len(marks_in(document.tree))
    note = "Marks that were drawn on a map are left out, since a label cannot hold them."
    _export(window, exporting, preferences, "marks", labels, [note] * left_out)


def export_turns(
    window: QWidget,
    exporting: Exporting,
    preferences: Preferences,
    document: Document,
    results: Results,
) -> None:
    recording = document.recording
    assert recording is not None
    _export(window, exporting, preferences, "turns", turn_labels(results.stems, recording.clip))


def _export(
    window: QWidget,
    exporting: Exporting,
    preferences: Preferences,
    what: str,
    labels: Sequence[Label],
    notes: Sequence[str] = (),
) -> None:
    name = exporting.recording_name
    path = ask_target(window, preferences, f"Export {what}", f"{name} {what}", _KINDS)
    if path is None:
        return
    timed = path.suffix.lower() == ".rttm"
    lossy = timed and not all(label.area.is_span for label in labels)

    def write() -> None:
        with replacing(path) as (draft,):
            draft.write_text(rttm_text(labels, name) if timed else audacity_text(labels), "utf-8")

    spans = ["RTTM has no frequencies, so each mark is its whole span."] * lossy
    exporting.write_now(path, write, [*notes, *spans])
