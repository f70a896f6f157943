"""A label goes to the stem that it means, and names and numbers never collide."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.families.conversation.cue import Turns
from sepstudio.project.labels import audacity_text, parse_labels, rttm_text
from sepstudio.project.marking import labels_of, turn_labels, with_labels, with_marks_added

WRITERS = audacity_text, lambda labels: rttm_text(labels, "talk")


def people(*names):
    leads = np.repeat(np.eye(len(names), dtype=np.float32), 20, axis=1)
    stems = (Stem(n + 1, name, (Turns(leads[n]),)) for n, name in enumerate(names))
    return Tree({MIXTURE: Split(stems=tuple(stems))})


def placed(*names):
    stems = (Stem(n, name, (PositionCue(20 * n),)) for n, name in enumerate(names, 1))
    return Tree({MIXTURE: Split(stems=tuple(stems))})


def track(*texts):
    return "".join(f"{n}\t{n + 1}\t{text}\n" for n, text in enumerate(texts))


def rttm(*names):
    return "".join(f"SPEAKER a 1 {n} 1 <NA> <NA> {who} <NA> <NA>\n" for n, who in enumerate(names))


def imported(tree, text, creating=True):
    return with_labels(tree, MIXTURE, parse_labels(text), 99, creating=creating)


def owners(tree):
    """Return the number of each mark's stem, in order of time, and negated for a denial."""
    marks = (
        (m.area.bounds, -s.number if m.negated else s.number)
        for s in tree.stems
        for m in marks_of(s)
    )
    return [number for _, number in sorted(marks)]


@pytest.mark.parametrize(
    ("write", "names"),
    [
        (rttm, ["0", "1"]),
        (rttm, ["1", "2"]),
        (rttm, ["101", "7"]),
        (rttm, ["3", "7"]),
        (rttm, ["speaker_0", "speaker_1"]),
        (rttm, ["source_0", "source_1"]),
        (track, ["Speaker 0", "Speaker 1"]),
        (track, ["0", "1"]),
        (track, ["राम", "रमा"]),
        (track, ["René", "Rene"]),
        (track, ["Ann 🎸", "Ann 🎹"]),
        (track, ["bass🎸", "bass🎹"]),
        (track, ["🙂", "🙁"]),
        (track, ["C", "C#"]),
        (track, ["Mic 1.1", "Mic 11"]),
    ],
)
def test_two_names_are_two_people_in_order(write, names):
    tree, notes = imported(people("", ""), write(*names, names[0]))
    assert ([stem.name for stem in tree.stems], owners(tree), notes) == (names, [1, 2, 1], [])


def test_spellings_of_one_name_are_one_person():
    tree, _ = imported(people("", ""), track("Zoë Lee", "ZOE\u0308_LEE", "zoë-lee."))
    assert owners(tree) == [1, 1, 1]


def test_speakers_with_numbers_are_not_the_named_people_with_those():
    tree, _ = imported(people("Ann", "Bob"), rttm("1", "2"))
    assert [stem.name for stem in tree.stems] == ["Ann", "Bob", "1", "2"]


@pytest.mark.parametrize("names", [("2", "1"), ("٢", "١"), ("२", "१"), ("Source 2", "Source 1")])  # noqa: RUF001
def test_a_name_comes_before_a_number(names):
    tree, notes = imported(placed(*names), track(*names, "#2", f"not {names[0]}"))
    assert owners(tree) == [1, 2, 2, -1]
    assert notes == [f"'{names[0]}' was read as the name of stem 1; for stem 2, write #2: line 1."]


@pytest.mark.parametrize("write", [track, rttm])
def test_a_file_that_goes_by_numbers_does_so_throughout(write):
    tree, notes = imported(placed("", "1"), write("1", "2"))
    assert owners(tree) == [1, 2] and "'1' was read as a number" in notes[0]


def test_rttm_with_stems_numbers_and_denials_as_speakers():
    assert owners(imported(placed("", "", "Ann"), rttm("2", "not_1", "not_Ann"))[0]) == [2, -1, -3]
    assert owners(imported(people("Ann", "Ann"), rttm("2", "1"))[0]) == [2, 1]
    tree, _ = imported(people("", ""), rttm("Speaker_2", "Speaker_1"))
    assert owners(tree) == [2, 1] and not any(stem.name for stem in tree.stems)
    assert owners(imported(placed(), rttm("3", "1"))[0]) == [3, 1]


def test_what_cannot_be_a_mark_is_noted():
    text = rttm("Ann") + "SPEAKER a 1 3 0.000 <NA> <NA> Cleo <NA> <NA>\n4.7\tcough\n"
    tree, notes = imported(people("", ""), text)
    assert [stem.name for stem in tree.stems] == ["Ann", ""]
    assert notes[0].endswith("a point in time, not a stretch: line 2, and 1 more.")
    _, notes = imported(people(""), "0:00 --> 0:01\nAnn: Hi,\n\n0:01 --> 0:02\nall of you.\n")
    assert notes == ["A label was left out because it does not say who speaks: line 4."]


NAMES = ["", "", "0", "1", "2", "٢", "02", "2.0", "#1", "#2", "stem 1", "Source 2", "Speaker 1"]
NAMES += ["speaker_0", "Speaker 2", "Ann", "ann", "not Ann", "Not 1", "name: 2", '"1"', "#N/A"]
NAMES += ["a b", "a_b", "<NA>", "stem 0", "?", "a --> b"]


@settings(max_examples=60, deadline=None)
@given(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3), st.sampled_from([people, placed]))
def test_marks_come_back_whatever_the_names(names, kind):
    tree = plain = kind(*names)
    for n, stem in enumerate(tree.stems):
        tree = with_marks_added(
            tree, stem.number, [Mark(Area.box(n, n + 1)), Mark(Area.box(n + 5, n + 6), True)]
        )
    for write in WRITERS:
        back, notes = imported(plain, write(labels_of(tree)))
        assert (owners(back), len(back.stems)) == (owners(tree), len(names))
        assert not notes or write is not audacity_text


@settings(max_examples=60, deadline=None)
@given(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3))
def test_turns_come_back_whatever_the_names(names):
    tree, numbers = people(*names), list(range(1, len(names) + 1))
    labels = turn_labels(tree.stems, Clip(np.zeros((1, 160_000), np.float32), 16000))
    for write in WRITERS:
        assert owners(imported(tree, write(labels))[0]) == numbers
        assert sorted(owners(imported(people(*[""] * len(names)), write(labels))[0])) == numbers
