"""Which workspace a recording opens in, and which parts each shows."""

from dataclasses import replace

import pytest

from sepstudio.editing.workspaces import EXPLORE, LEARN, STEMS, Part
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin, Recording
from tests.scenes import band, talk


def open_clip(bench, clip, **known):
    bench.loader.open("clip", lambda _: Recording(clip, **known))
    bench.jobs.finish()


@pytest.mark.parametrize("sound", [band, talk])
def test_songs_and_conversations_open_in_stems_and_mixtures_in_explore(bench, sound):
    assert bench.workspaces.current == EXPLORE
    open_clip(bench, sound()[0])
    assert bench.workspaces.current == STEMS


def test_whatever_the_mix_lab_made_opens_in_explore(empty):
    recipe = replace(EXAMPLES["interview"].recipe, title="Mine")
    open_clip(empty, talk()[0], origin=Origin(recipe=recipe))
    assert empty.finder.kind.is_everyday and empty.workspaces.current == EXPLORE


def test_neither_another_method_nor_another_recording_overrules_the_user(bench):
    bench.choose(method="song")
    bench.jobs.finish()
    assert bench.finder.kind.is_everyday and bench.workspaces.current == EXPLORE
    bench.workspaces.choose(STEMS)
    bench.load()
    bench.jobs.finish()
    assert bench.workspaces.current == STEMS


def test_a_recording_of_ones_own_leaves_the_lesson_behind(bench):
    bench.workspaces.choose(LEARN)
    open_clip(bench, band()[0], of_lesson=True)
    assert bench.workspaces.current == LEARN
    bench.load()
    bench.jobs.finish()
    assert bench.workspaces.current == EXPLORE


def test_a_part_is_switched_for_one_workspace_only(bench):
    spaces = bench.workspaces
    spaces.toggle(Part.WAVEFORM)
    spaces.choose(STEMS)
    assert Part.WAVEFORM not in spaces.parts
    spaces.reveal(Part.SIDE)
    assert spaces.current == EXPLORE and {Part.WAVEFORM, Part.SIDE} <= spaces.parts


def test_a_step_shows_only_its_plots_whatever_was_switched_before(bench):
    spaces = bench.workspaces
    spaces.choose(LEARN)
    spaces.toggle(Part.LANES)
    spaces.show_step(["editor"])
    assert spaces.parts - {Part.RULER} == {Part.LESSON, Part.EDITOR, Part.SIDE}
    spaces.show_step(["model"])
    assert spaces.parts - {Part.RULER} == {Part.LESSON, Part.SIDE, Part.PANELS}


def test_stems_drops_the_comparison_that_it_has_no_controls_for(bench):
    bench.spectrograms.compare_with("all")
    assert Part.EDITOR not in bench.workspaces.parts
    bench.workspaces.choose(STEMS)
    assert bench.spectrograms.names == ["stft"] and Part.LANES in bench.workspaces.parts


def test_sections_take_a_row_only_if_they_tell_something(empty):
    open_clip(empty, talk()[0])
    assert empty.listening.sections and Part.SECTIONS not in empty.workspaces.parts
    empty.listening.correct(0, 1, "music")
    assert Part.SECTIONS in empty.workspaces.parts
