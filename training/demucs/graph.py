"""Writing an ONNX graph as ordinary arithmetic: `a + b` on two values adds a node to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import helper, numpy_helper

# ONNX Runtime 1.19 reads these versions, and the operator Gelu came with this set.
_OPERATOR_SET = 20
_FORMAT_VERSION = 9


class Graph:
    """The nodes, inputs and constants that have been written so far."""

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self._constants: dict[tuple[object, ...], onnx.TensorProto] = {}

    def input(self, name: str, *shape: int) -> Value:
        """Declare an array that is given when the graph runs: the sound, or a weight."""
        self._inputs.append(helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape))
        return Value(self, name)

    def constant(self, numbers: ArrayLike) -> Value:
        """Store numbers in the graph. Integers stay integers, as shapes and axes must."""
        array = np.asarray(numbers)
        array = array.astype(np.int64 if array.dtype.kind == "i" else np.float32)
        key = (array.dtype.kind, array.shape, array.tobytes())
        if key not in self._constants:
            self._constants[key] = numpy_helper.from_array(array, f"c{len(self._constants)}")
        return Value(self, self._constants[key].name)

    def node(
        self, operator: str, inputs: Sequence[Value | ArrayLike], outputs: int, **attributes: Any
    ) -> list[Value]:
        """Add one of ONNX's operators. Inputs that are plain numbers become constants."""
        given = [each if isinstance(each, Value) else self.constant(each) for each in inputs]
        names = [f"v{len(self._nodes)}_{index}" for index in range(outputs)]
        node = helper.make_node(operator, [each.name for each in given], names, **attributes)
        self._nodes.append(node)
        return [Value(self, name) for name in names]

    def model(self, title: str, outputs: dict[str, tuple[Value, Sequence[int]]]) -> onnx.ModelProto:
        """Finish the graph, given each output's name, value and shape."""
        described = []
        for name, (value, shape) in outputs.items():
            self._nodes.append(helper.make_node("Identity", [value.name], [name]))
            described.append(helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape))
        constants = list(self._constants.values())
        return helper.make_model(
            helper.make_graph(self._nodes, title, self._inputs, described, constants),
            opset_imports=[helper.make_opsetid("", _OPERATOR_SET)],
            ir_version=_FORMAT_VERSION,
        )


@dataclass(frozen=True)
class Value:
    """An array that the graph will compute."""

    graph: Graph
    name: str

    def apply(self, operator: str, *others: Value | ArrayLike, **attributes: Any) -> Value:
        """Apply one of ONNX's operators, with this value as its first input."""
        return self.graph.node(operator, [self, *others], 1, **attributes)[0]

    def split(self, count: int, axis: int) -> list[Value]:
        return self.graph.node("Split", [self], count, axis=axis, num_outputs=count)

    def reshape(self, *shape: int) -> Value:
        return self.apply("Reshape", shape)

    def transpose(self, *axes: int) -> Value:
        return self.apply("Transpose", perm=axes)

    def mean(self, axis: int) -> Value:
        """Average over an axis, which stays, with a length of 1."""
        return self.apply("ReduceMean", [axis])

    def __add__(self, other: Value | float) -> Value:
        return self.apply("Add", other)

    def __sub__(self, other: Value | float) -> Value:
        return self.apply("Sub", other)

    def __mul__(self, other: Value | float) -> Value:
        return self.apply("Mul", other)

    def __truediv__(self, other: Value | float) -> Value:
        return self.apply("Div", other)

    def __matmul__(self, other: Value) -> Value:
        return self.apply("MatMul", other)


def concatenate(values: Sequence[Value], axis: int) -> Value:
    return values[0].apply("Concat", *values[1:], axis=axis)
