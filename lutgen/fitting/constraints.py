"""What a fit may not harm: black, white, greys, ramps and the nodes."""

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array, at_least, grid_corners, split
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.fitting.batches import norm
from lutgen.fitting.placement import Placement, Single
from lutgen.verification.figures import REVERSAL_FLOOR
from lutgen.verification.samples import Ramps, hue_wheel

_HUES, _EXPOSURES = 72, 128  # a few to each cell of a 33-point cube
_UNSEEN_DIP = 0.2  # ΔE; holding so many ramps to less would undo much of the fit


def pinned_nodes(placement: Placement) -> NDArray[np.bool_]:
    """Nodes that keep the maths' own value: greys, and where the cube's edges are ramps, the six pure hues."""
    size = placement.size
    pinned = np.zeros((size,) * 3, dtype=bool)
    rising = np.arange(size)
    lines = list(np.ndindex(2, 2, 2)) if placement.start == 0 and placement.coding is None else [(1, 1, 1)]
    for line in lines:
        pinned[tuple(rising * on for on in line)] = True
    return pinned


def anchor_ends(placement: Placement, table: Array, reach: Array) -> Array:
    """Make black and white exact where they fall between nodes, if the grey ramp is no worse for it."""
    source, cells = placement.pipeline.source, placement.size - 1
    ramp = Ramps(source).signals[0]
    places, (_, expected) = placement.places(ramp), placement.ideal(ramp)

    def worst_grey(candidate: Array) -> Array:
        """The largest error, and the largest tint."""
        itp = placement.to_itp(placement.interpolate(candidate, places))
        return np.array([distance(itp[:, axes:], expected[:, axes:]).max() for axes in (0, 1)])

    limit = worst_grey(table) * 1.02 + 1e-6
    rising = np.arange(placement.size)
    for light in (source.black, source.peak):
        signal = np.full((1, 3), source.grey_signal(light))
        place = placement.places(signal)
        # Making up for a jump in the same cell would crush the greys beside it.
        if np.ptp(place) > 1e-9 or placement.breaks.is_near(signal)[0]:
            continue
        # The node on the mid-tones' side: the other is at the clip already.
        node = int(np.ceil(place[0, 0] * cells - 1e-9) if light == source.black else place[0, 0] * cells + 1e-9)
        share = 1 - abs(place[0, 0] * cells - node)
        candidate = table.copy()
        candidate[node, node, node] += (placement.ideal(signal)[0] - placement.interpolate(table, place))[0] / share
        if (np.abs(candidate - table) > reach).any():
            continue
        before, after = (np.diff(t[rising, rising, rising], axis=0) for t in (table, candidate))
        keeps_rising = not ((after < -1e-9) & (before >= -1e-9)).any() and after.min() >= before.min() - 1e-9
        if keeps_rising and (worst_grey(candidate) <= limit).all():
            table = candidate
    return table


class NodeLeash:
    """Limits the error at the nodes themselves, where a fit's moves show in full and no sample lies."""

    def __init__(self, placement: Placement, plain: Single, limit: float) -> None:
        self._placement, self._plain, self._limit = placement, plain, limit
        self._exact = placement.quick_itp(plain)

    def pull_in(self, table: Single) -> Single:
        errors = norm(self._placement.quick_itp(table) - self._exact)
        return np.asarray(table + (self._plain - table) * (1 - self._limit / at_least(errors, self._limit)))


def _exposure_ramps(source: Space) -> Array:
    """Vivid lights that only get brighter, as a lamp does in a camera: shaped (ramps, steps, 3)."""
    hues = hue_wheel(_HUES)
    colours = np.vstack([hues, 0.9 * hues + 0.1]) @ PRIMARIES["rec2020"].matrix_to(source.primaries, "bradford").T
    return source.encode(colours[:, None] * np.geomspace(source.grey / 32, source.peak, _EXPOSURES)[:, None])


class MonotoneRamps:
    """Undoes as much of a fit as it takes for no ramp to dip where the plain cube's does not."""

    def __init__(self, placement: Placement, plain: Array) -> None:
        self._placement, self._plain = placement, plain
        source = placement.pipeline.source
        # The verifier's ramps; and for a camera, in whose wide gamut those are not real colours, lights as well.
        ramps = [Ramps(source).signals, *([_exposure_ramps(source)] if source.transfer.is_scene else [])]
        self._places = placement.places(np.vstack([signals.reshape(-1, 3) for signals in ramps]))
        self._rows = np.repeat(np.arange(sum(map(len, ramps))), [len(row) for signals in ramps for row in signals])
        slack = np.where(self._rows < len(ramps[0]), REVERSAL_FLOOR / 4, _UNSEEN_DIP)
        corners = grid_corners(plain.shape[:3], split(self._places), placement.interpolation == "tetrahedral")
        self._nodes = np.column_stack([np.where(weight > 1e-6, row, -1) for row, weight in corners]).astype(np.intp)
        self._allowed = self._dips(plain)[0] + slack

    def _dips(self, table: Array) -> tuple[Array, NDArray[np.intp]]:
        """How far each ramp has fallen from its highest point so far, and that point."""
        intensity = self._placement.to_itp(self._placement.interpolate(table, self._places))[:, 0]
        intensity += self._rows * (np.ptp(intensity) + 1)  # each ramp starts above the one before
        highest = np.maximum.accumulate(intensity)
        return highest - intensity, np.maximum.accumulate((intensity >= highest) * np.arange(len(intensity)))

    def restore(self, table: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The mended table, and which nodes had to move."""
        kept = np.ones(table[..., 0].size + 1)  # the spare entry takes the -1 of unused corners
        mended = table
        for attempt in range(24):
            dips, crests = self._dips(mended)
            if not (bad := np.flatnonzero(dips > self._allowed)).size:
                break
            kept[self._nodes[np.concatenate([bad, crests[bad]])]] *= 0.7 if attempt < 8 else 0.0
            mended = self._plain + (table - self._plain) * kept[:-1].reshape(*table.shape[:3], 1)
        return mended, kept[:-1].reshape(table.shape[:3]) < 1
