from pathlib import Path

import pytest

from sepstudio import files
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, replacing


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("take 2 ", "take 2"),
        ("end...", "end"),
        ("CON", "CON_"),
        ("aux.old", "aux_.old"),
        ("com1", "com1_"),
        ("console", "console"),
        ("who? 12:30*", "who_ 12_30_"),
        (" . ", "else"),
        ("歌" * 200, "歌" * 80),
        ("take 1.5", "take 1.5"),
    ],
    ids=range(10),
)
def test_a_name_is_valid_everywhere(given, name):
    assert portable_name(given, "else") == name


def contents(folder):
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


def hold_open(monkeypatch, name, times):
    """Windows refuses to move or replace a file that another program has open."""
    refusals = iter(range(times))

    def guarded(move):
        def call(source, target):
            if name in (source.name, Path(target).name) and next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            return move(source, target)

        return call

    monkeypatch.setattr(Path, "rename", guarded(Path.rename))
    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0, 0, 0))


def export(folder):
    with replacing(*(folder / name for name in "abc"), removing=[folder / "stale"]) as drafts:
        for draft in drafts:
            draft.write_text("new")


@pytest.fixture
def earlier(tmp_path):
    for name in ("a", "b", "stale"):
        (tmp_path / name).write_text(f"old {name}")
    return contents(tmp_path)


@pytest.mark.parametrize("held", ["a", "b", "c", "stale"])
def test_one_file_held_open_leaves_all_as_they_were(tmp_path, monkeypatch, earlier, held):
    hold_open(monkeypatch, held, 99)
    with pytest.raises(SepStudioError, match=f"{held}: .*another program"):
        export(tmp_path)
    assert contents(tmp_path) == earlier


def test_a_file_held_for_a_moment_is_waited_for(tmp_path, monkeypatch, earlier):
    hold_open(monkeypatch, "b", 2)
    export(tmp_path)
    assert contents(tmp_path) == dict.fromkeys("abc", "new")
