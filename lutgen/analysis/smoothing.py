"""From each frame's anchors to shots whose curves move without flicker."""

from collections.abc import Sequence

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.recipe.anchors import Anchors, rounded
from lutgen.recipe.shots import Shot

DEFAULT_SMOOTHING = 12.0
"""Frames: half a second of film."""

_CUT_STOPS = 0.5
_CUT_RATIO = 3.0
_FLASH_FRAMES = 2
_NEIGHBOURS = 6
_STEADY_STOPS = 0.1
_UNSEEN = 2.0**-12  # of the mid anchor: a black this deep is as good as none


def find_cuts(signatures: Array) -> list[int]:
    """The rows at which new shots begin. A row describes one frame in stops, such as a thumbnail of its light.

    A cut is a change that is large, far larger than those around it, and lasting. So fades, pans and flashes are not.
    """

    def change(one: int, other: int) -> float:
        return float(np.abs(signatures[one] - signatures[other]).mean())

    count = len(signatures)
    changes = [0.0, *(change(index - 1, index) for index in range(1, count))]
    cuts, index = [], 1
    while index < count:
        around = [*changes[max(1, index - _NEIGHBOURS) : index], *changes[index + 1 : index + 1 + _NEIGHBOURS]]
        if changes[index] > max(_CUT_STOPS, _CUT_RATIO * float(np.median(around or [0.0]))):
            later = range(index + 1, min(count, index + 1 + _FLASH_FRAMES))
            back = next((other for other in later if change(index - 1, other) < changes[index] / _CUT_RATIO), None)
            if back is None:
                cuts.append(index)
            index = back or index
        index += 1
    return cuts


def _anchors(levels: Array) -> Anchors:
    return Anchors(*map(rounded, levels.tolist()))


def smoothed_shot(numbers: Sequence[int], measured: Sequence[Anchors], smoothing: float) -> Shot:
    """One shot from its measured frames, which may be every few. Their anchors must rise."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    levels = np.array(measured)
    mid = float(np.exp(np.log(levels[:, 1]).mean()))
    whole = _anchors(np.array([levels[:, 0].min(), mid, levels[:, 2].max()]))
    lift = np.array([mid * _UNSEEN, 0, 0])
    every = np.arange(numbers[0], numbers[-1] + 1)
    stops = np.stack([np.interp(every, numbers, column) for column in np.log2(levels + lift).T], axis=-1)
    if reach := int(2 * smoothing):
        # Holding the extremes as far as the blur reaches means that it never clips a frame's brightest or darkest.
        stops[:, 0] = -maximum_filter1d(-stops[:, 0], 2 * reach + 1)
        stops[:, 2] = maximum_filter1d(stops[:, 2], 2 * reach + 1)
        stops = gaussian_filter1d(stops, smoothing, axis=0, mode="reflect", radius=reach)
    if np.abs(stops - np.log2(whole + lift))[:, 1:].max() < _STEADY_STOPS:
        return Shot(numbers[0], numbers[-1], whole)
    levels = np.exp2(stops) - lift
    levels[levels < lift * 1e-6] = 0
    return Shot(numbers[0], numbers[-1], whole, dict(zip(every.tolist(), map(_anchors, levels), strict=True)))
