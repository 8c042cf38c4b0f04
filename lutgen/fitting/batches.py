"""Training signals as the solver needs them: in float32, channels first, and in batches of one core's work."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import at_least, grid_corners
from lutgen.fitting.placement import Placement, Single
from lutgen.fitting.training import Weighted
from lutgen.parallel import Result, in_parallel
from lutgen.verification.samples import within_peak

Indices: TypeAlias = NDArray[np.integer[Any]]

BATCH = 2**17  # with fewer, threads queue for the interpreter's lock
NOISE = 0.02  # ΔE: errors below this leave nothing to gain
_AT_ONCE = 6  # batches, which two or three threads share evenly
_PER_SIGNAL = ("signals", "weights", "within_peak", "nodes", "shares", "ideal", "expected", "errors", "plain_errors")
_DRIFT = 0.08  # slopes are found again once the model has strayed by this share of the error
_NUDGE = 2e-3  # the finite difference for slopes: far above float32 noise, and well inside a cell


class Batch:
    """Signals, the nodes that each is mixed from, and their errors. Tables are shaped (channels, nodes)."""

    def __init__(self, placement: Placement, colours: Weighted, plain: Single, *, is_volume: bool = False) -> None:
        """`is_volume` marks colours that fill the signal cube evenly; percentiles are over those."""
        self.placement, self.is_volume = placement, is_volume
        self.signals = np.ascontiguousarray(colours.signals.T, np.float32)
        self.weights = colours.weights.astype(np.float32)
        self.within_peak = within_peak(placement.pipeline.source, colours.signals)
        positions = tuple(np.ascontiguousarray(placement.places(colours.signals).T, np.float32))
        corners = grid_corners((placement.size,) * 3, positions, placement.interpolation == "tetrahedral")
        self.span, self.nodes = _spanned(np.array([rows for rows, _ in corners], np.int32))
        self.shares = np.array([shares for _, shares in corners], np.float32)
        self.ideal, self.expected = placement.quick_ideal(colours.signals)
        self.plain_errors = norm(self._residuals(self.gather(plain)))
        self.errors = self.plain_errors.copy()
        self.forget_model()

    def forget_model(self) -> None:
        self.slopes = self.offset = self.curvature = np.zeros(1, np.float32)

    def gather(self, table: Single, nodes: Indices | None = None) -> Single:
        """The table's value at each signal. Callers may pass `self.nodes` widened, to widen them only once."""
        corners = table[:, self.span].take(self.nodes if nodes is None else nodes, axis=1, mode="wrap")
        return np.asarray(np.einsum("ckn,kn->cn", corners, self.shares))

    def scatter(self, rows: Sequence[Single], nodes: Indices | None = None) -> Single:
        """The transpose of `gather`, over the batch's span of nodes."""
        corners = self.nodes.astype(np.intp) if nodes is None else nodes
        totals = np.zeros((-(-len(rows) // 2), self.span.stop - self.span.start), np.complex64)
        # The time goes into finding each node, so rows travel in pairs, as the two parts of a complex number.
        pair = np.zeros(len(self.weights), np.complex64)
        for number, total in enumerate(totals):
            for row, part in zip(rows[2 * number : 2 * number + 2], (pair.real, pair.imag), strict=False):
                part[:] = row
            for corner, shares in zip(corners, self.shares, strict=True):
                np.add.at(total, corner, shares * pair)
        return np.array([part for total in totals for part in (total.real, total.imag)][: len(rows)])

    def _residuals(self, values: Single) -> Single:
        return self.placement.quick_itp(values) - self.expected

    def measure(self, table: Single) -> None:
        self.errors = norm(self._residuals(self.gather(table)))

    def touching(self, nodes: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The signals that are mixed from any of these nodes."""
        return np.flatnonzero(nodes[self.span].take(self.nodes, mode="wrap").any(axis=0))

    def only(self, wanted: NDArray[np.bool_]) -> Self:
        return self.at(np.flatnonzero(wanted))

    def at(self, picked: NDArray[np.intp]) -> Self:
        """A copy with just these signals, and no linear model."""
        part = copy(self)
        part.forget_model()
        for name in _PER_SIGNAL:
            setattr(part, name, getattr(self, name).take(picked, axis=-1))
        return part

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One batch of several small ones that have no linear model."""
        whole = copy(parts[0])
        for name in _PER_SIGNAL:
            setattr(whole, name, np.concatenate([getattr(part, name) for part in parts], axis=-1))
        nodes = np.hstack([part.nodes.astype(np.int32) + part.span.start for part in parts])
        whole.span, whole.nodes = _spanned(nodes)
        return whole

    def without_breaks(self) -> Self:
        """Without the impossible colours at which the maths jumps, whose errors would outweigh all real ones."""
        aside = self.placement.breaks.set_aside(self.signals.T)
        return self.only(~aside) if aside.any() else self

    def linearise(self, table: Single) -> bool:
        """Model the error in ITP as `slopes` · (value - ideal) + `offset`, exactly so for this table.

        Says whether the slopes are new.
        """
        values = self.gather(table)
        residuals, excess = self._residuals(values), values - self.ideal
        if self.slopes.ndim > 1:
            offset = residuals - np.einsum("cin,cn->in", self.slopes, excess)
            drift, self.offset = norm(offset - self.offset), offset
            if (drift * self.weights).sum() <= _DRIFT * (norm(residuals) * self.weights).sum():
                return False
        middle = (values + self.ideal) / 2
        # Toward mid-range, since a clip flattens the other side.
        nudges = _NUDGE * at_least(np.abs(middle), 1.0) * (1 - np.float32(2) * (middle > 0.5))
        self.slopes = self.placement.quick_slopes(middle, nudges)
        self.offset = residuals - np.einsum("cin,cn->in", self.slopes, excess)
        return True


def _spanned(nodes: NDArray[np.int32]) -> tuple[slice, Indices]:
    """The span of these nodes, and their numbers within it, in as few bytes as they need."""
    span = slice(int(nodes[0].min()), int(nodes[-1].max()) + 1)
    return span, (nodes - span.start).astype(np.min_scalar_type(span.stop - span.start))


def each_batch(job: Callable[[Batch], Result], batches: Sequence[Batch]) -> list[Result]:
    """In threads, unless the work is too little to gain from that."""
    is_small = sum(len(batch.weights) for batch in batches) < BATCH
    return [job(batch) for batch in batches] if is_small else in_parallel(job, batches)


def norm(vectors: Single) -> Single:
    return np.asarray(np.sqrt(np.einsum("cn,cn->n", vectors, vectors)))


def node_totals(job: Callable[[Batch], Single], batches: Sequence[Batch]) -> Single:
    """The sum of what `job` scatters for each batch, always added in the same order."""
    total: Single | None = None
    for start in range(0, len(batches), _AT_ONCE):  # a part may span the whole cube, so only a few are held
        some = batches[start : start + _AT_ONCE]
        for batch, part in zip(some, each_batch(job, some), strict=True):
            if total is None:
                total = np.zeros((len(part), batch.placement.size**3), np.float32)
            total[:, batch.span] += part
    assert total is not None
    return total
