"""Fitting a cube's node values for the least ΔE ITP, with pressure on the worst case."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from lutgen.colorimetry.maths import Array
from lutgen.fitting.constraints import MonotoneRamps, anchor_ends, pinned_nodes
from lutgen.fitting.layout import Placement
from lutgen.fitting.solver import Bounds, Loss, Samples, Single, step
from lutgen.fitting.training import Weighted, natural_colours, stratified, surface_colours
from lutgen.formats.capacity import Capacity
from lutgen.lut.node_bounds import node_bounds
from lutgen.lut.nodes import lattice
from lutgen.lut.quantise import quantise
from lutgen.progress import Progress
from lutgen.verification.samples import Ramps, within_peak

_ROUNDS = 10  # more gain under 1%
_RESAMPLE_AFTER = (1, 3, 5, 7)  # the rounds after which samples are added around the worst ones
_REACH = 0.9  # of the move that the verifier allows a node, so that rounding cannot carry it over
_NOISE = 0.02  # ΔE: a 99th percentile below this leaves nothing to gain in float32
_CAP = 0.85  # errors above this share of the plain cube's worst are pressed down
_PRESSURE = 100  # a sample twice as bad as the worst weighs as much as this many ordinary ones
_P99_TO_MEAN = 1.08  # the balance sought between the two, each as a share of the plain cube's
_GOOD_MEAN = 0.64  # a mean below this share asks no more of the 99th percentile, which could not keep up
_COARSE_CODES = 1100  # with fewer codes than this, rounding costs enough to fit around


def fit_table(placement: Placement, plain: Array, capacity: Capacity, aim: float | None, progress: Progress) -> Array:
    """Start from the plainly sampled table, and return a better one. `aim` is a max ΔE to try for."""
    random = np.random.default_rng(2)
    reach = _REACH * node_bounds(plain, 1 / 1023)
    sampled, plain = plain, anchor_ends(placement, plain, reach)
    start = _planar(plain)
    colours = _volume_colours(placement, start, random)
    samples = Samples(placement, colours + _special_colours(placement, random), volume=len(colours.weights))
    groups = [samples]
    plain_errors = samples.errors(start)
    mean, median, p99 = _spread(samples, plain_errors)
    if p99 < _NOISE:
        return plain
    worst = float(plain_errors[samples.counted].max())
    cap = max(min(_CAP * worst, 0.9 * (aim or worst)), 0.5 * worst, p99)
    loss = Loss(typical=max(median, 0.01), knee=p99 / 2, cap=cap, pressure=_PRESSURE / (len(plain_errors) * worst))
    bounds = _pin(_bounds(placement, sampled, reach, capacity), start, pinned_nodes(placement).ravel())
    ramps = MonotoneRamps(placement, plain)

    table = start
    for number in range(_ROUNDS):
        progress("Fitting", number / _ROUNDS)
        for group in groups:
            if number == 2 or not group.slopes.size:
                group.find_slopes(table)
        table = step(groups, table, bounds, loss)
        if number in _RESAMPLE_AFTER:
            # Mean and p99 compete, so the weight shifts toward whichever has gained less.
            new_mean, _, new_p99 = _spread(samples, samples.errors(table))
            lag = (new_p99 / p99) / max(new_mean / mean, _GOOD_MEAN) / _P99_TO_MEAN
            loss = replace(loss, tail=loss.tail * float(np.clip(lag**10, 0.4, 2.0)))
            groups.append(_around_worst(groups, table, random))
        if number == _ROUNDS - 3:
            # The last rounds let the neighbours make up for the nodes that the ramps held back.
            mended, moved = ramps.restore(_cubic(table, plain))
            table = _planar(mended)
            bounds = _pin(bounds, table, moved.ravel())

    table = _limit_worst([*groups, _around_worst(groups, table, random)], table, start)
    if samples.errors(table) @ samples.weights >= plain_errors @ samples.weights:
        return plain
    # Adding the moves to the float64 table leaves the pinned nodes exactly as they were.
    fitted, _ = ramps.restore(plain + _cubic(table - start, plain))
    if capacity.max_code and capacity.max_code < _COARSE_CODES:
        return _cubic(_round_by_channel(groups, _planar(fitted), bounds, loss, capacity.max_code), plain)
    return fitted


def _round_by_channel(groups: list[Samples], table: Single, bounds: Bounds, loss: Loss, max_code: float) -> Single:
    """Round one channel at a time, and let those still free make up for it, by at most a code."""
    bounds = Bounds(np.maximum(bounds.low, table - 1 / max_code), np.minimum(bounds.high, table + 1 / max_code))
    for channel in range(len(table) - 1):
        table[channel] = quantise(table[channel].astype(np.float64), max_code)
        bounds = _pin(bounds, table, np.arange(len(table))[:, None] == channel)
        table = step(groups, table, bounds, loss)
    return table


def _planar(table: Array) -> Single:
    return np.ascontiguousarray(table.reshape(-1, table.shape[-1]).T, dtype=np.float32)


def _cubic(table: Single, like: Array) -> Array:
    return table.T.reshape(like.shape).astype(np.float64)


def _box_edges(placement: Placement) -> Array:
    """A grid over the source's signals, as shares of its peak; the cube's own where it lies on the signal."""
    source = placement.pipeline.source
    axis = placement.signal_axis()
    if axis is None:
        return np.linspace(0, 1, placement.size)
    top = float(axis[-1] / source.peak_signal)
    shares = np.linspace(0, top if top > 1.002 else 1.0, 4097)
    return np.unique(np.concatenate([np.interp(axis, source.spread(shares), shares), [0, 1]]).round(9))


def _budget(placement: Placement) -> int:
    """Four samples a node, and more for a small cube, whose wide cells hide more."""
    return 4 * placement.size**3 + min(80_000, 2000 + 24 * placement.size**3)


def _volume_colours(placement: Placement, table: Single, random: np.random.Generator) -> Weighted:
    """Every cell gets samples, and those where plain sampling errs most get the most."""
    source, edges = placement.pipeline.source, _box_edges(placement)
    shape = (len(edges) - 1,) * 3
    pilot = Samples(placement, stratified(source, edges, np.ones(shape, dtype=np.intp), random))
    errors = ndimage.uniform_filter(pilot.errors(table).reshape(shape), 3, mode="nearest")
    need = np.sqrt(np.maximum(errors, 0) + 1e-4) * np.where(pilot.counted, 1.0, 0.25).reshape(shape)
    counts = np.maximum(np.rint(need * (_budget(placement) / need.sum())), 3).astype(np.intp)
    return stratified(source, edges, counts, random)


def _special_colours(placement: Placement, random: np.random.Generator) -> Weighted:
    """Those that matter more than their volume."""
    source = placement.pipeline.source
    greys = Ramps(source).signals[0]
    colours = (
        natural_colours(source, _budget(placement) // 6, random)
        + surface_colours(source, 24 * placement.size**2, random)
        + Weighted.evenly(greys[within_peak(source, greys)], 0.02)
    )
    if (axis := placement.signal_axis()) is not None:
        # Interpolation error is zero at the nodes, so that is just where a fit would push its own.
        nodes = lattice(np.column_stack([axis] * 3))
        colours += Weighted.evenly(nodes[within_peak(source, nodes)], 0.02)
    return colours


def _spread(samples: Samples, errors: Single) -> tuple[float, float, float]:
    """The mean, the median and the 99th percentile, over the signal cube up to the source's peak."""
    errors, weights = errors[samples.in_volume], samples.weights[samples.in_volume]
    order = np.argsort(errors)
    cumulative = np.cumsum(weights[order], dtype=np.float64)
    median, p99 = errors[order[np.searchsorted(cumulative, np.array([0.5, 0.99]) * cumulative[-1])]]
    return float((errors * weights).sum(dtype=np.float64) / cumulative[-1]), float(median), float(p99)


def _bounds(placement: Placement, plain: Array, reach: Array, capacity: Capacity) -> Bounds:
    # With no coding, the cube's values reach the host as they are, so they stay within the span of the maths.
    least, most = (0.0, 1.0) if placement.coding else (plain.min(), plain.max())
    low, high = np.maximum(plain - reach, least), np.minimum(plain + reach, most)
    if capacity.unit_values or capacity.max_code:
        low, high = np.clip(low, 0, 1), np.clip(high, 0, 1)
    return Bounds(_planar(low), _planar(high))


def _pin(bounds: Bounds, table: Single, where: NDArray[np.bool_]) -> Bounds:
    return Bounds(np.where(where, table, bounds.low), np.where(where, table, bounds.high))


def _around_worst(groups: list[Samples], table: Single, random: np.random.Generator) -> Samples:
    """Weightless samples around the worst one of each bad cell; they count only where they exceed the cap."""
    placement = groups[0].placement
    source = placement.pipeline.source
    errors = np.concatenate([group.errors(table) * group.counted for group in groups])
    worst = np.argpartition(-errors, min(8000, len(errors) - 1))[:8000]
    worst = worst[np.argsort(-errors[worst], kind="stable")]
    cells = np.concatenate([group.nodes[:, 0] for group in groups])[worst]
    chosen = worst[np.sort(np.unique(cells, return_index=True)[1])[:400]]
    shares = np.linspace(0, 1, 4097)
    centres = np.interp(np.vstack([group.signals for group in groups])[chosen], source.spread(shares), shares)
    reach = np.repeat([0.15, 0.4, 1.0], 8)[:, None] / (placement.size - 1)
    nearby = centres[:, None] + random.uniform(-1, 1, (len(centres), len(reach), 3)) * reach
    return Samples(placement, Weighted.evenly(source.spread(np.clip(nearby, 0, 1).reshape(-1, 3)), 0.0))


def _limit_worst(groups: list[Samples], table: Single, start: Single) -> Single:
    """Draw nodes back toward the plain table wherever the fit's error is above that table's worst."""
    limit = max(float((group.errors(start) * group.counted).max()) for group in groups)
    for _ in range(8):
        bad = np.concatenate([g.nodes[(g.errors(table) > limit) & g.counted].ravel() for g in groups])
        if not bad.size:
            break
        table[:, bad] = start[:, bad] + 0.6 * (table[:, bad] - start[:, bad])
    return table
