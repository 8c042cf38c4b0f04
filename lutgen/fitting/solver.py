"""Moving a cube's nodes to lower its ΔE: iteratively reweighted least squares, with heavy-ball momentum.

Each step divides a node's gradient by the summed curvature of its samples (a lumped mass matrix). That never
understates the true curvature, so steps need no line search, and cost one pass over the samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Value, at_least
from lutgen.fitting.batches import Batch, each_batch, node_totals, norm
from lutgen.fitting.placement import Single

_CODE_COST = 8.0  # ΔE per unit of error in the cube's own values; ΔE alone would let a dim channel drift unseen
_PACE = {"tetrahedral": (1.3, 0.5), "trilinear": (1.8, 0.7)}
"""Over-relaxation (stable below 2) and momentum. Lumping eight corners understates a step more than lumping four."""
_TAIL_END = 1.7  # in knees; larger errors will stay above the 99th percentile, so their extra weight fades
_NEAR_KNEE, _NEAR_CAP = 0.85, 0.98  # a sample this close may cross it in one step, so its curvature counts already
_TAIL_BEND = 0.3  # the share of the tail's curvature that steps allow for: it acts along one direction of three
_SHARED = 1.15  # cells on both sides of the peak share nodes, and the side within it comes first
_MEMORY = 0.7  # the share of its curvature that a sample keeps a step later, or it would swing across the cap


@dataclass(frozen=True)
class Loss:
    """The cost of an error e: e itself, more above the `knee`, and much more above the `cap`."""

    floor: float
    """Smaller errors cost their square, which keeps their weights finite."""
    knee: float
    tail: float
    """The weight of the excess over the knee."""
    cap_above_peak: float
    """There, a sample's cap is this or about the plain cube's error, whichever is larger."""
    pressure_above_peak: float
    """The weight of the excess over the cap, for every sample alike."""
    cap: float = 0.0
    pressure: float = 0.0
    """The same, up to the peak."""

    def weights(self, batch: Batch) -> tuple[Single, Single]:
        """For each sample: the cost's slope over e, which makes least squares follow the cost, and its curvature."""
        errors, slope, bend = batch.errors, batch.weights, np.zeros(1, np.float32)
        if batch.is_volume:
            tail, knees = self.tail * batch.weights * batch.within_peak, errors / self.knee
            tail *= (_TAIL_END / at_least(knees, _TAIL_END)) ** 2
            slope = slope + tail * (knees - 1).clip(0, _TAIL_END - 1)
            bend = tail * (knees > _NEAR_KNEE) * (_TAIL_BEND / self.knee)
        caps: list[tuple[Value, Single]] = []
        if self.pressure:
            caps.append((self.cap, np.float32(self.pressure) * batch.within_peak))
        if not batch.within_peak.all():
            cap = at_least(_SHARED * batch.plain_errors, self.cap_above_peak)
            caps.append((cap, np.float32(self.pressure_above_peak) * ~batch.within_peak))
        for cap, pressure in caps:
            slope, bend = slope + pressure * at_least(errors - cap, 0.0), bend + pressure * (errors > _NEAR_CAP * cap)
        weights = slope / at_least(errors, self.floor)
        return weights, weights + bend


class Solver:
    """A table, shaped (channels, nodes), and each value's limits. A pinned value has equal limits."""

    def __init__(self, table: Single, low: Single, high: Single) -> None:
        self.table, self.low, self.high = table, low, high
        self._move, self._steps = np.zeros_like(table), 0
        self._pairs = [(row, column) for row in range(len(table)) for column in range(row, len(table))]
        self._metric: dict[tuple[int, int], Single] = {}
        """Per node, the upper triangle of the matrix that turns an error in its values into ΔE squared."""

    def pin(self, table: Single, where: NDArray[np.bool_]) -> None:
        """Go on from this table, and keep these of its values."""
        self.table, self.low, self.high = table, np.where(where, table, self.low), np.where(where, table, self.high)

    def linearise(self, batches: Sequence[Batch]) -> None:
        """Bring the batches' models up to the present table."""
        if any(each_batch(lambda batch: batch.linearise(self.table), batches)):
            self._metric = {}

    def _pull(self, batch: Batch, loss: Loss) -> Single:
        nodes = batch.nodes.astype(np.intp)
        in_values = batch.gather(self.table, nodes) - batch.ideal
        in_itp = np.einsum("cin,cn->in", batch.slopes, in_values) + batch.offset
        batch.errors = norm(in_itp)
        weights, curvature = loss.weights(batch)
        batch.curvature = curvature = np.maximum(curvature, _MEMORY * batch.curvature)
        rows = [*(np.einsum("cin,in->cn", batch.slopes, in_itp) + _CODE_COST**2 * in_values) * weights, curvature]
        if not self._metric:  # it changes little until the slopes do
            rows += [np.einsum("in,in->n", batch.slopes[r], batch.slopes[c]) * curvature for r, c in self._pairs]
        return batch.scatter(rows, nodes)

    def step(self, batches: Sequence[Batch], loss: Loss) -> None:
        """One step, on linearised batches. Their `errors` are left at those from before it."""
        table, channels = self.table, len(self.table)
        totals = node_totals(lambda batch: self._pull(batch, loss), batches)
        gradient, mass = totals[:channels], totals[channels] + np.float32(1e-20)
        for (row, column), total in zip(self._pairs, totals[channels + 1 :], strict=False):
            # A thousandth on the diagonal keeps the matrix positive in float32.
            self._metric[row, column] = total / mass * 1.001 + _CODE_COST**2 if row == column else total / mass
        free = ~(((table <= self.low) & (gradient >= 0)) | ((table >= self.high) & (gradient <= 0)))
        length, momentum = _PACE[batches[0].placement.interpolation]
        momentum *= self._steps / (self._steps + 1)  # the first step goes most of the way, and is not to be repeated
        self._steps += 1
        move = momentum * self._move - length * _solve(self._metric, gradient / mass, free.astype(np.float32))
        self.table = np.minimum(np.maximum(table + move, self.low), self.high)
        self._move = self.table - table


def _solve(matrix: dict[tuple[int, int], Single], vectors: Single, free: Single) -> Single:
    """Each node's small symmetric system in its free values, by Gaussian elimination across all nodes at once."""
    upper = {(r, c): entry if r == c else entry * free[r] * free[c] for (r, c), entry in matrix.items()}
    result, size = vectors * free, len(vectors)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = upper[pivot, row] / upper[pivot, pivot]
            result[row] -= factor * result[pivot]
            for column in range(row, size):
                upper[row, column] = upper[row, column] - factor * upper[pivot, column]
    for row in reversed(range(size)):
        for column in range(row + 1, size):
            result[row] -= upper[row, column] * result[column]
        result[row] /= upper[row, row]
    return result
