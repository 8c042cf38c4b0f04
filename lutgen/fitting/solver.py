"""Moving a cube's nodes to lower its ΔE: Gauss-Newton steps on reweighted least squares."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lutgen.colorimetry.maths import Array, grid_corners, split
from lutgen.colorimetry.steps import Matrix, run
from lutgen.fitting.layout import Placement
from lutgen.fitting.training import Weighted
from lutgen.verification.samples import within_peak

Single = NDArray[np.float32]

_BLOCK = 2**14  # samples at a time, to stay in the processor's cache
_NUDGE = 2e-3  # the finite difference for slopes: far above float32 noise, and well inside a cell
_CODE_COST = 8.0  # ΔE per unit of error in the cube's own values; ΔE alone would let a dim channel drift unseen
_CG_STEPS = 4  # the weights change each round, so an exact solution would be wasted
_DAMPING = 0.02  # Levenberg-Marquardt, for nodes that few samples touch


class Samples:
    """Training signals as the solver needs them. Arrays are float32, with channels first, to save time."""

    def __init__(self, placement: Placement, colours: Weighted, volume: int = 0) -> None:
        """The first `volume` colours fill the signal cube evenly; percentiles are over those."""
        self.placement = placement
        self.signals = colours.signals.astype(np.float32)
        self.weights = colours.weights.astype(np.float32)
        self.counted = within_peak(placement.pipeline.source, colours.signals)
        self.in_volume = self.counted & (np.arange(len(self.signals)) < volume)
        count, corners = len(self.signals), 4 if placement.interpolation == "tetrahedral" else 8
        nodes, shares = np.empty((count, corners), np.int32), np.empty((count, corners), np.float32)
        self.ideal = np.empty((placement.pipeline.outputs, count), np.float32)
        self.expected = np.empty((3, count), np.float32)
        for block in self._blocks():
            signals = colours.signals[block]
            mixed = grid_corners((placement.size,) * 3, split(placement.places(signals)), corners == 4)
            nodes[block], shares[block] = (np.column_stack(column) for column in zip(*mixed, strict=True))
            self.ideal[:, block], self.expected[:, block] = (values.T for values in placement.ideal(signals))
        starts = np.arange(0, nodes.size + 1, corners, dtype=np.int32)
        self.mixing: Any = sparse.csr_array((shares.ravel(), nodes.ravel(), starts), shape=(count, placement.size**3))
        self.nodes = nodes
        # Python floats leave float32 arrays as they are; NumPy's would widen them.
        self._itp_steps = [
            Matrix(s.name, np.asarray(s.rows).tolist()) if isinstance(s, Matrix) else s for s in placement.itp_steps
        ]
        self.slopes = np.empty(0, np.float32)
        self.reweighted = np.empty(0, np.float32)

    def _blocks(self) -> list[slice]:
        return [slice(start, start + _BLOCK) for start in range(0, len(self.signals), _BLOCK)]

    def to_itp(self, values: Single) -> Single:
        """`Placement.to_itp` in float32, which is three times as fast and good to 0.01 ΔE."""
        result = np.empty((3, values.shape[1]), np.float32)
        for block in self._blocks():
            result[:, block] = run(self._itp_steps, tuple(values[:, block]))
        return result

    def gather(self, table: Single) -> Single:
        return np.stack([self.mixing @ channel for channel in table])

    def scatter(self, values: Single) -> Single:
        spread = self.mixing.T
        return np.stack([spread @ channel for channel in values])

    def residuals(self, table: Single) -> tuple[Single, Single]:
        """The error in ITP and in the cube's values."""
        values = self.gather(table)
        return self.to_itp(values) - self.expected, values - self.ideal

    def errors(self, table: Single) -> Single:
        return norm(self.residuals(table)[0])

    def find_slopes(self, table: Single) -> None:
        """How ITP moves with each cube value, taken halfway between the table's value and the ideal one."""
        middle = (self.gather(table) + self.ideal) / 2
        here = self.to_itp(middle)
        self.slopes = np.empty((len(middle), *here.shape), np.float32)
        for channel, values in enumerate(middle):
            # Toward mid-range, since a clip flattens the other side.
            nudge = np.where(values > 0.5, -_NUDGE, _NUDGE).astype(np.float32) * np.maximum(np.abs(values), 1)
            moved = middle.copy()
            moved[channel] += nudge
            self.slopes[channel] = (self.to_itp(moved) - here) / nudge


def norm(vectors: Single) -> Single:
    return np.asarray(np.sqrt(np.einsum("cn,cn->n", vectors, vectors)))


@dataclass(frozen=True)
class Loss:
    """The cost of an error e: e itself, more above the `knee`, and much more above the `cap`."""

    typical: float
    knee: float
    cap: float
    pressure: float
    """The weight of the excess over the cap, for every sample alike."""
    tail: float = 3.0
    """The weight of the excess over the knee."""

    def reweighted(self, samples: Samples, errors: Single) -> Single:
        """The cost's slope over e: the weight that makes least squares follow it."""
        slope = samples.weights * (1 + self.tail * samples.in_volume * np.clip(errors / self.knee - 1, 0, 1.5))
        slope += self.pressure * np.maximum(errors - self.cap, 0) * samples.counted
        return np.asarray(slope / np.maximum(errors, 0.3 * self.typical))


@dataclass(frozen=True, eq=False)
class Bounds:
    """Each value's limits, shaped (channels, nodes). A pinned value has equal limits."""

    low: Single
    high: Single


def step(groups: list[Samples], table: Single, bounds: Bounds, loss: Loss) -> Single:
    """One Gauss-Newton step, solved roughly by conjugate gradients."""
    channels = len(table)
    gradient = np.zeros_like(table)
    blocks = np.zeros((channels, channels, table.shape[1]), np.float32)
    metrics = []
    for samples in groups:
        in_itp, in_values = samples.residuals(table)
        reweighted = loss.reweighted(samples, norm(in_itp))
        if samples.reweighted.size:  # samples would otherwise swing to and fro across the knee
            reweighted = (reweighted + samples.reweighted) / 2
        samples.reweighted = reweighted
        pull = np.einsum("cin,in->cn", samples.slopes, in_itp) + _CODE_COST**2 * in_values
        gradient += samples.scatter(pull * reweighted)
        metric = np.einsum("cin,din->cdn", samples.slopes, samples.slopes)
        metric[range(channels), range(channels)] += _CODE_COST**2
        metric *= reweighted
        metrics.append(metric)
        for channel in range(channels):
            blocks[channel, : channel + 1] += samples.scatter(metric[channel, : channel + 1])
    for channel in range(channels):
        blocks[:channel, channel] = blocks[channel, :channel]

    free = ~(((table <= bounds.low) & (gradient >= 0)) | ((table >= bounds.high) & (gradient <= 0)))
    inverse = _invert(blocks * (free[:, None] & free[None, :]))

    def curvature(direction: Single) -> Single:
        total = _DAMPING * _times(blocks, direction)
        for samples, metric in zip(groups, metrics, strict=True):
            total += samples.scatter(_times(metric, samples.gather(direction)))
        return np.asarray(total * free)

    move, residual = np.zeros_like(table), -gradient * free
    direction, previous = move, 1.0
    for _ in range(_CG_STEPS):
        guess = _times(inverse, residual) * free
        if (product := _inner(residual, guess)) <= 0:
            break
        direction, previous = guess + (product / previous) * direction, product
        bent = curvature(direction)
        length = product / _inner(direction, bent)
        move, residual = move + length * direction, residual - length * bent
    return np.asarray(np.clip(table + move, bounds.low, bounds.high))


def _inner(first: Single, second: Single) -> float:
    return float((first * second).sum(dtype=np.float64))  # not BLAS, whose threads would vary the last digits


def _times(matrices: Single, vectors: Single) -> Single:
    return np.asarray(np.einsum("cdn,dn->cn", matrices, vectors))


def _invert(blocks: Single) -> Single:
    """Each node's small positive matrix, by Gauss-Jordan across all nodes at once. Empty rows stay harmless."""
    size = len(blocks)
    work: Array = blocks.astype(np.float64)
    diagonal = work[range(size), range(size)]
    work[range(size), range(size)] = np.where(diagonal > 1e-20, diagonal * 1.0001, 1.0)
    for pivot in range(size):
        scale = 1 / work[pivot, pivot]
        work[pivot, pivot] = 1
        work[pivot] *= scale
        for row in range(size):
            if row != pivot:
                factor = work[row, pivot].copy()
                work[row, pivot] = 0
                work[row] -= factor * work[pivot]
    return work.astype(np.float32)
