"""Demucs's network on ONNX Runtime, against its makers' package, and the files that it accepts."""

import json
import threading
import time
import weakref

import numpy as np
import pytest
from safetensors.numpy import save_file

from sepstudio.errors import SepStudioError
from sepstudio.families.trained import configuration, extra, onnx_network, weights
from sepstudio.families.trained.folder import model_file
from sepstudio.families.trained.published import FOUR_SOURCES, MODELS, SIX_SOURCES
from sepstudio.families.trained.weights_file import read_weights
from sepstudio.progress import Cancelled, Progress
from tests.families import random_demucs
from tests.families.random_demucs import SPAN, agreement_db, metadata, sound

WANTED_DB = 60
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
with_the_extra = pytest.mark.skipif(
    bool(extra.why_not_installed()), reason="needs the extra demucs"
)


@pytest.fixture
def without_the_extra(monkeypatch):
    monkeypatch.setattr(extra, "why_not_installed", lambda: "it is lacking; run pip")


def test_it_gives_the_stems_that_the_makers_package_gave(tmp_path, monkeypatch, without_the_extra):
    """It is one test, since drawing the weights is slow: it also cancels, and frees the network."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    path = random_demucs.write(tmp_path, FOUR_SOURCES)
    assert path.stat().st_size == 84_025_440, "others report this length for the real file"
    (tmp_path / "htdemucs.yaml").write_text("models: ['955717e8']\n")
    network = weights.load(FOUR_SOURCES, str(tmp_path))
    path.unlink()

    began = time.process_time()
    stems = network.separate(sound(), SPAN, Progress())
    whole_seconds = time.process_time() - began
    assert stems.shape == (4, 2, SPAN[1] - SPAN[0]) and stems.dtype == np.float32
    expected = np.load(random_demucs.MAKERS_STEMS)
    assert agreement_db(expected, stems[..., :: random_demucs.THINNING]) > WANTED_DB

    threading.Timer(0.1, (progress := Progress()).cancel).start()
    began = time.process_time()
    with pytest.raises(Cancelled):
        network.separate(sound(), SPAN, progress)
    assert time.process_time() - began < whole_seconds / 2

    session = weakref.ref(network._session)
    del network
    assert session() is None, "only a collection would free its memory"


def test_the_six_source_graph_asks_for_the_weights_of_its_file():
    shapes = onnx_network.weight_shapes(onnx_network.open_graph(SIX_SOURCES))
    assert sum(np.prod(shape) for shape in shapes.values()) == 27_414_996


@with_the_extra
@each_model
@pytest.mark.parametrize("span", [(0, 343_980), (300_000, 344_000)])
def test_it_agrees_with_the_makers_package(tmp_path, model, span):
    path = random_demucs.write(tmp_path, model)
    stems = onnx_network.OnnxNetwork(path).separate(sound(), span, Progress())
    assert agreement_db(random_demucs.makers_stems(path, sound(), span), stems) > WANTED_DB


@with_the_extra
@pytest.mark.parametrize(
    "spoiled",
    [
        "crosstransformer.layers.2.gamma_1.scale",
        "crosstransformer.layers_t.3.gamma_1.scale",
        "crosstransformer.layers_t.0.gamma_2.scale",
        "encoder.3.dconv.layers.1.6.scale",
        "tdecoder.0.dconv.layers.0.6.scale",
        "freq_emb.embedding.weight",
        "tencoder.3.conv.weight",
    ],
)
def test_the_comparison_notices_a_layer_that_is_a_tenth_too_weak(tmp_path, spoiled):
    """This needs no PyTorch, but is too slow to run everywhere."""
    drawn = random_demucs.random_weights(FOUR_SOURCES)
    drawn[spoiled] *= 0.9
    network = onnx_network.OnnxNetwork(random_demucs.write(tmp_path, FOUR_SOURCES, drawn))
    stems = network.separate(sound(), SPAN, Progress())[..., :: random_demucs.THINNING]
    assert agreement_db(np.load(random_demucs.MAKERS_STEMS), stems) < WANTED_DB


@with_the_extra
def test_every_option_of_the_makers_class_is_known_with_its_default():
    import inspect

    from demucs.htdemucs import HTDemucs

    defaults = {name: each.default for name, each in inspect.signature(HTDemucs).parameters.items()}
    ignored = configuration._FOR_TRAINING | configuration._UNUSED | {"sources"}
    assert {name: defaults[name] for name in defaults.keys() - ignored} == configuration._DEFAULTS


@each_model
def test_a_configuration_is_accepted_however_it_is_stated(model):
    least = {"segment": 7.8, "dconv_mode": 3, "bottom_channels": model.bottom_channels}
    for stated in (
        metadata(model),
        metadata(model, t_dropout=0.5, t_sparse_attn_window=9, rescale=0),
        metadata(model) | {"args": json.dumps([model.sources]), "kwargs": json.dumps(least)},
    ):
        assert configuration.matching_model(stated) == (model, model.sources)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (metadata(FOUR_SOURCES, t_heads=4), "its t_heads is 4 and not 8"),
        (metadata(FOUR_SOURCES, t_gelu=False), "its t_gelu is False and not True"),
        (metadata(FOUR_SOURCES, segment=10), "its segment is 10 and not 7.8"),
        (metadata(SIX_SOURCES, bottom_channels=512), "its bottom_channels is 512 and not 0"),
        (metadata(FOUR_SOURCES, sources=["a", "b"]), "it has 2 sources"),
        (metadata(FOUR_SOURCES, novelty=1), "it has the unknown option novelty"),
        (metadata(FOUR_SOURCES) | {"kwargs": '{"sources": ["a", "b", "c", "d"]}'}, "its segment"),
        (metadata(FOUR_SOURCES) | {"kwargs": "[1"}, "its options cannot be read"),
        (metadata(FOUR_SOURCES) | {"structure": "{}"}, "its weights are quantised"),
        ({"klass": "demucs.hdemucs.HDemucs"}, "its network is demucs.hdemucs.HDemucs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_network_is_left_to_the_extra(tmp_path, without_the_extra, stated, words):
    save_file({}, tmp_path / "a.safetensors", stated)
    with pytest.raises(SepStudioError, match=f"needs PyTorch, since {words}.*; run pip"):
        weights.load(FOUR_SOURCES, str(tmp_path))


@pytest.mark.parametrize(
    ("tensors", "words"),
    [
        ({}, "lacks the tensor a"),
        ({"a": np.ones((2, 3), "e"), "b": np.ones(1, "e")}, "a tensor too many, b"),
        ({"a": np.ones((3, 2), "e")}, r"a is \(3, 2\) and not \(2, 3\)"),
        ({"a": np.ones((2, 3), "b")}, "of the type I8"),
        ({"a": np.full((2, 3), np.nan, "e")}, "values that are no numbers"),
    ],
)
def test_every_tensor_is_checked(tmp_path, tensors, words):
    save_file(tensors, path := tmp_path / "a.safetensors")
    with pytest.raises(SepStudioError, match=words):
        read_weights(path, {"a": (2, 3)})


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "should hold one"),
        ({"a.safetensors": b"\0" * 20}, "a.safetensors cannot be loaded"),
        ({"a.safetensors": b"\2\0\0\0\0\0\0\0{}"}, "holds no network of Demucs's"),
        ({"a.th": b""}, "a.th needs PyTorch.*run pip"),
        ({"a.yaml": b"models: [a, b]"}, "a.yaml needs PyTorch.*run pip"),
        ({"a.yaml": b"models: [a]\nsegment: 4"}, "a.yaml needs PyTorch.*run pip"),
        ({"a.yaml": b"models: [b]"}, "lists b, which is not there"),
    ],
)
def test_what_is_wrong_with_a_folder_is_named(tmp_path, without_the_extra, files, words):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(SepStudioError, match=f"^the weights in .*{words}"):
        weights.load(FOUR_SOURCES, str(tmp_path))


def test_one_folder_can_hold_both_published_models(tmp_path):
    files = {model: tmp_path / f"{model.signature}.safetensors" for model in MODELS}
    for path in files.values():
        path.touch()
    assert {model: model_file(tmp_path, model) for model in MODELS} == files
    (tmp_path / "htdemucs.yaml").write_text("# A comment.\nmodels:\n  - 955717e8\n")
    assert {model: model_file(tmp_path, model) for model in MODELS} == files
    (tmp_path / "htdemucs_6s.yaml").write_text('models: ["5c90dfd2"]')
    assert {model: model_file(tmp_path, model) for model in MODELS} == files
