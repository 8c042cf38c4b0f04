"""Fitting a cube's node values for the least ΔE ITP, with pressure on the worst case."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.fitting.batches import Batch, node_totals
from lutgen.fitting.constraints import MonotoneRamps, anchor_ends, pinned_nodes
from lutgen.fitting.placement import Placement, Single, planar
from lutgen.fitting.sampling import around_worst, special_batches, volume_batches
from lutgen.fitting.solver import Loss, Solver
from lutgen.formats.capacity import Capacity
from lutgen.lut.node_bounds import node_bounds
from lutgen.lut.quantise import quantise
from lutgen.parallel import in_parallel
from lutgen.progress import Progress

_MOST_EXTRA_STEPS, _LEAST_GAIN = 12, 0.998  # after the rounds, while each lowers the mean to this share or less
_STEPS = (3, 2, 2, 2, 2, 1)  # in each round, between which samples are added; more steps only learn the samples
_LINEARISE_ROUNDS = (0, 1, 3)  # values that cross a clip change their slopes, most of all early on
_RAMPS_ROUND = 4  # ramps are made to rise before this round, so that the neighbours can still make up for it
_REACH = 0.9  # of the move that the verifier allows a node, so that rounding cannot carry it over
_LEAST_SAMPLES = 0.3  # that a node's shares must add up to, for it to be fitted
_LEAST_WITHIN_PEAK = 0.5  # of the weight on a node, likewise
_NOISE = 0.02  # ΔE: a 99th percentile below this leaves nothing to gain in float32
_FLOOR = 0.3  # of the median error; see `Loss`
_TAIL = 3.0  # the first and the least weight of errors near the 99th percentile
_P99_TO_MEAN = 1.10  # the balance sought between the two, each as a share of the plain cube's
_GOOD_MEAN = 0.61  # a mean below this share asks no more of the 99th percentile, which could not keep up
_CAP = 0.85  # errors above this share of the worst, first the plain cube's and then the fit's own, are pressed down
_LOWEST_CAP = 0.5  # of the plain cube's worst; pressing further only spoils the mean
_PRESSURE = 30  # a sample twice as bad as the worst weighs as much as this many ordinary ones
_ABOVE_PEAK_SLACK = 1.25  # of the plain cube's worst there: room for the pressure to work before nodes are drawn back
_RELEVANT = 0.6  # of a cap or limit; a sample with less error will not reach it
_COARSE_CODES = 1100  # with fewer codes than this, rounding costs enough to fit around


def fit_table(placement: Placement, plain: Array, capacity: Capacity, aim: float | None, progress: Progress) -> Array:
    """Start from the plainly sampled table, and return a better one. `aim` is a max ΔE to try for."""
    progress("Fitting", 0.0)
    random = np.random.default_rng(2)
    reach = _REACH * node_bounds(plain, 1 / 1023)
    limits = _limits(placement, plain, reach, capacity)
    plain = anchor_ends(placement, plain, reach)
    start = planar(plain)
    batches = volume_batches(placement, start, random)
    mean, median, p99 = _spread(batches)
    if p99 < _NOISE:
        return plain
    batches += special_batches(placement, start, random)
    worst, worst_above_peak = _plain_worst(batches)
    # In a config or a function the worst errors lie on thin ridges, where pressing down one only raises the next.
    lowest_cap = max((_CAP if placement.pipeline.has_external_maths and not aim else _LOWEST_CAP) * worst, p99)
    cap = max(min(_CAP * worst, _REACH * (aim or worst)), lowest_cap)
    loss = Loss(
        floor=_FLOOR * max(median, _NOISE / 2),
        knee=p99 / 2,
        tail=_TAIL,
        cap=cap,
        cap_above_peak=min(cap, _CAP * worst_above_peak),
        pressure=_PRESSURE / (sum(len(batch.weights) for batch in batches) * worst),
    )
    solver, ramps = Solver(start, *limits), MonotoneRamps(placement, plain)
    solver.pin(start, pinned_nodes(placement).ravel() | _unsupported(batches))

    for number, steps in enumerate(_STEPS):
        progress("Fitting", (number + 1) / (len(_STEPS) + 1))
        if number:
            loss = _rebalanced(loss, batches, mean, p99, lowest_cap)
            added = around_worst(batches, start, random)
            added.measure(solver.table)
            batches.append(added.only(np.maximum(added.errors, added.plain_errors) >= _RELEVANT * loss.cap))
            batches[-1].linearise(solver.table)
        if number in _LINEARISE_ROUNDS:
            solver.linearise(batches)
        if number == _RAMPS_ROUND:
            restored, moved = ramps.restore(_cubic(solver.table, plain))
            solver.pin(planar(restored), moved.ravel())
        for _ in range(steps):
            solver.step(batches, loss)
    _finish(solver, batches, loss)

    checks = [*batches, around_worst(batches, start, random)]
    in_parallel(partial(Batch.measure, table=solver.table), checks)
    if sum(float(((batch.errors - batch.plain_errors) * batch.weights).sum()) for batch in batches) >= 0:
        return plain
    table = _limit_worst(checks, solver.table, start)
    # Adding the moves to the float64 table leaves the pinned nodes exactly as they were.
    fitted, _ = ramps.restore(plain + _cubic(table - start, plain))
    if capacity.max_code and capacity.max_code < _COARSE_CODES:
        unpressed = replace(loss, pressure=0.0)  # rounding alone can pass the cap
        return _cubic(_round_by_channel(planar(fitted), solver, batches, unpressed, capacity.max_code), plain)
    return fitted


def _cubic(table: Single, like: Array) -> Array:
    return table.T.reshape(like.shape).astype(np.float64)


def _limits(placement: Placement, plain: Array, reach: Array, capacity: Capacity) -> tuple[Single, Single]:
    # With no coding, the cube's values reach the host as they are, so they stay within the span of the maths.
    least, most = (0.0, 1.0) if placement.coding else (plain.min(), plain.max())
    low, high = planar(np.maximum(plain - reach, least)), planar(np.minimum(plain + reach, most))
    return (low.clip(0, 1), high.clip(0, 1)) if capacity.unit_values or capacity.max_code else (low, high)


def _unsupported(batches: Sequence[Batch]) -> NDArray[np.bool_]:
    """Nodes that colours within the peak barely touch. A fit would move them far, to the harm of all other colours."""

    def support(batch: Batch) -> Single:
        volume = batch.weights * batch.is_volume
        return batch.scatter([batch.within_peak.astype(np.float32), volume * batch.within_peak, volume])

    samples, within, whole = node_totals(support, batches)
    return np.asarray((samples < _LEAST_SAMPLES) | (within < _LEAST_WITHIN_PEAK * whole))


def _spread(batches: Sequence[Batch]) -> tuple[float, float, float]:
    """The mean, the median and the 99th percentile, over the signal cube up to the source's peak."""
    errors = np.concatenate([batch.errors for batch in batches if batch.is_volume])
    weights = np.concatenate([batch.weights * batch.within_peak for batch in batches if batch.is_volume])
    # The top 18 bits of a positive float place it to within 0.2%, so counting those does for a sort.
    below = np.cumsum(np.bincount(errors.view(np.int32) >> 14, weights))
    bits = np.searchsorted(below, np.array([0.5, 0.99]) * below[-1]).astype(np.int32) << 14
    median, p99 = bits.view(np.float32).tolist()
    return float((errors * weights).sum(dtype=np.float64) / below[-1]), median, p99


def _plain_worst(batches: Sequence[Batch]) -> tuple[float, float]:
    """The plain cube's largest error up to the source's peak, and above it."""
    within = max(float((batch.plain_errors * batch.within_peak).max(initial=0)) for batch in batches)
    return within, max(float((batch.plain_errors * ~batch.within_peak).max(initial=0)) for batch in batches)


def _rebalanced(loss: Loss, batches: Sequence[Batch], plain_mean: float, plain_p99: float, lowest_cap: float) -> Loss:
    """Mean and p99 compete, so the weight shifts toward whichever has gained less; and the cap follows the worst."""
    mean, _, p99 = _spread(batches)
    lag = (p99 / plain_p99) / max(mean / plain_mean, _GOOD_MEAN) / _P99_TO_MEAN
    worst = max(float((batch.errors * batch.within_peak).max(initial=0)) for batch in batches)
    cap = max(min(loss.cap, _CAP * worst), lowest_cap)
    return replace(loss, tail=max(loss.tail * float(np.clip(lag**10, 0.4, 2.0)), _TAIL), cap=cap)


def _finish(solver: Solver, batches: Sequence[Batch], loss: Loss) -> None:
    """Go on while it pays. Nodes along a hard clip have far to go, and get there slowly."""
    before = _spread(batches)[0]
    for _ in range(_MOST_EXTRA_STEPS):
        solver.step(batches, loss)
        if (mean := _spread(batches)[0]) > _LEAST_GAIN * before:
            return
        before = mean


def _round_by_channel(table: Single, fit: Solver, batches: Sequence[Batch], loss: Loss, max_code: float) -> Single:
    """Round one channel at a time, and let those still free make up for it, by at most a code."""
    solver = Solver(table, np.maximum(fit.low, table - 1 / max_code), np.minimum(fit.high, table + 1 / max_code))
    for channel in range(len(solver.table) - 1):
        table = solver.table.copy()
        table[channel] = quantise(table[channel].astype(np.float64), max_code)
        solver.pin(table, np.arange(len(table))[:, None] == channel)
        for _ in range(_STEPS[0]):
            solver.step(batches, loss)
    return solver.table


def _limit_worst(batches: Sequence[Batch], table: Single, plain: Single) -> Single:
    """Draw nodes back toward the plain table wherever the fit's error is above that table's worst."""
    within, above = _plain_worst(batches)

    def shares(batch: Batch) -> Single:
        return np.asarray(batch.errors / np.where(batch.within_peak, within, max(above, _NOISE) * _ABOVE_PEAK_SLACK))

    batches = [batch.only(shares(batch) > _RELEVANT) for batch in batches]
    for _ in range(8):
        if not (bad := np.concatenate([b.nodes[:, shares(b) > 1].ravel() + b.span.start for b in batches])).size:
            break
        table[:, bad] = plain[:, bad] + 0.6 * (table[:, bad] - plain[:, bad])
        for batch in batches:
            batch.measure(table)
    return table
