"""Where maths from outside lutgen jumps, or has no value, at colours that no light can have.

No LUT can follow it there, and no picture needs it to. A real colour is never set aside, however near a break it lies.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.possible import is_possible
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.lut.nodes import Lut3D, lattice
from lutgen.recipe.pipeline import Pipeline
from lutgen.stages.external import ExternalMix
from lutgen.verification.samples import even_points
from lutgen.verification.sharing import once_per_bake

_GRID = 33  # breaks are looked for along the edges of a grid with this many nodes a side
_LEAST_JUMP = 3.0  # ΔE
_OUTWEIGHS = 2.0  # times the worst error elsewhere. A lower jump is one more crease, and is fitted and counted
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
    if not pipeline.has_external_maths or not (near := _broken(pipeline)).any():
        return Breaks(pipeline.source, None)
    return Breaks(pipeline.source, _widened(near, math.ceil(_REACH * (_GRID - 1) / (size - 1))))


def _widened(nodes: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    for axis in range(3):
        padded = np.pad(nodes, [(reach * (each == axis),) * 2 for each in range(3)])
        nodes = np.asarray(sliding_window_view(padded, 2 * reach + 1, axis).any(axis=-1))
    return nodes


@once_per_bake
def _broken(pipeline: Pipeline) -> NDArray[np.bool_]:
    """The nodes that have no value, or a jump between them and the next that outweighs a cube's other errors."""
    signals = lattice(np.column_stack([pipeline.source.spread(np.linspace(0, 1, _GRID))] * 3))
    missing, impossible = np.zeros(signals.shape[:-1], dtype=bool), ~is_possible(pipeline.source, signals)
    if not impossible.any():
        return missing
    for index, step in enumerate(pipeline.steps):
        if isinstance(step, ExternalMix):
            missing[impossible] |= step.external.is_missing(evaluate(pipeline.steps[:index], signals[impossible]))
    table, heights = pipeline(signals), np.zeros(missing.shape)
    nodes = np.concatenate([signals, pipeline.to_itp(table)], axis=-1)
    for axis in np.eye(3, dtype=np.intp):
        starts = np.argwhere(np.ones(_GRID - axis, dtype=bool))
        starts = starts[impossible[tuple(starts.T)] | impossible[tuple((starts + axis).T)]]
        ends = tuple(starts.T), tuple((starts + axis).T)
        found = _jumps(pipeline, np.stack([nodes[end] for end in ends], axis=1))
        for end in ends:
            heights[end] = np.maximum(heights[end], found)
    if not heights.any():
        return missing
    elsewhere = Breaks(pipeline.source, _widened(missing | (heights > 0), math.ceil(_REACH)))
    shares = even_points(_GRID**3)
    samples = pipeline.source.spread(shares)
    errors = distance(pipeline.to_itp(Lut3D(table)(shares, "tetrahedral")), pipeline.to_itp(pipeline(samples)))
    return np.asarray(missing | (heights > _OUTWEIGHS * errors[~elsewhere.is_near(samples)].max(initial=0)))


def _jumps(pipeline: Pipeline, ends: Array) -> Array:
    """The ΔE of each edge's jump, or 0. `ends` has the signal and the ITP of both ends, with shape (edges, 2, 6)."""
    rows, halfway = np.arange(len(ends)), np.zeros(len(ends))
    for number in range(2 * _HALVINGS):
        height = distance(ends[:, 0, 3:], ends[:, 1, 3:])
        if number == _HALVINGS:
            halfway[rows] = height
        rows, ends = rows[height > _LEAST_JUMP], ends[height > _LEAST_JUMP]
        middle = ends[:, :, :3].mean(axis=1)
        itp = pipeline.to_itp(pipeline(middle))
        flatter = distance(ends[:, :, 3:], itp[:, None]).argmin(axis=1)
        ends[np.arange(len(ends)), flatter] = np.hstack([middle, itp])
    heights = np.zeros_like(halfway)
    heights[rows] = distance(ends[:, 0, 3:], ends[:, 1, 3:])
    return np.where(heights >= np.maximum(_KEPT * halfway, _LEAST_JUMP), heights, 0.0)
