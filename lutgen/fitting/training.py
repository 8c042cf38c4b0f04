"""The signals that a bake is tuned on. The verifier's samples are different ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.verification.everyday import exposed

NATURAL_SHARE = 0.35  # the weight of picture-like colours, beside a weight of 1 for the whole signal cube
ABOVE_PEAK_WEIGHT = 0.05  # per volume: such signals should not occur, but real masters have them
_STRIDES = np.array([2**0.5, 3**0.5, 7**0.5]) % 1  # irrational, so that a box's points spread evenly


@dataclass(frozen=True, eq=False)
class Weighted:
    signals: Array
    weights: Array

    @classmethod
    def evenly(cls, signals: Array, total: float) -> Self:
        return cls(signals, np.full(len(signals), total / max(len(signals), 1)))

    def __add__(self, other: "Weighted") -> "Weighted":
        return Weighted(np.vstack([self.signals, other.signals]), np.concatenate([self.weights, other.weights]))


def natural_colours(source: Space, count: int, random: np.random.Generator) -> Weighted:
    """Colours as pictures have them: mostly pale, inside Rec.709, and from deep shadow to clipped highlights."""
    vividness = random.choice([0.15, 0.4, 0.8, 1.5], (count, 1))
    reflectances = np.exp2(random.normal(size=(count, 3)) * vividness)
    reflectances *= 0.18 / reflectances.mean(axis=1, keepdims=True)
    headroom = float(np.log2(source.peak / source.grey))
    stops = random.triangular(-11, -0.5, max(headroom, 0.0) + 2.5, count)
    return Weighted.evenly(exposed(source, reflectances, stops), NATURAL_SHARE)


def stratified(source: Space, edges: Array, counts: NDArray[np.intp], random: np.random.Generator) -> Weighted:
    """`counts` points in each box of a grid with these edges (as shares of the peak), weighted by volume."""
    box = np.repeat(np.arange(counts.size), counts.ravel())
    rank = np.arange(len(box)) - np.repeat(np.cumsum(counts) - counts.ravel(), counts.ravel())
    shifts = random.random((counts.size, 3))
    widths = np.diff(edges)
    signals, weights = np.empty((len(box), 3)), 1 / counts.ravel()[box]
    above = np.zeros(len(box), dtype=bool)
    for axis, index in enumerate(np.unravel_index(box, counts.shape)):
        within = (shifts[box, axis] + rank * _STRIDES[axis]) % 1
        signals[:, axis] = source.spread(edges[index] + within * widths[index])
        weights *= widths[index]
        above |= edges[index] >= 1 - 1e-9
    return Weighted(signals, weights * np.where(above, ABOVE_PEAK_WEIGHT, 1.0))


def surface_colours(source: Space, count: int, random: np.random.Generator) -> Weighted:
    """The faces and edges of the signal cube. They have no volume, but clipped pictures and graphics live there."""
    shares = random.random((count, 3))
    rows = np.arange(count)
    shares[rows, rows % 3] = random.integers(0, 2, count)
    edge = rows[::10]
    shares[edge, (edge + 1) % 3] = random.integers(0, 2, len(edge))
    return Weighted.evenly(source.spread(shares), 0.05)


def trial_colours(source: Space, side: int = 20) -> Weighted:
    """About `side` cubed colours, for comparing many layouts quickly."""
    random = np.random.default_rng(1)
    count = side**3
    return (
        stratified(source, np.linspace(0, 1, side + 1), np.ones((side,) * 3, dtype=np.intp), random)
        + Weighted.evenly(natural_colours(source, count // 5, random).signals, 0.1)
        + surface_colours(source, count // 8, random)
        # Too few of the others are this dark to show a shaper that starves the shadows.
        + Weighted.evenly(source.spread(random.random((count // 20, 3)) ** 2 * 0.2), 0.005)
    )
