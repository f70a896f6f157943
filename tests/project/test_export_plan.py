"""One plan serves the Export dialog, dragging out, batches and the command line."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from sepstudio.audio.loudness import Target
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tags.reading import read_tags
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.audio.writing import ANY_VIDEO, FORMATS
from sepstudio.auto.pipeline import fit_clip
from sepstudio.cli.main import main
from sepstudio.core.leaves import leaves
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.editing.files.export_choices import ExportChoices, batch_order, drag_request
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from sepstudio.project.batch import separate_files
from sepstudio.project.export_plan import ExportContext, plan_export, write_export
from sepstudio.project.export_request import ExportRequest, Remix, Stems
from sepstudio.project.state import State, Strip
from tests.scenes import PANNED, RATE, assert_same_sound, scene

SETTINGS = Settings("duet")


class Separated:
    """A recording with its stems, as the window would hold them."""

    def __init__(self, path):
        self.recording = load(Origin((path,)), Progress())
        fit = fit_clip(self.recording.clip, Split(SETTINGS), Progress())
        self.state = State(Tree({MIXTURE: fit.split}))
        self.leaves = leaves(self.state.tree, {MIXTURE: fit})

    def plan(self, request, state=None):
        return plan_export(request, ExportContext.of(self.recording, state or self.state))

    def export(self, request, folder, state=None):
        write_export(self.plan(request, state), self.leaves, folder, Progress())
        return sounds_in(folder)


@pytest.fixture(scope="module")
def mix(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "mix.wav"
    with soundfile.SoundFile(path, "w", RATE, 2, "FLOAT") as file:
        file.title = "Trio"
        file.write(scene(PANNED)[0].samples.T)
    return Separated(path)


def sounds_in(folder):
    paths = (path for path in folder.iterdir() if path.suffix != ".json")
    return {path.name: read_clip(path).samples for path in paths}


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        (ExportRequest(Stems((1, 2, 3))), ""),
        (
            ExportRequest(Stems((1, 2, 3)), channels="mono", target=Target(-20)),
            "--mono --loudness -20",
        ),
        (ExportRequest(Remix(), FORMATS["flac"], "stereo"), "--remix --format flac"),
    ],
    ids=["stems", "finished stems", "remix"],
)
def test_the_dialog_a_batch_and_the_command_write_the_same_files(mix, tmp_path, options, flags):
    request, path = replace(options, naming="titled"), mix.recording.path
    from_dialog = mix.export(request, tmp_path / "dialog")
    separate_files([path], tmp_path / "batch", batch_order(SETTINGS, request, None), Progress())
    command = ["separate", str(path), "-o", str(tmp_path / "command"), "--method", "duet"]
    assert main([*command, "--titled", *flags.split()]) == 0
    for front in ("batch", "command"):
        sounds = sounds_in(tmp_path / front / "mix")
        assert sounds.keys() == from_dialog.keys()
        for name, samples in sounds.items():
            assert_same_sound(samples, from_dialog[name])


def test_a_dragged_stem_is_the_file_that_the_dialog_writes(mix, tmp_path):
    dragged = mix.export(drag_request(2, mix.leaves), tmp_path / "drag")
    exported = mix.export(ExportRequest(Stems((2,)), naming="titled"), tmp_path / "dialog")
    name = "mix (Source 2).wav"
    assert list(dragged) == list(exported) == [name]
    np.testing.assert_array_equal(dragged[name], exported[name])
    tags = [read_tags(tmp_path / front / name, RATE).text for front in ("drag", "dialog")]
    assert tags[0] == tags[1] and "Source 2" in tags[0]["title"]


@pytest.mark.parametrize(
    ("naming", "in_result_folder", "names", "dry_title"),
    [
        ("named", False, "mix_source_3_Ann|mix_residual|mix_dry_3_Ann", "Ann, dry"),
        ("titled", False, "mix (Ann)|mix (residual)|mix (Ann, dry)", "Ann, dry"),
        ("numbered", True, "source_1|residual|dry_3", "Dry 3"),
        ("named", True, "source_1_Ann|residual|dry_3", "Dry 3"),
        ("titled", True, "mix (Ann)|mix (residual)|mix (Ann, dry)", "Dry 3"),
    ],
)
def test_stems_are_named_without_their_sound(mix, naming, in_result_folder, names, dry_title):
    tree = mix.state.tree
    context = ExportContext.of(
        mix.recording, State(tree.with_stem(replace(tree.stem(3), name="Ann")))
    )
    request = ExportRequest(Stems((3, RESIDUAL), {3: 3}), naming=naming)
    files = plan_export(request, replace(context, in_result_folder=in_result_folder)).files
    assert [file.name for file in files] == [f"{name}.wav" for name in names.split("|")]
    assert [file.title for file in files] == ["Ann", "Residual", dry_title]


def test_a_remix_is_named_after_what_the_mixer_lets_through(mix):
    state = mix.state.with_strip(2, Strip(mute=True))
    request = ExportRequest(Remix(sound="binaural"), naming="titled")
    (file,) = mix.plan(request, state).files
    assert (file.name, file.title) == ("mix (no Source 2, binaural).wav", "No Source 2, binaural")
    assert mix.plan(replace(request, naming="named"), state).files[0].name == "mix_binaural.wav"


@pytest.mark.parametrize(("azimuth", "louder_ear"), [(-90, 0), (90, 1)])
def test_a_binaural_remix_puts_a_stem_where_the_user_placed_it(mix, tmp_path, azimuth, louder_ear):
    state = mix.state.with_strip(1, Strip(solo=True)).with_azimuth(1, azimuth)
    (ears,) = mix.export(ExportRequest(Remix(sound="binaural")), tmp_path, state).values()
    assert ears[louder_ear].std() > 1.1 * ears[1 - louder_ear].std()


def test_an_area_is_cut_out_and_named_by_its_times(mix, tmp_path):
    request = ExportRequest(Stems((1,)), naming="titled", area=Area.box(1, 2))
    samples = mix.export(request, tmp_path)["mix_1.0-2.0s (Source 1).wav"]
    whole = mix.leaves.tracks.only([1]).read(RATE, 2 * RATE)[0]
    inside = slice(RATE // 5, -RATE // 5)
    assert samples.shape == whole.shape
    assert_same_sound(samples[:, inside], whole[:, inside])
    choices = ExportChoices(mix.recording, mix.state.tree, mix.leaves, of_other_run=False)
    assert "cannot be cut" in choices.note_for(replace(request, form=ANY_VIDEO))


def test_a_plan_never_overwrites_its_recording(mix):
    plan = mix.plan(ExportRequest(Remix())).saved_as("mix.wav")
    with pytest.raises(SepStudioError, match="overwrite the input"):
        write_export(plan, mix.leaves, mix.recording.path.parent, Progress())
