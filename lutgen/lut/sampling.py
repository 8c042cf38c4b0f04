"""Functions as tables: curves on evenly spaced rows, and steps on a cube's nodes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Step, evaluate, leading_curves
from lutgen.lut.nodes import Lut1D, lattice_planes, plane_blocks
from lutgen.parallel import in_parallel


def sample_curve(function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, rows: int) -> Lut1D:
    """The first and last input are one number, or one for each channel."""
    start, end = np.full(3, low, dtype=np.float64), np.full(3, high, dtype=np.float64)
    return Lut1D(function(np.linspace(start, end, rows)), tuple(start.tolist()), tuple(end.tolist()))


def sample_cube(steps: Sequence[Step], axes: Array, outputs: int, precision: type[np.floating] = np.float64) -> Array:
    """The steps at every node, shaped like a cube's table, from the inputs along each axis (size, 3)."""
    curves, rest = leading_curves(steps)
    axes = evaluate(curves, axes)  # one value a row, not one a node
    # Rows that a clip has made equal, such as those below video black, are worked out once.
    is_new = np.append(True, np.diff(axes, axis=0).any(axis=1))
    distinct, rows = axes[is_new], np.cumsum(is_new) - 1
    table: Array = np.empty((len(axes),) * 3 + (outputs,), precision)

    def fill(reds: slice) -> None:
        values = evaluate(rest, lattice_planes(distinct, reds))
        planes = slice(*np.searchsorted(rows, [reds.start, reds.stop]))
        if len(distinct) < len(axes):
            values = values.take(rows, axis=2).take(rows, axis=1).take(rows[planes] - reds.start, axis=0)
        table[planes] = values

    in_parallel(fill, plane_blocks(len(distinct)))
    return table


def shortest_curve(
    function: Callable[[Array], Array],
    low: ArrayLike,
    high: ArrayLike,
    lengths: Sequence[int],
    is_close: Callable[[Lut1D], bool],
) -> Lut1D:
    """The table of the first length that is close enough, or else of the last."""
    shorter = (sample_curve(function, low, high, rows) for rows in lengths[:-1])
    return next(filter(is_close, shorter), None) or sample_curve(function, low, high, lengths[-1])


def midpoints(curve: Lut1D) -> Array:
    """The inputs halfway between rows, where a table is furthest from its function."""
    inputs = curve.axes()
    return np.asarray((inputs[1:] + inputs[:-1]) / 2)
