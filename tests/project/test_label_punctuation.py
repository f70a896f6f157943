"""Labels whose names and texts hold the very marks that their formats give a meaning to."""

import csv
import io
import itertools

import pytest

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError
from sepstudio.project.labels import audacity_text, parse_labels, rttm_text
from sepstudio.project.marking import labels_of, marks_in, with_labels, with_marks_added
from tests.project.test_label_formats import BOTH, read, subrip

NAMES = ["Smith, Ann", 'Ann "Red"', '"Red" Ann', '"Red"', '"Ann', '12"', "a; 1; 2", "A --> B"]
NOTES = ["", 'said "no, 1 2 3"', "one\n\n# two\n7,8,Cleo,x", "a;1;2;b\n00:01.000 --> 00:02.000\n"]


@pytest.mark.parametrize(
    ("texts", "speakers"),
    [
        (["Smith, Ann: here --> there", "Bob: 1 --> 2"], ["Smith, Ann", "Bob"]),
        (["Ann: It went\n20 --> 10\nBob: So\n--> no"], ["Ann", "Bob"]),
        (["Ann: Open\n10:30 --> 11:00\nsee 00:00:01,000 --> 00:00:02,000"], ["Ann"]),
        (["Dr. Al B. King, Jr.: Hi", "van Dyke, Jo: Hi"], ["Dr. Al B. King, Jr.", "van Dyke, Jo"]),
        (["P!nk: Hi", "ann, host: Hi"] * 2, ["P!nk", "ann, host"] * 2),
        (["Smith, Ann", "Bob", "Smith, Ann"], ["Smith, Ann", "Bob", "Smith, Ann"]),
        (["Ann: So.", "Bob: Yes.", "Well, Ann: no."], ["Ann", "Bob", ""]),
        (["Ann: So.", "Bob: Yes.", "Mind you, I say: no."], ["Ann", "Bob", ""]),
        (["Ann: So.", "Bob: Yes.", "here --> there: no"], ["Ann", "Bob", ""]),
    ],
)
def test_punctuation_in_a_subtitle(texts, speakers):
    assert [text for *_, text in read(subrip(*texts))] == speakers


def test_an_arrow_in_webvtts_title_note_or_text_begins_no_cue():
    text = (
        "WEBVTT a --> b\n\nNOTE\nleft --> right\n\n00:00.500 --> 00:04.500\n<v Ann>up --> down\n"
        "00:05.000 --> 00:09.000\n<v Bob>Yes\n"
    )
    assert read(text) == BOTH


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
@pytest.mark.parametrize("timing", ["00:0x:03,000 --> 00:00:04,000", "00:00:03,000 --> soon"])
def test_faulty_times_are_still_not_taken_for_text(gap, timing):
    with pytest.raises(SepStudioError, match="is not a time"):
        read(f"1\n00:00:01,000 --> 00:00:02,000\nAnn: Hi{gap}2\n{timing}\nBob: Hi\n")


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_from_a_csv_writer_with_its_columns_in_any_order(separator, quoting):
    turns = [(n + 0.5, n + 1.0, name) for n, name in enumerate(NAMES)]
    for order in itertools.permutations(["Start time", "End time", "Speaker name", "My\nnotes"]):
        file = io.StringIO()
        table = csv.writer(file, delimiter=separator, quoting=quoting, lineterminator="\n")
        table.writerow(order)
        for (start, end, name), note in zip(turns, itertools.cycle(NOTES)):
            cells = {"Start time": start, "End time": end, "Speaker name": name, "My\nnotes": note}
            table.writerow(cells[title] for title in order)
        assert read(file.getvalue()) == turns, order


@pytest.mark.parametrize(
    "text",
    [
        '#,Name,Start,End,Length\nR1,"Smith, Ann",0.5,4.5,4\nR2,Bob,5,9,4\n',
        '# my talk\n#;Start;End;Name\n1;0,5;4,5;"Smith,\nAnn"\n2;5;9;Bob\n',
        "# speaker\tstart\tend\nSmith, Ann\t0.5\t4.5\nBob\t5\t9\n",
        'No,Name,Start time,End time\n1,"Smith, Ann",0.5,4.5\n2,Bob,5,9\n',
        '0.5,4.5,"Smith,\nAnn"\n5, 9, "Bob"\n',
        '0.5, 4.5, "Smith, Ann"\n5, 9, Bob\n',
        'start, end, name\n0,5, 4,5, "Smith, Ann"\n5, 9, Bob\n',
        'name start end\n"Smith, Ann" 0.5 4.5\nBob 5 9\n',
        "#\tstart\tend\tlabel\n# name, start, end\n0.5\t4.5\tSmith, Ann\n5\t9\tBob\n",
    ],
    ids=range(9),
)
def test_a_name_with_a_comma_in_any_table(text):
    assert read(text) == [(0.5, 4.5, "Smith, Ann"), (5, 9, "Bob")]


def test_quotes_in_two_of_audacitys_labels_do_not_join_them():
    assert [each[:2] for each in read('0\t1\t"Ann\n1\t2\tBob\n2\t3\tCleo"\n')] == [
        (0, 1),
        (1, 2),
        (2, 3),
    ]


def test_a_bad_row_below_a_cell_of_several_lines_is_named_by_its_own_line():
    with pytest.raises(SepStudioError, match="line 4: 'soon' is not a time"):
        read('Name,Start,End,Notes\nAnn,0,1,"a\nb"\nBob,soon,3,"1 2 3 4"\n')


@pytest.mark.parametrize("name", NAMES)
def test_a_name_survives_export_and_import(name):
    plain = Tree({MIXTURE: Split(stems=(Stem(1, name), Stem(2, "Bob")))})
    tree = with_marks_added(plain, 1, [Mark(Area.box(0, 1)), Mark(Area.box(2, 3), True)])
    labels = labels_of(tree)
    for text, spelt in ((audacity_text(labels), name), (rttm_text(labels, "a"), None)):
        back, _ = with_labels(plain, MIXTURE, parse_labels(text), 9, creating=False)
        assert marks_in(back) == marks_in(tree)
        empty = Tree({MIXTURE: Split()})
        fresh, _ = with_labels(empty, MIXTURE, parse_labels(text), 9, creating=True)
        assert [stem.name for stem in fresh.stems] == [spelt or name.replace(" ", "_")]
