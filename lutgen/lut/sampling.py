"""Per-channel functions as 1D tables with evenly spaced rows."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.lut.nodes import Lut1D


def sample_curve(function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike, rows: int) -> Lut1D:
    """The first and last input are one number, or one for each channel."""
    start, end = np.full(3, low, dtype=np.float64), np.full(3, high, dtype=np.float64)
    return Lut1D(function(np.linspace(start, end, rows)), tuple(start.tolist()), tuple(end.tolist()))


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
