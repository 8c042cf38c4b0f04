"""The signals that a bake is tuned on. The verifier's samples are different ones."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.verification.everyday import exposed

NATURAL_SHARE = 0.35  # the weight of picture-like colours, beside a weight of 1 for the whole signal cube
_LARGEST_LATTICE = 32  # for more points than this, irrational strides are as good
_PLASTIC = 1.324717957244746  # the plastic number, which is to a square what the golden ratio is to a line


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


@cache
def _strides(count: int) -> tuple[float, float, float]:
    """The step from one point to the next that spreads this many most evenly through a box.

    For a few, it is the best rank-1 lattice rule (Sloan and Joe, Lattice Methods for Multiple Integration).
    """
    if not 1 < count <= _LARGEST_LATTICE:
        return 1 / max(count, 1), 1 / _PLASTIC, 1 / _PLASTIC**2
    points = np.outer(np.arange(count), np.arange(count)) % count / count
    kernel = 2 + 6 * points * (points - 1)  # one plus six times the second Bernoulli polynomial
    errors = np.einsum("k,ak,bk->ab", kernel[1], kernel, kernel).round(9)
    second, third = divmod(int(errors.argmin()), count)
    return 1 / count, second / count, third / count


def stratified(
    source: Space, edges: Array, boxes: NDArray[np.intp], counts: NDArray[np.intp], shifts: Array
) -> Weighted:
    """`counts` points in each of these boxes of a grid, weighted by volume. `edges` are shares of the peak.

    A box's points start at its column of `shifts`.
    """
    indices = np.array(np.unravel_index(boxes, (len(edges) - 1,) * 3))
    lows, widths = edges[indices], np.diff(edges)[indices]
    weights = widths.prod(axis=0) / counts
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    strides = np.array([_strides(count) for count in range(counts.max() + 1)]).T[:, counts]
    within = shifts.repeat(counts, axis=1) + rank * strides.repeat(counts, axis=1)
    within -= np.floor(within)
    shares = lows.repeat(counts, axis=1) + within * widths.repeat(counts, axis=1)
    return Weighted(source.spread(shares).T, weights.repeat(counts))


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
        stratified(
            source, np.linspace(0, 1, side + 1), np.arange(count), np.ones(count, np.intp), random.random((count, 3)).T
        )
        + Weighted.evenly(natural_colours(source, count // 5, random).signals, 0.1)
        + surface_colours(source, count // 8, random)
        # Too few of the others are this dark to show a shaper that starves the shadows.
        + Weighted.evenly(source.spread(random.random((count // 20, 3)) ** 2 * 0.2), 0.005)
    )
