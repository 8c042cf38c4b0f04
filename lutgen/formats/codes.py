"""What the formats of devices share: one bare cube of a set shape, often as whole codes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError
from lutgen.formats.base import Header
from lutgen.formats.capacity import Capacity
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D
from lutgen.parallel import slices


@dataclass(frozen=True, kw_only=True)
class SignalHeader(Header):
    """The header of a LUT whose two spaces are known, for formats that declare them to the host."""

    source: Space
    target: Space


def bare_cube(path: Path, chain: Chain, capacity: Capacity) -> Lut3D:
    """The chain's only node. These files state no domain, so another lattice would be misread without an error."""
    cube = chain.cube
    if cube is None or len(chain.nodes) > 1 or cube.size not in capacity.sizes:
        raise InputError(f"{path}: this format cannot hold {chain.describe()}; resample it with `lutgen convert`")
    if any(cube.low) or not np.allclose(cube.high, capacity.lattice_top, rtol=0, atol=1e-6):
        raise InputError(f"{path}: this format's cube must span 0 to {capacity.lattice_top:g}")
    return cube


def chosen_max_code(header: Header, capacity: Capacity) -> int:
    """The code that stands for 1: that of the depth which a profile chose, or else the format's own."""
    asked = header.stamp.max_code if header.stamp else None
    return int((asked if asked in [2**bits - 1 for bits in capacity.depths] else capacity.max_code) or 0)


def as_codes(table: Array, max_code: int) -> NDArray[np.uint16]:
    codes = np.empty(table.shape, np.uint16)
    for part in slices(len(table), max(1, 2**18 * len(table) // table.size)):  # a table can take 400 MB
        if not np.isfinite(table[part]).all():
            raise InputError("the table holds values that are not finite")
        codes[part] = np.rint(np.clip(table[part], 0, 1) * max_code)
    return codes


def from_red_fastest(rows: Array, size: int) -> Array:
    """Rows in which red changes fastest, as a cube's table."""
    return np.ascontiguousarray(rows.reshape(size, size, size, 3).transpose(2, 1, 0, 3))


def from_codes(path: Path, codes: Array, max_code: int) -> Array:
    """Fractions here mean that the file is of another kind, which dividing would turn black."""
    if (codes != np.rint(codes)).any():
        raise InputError(f"{path}: a {path.suffix.lower()} file holds whole codes, but this one has fractions")
    return codes / max_code
