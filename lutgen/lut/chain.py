"""A LUT as a sequence of operators."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Step
from lutgen.lut.nodes import Affine, Clamp, Interpolation, Lut1D, Lut3D, Node, TableNode, lattice

_CHUNK = 16384


@dataclass(frozen=True, eq=False)
class Chain:
    nodes: tuple[Node, ...]

    def __call__(self, colours: ArrayLike, interpolation: Interpolation = "tetrahedral") -> Array:
        """Evaluate finite colours of shape (..., 3) in float64."""
        given = np.asarray(colours, dtype=np.float64)
        rows = given.reshape(-1, 3)
        result = np.empty_like(rows)
        for start in range(0, len(rows), _CHUNK):
            chunk = rows[start : start + _CHUNK]
            for node in self.nodes:
                chunk = node(chunk, interpolation)
            result[start : start + _CHUNK] = chunk
        return result.reshape(given.shape)

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        return [step for node in self.nodes for step in node.steps(interpolation)]

    @property
    def is_per_channel(self) -> bool:
        return all(node.is_per_channel for node in self.nodes)

    @property
    def domain(self) -> Array | None:
        """The lowest and highest input (rows) per channel, if curves alone lead to a table that has such limits."""
        for index, node in enumerate(self.nodes):
            if isinstance(node, Lut1D | Lut3D):
                ends = Chain(self.nodes[:index]).undo(np.array([node.low, node.high], dtype=np.float64))
                return None if ends is None or (ends[0] == ends[1]).any() else np.sort(ends, axis=0)
            if not node.is_per_channel:
                break
        return None

    def folded(self) -> "Chain":
        """The same transform, with each scaling moved into a table beside it, and no idle clamp."""
        nodes: list[Node] = []
        for node in self.nodes:
            if isinstance(node, Lut1D | Lut3D) and nodes and _spares(nodes[-1], np.array([node.low, node.high])):
                nodes.pop()
            last = nodes[-1] if nodes else None
            if isinstance(last, TableNode) and _spares(node, last.table):
                continue
            if isinstance(node, Affine) and isinstance(last, TableNode) and node.is_per_channel:
                node = replace(last, table=last.table * np.diag(node.matrix) + node.offset)
                nodes.pop()
            elif isinstance(node, Lut1D | Lut3D) and isinstance(last, Affine) and _is_rising_scaling(last):
                ends = (np.array([node.low, node.high]) - last.offset) / np.diag(last.matrix)
                low, high = (tuple(map(_snapped, end)) for end in ends.tolist())
                if all(a < b for a, b in zip(low, high, strict=True)):
                    node = replace(node, low=low, high=high)
                    nodes.pop()
            _append_joined(nodes, node)
        return Chain(tuple(nodes))

    @property
    def tables(self) -> list[TableNode]:
        return [node for node in self.nodes if isinstance(node, TableNode)]

    @property
    def cube(self) -> Lut3D | None:
        return next((node for node in self.nodes if isinstance(node, Lut3D)), None)

    @property
    def layout(self) -> str:
        """One of `formats.capacity.LAYOUTS`."""
        shapes: dict[tuple[type[Node], ...], str] = {
            (Lut1D,): "1d",
            (Lut3D,): "3d",
            (Lut1D, Lut3D): "shaper+3d",
            (Lut1D, Lut3D, Lut1D): "1d+3d+1d",
        }
        return shapes.get(tuple(type(node) for node in self.nodes), "chain")

    def undo(self, colours: Array) -> Array | None:
        result: Array | None = colours.reshape(-1, 3)
        for node in reversed(self.nodes):
            result = None if result is None else node.undo(result)
        return None if result is None else result.reshape(colours.shape)

    def node_inputs(self) -> Array | None:
        """The input that lands on each node of the cube (or lone 1D table), shaped like its table."""
        if isinstance(self.cube, Lut3D):
            return Chain(self.nodes[: self.nodes.index(self.cube)]).undo(lattice(self.cube.axes()))
        first = self.nodes[0] if self.nodes else None
        return first.axes() if isinstance(first, Lut1D) else None

    def describe(self) -> str:
        return " + ".join(node.describe() for node in self.nodes) or "identity"


def _snapped(x: float) -> float:
    """Scaling a domain there and back must give 0..1 again, and not a hair off it."""
    return round(x, 9) + 0.0 if abs(x - round(x, 9)) < 1e-13 else x


def _spares(node: Node, values: Array) -> bool:
    return isinstance(node, Clamp) and np.array_equal(node(values), values)


def _is_rising_scaling(node: Affine) -> bool:
    return node.is_per_channel and bool((np.diag(node.matrix) > 1e-30).all())


def _append_joined(nodes: list[Node], node: Node) -> None:
    if isinstance(node, Affine) and nodes and isinstance(last := nodes[-1], Affine):
        node = Affine(node.matrix @ last.matrix, tuple(node(np.array([last.offset]))[0].tolist()))
        nodes.pop()
    if not (isinstance(node, Affine) and node.is_identity):
        nodes.append(node)


def join_matrices(nodes: Sequence[Node]) -> tuple[Node, ...]:
    """Each run of matrices as one, and none at all for the identity."""
    joined: list[Node] = []
    for node in nodes:
        _append_joined(joined, node)
    return tuple(joined)
