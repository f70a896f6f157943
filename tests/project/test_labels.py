"""Marks as files, from the command line and in a project."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.cli.main import main
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area, Box
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.labels import audacity_text, parse_labels, read_labels, rttm_text
from sepstudio.project.marking import labels_of, with_labels, with_marks_added
from sepstudio.project.state import State
from tests.scenes import PANNED, RATE, assert_same_sound, save, scene

PLAIN = "0.5\t1.25\tLead guitar\n\\\t200.5\t800\n2\t3\tnot 2\n"
TREE = Tree(
    {
        MIXTURE: Split(
            stems=(
                Stem(1, "Lead guitar", (PositionCue(20),)),
                Stem(2, "", (PositionCue(45),)),
                Stem(3, "Not yet", (PositionCue(70), Role("vocals"))),
            )
        )
    }
)


def read(path):
    return [(label.area, label.text) for label in read_labels(path)]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("utf-16"),
        PLAIN.replace(".", ",").encode(),
        PLAIN.replace("\t", "  ").replace(".", ",").encode(),
        PLAIN.replace("\t", ";").replace(".", ",").encode(),
        PLAIN.replace("\t", ",").encode(),
        ("Start\tEnd\tLabel\n\n# mine\n" + PLAIN.replace("\n", " \t\n").rstrip()).encode(),
        PLAIN.replace("2\t3", "0:02\t3 s").replace("800", "0.8 kHz").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (tmp_path / "m.txt").write_bytes(content)
    assert read(tmp_path / "m.txt") == [
        (Area.box(0.5, 1.25, 200.5, 800), "Lead guitar"),
        (Area.box(2, 3), "not 2"),
    ]


def test_a_name_saved_by_an_older_windows(tmp_path):
    (tmp_path / "m.txt").write_bytes("1\t2\tZoë\n".encode("cp1252"))
    assert read(tmp_path / "m.txt")[0][1] == "Zoë"


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("one\t2\t1", "'one' is not a time"),
        ("3\t2\t1", "before it starts"),
        ("1\t2", "no text"),
        ("1\tnan\t1", "not a time"),
        ("\\\t900\t100", "below the lowest"),
        ("\\\tlow", "after the backslash"),
        ("SPEAKER a 1 0 1", "field 8"),
    ],
)
def test_a_bad_line_is_named(line, why):
    with pytest.raises(SepStudioError, match=f"line 3: .*{why}"):
        parse_labels(f"0\t1\t1\n\n{line}\n")


@given(st.lists(st.sampled_from([*"\t\n \\,;.-:019e", "not ", "SPEAKER ", "1e999", "2\t3\t"])))
def test_any_text_is_read_or_refused_in_our_words(pieces):
    try:
        tree = with_labels(TREE, MIXTURE, parse_labels("".join(pieces)), 10, creating=True)[0]
    except SepStudioError as error:
        assert "line " in str(error)
    else:
        assert all(np.isfinite(label.area.patches).all() for label in labels_of(tree))


@pytest.mark.parametrize(
    ("text", "number", "negated"),
    [
        ("2", 2, False),
        ("source_2", 2, False),
        ("NOT lead_guitar", 1, True),
        ("Vocals", 3, False),
        ("Not yet", 3, False),
        ("not Not yet", 3, True),
    ],
)
def test_a_stem_by_number_name_or_role(text, number, negated):
    tree, _ = with_labels(TREE, MIXTURE, parse_labels(f"1\t2\t{text}"), 10, creating=False)
    assert marks_of(tree.stem(number)) == (Mark(Area.box(1, 2), negated),)


def test_marks_come_back_from_a_file_and_from_a_project(tmp_path):
    note = Area(tuple(Box(1 + n / 8, 1.125 + n / 8, 190 + n, 230 + n) for n in range(5)), 3)
    tree = with_marks_added(TREE, 1, [Mark(note), Mark(Area.box(3, 4))])
    tree = with_marks_added(tree, 3, [Mark(Area.box(0.25, 2, 100, 5000), True)])
    labels = parse_labels(audacity_text(labels_of(tree)))
    back = with_labels(TREE, MIXTURE, labels, 10, creating=False)[0]
    assert marks_of(back.stem(3)) == marks_of(tree.stem(3)) and len(marks_of(back.stem(1))) == 2
    np.testing.assert_allclose(
        marks_of(back.stem(1))[0].area.patches, sorted(note.patches.tolist())
    )
    turns = parse_labels(rttm_text(labels_of(tree), "my talk"))
    assert (turns[-1].area, turns[-1].text) == (Area.box(3, 4), "Lead_guitar")
    origin = Origin((save(tmp_path / "mix.wav", scene(PANNED)[0].samples),))
    save_project(tmp_path / "p", Project(origin, State(tree)))
    assert load_project(tmp_path / "p").state.tree == tree


def test_a_stem_takes_no_more_marks_than_its_project_can_open(tmp_path):
    note = Area(tuple(Box(n / 64, (n + 1) / 64, 190, 230) for n in range(250)), 40)
    tree = with_marks_added(TREE, 1, [Mark(note.moved(n)) for n in range(50)])
    with pytest.raises(SepStudioError, match="as many notes"):
        with_marks_added(tree, 1, [Mark(Area.box(1, 2))])
    origin = Origin((save(tmp_path / "mix.wav", scene(PANNED)[0].samples),))
    save_project(tmp_path / "p", Project(origin, State(tree)))
    assert load_project(tmp_path / "p").state.tree == tree


def separated(folder, labels, *flags):
    (folder / "m.txt").write_text(labels)
    mix = save(folder / "mix.wav", scene(PANNED)[0].samples)
    return main(["separate", str(mix), "-o", str(folder), "--marks", str(folder / "m.txt"), *flags])


def test_the_command_line_obeys_and_says_what_it_left_out(tmp_path):
    assert separated(tmp_path, "1\t2\tnot 2\n2.5\t2.5\t\n40\t41\t1\n", "--m", "duet") == 0
    told = json.loads((tmp_path / "mix" / "report.json").read_text())
    files = np.array([read_clip(tmp_path / "mix" / name).samples for name in told["files"]])
    assert np.abs(files[1, :, RATE + 400 : 2 * RATE - 400]).max() < 1e-5 < files[1].std()
    assert_same_sound(files.sum(axis=0), scene(PANNED)[0].samples)
    assert [w.split(": ")[-1] for w in told["warnings"]] == ["line 2.", "line 3."]


def test_with_guided_each_new_name_makes_a_stem(tmp_path, capsys):
    turns = (
        "SPEAKER mix 1 1.0 0.5 <NA> <NA> zoe <NA> <NA>\nSPEAKER mix 1 0 0,5 <NA> <NA> bass <NA>\n"
    )
    assert separated(tmp_path, turns, "--method", "guided") == 0
    stems = json.loads((tmp_path / "mix" / "report.json").read_text())["stems"]
    assert [(s["name"], s["role"], s["marks"]) for s in stems] == [
        ("zoe", None, 1),
        ("bass", "bass", 1),
    ]
    assert separated(tmp_path, turns) == 1
    assert "line 1: there is no stem 'zoe', only 1, 2 and 3" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["separate", "mix.wav", "-o", str(tmp_path), "--method", "guided"])
