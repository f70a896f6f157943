"""Full-size Demucs networks with random weights, and what the makers' package makes of them.

`python -m tests.families.random_demucs` writes `makers_stems.npy` anew. It needs the extra.
"""

import json
import math
import tempfile
import zlib
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from sepstudio.families.trained.onnx_network import open_graph, weight_shapes
from sepstudio.families.trained.published import FOUR_SOURCES

MAKERS_STEMS = Path(__file__).with_name("makers_stems.npy")
# That file keeps one sample in so many. It is a prime, and so meets every place within a hop.
THINNING = 251
# A segment that is an odd number of samples short, with sound before it and too little after it.
SPAN = (9000, 341_001)
SOUND_SAMPLES = 344_000

# The options that the published files are reported to state, but for those of `metadata`.
STATED_OPTIONS = json.loads("""{
    "audio_channels": 2, "samplerate": 44100,
    "segment": {"_type": "fraction", "numerator": 39, "denominator": 5},
    "channels": 48, "channels_time": null, "growth": 2, "nfft": 4096, "wiener_iters": 0,
    "end_iters": 0, "wiener_residual": false, "cac": true, "depth": 4, "rewrite": true,
    "multi_freqs": [], "multi_freqs_depth": 3, "freq_emb": 0.2, "emb_scale": 10, "emb_smooth": true,
    "kernel_size": 8, "stride": 4, "time_stride": 2, "context": 1, "context_enc": 0,
    "norm_starts": 4, "norm_groups": 4, "dconv_mode": 3, "dconv_depth": 2, "dconv_comp": 8,
    "dconv_init": 0.001, "t_layers": 5, "t_hidden_scale": 4.0, "t_heads": 8, "t_dropout": 0.02,
    "t_layer_scale": true, "t_gelu": true, "t_emb": "sin", "t_max_positions": 10000,
    "t_max_period": 10000.0, "t_weight_pos_embed": 1.0, "t_cape_mean_normalize": true,
    "t_cape_augment": true, "t_cape_glob_loc_scale": [5000.0, 1.0, 1.4], "t_sin_random_shift": 0,
    "t_norm_in": true, "t_norm_in_group": false, "t_group_norm": false, "t_norm_first": true,
    "t_norm_out": true, "t_weight_decay": 0.0, "t_lr": null, "t_sparse_self_attn": false,
    "t_sparse_cross_attn": false, "t_mask_type": "diag", "t_mask_random_seed": 42,
    "t_sparse_attn_window": 400, "t_global_window": 100, "t_sparsity": 0.95,
    "t_auto_sparsity": false, "t_cross_first": false, "rescale": 0.1
}""")


def metadata(model, **changes):
    options = {"sources": model.sources, "bottom_channels": model.bottom_channels}
    options = options | STATED_OPTIONS | changes
    return {"klass": "demucs.htdemucs.HTDemucs", "args": "[]", "kwargs": json.dumps(options)}


def random_weights(model):
    """16-bit weights that keep the level from layer to layer, so that every layer is heard."""
    shapes = weight_shapes(open_graph(model))
    return {name: _random_tensor(name, shape).astype(np.float16) for name, shape in shapes.items()}


def _random_tensor(name, shape):
    noise = _noise(zlib.crc32(name.encode()), shape)
    if name.endswith(".scale"):  # Training starts these near 0, which would hide their layers.
        return 0.5 + 0.1 * noise
    if name.endswith("bias"):
        return 0.1 * noise
    if len(shape) == 1:  # The gains of a normalisation.
        return 1 + 0.2 * noise
    if name.startswith("freq_emb"):
        return 0.2 * noise
    if "conv_tr" in name:  # Each of its outputs hears two steps of every input channel.
        return noise * 1.5 / math.sqrt(2 * shape[0])
    # More than 1 makes up for what gates take, and lets attention prefer some tokens to others.
    return noise * 1.5 / math.sqrt(math.prod(shape[1:]))


def _noise(seed, shape):
    """Even noise with a variance of 1, from raw bits, which no release of NumPy changes."""
    count = math.prod(shape)
    bits = np.random.PCG64(seed).random_raw(-(-count // 4)).view(np.int16)
    return bits[:count].reshape(shape) * np.float32(math.sqrt(3) / 2**15)


def write(folder, model, weights=None, **changes):
    """Write a file as the author's are, and return its path."""
    folder.mkdir(exist_ok=True)
    path = folder / f"{model.signature}.safetensors"
    save_file(weights or random_weights(model), path, metadata(model, **changes))
    return path


def sound():
    """Noise that swells and fades, a rising tone on the left, and an offset: (2, samples)."""
    seconds = np.arange(SOUND_SAMPLES) / 44100
    made = _noise(0, (2, SOUND_SAMPLES)) * (0.6 + 0.5 * np.sin(5 * seconds)) + 0.1
    made[0] += np.sin(2 * np.pi * 200 * seconds**2)
    return made.astype(np.float32)


def makers_stems(path, around, span):
    import torch
    from demucs.apply import TensorChunk, apply_model
    from demucs.hf import load_safetensors_model

    chunk = TensorChunk(torch.from_numpy(around)[None], span[0], span[1] - span[0])
    return apply_model(load_safetensors_model(path), chunk, shifts=0, split=False)[0].numpy()


def agreement_db(expected, found):
    """That of the stem and channel that agree least. An offset does not count as signal."""
    error = np.mean((found - expected) ** 2.0, axis=-1)
    return float(np.min(10 * np.log10(np.var(expected, axis=-1) / error)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        stems = makers_stems(write(Path(name), FOUR_SOURCES), sound(), SPAN)
    np.save(MAKERS_STEMS, stems[..., ::THINNING])
