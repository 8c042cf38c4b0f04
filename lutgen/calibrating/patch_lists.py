"""The colours to measure."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.transfers import PQ_PEAK, Pq, pq_encode
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, path_list, write_files
from lutgen.measuring.readings import MOST_PATCHES
from lutgen.verification.samples import even_points

_FEWEST = 40
_TOP_CODE = 255
"""Every pattern generator and video card can show 8-bit codes exactly."""
_PAST_THE_PEAK = 1.3
"""A PQ display's patches run this far past its peak, so that the model sees where it clips."""


def write_patches(
    count: int, outputs: PathLike | Sequence[PathLike] = (), *, standard: str | None = None, peak: float | None = None
) -> list[Path]:
    """Write `count` patches as ArgyllCMS's .ti1, or as CSV of 8-bit codes. Returns the files.

    For a PQ `standard`, `peak` is about the display's, in cd/m², and few patches are spent above it.
    """
    if not _FEWEST <= count <= MOST_PATCHES:
        raise InputError(f"{count} patches were asked for, but a list has from {_FEWEST} to {MOST_PATCHES:,}")
    if peak is not None and not 10 <= peak <= PQ_PEAK:
        raise InputError(f"{argument('peak', peak)} must be from 10 to {PQ_PEAK:g} cd/m2")
    is_pq = standard is not None and isinstance(find_space(standard).transfer, Pq)
    top = min(float(pq_encode(peak * _PAST_THE_PEAK)), 1.0) if is_pq and peak else 1.0
    codes = _codes(count, top, 2 if is_pq else 5)  # most of PQ's cube is colours too pure for any picture
    paths, writers = path_list(outputs) or [Path("patches.ti1")], {".ti1": _ti1, ".csv": _csv}
    for path in paths:
        if path.suffix.lower() not in writers:
            raise InputError(f"{path}: a patch list's name must end in .ti1 or .csv")
    write_files({path: writers[path.suffix.lower()](codes).encode() for path in paths})
    return paths


def _codes(count: int, top: float, pale_every: int) -> Array:
    """The cube's corners, greys, each channel alone, pale colours, and an even scatter that reaches the faces."""
    corners = np.array(list(np.ndindex(2, 2, 2)), float)[::-1]
    greys = np.outer(np.linspace(0, 1, min(max(count // 8, 9), 64) + 2)[1:-1] ** 1.3, np.ones(3))
    ramps = np.kron(np.linspace(0, 1, min(max(count // 40, 2), 24) + 2)[1:-1, None], np.eye(3))
    scatter = even_points(2 * count) * 1.1 - 0.05
    pale = scatter[::pale_every]
    pale[:] = pale[:, :1] + 0.3 * (pale - pale.mean(axis=1, keepdims=True))
    codes = np.rint(np.vstack([corners, top * np.vstack([greys, ramps, scatter.clip(0, 1)])]) * _TOP_CODE)
    distinct = codes[np.sort(np.unique(codes, axis=0, return_index=True)[1])][: count - 2]
    # White comes three times, far apart: all else is scaled to it, and the display may drift.
    return np.asarray(np.insert(distinct, [count // 2, count - 2], _TOP_CODE, axis=0))


def _csv(codes: Array) -> str:
    return "R,G,B\n" + "".join(f"{r:.0f},{g:.0f},{b:.0f}\n" for r, g, b in codes)


def _ti1(codes: Array) -> str:
    srgb = find_space("srgb")  # Argyll wants a guess at each colour, to judge how long the display takes to settle
    rows = np.column_stack([codes / _TOP_CODE * 100, srgb.decode(codes / _TOP_CODE) @ srgb.primaries.to_xyz.T])
    lines = [
        "CTI1\n",
        'DESCRIPTOR "Display patches"',
        'ORIGINATOR "lutgen"',
        'COLOR_REP "RGB"\n',
        "NUMBER_OF_FIELDS 7",
        "BEGIN_DATA_FORMAT\nSAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\n",
        f"NUMBER_OF_SETS {len(rows)}",
        "BEGIN_DATA",
        *(f"{number} {' '.join(f'{x:.5f}' for x in row)}" for number, row in enumerate(rows, 1)),
        "END_DATA\n",
    ]
    return "\n".join(lines)
