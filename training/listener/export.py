"""The files that ship."""

import csv
import hashlib
import io
from pathlib import Path

import torch

from sepstudio.features.listener import BANDS, PLANES
from training.listener.material import credits
from training.listener.network import Network, Shipped


def write_weights(network: Network, path: Path) -> None:
    """The ONNX file, with its SHA-256 beside it."""
    file = io.BytesIO()
    torch.onnx.export(
        Shipped(network).eval(),
        (torch.zeros(1, 64, BANDS, PLANES),),
        file,
        input_names=["planes"],
        output_names=["shares", "presence"],
        dynamic_axes={"planes": {1: "frames"}, "shares": {2: "frames"}, "presence": {2: "frames"}},
        opset_version=17,
        dynamo=False,
    )
    path.write_bytes(file.getvalue())
    digest = hashlib.sha256(file.getvalue()).hexdigest()
    path.with_suffix(".sha256").write_text(f"{digest}  {path.name}\n", "ascii")


def write_credits(data: Path, path: Path) -> None:
    """A row for each credit and licence, with its recordings."""
    groups: dict[tuple[str, str], list[str]] = {}
    for row in credits(data):
        name = row["file"].removesuffix(".opus")
        groups.setdefault((row["credit"], row["licence"]), []).append(name)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["credit", "licence", "recordings"])
        writer.writerows([*key, " ".join(names)] for key, names in sorted(groups.items()))
