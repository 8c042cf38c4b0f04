"""Whether two pictures show the same thing in the same place, whatever their colours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.media.images import Pixels

_SAME_SHOT = 0.45
"""How well the edges must agree. Other shots give under 0.1, and a heavy grade with JPEG noise over 0.7."""
_CLEARLY_BETTER = 1.05
_FLAT = 1.5 / 255


@dataclass(frozen=True, eq=False)
class Aligned:
    before: Pixels
    after: Pixels
    changes: tuple[str, ...]
    """What was wrong, and what was done about it."""
    lines_up: bool


def align(before: Pixels, after: Pixels) -> Aligned:
    """The part that both show. A shift or a crop by whole pixels is undone, and so is a change of size."""
    sizes = [f"{picture.shape[1]} x {picture.shape[0]}" for picture in (before, after)]
    tried = [(before, after, "so the part that both show is used")]
    if before.shape != after.shape:
        height, width = min(before.shape[:2], after.shape[:2], key=np.prod)
        scaled = "so the larger was scaled down, which costs accuracy"
        tried.append((_resized(before, height, width), _resized(after, height, width), scaled))
    found = [_best_shift(_edges(first), _edges(second)) for first, second, _ in tried]
    best = int(np.argmax([agreement for agreement, _, _ in found]))
    (agreement, down, right), (before, after, remedy) = found[best], tried[best]
    if agreement < _SAME_SHOT:
        return Aligned(*tried[-1][:2], (f"they are {' and '.join(sizes)} pixels",) * (len(tried) > 1), False)
    changes = [f"they are {' and '.join(sizes)} pixels, {remedy}"] * (len(tried) > 1)
    if (down or right) and before.shape == after.shape:
        moves = [(right, "left", "right"), (down, "up", "down")]
        words = " and ".join(f"{abs(by)} px {back if by > 0 else forth}" for by, back, forth in moves if by)
        changes.append(f"the second is shifted {words}, so it was moved back")
    before, after = before[max(down, 0) :, max(right, 0) :], after[max(-down, 0) :, max(-right, 0) :]
    height, width = np.minimum(before.shape[:2], after.shape[:2])
    return Aligned(before[:height, :width], after[:height, :width], tuple(changes), True)


def inside_bars(before: Pixels, after: Pixels) -> tuple[slice, slice]:
    """The rows and columns that are picture in both: a letterbox or a pillarbox is seldom graded."""
    rows, columns = (
        slice(max(span.start for span in spans), min(span.stop for span in spans))
        for spans in ([_inside(x.swapaxes(0, axis)) for x in (before, after)] for axis in (0, 1))
    )
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else (slice(0, None),) * 2


def _inside(picture: Pixels) -> slice:
    """Bars are dark, flat, alike at both ends, and less than the picture between them. Text in one does not count."""
    rows = picture[:, :: 1 + picture.shape[1] // 256]
    is_bar = (np.abs(rows - np.median(rows[0], axis=0)).max(axis=2) < _FLAT).mean(axis=1) > 0.7
    first, last = int(is_bar.argmin()), int(is_bar[::-1].argmin())
    is_boxed = first and last and first + last < 0.7 * len(rows) and np.median(rows[0]) < 0.15
    return slice(first, len(rows) - last) if is_boxed else slice(0, len(rows))


def _resized(picture: Pixels, height: int, width: int) -> Pixels:
    import OpenImageIO as oiio

    if picture.shape[:2] == (height, width):
        return picture
    given, region = oiio.ImageBuf(np.ascontiguousarray(picture)), oiio.ROI(0, width, 0, height, 0, 1, 0, 3)
    return np.asarray(oiio.ImageBufAlgo.resize(given, "triangle", roi=region).get_pixels(oiio.FLOAT))


def _edges(picture: Pixels) -> NDArray[Any]:
    """Each edge's direction as a complex number of twice its angle, which no curve changes, not even a negative's."""
    from scipy.ndimage import gaussian_filter

    grey = picture @ np.array([0.3, 0.5, 0.2], np.float32)
    down, across = np.gradient(gaussian_filter(grey, max(0.7, len(grey) / 1000)))
    power = across**2 + down**2
    return np.asarray((across + 1j * down) ** 2 / (power + 0.2 * power.mean() + np.float32(1e-12)), np.complex64)


def _best_shift(first: NDArray[Any], second: NDArray[Any]) -> tuple[float, int, int]:
    """How well the edges agree at best, up to 1; and where in the first the second then starts."""
    from scipy import fft

    if not (first.any() and second.any()):
        return 1.0, 0, 0  # a flat field has no place
    shape = [fft.next_fast_len(int(size * 1.25)) for size in np.maximum(first.shape, second.shape)]
    spectrum = fft.fft2(first, shape)
    spectrum *= fft.fft2(second, shape).conj()
    sums = fft.ifft2(spectrum, overwrite_x=True).real

    def agreement(down: int, right: int) -> float:
        one, other = first[max(down, 0) :, max(right, 0) :], second[max(-down, 0) :, max(-right, 0) :]
        height, width = np.minimum(one.shape, other.shape)
        if height * width < min(first.size, second.size) / 4:
            return 0.0
        one, other = one[:height, :width], other[:height, :width]
        return float(np.vdot(one, other).real / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))

    row, column = map(int, np.unravel_index(sums.argmax(), sums.shape))
    # The transform wraps round, so its peak stands for a shift either way.
    best = max((agreement(y, x), y, x) for y in (row, row - shape[0]) for x in (column, column - shape[1]))
    unmoved = agreement(0, 0)
    return best if best[0] > _CLEARLY_BETTER * unmoved else (unmoved, 0, 0)
