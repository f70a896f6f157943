"""Songs on the command line."""

import json

import numpy as np
import pytest
import soundfile

from sepstudio.cli.main import main
from tests.scenes import assert_same_sound, band, noise, save, sdr


def result(folder):
    report = json.loads((folder / "report.json").read_text())
    stems = np.array([soundfile.read(folder / stem["file"])[0].T for stem in report["stems"]])
    return [(stem["name"], stem["role"]) for stem in report["stems"]], stems


def test_a_song_has_four_roles_which_marks_can_name(tmp_path):
    song, marks = save(tmp_path / "a.wav", band()[0].samples), tmp_path / "marks.txt"
    marks.write_text("1\t2\tnot drums\n")
    assert main(["separate", str(song), "-o", str(tmp_path), "--marks", str(marks)]) == 0
    names, stems = result(tmp_path / "a")
    assert [role for _, role in names] == ["vocals", "drums", "bass", "other"]
    assert np.abs(stems[1, :, 17000:31000]).max() < 1e-3 < 0.1 < np.abs(stems[1]).max()


@pytest.mark.parametrize(("role", "rows"), [("vocals", [0]), ("Other", [3, 4])])
def test_two_stems_of_a_folder(tmp_path, role, rows):
    clip, images = band()
    save(tmp_path / "in" / "a.wav", clip.samples)
    save(tmp_path / "in" / "b.wav", clip.samples[:1, :20000])
    assert main(["separate", str(tmp_path / "in"), "-o", str(tmp_path), "--two-stems", role]) == 0
    names, stems = result(tmp_path / "a")
    assert names == [(role.title(), role.lower()), (f"No {role.lower()}", None)]
    assert names == result(tmp_path / "b")[0]
    assert sdr(images[rows].sum(axis=0)[None], stems[:1]) > 5
    assert_same_sound(stems.sum(axis=0), clip.samples)


@pytest.mark.parametrize("flags", [["violin"], ["vocals", "--method", "duet"]])
def test_two_stems_refuses_what_has_no_such_role(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["separate", "a.wav", "-o", "out", "--two-stems", *flags])
    assert ("vocals" if flags[0] == "violin" else "song") in capsys.readouterr().err.splitlines()[
        -1
    ]


def test_a_part_that_is_not_there_gets_no_file_and_the_others_keep_their_numbers(tmp_path):
    song = save(tmp_path / "a.wav", band()[0].samples)
    assert main(["separate", str(song), "-o", str(tmp_path)]) == 0
    mixture = band()[1][[0, 3]].sum(axis=0)
    assert (
        main(["separate", str(save(song, mixture)), "-o", str(tmp_path), "--method", "song"]) == 0
    )
    report = json.loads((tmp_path / "a" / "report.json").read_text())
    files = [stem["file"] for stem in report["stems"]]
    assert files == ["source_1.wav", None, None, "source_4.wav"]
    written = sorted((tmp_path / "a").glob("*.wav"))  # The earlier drums and bass are gone.
    assert [path.name for path in written] == ["residual.wav", "source_1.wav", "source_4.wav"]
    assert_same_sound(sum(soundfile.read(path)[0].T for path in written), mixture)
    assert any(warning.startswith("Drums has no file") for warning in report["warnings"])


@pytest.mark.parametrize(
    ("sound", "flags", "cause"),
    [
        (lambda: band()[1][[0, 3]].sum(axis=0), ["--keep", "drums"], "no drums was found"),
        (lambda: noise(1, 40000), ["--drop", "background"], "nothing but background"),
    ],
)
def test_an_empty_remix_is_an_error(tmp_path, capsys, sound, flags, cause):
    path = save(tmp_path / "a.wav", sound())
    assert main(["separate", str(path), "-o", str(tmp_path), *flags]) == 1
    assert cause in capsys.readouterr().err and not list(tmp_path.glob("a/*"))
