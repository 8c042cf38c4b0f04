"""Moving a cube's nodes to lower its ΔE: iteratively reweighted least squares, with heavy-ball momentum.

Each step divides a node's gradient by the summed curvature of its samples (a lumped mass matrix). That never
understates the true curvature, so steps need no line search, and cost one pass over the samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lutgen.fitting.batches import Batch, node_totals, norm
from lutgen.fitting.placement import Single
from lutgen.parallel import in_parallel

_CODE_COST = 8.0  # ΔE per unit of error in the cube's own values; ΔE alone would let a dim channel drift unseen
_PACE = {"tetrahedral": (1.3, 0.5), "trilinear": (1.8, 0.7)}
"""Over-relaxation (stable below 2) and momentum. Lumping eight corners understates a step more than lumping four."""
_TAIL_END = 1.8  # in knees; larger errors will stay above the 99th percentile, so their extra weight fades
_NEAR = 0.85  # a sample this close to the knee or the cap may cross it in one step, so its curvature counts already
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
    cap: float
    cap_above_peak: float
    """There, a sample's cap is this or about the plain cube's error, whichever is larger."""
    pressure: float
    """The weight of the excess over the cap, for every sample alike."""

    def weights(self, batch: Batch) -> tuple[Single, Single]:
        """For each sample: the cost's slope over e, which makes least squares follow the cost, and its curvature."""
        errors, slope, cap = batch.errors, batch.weights, np.array(self.cap, np.float32)
        if not batch.within_peak.all():
            cap = np.where(batch.within_peak, cap, (_SHARED * batch.plain_errors).clip(self.cap_above_peak))
        bend = np.float32(self.pressure) * (errors > _NEAR * cap)
        if batch.is_volume:
            tail, knees = self.tail * batch.weights * batch.within_peak, errors / self.knee
            tail *= (_TAIL_END / knees.clip(_TAIL_END)) ** 2
            slope = slope + tail * (knees - 1).clip(0, _TAIL_END - 1)
            bend += tail * (knees > _NEAR) * (_TAIL_BEND / self.knee)
        weights = (slope + self.pressure * (errors - cap).clip(0)) / errors.clip(self.floor)
        return weights, weights + bend


class Solver:
    """A table, shaped (channels, nodes), and each value's limits. A pinned value has equal limits."""

    def __init__(self, table: Single, low: Single, high: Single) -> None:
        self.table, self.low, self.high = table, low, high
        self._move = np.zeros_like(table)
        self._pairs = [(row, column) for row in range(len(table)) for column in range(row, len(table))]
        self._metric: dict[tuple[int, int], Single] = {}
        """Per node, the upper triangle of the matrix that turns an error in its values into ΔE squared."""

    def pin(self, table: Single, where: NDArray[np.bool_]) -> None:
        """Go on from this table, and keep these of its values."""
        self.table, self.low, self.high = table, np.where(where, table, self.low), np.where(where, table, self.high)

    def linearise(self, batches: Sequence[Batch]) -> None:
        """Bring the batches' models up to the present table."""
        if any(in_parallel(lambda batch: batch.linearise(self.table), batches)):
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
