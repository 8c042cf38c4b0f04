"""Where maths from outside lutgen jumps, or has no value, at colours that no light can have.

No LUT can follow it there, and no picture needs it to. A real colour is never set aside, however near a break it lies.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.possible import is_possible
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.lut.nodes import lattice
from lutgen.recipe.pipeline import Pipeline
from lutgen.stages.external import ExternalMix

_GRID = 33  # breaks are looked for along the edges of a grid with this many nodes a side
_LEAST_JUMP = 3.0  # ΔE
_HALVINGS = 6
_KEPT = 0.9  # of its height over that many halvings, by a jump. The steepest slope, PQ's at black, keeps about half
_REACH = 1.5  # cells: a break spoils its own, and through their nodes, the next ones


@dataclass(frozen=True, eq=False)
class Breaks:
    source: Space
    near: NDArray[np.bool_] | None
    """The grid's nodes that lie within reach of one; None if there is none."""

    def is_near(self, signals: NDArray[np.floating[Any]]) -> NDArray[np.bool_]:
        if self.near is None:
            return np.zeros(len(signals), dtype=bool)
        between = self.source.spread((np.arange(_GRID - 1) + 0.5) / (_GRID - 1))
        return np.asarray(self.near[tuple(np.searchsorted(between, signals).T)])

    def set_aside(self, signals: NDArray[np.floating[Any]]) -> NDArray[np.bool_]:
        if (found := self.is_near(signals)).any():
            found[found] = ~is_possible(self.source, signals[found].astype(np.float64))
        return found


def find_breaks(pipeline: Pipeline, size: int = _GRID) -> Breaks:
    """For a cube with `size` nodes a side. lutgen's own stages have none."""
    if not any(isinstance(step, ExternalMix) for step in pipeline.steps) or not (near := _broken(pipeline)).any():
        return Breaks(pipeline.source, None)
    from scipy import ndimage

    reach = math.ceil(_REACH * (_GRID - 1) / (size - 1))
    return Breaks(pipeline.source, ndimage.maximum_filter(near, 2 * reach + 1))


@lru_cache(maxsize=4)
def _broken(pipeline: Pipeline) -> NDArray[np.bool_]:
    """The nodes that have no value, or a jump between them and the next."""
    signals = lattice(np.column_stack([pipeline.source.spread(np.linspace(0, 1, _GRID))] * 3))
    broken, impossible = np.zeros(signals.shape[:-1], dtype=bool), ~is_possible(pipeline.source, signals)
    if not impossible.any():
        return broken
    for index, step in enumerate(pipeline.steps):
        if isinstance(step, ExternalMix):
            broken[impossible] |= step.external.is_missing(evaluate(pipeline.steps[:index], signals[impossible]))
    itp = pipeline.to_itp(pipeline(signals))
    for axis in np.eye(3, dtype=np.intp):
        starts = np.argwhere(np.ones(_GRID - axis, dtype=bool))
        first, second = tuple(starts.T), tuple((starts + axis).T)
        starts = starts[impossible[first] | impossible[second]]
        first, second = tuple(starts.T), tuple((starts + axis).T)
        ends = np.stack([np.hstack([signals[end], itp[end]]) for end in (first, second)], axis=1)
        jumps = starts[_jumps(pipeline, ends)]
        broken[tuple(jumps.T)] = broken[tuple((jumps + axis).T)] = True
    return broken


def _jumps(pipeline: Pipeline, ends: Array) -> NDArray[np.intp]:
    """Which edges hold a jump. `ends` has the signal and the ITP of both ends of each, with shape (edges, 2, 6)."""
    rows, heights = np.arange(len(ends)), np.zeros(len(ends))
    for number in range(2 * _HALVINGS + 1):
        height = distance(ends[:, 0, 3:], ends[:, 1, 3:])
        if number == _HALVINGS:
            heights[rows] = height
        steep = (height > _LEAST_JUMP) & (height >= _KEPT * heights[rows])
        rows, ends = rows[steep], ends[steep]
        middle = ends[:, :, :3].mean(axis=1)
        itp = pipeline.to_itp(pipeline(middle))
        flatter = distance(ends[:, :, 3:], itp[:, None]).argmin(axis=1)
        ends[np.arange(len(ends)), flatter] = np.hstack([middle, itp])
    return rows
