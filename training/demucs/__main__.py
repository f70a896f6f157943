"""Write the graphs in `resources/demucs`. It needs the package `onnx`."""

from __future__ import annotations

import hashlib

import onnx

from sepstudio.families.trained.published import MODELS
from training.demucs.network import hybrid_transformer_demucs


def main() -> None:
    for published in MODELS:
        model = hybrid_transformer_demucs(len(published.sources), published.bottom_channels)
        onnx.checker.check_model(model, full_check=True)
        content = model.SerializeToString()
        published.graph.write_bytes(content)
        checksum = f"{hashlib.sha256(content).hexdigest()}  {published.graph.name}\n"
        published.graph.with_suffix(".sha256").write_text(checksum, "utf-8")
        print(f"{published.graph}: {len(model.graph.node)} operations, {len(content)} bytes")


if __name__ == "__main__":
    main()
