"""The files that ship."""

import csv
import hashlib
import io
from pathlib import Path

import torch

from training.recordings import credits


def write_weights(
    network: torch.nn.Module,
    inputs: dict[str, torch.Tensor],
    outputs: dict[str, int],
    path: Path,
) -> None:
    """The ONNX file, with its SHA-256 beside it. Time is axis 1 of inputs, and as `outputs` say."""
    file, axes = io.BytesIO(), dict.fromkeys(inputs, 1) | outputs
    torch.onnx.export(
        network.eval(),
        tuple(inputs.values()),
        file,
        input_names=list(inputs),
        output_names=list(outputs),
        dynamic_axes={name: {axis: f"{name}_length"} for name, axis in axes.items()},
        opset_version=17,
        dynamo=False,
    )
    path.write_bytes(file.getvalue())
    digest = hashlib.sha256(file.getvalue()).hexdigest()
    path.with_suffix(".sha256").write_text(f"{digest}  {path.name}\n", "ascii")


def write_credits(data: Path, path: Path, folders: tuple[str, ...] = ("",)) -> None:
    """A row for each credit and licence, with its recordings."""
    groups: dict[tuple[str, str], list[str]] = {}
    for row in credits(data):
        name = row["file"].removesuffix(".opus")
        if name.startswith(folders):
            groups.setdefault((row["credit"], row["licence"]), []).append(name)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["credit", "licence", "recordings"])
        writer.writerows([*key, " ".join(names)] for key, names in sorted(groups.items()))
