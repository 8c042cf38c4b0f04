"""Where a fit puts its samples: in every cell, on colours that matter most, and around the worst errors."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.fitting.batches import BATCH, Batch
from lutgen.fitting.placement import Placement, Single
from lutgen.fitting.training import Weighted, natural_colours, stratified, surface_colours
from lutgen.lut.nodes import lattice_planes, plane_blocks
from lutgen.parallel import in_parallel, slices
from lutgen.verification.samples import Ramps, within_peak

_PER_NODE = 4  # half as many cost 3% in mean error, and twice as many gain 2%
_EXTRA = 80_000  # more for small cubes, whose wide cells hide more
_EXTERNAL = 5  # times as many for a config or a function: ACES 1 has ridges far thinner than a cell
_MOST_EXTERNAL = 1_200_000  # about what a 65-point cube takes anyway
_EXTERNAL_NATURAL_SHARE = 0.12  # views clip saturated shadows, which more weight on pale ones would make worse
_LEAST_PER_CELL = 3  # with fewer, a node's three values would follow the samples and not the maths
_NEED = 0.6  # a cell's share of the samples goes with this power of its error
_NATURAL = 6  # volume samples for each picture-like one
_SURFACE = 24  # samples on the signal cube's faces, per node of one face
_GREY_WEIGHT = 0.02
_ABOVE_PEAK_WEIGHT = 0.02  # per volume: such signals should not occur, but real masters have them
_ABOVE_PEAK_CELLS = 2  # every cell that touches a node that a signal within the peak is mixed from
_BAD_CELLS = 125  # searched in each round
_NEARBY = np.repeat([0.15, 0.4, 1.0], 8)  # how far each new sample may lie from a bad one, in cells


def _budget(placement: Placement) -> int:
    nodes = placement.size**3
    usual = _PER_NODE * nodes + min(_EXTRA, 2000 + 24 * nodes)
    return max(usual, min(_EXTERNAL * usual, _MOST_EXTERNAL)) if placement.pipeline.has_external_maths else usual


def _batch_size(placement: Placement) -> int:
    """Smaller for a large cube, whose samples leave little memory for temporaries."""
    return BATCH if _budget(placement) < 8 * BATCH else BATCH // 2


def _box_edges(placement: Placement) -> Array:
    """A grid over the source's signals, as shares of its peak; the cube's own where it lies on the signal."""
    source, axis = placement.pipeline.source, placement.signal_axis()
    if axis is None:
        return np.linspace(0, 1, placement.size)
    top = float(axis[-1] / source.peak_signal)
    shares = np.linspace(0, top if top > 1.002 else 1.0, 4097)
    edges = np.array(sorted({0.0, 1.0, *np.interp(axis, source.spread(shares), shares).round(9)}))
    return edges[: np.searchsorted(edges, 1.0) + 1 + _ABOVE_PEAK_CELLS]


def volume_batches(placement: Placement, plain: Single, random: np.random.Generator) -> list[Batch]:
    """Every cell gets samples, and those where plain sampling errs most get the most."""
    source, edges = placement.pipeline.source, _box_edges(placement)
    side = len(edges) - 1
    boxes, shifts = np.arange(side**3), random.random((3, side**3))

    def batch(part: slice, counts: NDArray[np.intp]) -> Batch:
        colours = stratified(source, edges, boxes[part], counts[part], shifts[:, part])
        made = Batch(placement, colours, plain, is_volume=True)
        made.weights[~made.within_peak] *= _ABOVE_PEAK_WEIGHT
        return made

    def pilot(part: slice) -> Single:
        made = batch(part, np.broadcast_to(1, len(boxes)))
        return np.array([made.errors * ~placement.breaks.set_aside(made.signals.T), made.within_peak])

    errors, is_within = np.hstack(in_parallel(pilot, slices(len(boxes), BATCH // 2))).reshape(2, side, side, side)
    for _ in range(3):  # one sample says little of its own cell, so average it with its neighbours'
        padded = errors[np.r_[0, :side, -1]]
        errors = np.asarray(np.moveaxis(padded[:-2] + padded[1:-1] + padded[2:], 0, -1) / 3)
    need = ((errors + 1e-4) ** _NEED * (0.25 + 0.75 * is_within)).ravel()
    # A cube that is partly above the peak has fewer nodes to fit.
    budget = _budget(placement) * min(1.0, side / (placement.size - 1)) ** 1.5
    counts = np.maximum(np.rint(need * (budget / need.sum())), _LEAST_PER_CELL).astype(np.intp)
    ends = np.cumsum(counts)
    parts = [
        slice(*np.searchsorted(ends, [part.start, part.stop], "right"))
        for part in slices(int(ends[-1]), _batch_size(placement))
    ]
    parts = [part for part in parts if part.stop > part.start]
    return in_parallel(lambda part: batch(part, counts).without_breaks(), parts)


def special_batches(placement: Placement, plain: Single, random: np.random.Generator) -> list[Batch]:
    """Colours that matter more than their volume."""
    source = placement.pipeline.source
    greys = Ramps(source).signals[0]
    natural = natural_colours(source, _budget(placement) // _NATURAL, random)
    colours = (
        (
            Weighted.evenly(natural.signals, _EXTERNAL_NATURAL_SHARE)
            if placement.pipeline.has_external_maths
            else natural
        )
        + surface_colours(source, _SURFACE * placement.size**2, random)
        + Weighted.evenly(greys[within_peak(source, greys)], _GREY_WEIGHT)
    )
    red = colours.signals[:, 0].clip(0)  # in order of red, so that each batch spans few nodes
    order = np.argsort((red * (255 / red.max())).astype(np.uint8), kind="stable")

    def batch(part: slice) -> Batch:
        picked = order[part]
        weighted = Weighted(colours.signals.take(picked, axis=0), colours.weights[picked])
        return Batch(placement, weighted, plain).without_breaks()

    parts = slices(len(order), min(_batch_size(placement), len(order) - 1))  # two at least, to keep two cores even
    return in_parallel(batch, parts)


def corner_batches(placement: Placement, plain: Single) -> list[Batch]:
    """Weightless samples at the corners of the cells. Plain sampling is exact there, and a fit's moves show in full."""
    edges = _box_edges(placement)
    axes = np.column_stack([placement.pipeline.source.spread(edges[edges <= 1])] * 3)

    def batch(reds: slice) -> Batch:
        colours = Weighted.evenly(lattice_planes(axes, reds).reshape(-1, 3), 0.0)
        return Batch(placement, colours, plain).without_breaks()

    return in_parallel(batch, plane_blocks(len(axes)))


def around_worst(batches: Sequence[Batch], plain: Single, random: np.random.Generator) -> Batch:
    """Weightless samples around the worst one of each bad cell."""
    placement = batches[0].placement
    source = placement.pipeline.source
    counted = [batch.errors * (batch.within_peak | (batch.errors > 1.01 * batch.plain_errors)) for batch in batches]
    # A bad cell holds many bad samples. Every tenth is enough to find the error that so many are above.
    some = np.concatenate([errors[::10] for errors in counted])
    least = np.partition(some, rank := max(len(some) - 2 * _BAD_CELLS, 0))[rank]
    picks = [(batch, np.flatnonzero(errors >= least)) for batch, errors in zip(batches, counted, strict=True)]
    worst = np.argsort(-np.concatenate([batch.errors[pick] for batch, pick in picks]), kind="stable")
    cells = np.concatenate([batch.nodes[0, pick].astype(np.intp) + batch.span.start for batch, pick in picks])[worst]
    chosen = worst[np.sort(np.unique(cells, return_index=True)[1])[:_BAD_CELLS]]
    shares = np.linspace(0, _box_edges(placement)[-1], 4097)
    signals = np.hstack([batch.signals[:, pick] for batch, pick in picks]).T[chosen]
    moves = random.uniform(-1, 1, (len(chosen), len(_NEARBY), 3)) * _NEARBY[:, None] / (placement.size - 1)
    centres = np.interp(signals, source.spread(shares), shares)[:, None]
    nearby = (centres + moves).clip(0, np.where(centres > 1 + 1e-6, shares[-1], 1.0))  # errors often peak at the peak
    return Batch(placement, Weighted.evenly(source.spread(nearby.reshape(-1, 3)), 0.0), plain).without_breaks()
