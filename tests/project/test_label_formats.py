"""Labels as other programs write them."""

import contextlib
import time

import pytest

from sepstudio.dsp.area import TOP, Area
from sepstudio.errors import SepStudioError
from sepstudio.project.labels import Label, parse_labels, rttm_text

BOTH = [(0.5, 4.5, "Ann"), (5, 9, "Bob")]


def read(text):
    return [(*label.area.bounds[:2], label.text) for label in parse_labels(text)]


def subrip(*texts):
    cue = "{0}\n00:00:{0:02},000 --> 00:00:{0:02},500\n{1}\n\n"
    return "".join(cue.format(n, text) for n, text in enumerate(texts, 1))


@pytest.mark.parametrize(
    "text",
    [
        "Speaker\tStart\tEnd\nAnn\t0.5\t4.5\nBob\t5\t9\n",
        "sep=;\nMy talk\n\nNo;Start time;Duration;Speaker;Text\n1;0,5;4;Ann;Hi\n2;5;4;Bob;So, yes",
        'start_ms,end_ms,name\n500,"4,500",Ann\n5000,9000,Bob\n',
        "start time end time label\n0.5 4.5 Ann\n5 9 Bob\n",
        "| Start | End | Who |\n|---|---|---|\n| 0.5 | 4.5 | Ann |\n| 5 | 9 | Bob |\n",
        "My talk\n\n0.5\t4.5\t\x1b[32mAnn\x1b[0m\t\n#1\t2\tCleo\n#TODO! more\n####\n5\t9\tBob\n",
        "SPEAKER,a,1,0.5,4,<NA>,<NA>,Ann,<NA>,<NA>\nSPEAKER;a;1;5;4;<NA>;<NA>;Bob;0,9;<NA>\n",
        "1\n00:00:00,500 --> 00:00:04,500\nAnn\n2\n00:00:05,000 --> 00:00:09,000\nBob\n",
        "WEBVTT - talk\n\nNOTE Cleo: away\n\nfirst\n00:00.500 --> 00:04.500 align:start\n"
        "<v.loud Ann>Note: hello</v>\n\n00:05.000 --> 00:09.000\n<v Bob>Yes\n",
    ],
    ids=range(9),
)
def test_two_turns_in_any_dress(text):
    assert read(text) == BOTH


@pytest.mark.parametrize("recording", ["talk", "my talk", "take 2 1", "2024 05 12 10 call"])
@pytest.mark.parametrize("rest", ["Ann Lee <NA> <NA>", "Ann Lee 0.9 <NA>", "Ann Lee <NA>"])
def test_rttm_with_spaces_in_names(recording, rest):
    assert read(f"SPEAKER {recording} 1 0.5 4 <NA> <NA> {rest}") == [(0.5, 4.5, "Ann Lee")]


def test_rttm_about_two_recordings_is_refused():
    with pytest.raises(SepStudioError, match=r"line 2: .*another recording, 'my b'"):
        read("SPEAKER my a 1 0 1 <NA> <NA> x <NA> <NA>\nSPEAKER my b 1 0 1 <NA> <NA> x <NA> <NA>")


def test_a_denial_is_no_speaker_to_other_readers_of_rttm():
    text = rttm_text([Label(Area.box(0, 1), "Ann"), Label(Area.box(1, 2), "not Ann")], "talk")
    assert [line.split()[7] for line in text.splitlines() if not line.startswith(";;")] == ["Ann"]
    assert read(text) == [(0, 1, "Ann"), (1, 2, "not Ann")]


@pytest.mark.parametrize(
    ("texts", "speakers"),
    [
        (["Ann: Hello.", "Yes", "BOB: At 10:30.", "Ann"], ["Ann", "", "BOB", "Ann"]),
        (["- Ann: Well?\n- Dr. Bob: No."], ["Ann", "Dr. Bob"]),
        (["[SPEAKER_00]: Hi", "<i>Ann (guest):</i> Hi"], ["SPEAKER_00", "Ann (guest)"]),
        (["ann lee: hi", "小明\uff1a你好"], ["ann lee", "小明"]),
        (["Ann: So.", "Here is the thing: no.", "It is late."], ["Ann", "", ""]),
        (["<v Tom &amp; Jo>Hi", "Look: no"], ["Tom & Jo", ""]),
        (["Ann", "2", "not Ann", "name: 7", "[music]"], ["Ann", "2", "not Ann", "name: 7", ""]),
    ],
)
def test_who_speaks_in_a_subtitle(texts, speakers):
    assert [text for *_, text in read(subrip(*texts))] == speakers


def test_subtitles_that_name_nobody_are_refused():
    with pytest.raises(SepStudioError, match="do not say who speaks"):
        read(subrip("Hello there.", "Yes", "and then we all went home"))


@pytest.mark.parametrize("line", ["4.7\tcough", "4.7 loud cough", "4,7;cough;", "4.7\t\tcough"])
def test_a_label_with_one_time_is_a_point(line):
    assert [each[:2] for each in read(f"0.5\t4.5\tAnn\n{line}\n")] == [(0.5, 4.5), (4.7, 4.7)]


def test_audacitys_extended_style():
    text = "0\t1\ta\n\\\t-1.000000\t800.000000\n1\t2\tb\n\\\t200.000000\t-1.000000\n2\t3\tc\n"
    bands = [label.area.bounds[2:] for label in parse_labels(text)]
    assert bands == [(0, 800), (200, TOP), (0, TOP)]


def test_the_file_shows_which_mark_is_for_thousands():
    assert read("0.5\t1,500\ta")[0][1] == read("0,5\t1.500\ta")[0][1] == 1500
    assert read("1\t1,500\ta")[0][1] == 1.5
    assert parse_labels("1\t2\ta\n\\\t1,200\t2,400")[0].area == Area.box(1, 2, 1200, 2400)


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#ЗНАЧ!", "Err:502", "#####"])
@pytest.mark.parametrize("row", ["{}\t2\tAnn", "1,{},Ann", "1;2;{}", "{0}\t{0}\tAnn", "\\\t{}\t9"])
def test_a_cell_that_a_spreadsheet_spoiled_is_named(row, error):
    with pytest.raises(SepStudioError, match="spreadsheet") as caught:
        read(f"0\t1\tBob\n{row.format(error)}\n")
    assert str(caught.value).startswith(f"line 2: '{error}'")


def test_no_line_takes_long():
    began = time.process_time()
    with pytest.raises(SepStudioError, match="line 1: it has 200002 characters"):
        read("1" + " " * 200_000 + "x")
    for filler in (" ", "\t", ", ", "1 ", "<v ", "start ", "{\\", "-"):
        for lead in ("1", "SPEAKER ", "0:00 --> 0:01\n", "0\t1\ta\n\\"):
            with contextlib.suppress(SepStudioError):
                read(lead + filler * (9900 // len(filler)) + "x")
    assert time.process_time() - began < 3
