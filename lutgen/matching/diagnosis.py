"""What the errors of a fit say about the pictures, and which colours they lack."""

from collections.abc import Sequence
from itertools import accumulate, pairwise, product

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.matching.fit import Errors, Mask, Samples
from lutgen.matching.pictures import BLOCK, Pair
from lutgen.matching.scales import Scale

COVERAGE_CELLS = 16
_REGIONS = 10
_REGION_OFF = 1.5 / 255
"""A whole region's error, as the median of its blocks, that neither noise nor a hard grade leaves."""
_WIDESPREAD = 0.15  # of the regions; less than this is a logo or a small window
_LEAST_OVERLAY = 0.003
_AREAS = 24  # along each side, for telling which blocks touch
_KEYED = 0.8  # of an area's changed pixels
_SLIP = 0.2  # pixels
_FAR = 0.12  # in signal, from the nearest colour that was seen
_PLACES = ("top left", "top", "top right", "left", "centre", "right", "bottom left", "bottom", "bottom right")
_COLOURS = {
    "shadows": (0.01, 0.01, 0.01),
    "mid greys": (0.18, 0.18, 0.18),
    "highlights": (0.8, 0.8, 0.8),
    "reds": (0.45, 0.04, 0.04),
    "yellows": (0.7, 0.55, 0.04),
    "greens": (0.07, 0.3, 0.06),
    "cyans": (0.04, 0.3, 0.4),
    "blues": (0.04, 0.06, 0.35),
    "magentas": (0.45, 0.08, 0.35),
}
"""Reflectances in Rec.709, about as strong as a colour chart's."""


def picture_faults(pair: Pair, errors: Errors) -> list[str]:
    """Errors that depend on the place, which no LUT can follow."""
    if not pair.lines_up:
        return []
    if (slip := _slip(pair, errors)) > _SLIP:
        return [
            f"{pair.name} do not line up: parts are about {slip:.1f} px apart, as after a resize, stabilising or "
            "movement; export the same frame without those"
        ]
    regions, counted = pair.regions(_REGIONS) @ [_REGIONS, 1], ~pair.samples.is_clipped_before
    offsets = [np.median(errors.blocks[counted & (regions == each)], axis=0) for each in np.unique(regions[counted])]
    off = sum(np.sqrt(np.mean(offset**2)) > _REGION_OFF for offset in offsets) / len(np.unique(regions))
    if off > _WIDESPREAD:
        return [
            f"{pair.name}: the grade is not global: in {off:.0%} of the picture, colours change unlike the same "
            "colours elsewhere, as under a vignette or a window; a LUT holds only their average, so turn those off"
        ]
    if (share := errors.is_wild.mean()) > _LEAST_OVERLAY:
        counts = np.bincount(pair.regions(3)[errors.is_wild] @ [3, 1], minlength=len(_PLACES))
        where = " and ".join(_PLACES[index] for index in np.argsort(-counts)[:2] if counts[index] > counts.max() / 3)
        return [
            f"{pair.name}: {share:.1%} of the picture, mostly at the {where}, does not follow the grade and was left "
            "out: a logo, text or clipping, or else a window, in which case the grade is not global"
        ]
    return []


def _slip(pair: Pair, errors: Errors) -> float:
    """How far the pictures are apart in a typical region. A small shift leaves an error that is the gradient's."""
    shape = (-1, BLOCK, BLOCK)
    predicted, lacking = (each.mean(axis=2).reshape(shape) for each in (errors.predicted, errors.pixels))
    slopes = np.stack(np.gradient(predicted, axis=(1, 2)), axis=-1)
    lacking = lacking - lacking.mean(axis=(1, 2), keepdims=True)
    regions, shifts = pair.regions(4) @ [4, 1], []
    for region in np.unique(regions):
        rows = slopes[regions == region].reshape(-1, 2)
        # The added diagonal keeps a flat region, whose gradient is noise, at 0.
        normal = rows.T @ rows + len(rows) * 1e-5 * np.eye(2)
        shifts.append(np.linalg.norm(np.linalg.solve(normal, rows.T @ lacking[regions == region].ravel())))
    return float(np.median(shifts))


def keyed_areas(pairs: Sequence[Pair], samples: Samples, errors: Errors) -> Mask:
    """The samples that are far from the grade because it singles out their colour, as a secondary does.

    An overlay changes whatever lies under it, and so also colours that are unchanged elsewhere.
    """
    from scipy.ndimage import label

    cells, off = _cells(samples.before), errors.doubtful_pixels
    always_off = np.bincount(cells.ravel(), off.ravel()) > 0.5 * np.bincount(cells.ravel())
    doubtful, areas, count = errors.is_doubtful & ~samples.is_clipped_before, np.zeros(len(cells), np.intp), 0
    for pair, rows in zip(pairs, rows_of(pairs), strict=True):
        grid, places = np.zeros((_AREAS, _AREAS), bool), pair.regions(_AREAS)
        grid[tuple(places[doubtful[rows]].T)] = True
        labels, found = label(grid)
        areas[rows], count = count + labels[tuple(places.T)], count + found + 1
    keyed, all_off = (np.bincount(areas, x.sum(axis=1) * doubtful) for x in (off & always_off[cells], off))
    return np.asarray(doubtful & (keyed > _KEYED * all_off)[areas])


def rows_of(pairs: Sequence[Pair]) -> list[slice]:
    """Where each pair's samples are among those of all."""
    return [slice(*ends) for ends in pairwise(accumulate((len(pair.places) for pair in pairs), initial=0))]


def _cells(colours: Array) -> NDArray[np.intp]:
    steps = np.minimum(colours.clip(0, 1) * COVERAGE_CELLS, COVERAGE_CELLS - 1).astype(np.intp)
    return np.asarray(steps @ COVERAGE_CELLS ** np.arange(3))


def coverage(colours: Array) -> float:
    """The share of the cube's cells that hold any of the colours."""
    return float(np.count_nonzero(np.bincount(_cells(colours))) / COVERAGE_CELLS**3)


def lacking_colours(colours: Array, source: Scale) -> list[str]:
    """The everyday colours that are far from all of these; a hue may be a stop darker or half a stop brighter."""
    space = source.space
    to_source = PRIMARIES["rec709"].matrix_to(space.primaries, "bradford") * space.grey / 0.18
    black, white = source.of(space.encode([[0.0] * 3, to_source.sum(axis=1)]))[:, 1]
    seen = set()
    for (name, colour), gain in product(_COLOURS.items(), (0.5, 0.7, 1, 1.4)):
        signal = source.of(space.encode(to_source @ colour * (gain if np.ptp(colour) else 1)))
        if (np.linalg.norm(colours - signal, axis=1) < _FAR * (white - black) * (1 if np.ptp(colour) else 1.5)).any():
            seen.add(name)
    return [name for name in _COLOURS if name not in seen]
