"""Fitting a cube's node values for the least ΔE ITP, with pressure on the worst case."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.fitting.batches import NOISE, Batch, each_batch, node_totals
from lutgen.fitting.constraints import MonotoneRamps, NodeLeash, anchor_ends, pinned_nodes
from lutgen.fitting.placement import Placement, Single, planar
from lutgen.fitting.sampling import corner_batches, special_batches, volume_batches
from lutgen.fitting.solver import Loss, Solver
from lutgen.fitting.worst import WorstErrors, plain_worst
from lutgen.formats.capacity import Capacity
from lutgen.lut.node_bounds import node_bounds
from lutgen.lut.quantise import quantise
from lutgen.progress import Progress

_LEAST_STEPS, _MOST_STEPS = 6, 20
_SETTLED = 0.004  # between those, steps end once one changes the mean by less than this share
_LINEARISE_STEPS = (0, 2, 6)  # values that cross a clip change their slopes, most of all early on
_RAMPS_STEP = 4  # ramps are made to rise before this step, so that the neighbours can still make up for it
_LEASH_STEP, _LEASH = 2, 0.75  # from that step on, no node errs by more than this share of the plain cube's worst
_REACH = 0.9  # of the move that the verifier allows a node, so that rounding cannot carry it over
_LEAST_SAMPLES = 0.3  # that a node's shares must add up to, for it to be fitted
_LEAST_WITHIN_PEAK = 0.5  # of the weight on a node, likewise
_FLOOR = 0.3  # of the median error; see `Loss`
_TAIL = 3.5  # the first and the least weight of errors near the 99th percentile
_P99_TO_MEAN = 1.045  # the balance sought between the two, each as a share of the plain cube's
_MOST_LAG = 0.05  # further than this from that balance, the mean is only at a turning point and has not settled
_FORESIGHT = 3  # steps
_GOOD_MEAN = 0.61  # a mean below this share asks no more of the 99th percentile, which could not keep up
_CAP_ABOVE_PEAK = 0.85  # of the plain cube's worst
_PRESSURE_ABOVE_PEAK = 3  # a sample there that is twice as bad as the worst weighs as much as this many ordinary ones
_COARSE_CODES = 1100  # with fewer codes than this, rounding costs enough to fit around
_ROUNDING_STEPS = 3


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
    if p99 < NOISE:
        return plain
    batches += special_batches(placement, start, random)
    worst, worst_above_peak = plain_worst(batches)
    loss = Loss(
        floor=_FLOOR * max(median, NOISE / 2),
        knee=p99 / 2,
        tail=_TAIL,
        cap_above_peak=_CAP_ABOVE_PEAK * min(worst, worst_above_peak),
        pressure_above_peak=_PRESSURE_ABOVE_PEAK / (sum(len(batch.weights) for batch in batches) * worst),
    )
    solver, ramps = Solver(start, *limits), MonotoneRamps(placement, plain)
    solver.pin(start, pinned_nodes(placement).ravel() | _unsupported(batches))
    leash = NodeLeash(placement, start, _LEASH * worst)

    def step(number: int, loss: Loss) -> None:
        progress("Fitting", (number + 1) / (number + 4))
        if number in _LINEARISE_STEPS:
            solver.linearise(batches)
        if number == _RAMPS_STEP:
            restored, moved = ramps.restore(_cubic(solver.table, plain))
            solver.pin(planar(restored), moved.ravel())
        solver.step(batches, loss)
        if number >= _LEASH_STEP:
            solver.table = leash.pull_in(solver.table)

    loss = _settle(step, batches, loss, mean, p99)
    for batch in batches:
        batch.forget_model()  # the corners then need no memory of their own
    checks = [*batches, *corner_batches(placement, start)]
    each_batch(partial(Batch.measure, table=solver.table), checks)
    if sum(float(((batch.errors - batch.plain_errors) * batch.weights).sum()) for batch in batches) >= 0:
        return plain
    errors = WorstErrors(checks, solver.table, start, random)
    errors.press(solver, loss, mean, _REACH * aim if aim else np.inf)
    # Adding the moves to the float64 table leaves the pinned nodes exactly as they were.
    fitted, _ = ramps.restore(plain + _cubic(errors.table - start, plain))
    if capacity.max_code and capacity.max_code < _COARSE_CODES:
        unpressed = replace(loss, pressure_above_peak=0.0)  # rounding alone can pass the cap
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


def _settle(
    step: Callable[[int, Loss], None], batches: Sequence[Batch], loss: Loss, plain_mean: float, plain_p99: float
) -> Loss:
    """Take steps while they pay, and give the last loss. Nodes along a hard clip have far to go, and go slowly."""
    step(0, loss)
    before, last_lag = plain_mean, 1.0
    for number in range(1, _MOST_STEPS):
        step(number, loss)
        mean, _, p99 = _spread(batches)
        # Mean and p99 compete, so the weight shifts toward whichever has gained less.
        lag = (p99 / plain_p99) / max(mean / plain_mean, _GOOD_MEAN) / _P99_TO_MEAN
        can_shift = loss.tail > _TAIL if lag < 1 else number >= _LEAST_STEPS and mean / plain_mean > _GOOD_MEAN
        has_overshot = can_shift and abs(lag - 1) > _MOST_LAG
        if number + 1 >= _LEAST_STEPS and abs(mean / before - 1) < _SETTLED and not has_overshot:
            break
        # A table that is still moving by then answers slowly, so the weight follows where it is heading.
        coming = lag * (lag / last_lag) ** (_FORESIGHT * (number + 1 >= _LEAST_STEPS))
        loss = replace(loss, tail=max(loss.tail * float(np.clip(coming**4, 0.6, 1.4)), _TAIL))
        before, last_lag = mean, lag
    return loss


def _round_by_channel(table: Single, fit: Solver, batches: Sequence[Batch], loss: Loss, max_code: float) -> Single:
    """Round one channel at a time, and let those still free make up for it, by at most a code."""
    solver = Solver(table, np.maximum(fit.low, table - 1 / max_code), np.minimum(fit.high, table + 1 / max_code))
    solver.linearise(batches)
    for channel in range(len(solver.table) - 1):
        table = solver.table.copy()
        table[channel] = quantise(table[channel].astype(np.float64), max_code)
        solver.pin(table, np.arange(len(table))[:, None] == channel)
        for _ in range(_ROUNDING_STEPS):
            solver.step(batches, loss)
    return solver.table
