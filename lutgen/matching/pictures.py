"""A pair of pictures as samples to fit, each with its place."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.matching.alignment import align, inside_bars
from lutgen.matching.fit import Mask, Samples
from lutgen.media.images import Pixels

BLOCK = 8
"""JPEG and video keep the mean of such a block far better than its pixels."""
_LEAST_SIDE = 4 * BLOCK
_REGIONS = 8  # along each side


@dataclass(frozen=True, eq=False)
class Pair:
    name: str
    samples: Samples
    places: Array
    """Each sample's distance down and across, from 0 to 1."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    lines_up: bool

    def regions(self, count: int) -> NDArray[np.intp]:
        return (self.places * count).astype(np.intp)

    @property
    def is_held_out(self) -> Mask:
        """A quarter of the regions, none beside another. Single pixels would have their twins in the fit."""
        row, column = self.regions(_REGIONS).T
        return np.asarray((column + 2 * row) % 4 == 1)


def sample_pair(name: str, before: Pixels, after: Pixels, most: int) -> Pair:
    """At most so many blocks of the part that both pictures show."""
    for picture, which in ((before, "first"), (after, "second")):
        if min(picture.shape[:2]) < _LEAST_SIDE:
            raise InputError(f"{name}: the {which} is under {_LEAST_SIDE} pixels high or wide, too small to match")
        if (picture == picture[0, 0]).all():
            raise InputError(f"{name}: the {which} is all one colour, so it shows no grade")
    aligned, notes = align(before, after), []
    before, after, changes = aligned.before, aligned.after, list(aligned.changes)
    if not aligned.lines_up:
        changes.append("they are other shots, or one is zoomed, turned or flipped; the LUT will be wrong")
    rows, columns = inside_bars(before, after)
    # Whole blocks, so that they stay on a JPEG's own grid.
    inside = tuple(slice(-(-span.start // BLOCK) * BLOCK, span.stop) for span in (rows, columns))
    if before[inside].shape != before.shape and min(before[inside].shape[:2]) >= _LEAST_SIDE:
        before, after = before[inside], after[inside]
        notes.append(f"{name}: the bars around the picture were left out")
    blocks = [_blocks(picture) for picture in (before, after)]
    down, across = blocks[0].shape[:2]
    row, column = np.divmod(_choose(blocks[0][:, :, 3:5, 3:5].mean(axis=(2, 3)).reshape(-1, 3), most), across)
    samples = Samples(*(each[row, column].reshape(len(row), -1, 3).astype(np.float64) for each in blocks))
    places = np.column_stack([(row + 0.5) / down, (column + 0.5) / across])
    warnings = (f"{name} do not line up: {'; '.join(changes)}",) if changes else ()
    return Pair(name, samples, places, warnings, tuple(notes), aligned.lines_up)


def _blocks(picture: Pixels) -> Pixels:
    down, across = picture.shape[0] // BLOCK, picture.shape[1] // BLOCK
    return picture[: down * BLOCK, : across * BLOCK].reshape(down, BLOCK, across, BLOCK, 3).swapaxes(1, 2)


def _choose(colours: Pixels, most: int) -> NDArray[np.intp]:
    """Some from every colour that occurs, however rare; and the rest from all over the picture."""
    order = np.random.default_rng(0).permutation(len(colours))
    cells = np.rint(colours[order].clip(0, 1) * 24).astype(np.intp) @ [625, 25, 1]
    is_first = np.zeros(len(order), bool)
    is_first[np.sort(np.unique(cells, return_index=True)[1])[: most // 2]] = True
    return np.sort(order[np.argsort(~is_first, kind="stable")[:most]])
