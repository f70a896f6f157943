"""Scripts that train the networks whose weights are in `resources`."""

from sepstudio.privacy import turn_off_telemetry

turn_off_telemetry()  # PyTorch's exporter may load ONNX Runtime.
