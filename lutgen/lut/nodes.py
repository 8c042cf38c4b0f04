"""The operators that a LUT file holds. Each maps colours of shape (count, 3) to the same shape."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lutgen.colorimetry.maths import HALF_MAX, Array, Channels, Table, Value, dot, grid_corners, join, split
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step
from lutgen.errors import InputError
from lutgen.parallel import slices

Interpolation: TypeAlias = Literal["tetrahedral", "trilinear"]
INTERPOLATIONS: tuple[Interpolation, ...] = ("tetrahedral", "trilinear")
Triple: TypeAlias = tuple[float, ...]

ZEROS, ONES = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)


class Node(ABC):
    @abstractmethod
    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array: ...

    @abstractmethod
    def describe(self) -> str: ...

    def undo(self, colours: Array) -> Array | None:
        """An input that gives these colours, or the nearest to them; None if there is no simple way back."""
        return None

    @property
    def is_per_channel(self) -> bool:
        return False

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        """The node as a pipeline's steps. Those of the nodes that a CLF can hold are traceable."""

        def run(channels: Channels) -> Channels:
            if any(hasattr(channel, "look_up") for channel in channels):
                raise InputError(f"a plugin cannot run {self.describe()}; `lutgen convert` that LUT to a .clf first")
            colours = join(channels)
            return split(self(colours.reshape(-1, 3), interpolation).reshape(colours.shape))

        if self.is_per_channel:
            return [Curve(self.describe(), lambda x, channel: run((x, x, x))[channel])]
        return [Mix(self.describe(), run)]


class CurveNode(Node):
    """A node that treats each channel on its own."""

    @abstractmethod
    def curve(self, x: Value, channel: int) -> Value:
        """Traceable maths."""

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        return join([self.curve(x, channel) for channel, x in enumerate(split(colours))])

    @property
    def is_per_channel(self) -> bool:
        return True

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        return [Curve(self.describe(), self.curve)]


@dataclass(frozen=True, eq=False)
class TableNode(Node):
    """Values at evenly spaced inputs from `low` to `high`. Input outside that is clamped."""

    table: Array
    low: Triple = ZEROS
    high: Triple = ONES
    decimals: int = 6
    """How many decimal places a text file needs to keep the table's precision."""

    @property
    def size(self) -> int:
        return len(self.table)

    @property
    def has_unit_domain(self) -> bool:
        return tuple(self.low) == ZEROS and tuple(self.high) == ONES

    def axes(self) -> Array:
        """The input at each index, per channel."""
        return np.linspace(np.array(self.low), np.array(self.high), self.size)

    def position(self, colours: Array) -> Array:
        return np.asarray((colours - np.array(self.low)) / np.subtract(self.high, self.low))

    def share(self, x: Value, channel: int) -> Value:
        """`position` for one channel, traceably."""
        return x if self.has_unit_domain else (x - self.low[channel]) / (self.high[channel] - self.low[channel])


def _channel_tables(rows: Array) -> tuple[Table, ...]:
    """Equal channels share one table, so that a plugin holds it once."""
    if (rows == rows[:, :1]).all():
        return (Table("lut curve", np.ascontiguousarray(rows[:, :1])),) * 3
    return tuple(Table(f"lut {name}", rows[:, [channel]]) for channel, name in enumerate(("red", "green", "blue")))


@dataclass(frozen=True, eq=False)
class Lut1D(TableNode, CurveNode):
    """The table's shape is (size, 3)."""

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        scaled = np.clip(self.position(colours), 0, 1) * (self.size - 1)
        cell = np.minimum(scaled.astype(np.intp), self.size - 2)
        below, above = (np.take_along_axis(self.table, cell + step, axis=0) for step in (0, 1))
        return np.asarray(below + (above - below) * (scaled - cell))

    @cached_property
    def _tables(self) -> tuple[Table, ...]:
        return _channel_tables(self.table)

    def curve(self, x: Value, channel: int) -> Value:
        return self._tables[channel](self.share(x, channel))[0]

    def undo(self, colours: Array) -> Array | None:
        if (np.diff(self.table, axis=0) < 0).any():
            return None
        axes = self.axes()
        inputs = np.stack([np.interp(colours[:, c], self.table[:, c], axes[:, c]) for c in range(3)], axis=-1)
        return np.minimum(inputs, axes[self.table.argmax(axis=0), range(3)])  # a flat top is reached at its start

    def describe(self) -> str:
        return f"1D {self.size}"


@cache
def half_floats() -> tuple[Array, NDArray[np.intp]]:
    """Every half float in the order of its bits, and the indices that sort the finite ones."""
    with np.errstate(invalid="ignore"):
        values = np.arange(65536, dtype=np.uint16).view(np.float16).astype(np.float64)
    return values, np.concatenate([np.arange(0xFBFF, 0x8000, -1), np.arange(0x7C00)])


@dataclass(frozen=True, eq=False)
class HalfLut1D(TableNode, CurveNode):
    """One row for each 16-bit float, so it spans any range. `low` and `high` are not used."""

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        inputs, order = half_floats()
        return np.stack([np.interp(colours[:, c], inputs[order], self.table[order, c]) for c in range(3)], axis=-1)

    @cached_property
    def _tables(self) -> tuple[Table, ...]:
        return _channel_tables(self.table[half_floats()[1]])

    def curve(self, x: Value, channel: int) -> Value:
        # A half float's bits, read as a number, rise by 1024 in even steps through each power of two.
        magnitude = np.minimum(np.abs(x), HALF_MAX)
        exponent = np.floor(np.log2(np.maximum(magnitude, 2.0**-14)))
        bits = (exponent + 14.0) * 1024.0 + magnitude * np.exp2(10.0 - exponent)
        return self._tables[channel](0.5 + np.sign(x) * bits / (2.0 * 0x7BFF))[0]

    def undo(self, colours: Array) -> Array | None:
        inputs, order = half_floats()
        if (np.diff(self.table[order], axis=0) < 0).any():
            return None
        return np.stack([np.interp(colours[:, c], self.table[order, c], inputs[order]) for c in range(3)], axis=-1)

    def describe(self) -> str:
        return "half-domain 1D"


@dataclass(frozen=True, eq=False)
class Lut3D(TableNode):
    """The table's shape is (size, size, size, 3), indexed by red, green, blue."""

    trilinear: bool = False
    """Whether the file itself asks for trilinear interpolation, as a CLF can. That overrides the caller's choice."""

    @cached_property
    def _rows(self) -> Array:
        return self.table.reshape(-1, self.table.shape[-1])

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        rows = self._rows
        tetrahedral = interpolation == "tetrahedral" and not self.trilinear
        corners = grid_corners(self.table.shape[:3], split(self.position(colours)), tetrahedral)
        return np.asarray(sum(rows.take(row.astype(np.intp), axis=0) * weight[:, None] for row, weight in corners))

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        table = Table("lut cube", np.ascontiguousarray(self.table))

        def look_up(channels: Channels) -> Channels:
            position = [self.share(x, channel) for channel, x in enumerate(channels)]
            if interpolation == "tetrahedral" and not self.trilinear:
                return table(*position)
            return _trilinear(table, position)

        return [Mix(self.describe(), look_up)]

    def red_fastest(self) -> Array:
        return self.table.transpose(2, 1, 0, 3).reshape(-1, 3)

    def blue_fastest(self) -> Array:
        return self.table.reshape(-1, 3)

    def describe(self) -> str:
        return f"{self.size}x{self.size}x{self.size} cube"


def _trilinear(table: Table, position: list[Value]) -> Channels:
    """Along a cell's edge every interpolation is linear, so four look-ups on the red edges give trilinear."""
    cells = len(table.values) - 1.0
    ends = []
    for share in position[1:]:
        scaled = np.minimum(np.maximum(share, 0.0), 1.0) * cells
        cell = np.minimum(np.floor(scaled), cells - 1.0)
        ends.append([(cell / cells, 1.0 - (scaled - cell)), ((cell + 1.0) / cells, scaled - cell)])
    weights = [green * blue for _, green in ends[0] for _, blue in ends[1]]
    edges = [table(position[0], green, blue) for green, _ in ends[0] for blue, _ in ends[1]]
    return tuple(dot(weights, column) for column in zip(*edges, strict=True))


def lattice(axes: Array) -> Array:
    """Every node's input, shaped like a cube's table, from the inputs along each axis (size, 3)."""
    return lattice_planes(axes, slice(None))


def lattice_planes(axes: Array, reds: slice) -> Array:
    return np.stack(np.meshgrid(axes[reds, 0], axes[:, 1], axes[:, 2], indexing="ij", copy=False), axis=-1)


def plane_blocks(size: int) -> list[slice]:
    """A cube's planes of equal red, in blocks that one core works through quickly and in little memory."""
    return slices(size, max(1, 2**16 // size**2))


@dataclass(frozen=True, eq=False)
class Affine(Node):
    matrix: Array
    offset: Triple = ZEROS

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        return np.asarray(np.einsum("oc,nc->no", self.matrix, colours) + np.array(self.offset))

    def undo(self, colours: Array) -> Array | None:
        return np.asarray((colours - np.array(self.offset)) @ np.linalg.pinv(self.matrix).T)

    @classmethod
    def scaling(cls, scale: ArrayLike, offset: ArrayLike = 0.0) -> "Affine":
        """scale · x + offset, with one value or three for each."""
        return cls(np.eye(3) * np.asarray(scale), tuple((np.zeros(3) + np.asarray(offset)).tolist()))

    @property
    def is_per_channel(self) -> bool:
        return np.array_equal(np.diag(np.diag(self.matrix)), self.matrix)

    @property
    def is_identity(self) -> bool:
        """To within the rounding that a matrix times its inverse leaves."""
        return bool(max(np.abs(self.matrix - np.eye(3)).max(), *np.abs(self.offset)) <= 1e-12)

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        if self.is_per_channel:
            return [Curve("scale", lambda x, channel: x * float(self.matrix[channel, channel]) + self.offset[channel])]
        shift = [Curve("offset", lambda x, channel: x + self.offset[channel])] if any(self.offset) else []
        return [Matrix("matrix", self.matrix), *shift]

    def describe(self) -> str:
        return "matrix"


@dataclass(frozen=True)
class Clamp(CurveNode):
    low: float | None
    high: float | None

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        return np.clip(colours, self.low, self.high)

    def curve(self, x: Value, channel: int) -> Value:
        x = x if self.low is None else np.maximum(x, self.low)
        return x if self.high is None else np.minimum(x, self.high)

    def undo(self, colours: Array) -> Array | None:
        return self(colours)

    def describe(self) -> str:
        return "clamp"


@dataclass(frozen=True)
class Log(CurveNode):
    """gain · log2(scale · x + shift) + offset on every channel, or its inverse."""

    gain: float = 1.0
    scale: float = 1.0
    shift: float = 0.0
    offset: float = 0.0
    inverse: bool = False

    def _log(self, x: Array) -> Array:
        return self.gain * np.log2(np.maximum(self.scale * x + self.shift, 2.0**-126)) + self.offset

    def _antilog(self, y: Array) -> Array:
        return (np.exp2(np.minimum((y - self.offset) / self.gain, 127)) - self.shift) / self.scale

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        return self._antilog(colours) if self.inverse else self._log(colours)

    def curve(self, x: Value, channel: int) -> Value:
        return self(x)

    def undo(self, colours: Array) -> Array | None:
        return self._log(colours) if self.inverse else self._antilog(colours)

    def describe(self) -> str:
        return "antilog" if self.inverse else "log"
