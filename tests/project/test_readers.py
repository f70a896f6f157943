"""A changed project, preset or lesson opens, or is refused in our words."""

import contextlib
import copy
import io
import json
import re
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.project import archive
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.lessons import bundled
from sepstudio.project.lessons.bundled import read_lesson
from sepstudio.project.lessons.file import load_lesson, save_lesson
from sepstudio.project.presets import load_preset
from sepstudio.project.run import separate
from tests.project.test_tree import two_levels

FIXTURES = Path(__file__).parent / "fixtures"
PROJECT, PRESET = FIXTURES / "version-1.sepstudio", FIXTURES / "version-1-preset.json"
LESSONS = sorted(bundled._FOLDER.glob("*.toml"))
with zipfile.ZipFile(PROJECT) as _file:
    PARTS = {name: _file.read(name) for name in _file.namelist()}
with zipfile.ZipFile(FIXTURES / "version-1.seplesson") as _file:
    LESSON_PARTS = {name: _file.read(name) for name in _file.namelist()}
ARRAY = next(name for name in PARTS if name.endswith(".npy"))
PYTHONS_WORDS = re.compile(r"object (is|has)|NoneType|not (iterable|subscriptable)|invalid literal")

VALUES = st.recursive(
    st.sampled_from([None, True, -1, 0, 10**30, 1e308, np.inf, np.nan, "", "\0", "\ud800", ARRAY])
    | st.floats()
    | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)
MANY = settings(max_examples=250)


def places(node, path=()):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    return [found for key in keys for found in [(*path, key), *places(node[key], (*path, key))]]


@st.composite
def edited(draw, text):
    """JSON with one value replaced or removed."""
    data = json.loads(text)
    outside_settings = [place for place in places(data) if "values" not in place[:-1]]
    *path, key = draw(st.sampled_from(outside_settings) | st.sampled_from(places(data)))
    node = data
    for step in path:
        node = node[step]
    if draw(st.integers(0, 5)):
        node[key] = copy.deepcopy(draw(VALUES))
    else:
        del node[key]
    return json.dumps(data).encode()


@st.composite
def spliced(draw, content):
    start = draw(st.integers(0, len(content)))
    stop = start + draw(st.sampled_from([0, 1, 4, 40, len(content)]))
    return content[:start] + draw(st.binary(max_size=4)) + content[stop:]


@st.composite
def retyped(draw, text):
    """TOML with the value of one line replaced."""
    line = draw(st.sampled_from(list(re.finditer(r'(?m)^\w+ = (?!""")(.+)$', text))))
    value = draw(st.sampled_from(["1", "nan", '""', "[]", "[[1]]", "{a = {}}", "true", "10:00:00"]))
    return (text[: line.start(1)] + value + text[line.end(1) :]).encode()


def packed(changes, parts=PARTS):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in (parts | changes).items():
            file.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("readers") / "changed"


def opened(read, path, content):
    path.write_bytes(content)
    try:
        return read(path)
    except SepStudioError as error:
        assert not PYTHONS_WORDS.search(str(error))
        return None
    finally:
        assert path.read_bytes() == content


@MANY
@given(
    edited(PARTS["project.json"]).map(lambda text: packed({"project.json": text}))
    | spliced(PARTS[ARRAY]).map(lambda content: packed({ARRAY: content}))
    | spliced(PROJECT.read_bytes())
)
def test_a_changed_project(path, content):
    if project := opened(load_project, path, content):
        save_project(path, project)
        assert load_project(path).state.tree.keys == project.state.tree.keys


@pytest.fixture(scope="module")
def tree_parts(path):
    """Those of a project with two levels and a fitted model."""
    recording, state = two_levels(path.parent, "room")
    run = separate(recording, state, Progress())
    save_project(path, Project(recording.origin, state, (run.saved(models=True),)))
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


@MANY
@given(st.data())
def test_a_changed_tree(path, tree_parts, drawn):
    text = drawn.draw(edited(tree_parts["project.json"]))
    if project := opened(load_project, path, packed(tree_parts | {"project.json": text})):
        save_project(path, project)
        assert load_project(path).state.tree.leaves == project.state.tree.leaves


@MANY
@given(edited(PRESET.read_bytes()) | spliced(PRESET.read_bytes()))
def test_a_changed_preset(path, content):
    opened(load_preset, path, content)


@MANY
@given(
    st.sampled_from(LESSONS).flatmap(
        lambda lesson: retyped(lesson.read_text("utf-8")) | spliced(lesson.read_bytes())
    )
)
def test_a_changed_lesson(path, content):
    opened(read_lesson, path, content)


@settings(max_examples=40)
@given(edited(LESSON_PARTS["lesson.json"]))
def test_a_changed_lesson_file(path, text):
    if lesson := opened(load_lesson, path, packed({"lesson.json": text}, LESSON_PARTS)):
        save_lesson(path, lesson)
        assert [s.goal for s in load_lesson(path).steps] == [s.goal for s in lesson.steps]


def with_region(region):
    data = json.loads(PARTS["project.json"])
    data["state"]["region"] = region
    return packed({"project.json": json.dumps(data)})


def claiming(shape):
    header = {"descr": "<f4", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return packed({ARRAY: buffer.getvalue() + bytes(48)})


def huge(name, size):
    """Only the archive's index says so, which is all that a refusal should need to read."""
    with zipfile.ZipFile(buffer := io.BytesIO(PROJECT.read_bytes()), "a") as file:
        file.getinfo(name).file_size = size
        file.comment = b"rewrites the index"
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (load_project, lambda: packed({"project.json": b" " * 9 * 2**20}), "limit is 8 MiB"),
        (load_project, lambda: huge(ARRAY, 1000 * 2**20), "1000 MiB, where the limit is 256 MiB"),
        (load_project, lambda: claiming((2, 2, 10**11)), "does not have the shape"),
        (load_project, lambda: with_region([0, np.inf]), r"state.region\[1\] should be"),
        (load_project, lambda: packed({"project.json": "[" * 10**5}), "limit is 32 levels"),
        (load_preset, lambda: b'{"values":' + b"[" * 9000, "limit is 32 levels"),
        (load_preset, lambda: b" " * 2**20, "limit is 64 KiB"),
        (read_lesson, lambda: b"a = " + b"[" * 9000, "limit is 32 levels"),
    ],
)
def test_past_a_limit_the_refusal_names_it_and_takes_little_memory(path, read, content, cause):
    path.write_bytes(content())
    tracemalloc.start()
    with contextlib.ExitStack() as stack:
        stack.callback(tracemalloc.stop)
        with pytest.raises(SepStudioError, match=cause):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 8 * 2**20


def test_what_could_not_be_opened_again_is_not_saved(path, monkeypatch):
    project = load_project(PROJECT)
    path.write_text("the earlier one")
    monkeypatch.setattr(archive, "LARGEST_ARRAY_BYTES", 100)
    with pytest.raises(SepStudioError, match="too large"):
        save_project(path, project)
    assert path.read_text("utf-8") == "the earlier one"
