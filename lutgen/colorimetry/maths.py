"""The vocabulary of all colour maths, which runs on arrays and on the plugin tracer's symbols alike.

Traceable code uses arithmetic, comparisons, `&`, `|`, NumPy ufuncs, `np.where` and `Table`. It never
branches on a pixel or a live parameter, and it keeps both sides of every `np.where` finite in float32.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Value: TypeAlias = Any
"""A float, an array of floats, or a traced symbol."""
Channels: TypeAlias = tuple[Value, ...]

HALF_MAX = 65504.0
"""The largest 16-bit float."""
TINY = 1e-10
"""A floor for divisors, whose square float32 still holds."""
_LEAST = {"f": 1e-36, "d": 1e-300}  # for float32 and float64: well clear of underflow

# glibc hands freed memory back to the system, and faults it in again, until it has seen one large block freed.
# That would take half the time of all maths here (see M_MMAP_THRESHOLD in mallopt(3); 32 MiB is the most it heeds).
np.empty(31 * 2**20, np.uint8)


def clamp(x: Value, low: Value, high: Value) -> Value:
    if type(x) is np.ndarray and isinstance(low, float) and isinstance(high, float):
        return x.clip(float(low), float(high))  # NumPy's `maximum` takes three times as long, against one number
    return np.minimum(np.maximum(x, low), high)


def at_least(x: Value, low: Value) -> Value:
    return clamp(x, low, np.inf) if type(x) is np.ndarray and isinstance(low, float) else np.maximum(x, low)


def at_most(x: Value, high: Value) -> Value:
    return clamp(x, -np.inf, high) if type(x) is np.ndarray and isinstance(high, float) else np.minimum(x, high)


def either(condition: Value, chosen: Value, other: Value) -> Value:
    """`np.where` between finite values, with no branch for the processor to guess wrong."""
    if type(condition) is np.ndarray and all(isinstance(x, np.ndarray | float) for x in (chosen, other)):
        share = condition.astype(np.result_type(chosen, other))
        return share * chosen + (1.0 - share) * other
    return np.where(condition, chosen, other)


def is_single(x: Value) -> bool:
    """Whether it is an array of float32, on which a fit runs the maths."""
    return type(x) is np.ndarray and x.dtype == np.float32


def power(x: Value, exponent: Value) -> Value:
    """x to a positive power, with negative x taken as 0."""
    if type(x) is not np.ndarray or x.dtype.char not in _LEAST or not isinstance(exponent, float) or exponent <= 0:
        return np.power(np.maximum(x, 0.0), exponent)
    # Powers of 0, and those that underflow, take the processor ten times as long as others.
    least = _LEAST[x.dtype.char] ** (1 / max(float(exponent), 1.0))
    if x.min(initial=1.0) >= least:
        return positive_power(x, exponent)
    return positive_power(at_least(x, least), exponent) * (x >= least)


def positive_power(x: Value, exponent: Value) -> Value:
    """`power`, for x that is known to be above 0."""
    if is_single(x) and isinstance(exponent, float):
        return np.exp2(np.log2(x) * float(exponent))  # half the time, and good to a few parts in a million
    return np.power(x, exponent)


def lerp(start: Value, end: Value, share: Value) -> Value:
    return start + (end - start) * share


def dot(weights: Sequence[Value] | Array, channels: Sequence[Value]) -> Value:
    # NumPy's own floats would widen float32 channels.
    factors = weights.tolist() if isinstance(weights, np.ndarray) and weights.ndim == 1 else weights
    return reduce(np.add, (channel * factor for factor, channel in zip(factors, channels, strict=True)))


def transform(rows: Sequence[Sequence[Value]] | Array, channels: Sequence[Value]) -> Channels:
    return tuple(dot(row, channels) for row in rows)


def largest(values: Sequence[Value]) -> Value:
    return reduce(np.maximum, values)


def smallest(values: Sequence[Value]) -> Value:
    return reduce(np.minimum, values)


def is_constant(value: Value, number: float) -> bool:
    """True for that very number and never for a slider, so that a step which does nothing can be left out."""
    return isinstance(value, int | float) and value == number


def split(colours: Array) -> Channels:
    return tuple(np.moveaxis(colours, -1, 0))


def join(channels: Sequence[Value]) -> Array:
    return np.stack(np.broadcast_arrays(*channels), axis=-1)


@dataclass(frozen=True, eq=False)
class Table:
    """Values on an even grid over 0..1 in one to three dimensions; the last axis holds the outputs.

    Look-ups clamp at the edges, and are linear, bilinear or tetrahedral.
    """

    name: str
    values: Array

    def __call__(self, *position: Value) -> Channels:
        for coordinate in position:
            if hasattr(coordinate, "look_up"):  # a traced symbol records the call instead
                return tuple(coordinate.look_up(self, position))
        rows = self.values.reshape(-1, self.values.shape[-1])
        return self.interpolate(position, lambda row: split(rows[np.asarray(row).astype(np.intp)]))

    def interpolate(self, position: Sequence[Value], fetch: Callable[[Value], Channels]) -> Channels:
        """The look-up as traceable maths; `fetch` gives a row of the flattened table by its number."""
        corners = grid_corners(self.values.shape[:-1], position)
        weights = [weight for _, weight in corners]
        return tuple(dot(weights, column) for column in zip(*(fetch(row) for row, _ in corners), strict=True))


def grid_corners(
    shape: Sequence[int], position: Sequence[Value], tetrahedral: bool = True
) -> list[tuple[Value, Value]]:
    """The row number (last axis fastest) and weight of each node that a position in 0..1 is mixed from."""
    strides = [float(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    scaled = [clamp(x, 0.0, 1.0) * (size - 1.0) for x, size in zip(position, shape, strict=True)]
    cells = [at_most(np.floor(x), size - 2.0) for x, size in zip(scaled, shape, strict=True)]
    shares = [x - cell for x, cell in zip(scaled, cells, strict=True)]
    origin = dot(strides, cells)
    if tetrahedral and len(shape) == 3:
        r, g, b = shares
        most, least = largest(shares), smallest(shares)
        middle = clamp(b, np.minimum(r, g), np.maximum(r, g))
        first = either(r >= most, strides[0], either(g >= most, strides[1], strides[2]))
        last = either(b <= least, strides[2], either(g <= least, strides[1], strides[0]))
        far = origin + sum(strides)
        return [
            (origin, 1.0 - most),
            (origin + first, most - middle),
            (far - last, middle - least),
            (far, least),
        ]
    corners: list[tuple[Value, Value]] = [(origin, 1.0)]
    for stride, share in zip(strides, shares, strict=True):
        near = [(row, weight * (1.0 - share)) for row, weight in corners]
        corners = near + [(row + stride, weight * share) for row, weight in corners]
    return corners
