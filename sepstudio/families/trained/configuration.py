"""Whether a file of weights describes a network for which we have a graph.

Its metadata names a class of Demucs's package as `klass`, and holds that class's arguments as JSON
in `args` and `kwargs`. An option that is not stated has the class's default.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from sepstudio.errors import SepStudioError
from sepstudio.families.trained.published import MODELS, Published

_CLASS = "demucs.htdemucs.HTDemucs"
NETWORK_CLASSES = (_CLASS, "demucs.hdemucs.HDemucs", "demucs.demucs.Demucs")
"""A file names the code that loads it. Only these are accepted, so that a folder which came with a
project cannot run a program of its own."""
# The options that the graphs are written for, where those are also the class's defaults.
_AS_BY_DEFAULT: dict[str, object] = {
    "audio_channels": 2,
    "samplerate": 44100,
    "use_train_segment": True,
    "nfft": 4096,
    "cac": True,
    "channels": 48,
    "channels_time": None,
    "growth": 2,
    "depth": 4,
    "kernel_size": 8,
    "stride": 4,
    "rewrite": True,
    "context": 1,
    "context_enc": 0,
    "norm_starts": 4,
    "multi_freqs": None,
    "freq_emb": 0.2,
    "emb_scale": 10,
    "dconv_depth": 2,
    "dconv_comp": 8,
    "t_layers": 5,
    "t_heads": 8,
    "t_hidden_scale": 4,
    "t_gelu": True,
    "t_layer_scale": True,
    "t_cross_first": False,
    "t_emb": "sin",
    "t_max_period": 10000,
    "t_weight_pos_embed": 1,
    "t_sin_random_shift": 0,
    "t_norm_in": True,
    "t_norm_first": True,
    "t_norm_out": True,
    "t_group_norm": False,
    "t_sparse_self_attn": False,
    "t_sparse_cross_attn": False,
}
_DEFAULTS = _AS_BY_DEFAULT | {"segment": 10, "dconv_mode": 1, "bottom_channels": 0}
_REQUIRED = _AS_BY_DEFAULT | {"segment": 7.8, "dconv_mode": 3}
# These only steer training, or the values that it starts from.
_FOR_TRAINING = {"dconv_init", "emb_smooth", "rescale", "t_dropout", "t_lr", "t_weight_decay"}
# These belong to parts that the required options turn off.
_UNUSED = {
    *("wiener_iters", "end_iters", "wiener_residual"),  # By `cac`.
    "time_stride",  # By `depth`.
    "norm_groups",  # By `norm_starts`.
    "multi_freqs_depth",  # By `multi_freqs`.
    "t_norm_in_group",  # By `t_norm_in`.
    # By `t_emb`.
    *("t_max_positions", "t_cape_mean_normalize", "t_cape_augment", "t_cape_glob_loc_scale"),
    # By `t_sparse_self_attn` and `t_sparse_cross_attn`.
    *("t_mask_type", "t_mask_random_seed", "t_sparse_attn_window", "t_global_window"),
    *("t_sparsity", "t_auto_sparsity"),
}


class OtherNetwork(SepStudioError):
    """The weights may be sound, but no graph of ours fits them. The message says what differs."""


def matching_model(metadata: Mapping[str, str]) -> tuple[Published, tuple[str, ...]]:
    """Return the model whose graph fits, and the file's own names for its sources."""
    if metadata["klass"] != _CLASS:
        raise OtherNetwork(f"its network is {metadata['klass']}")
    if "structure" in metadata:
        raise OtherNetwork("its weights are quantised")
    options = _stated_options(metadata)
    sources = options.pop("sources", None)
    if not isinstance(sources, list) or not all(isinstance(name, str) for name in sources):
        raise OtherNetwork("it does not name its sources")
    model = next((each for each in MODELS if len(each.sources) == len(sources)), None)
    if model is None:
        raise OtherNetwork(f"it has {len(sources)} sources")
    required = _REQUIRED | {"bottom_channels": model.bottom_channels}
    if unknown := sorted(options.keys() - required.keys() - _FOR_TRAINING - _UNUSED):
        raise OtherNetwork(f"it has the unknown option {unknown[0]}")
    for name, wanted in required.items():
        value = options.get(name, _DEFAULTS[name])
        if value != wanted and (value or wanted):  # None, 0 and [] all turn an option off.
            raise OtherNetwork(f"its {name} is {value} and not {wanted}")
    return model, tuple(sources)


def _stated_options(metadata: Mapping[str, str]) -> dict[str, Any]:
    try:
        positional = json.loads(metadata["args"])
        options = {**json.loads(metadata["kwargs"], object_hook=_fraction_as_number)}
        if positional:
            (options["sources"],) = positional
    except (KeyError, TypeError, ValueError, ArithmeticError) as error:
        raise OtherNetwork("its options cannot be read") from error
    return options


def _fraction_as_number(stored: dict[str, Any]) -> Any:
    if stored.get("_type") == "fraction":
        return stored["numerator"] / stored["denominator"]
    return stored
