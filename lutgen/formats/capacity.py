"""What a file, host or device can hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry.maths import HALF_MAX, Array
from lutgen.lut.nodes import Interpolation
from lutgen.lut.quantise import quantise

LAYOUTS = {
    "1d": "one curve per channel",
    "3d": "a bare cube",
    "shaper+3d": "a curve, then a cube",
    "1d+3d+1d": "a cube between two curves",
    "chain": "any sequence of curves, matrices and cubes",
}


@dataclass(frozen=True)
class Capacity:
    """What a file, host or device can hold. The baker finds the best chain within it."""

    layouts: tuple[str, ...]
    """In order of preference; the first that can hold the transform is used."""
    size: int = 33
    """The usual size, as is `curve_size`. What a bake chose is in its `Plan`."""
    sizes: Sequence[int] = range(2, 130)  # OpenColorIO refuses more than 129
    curve_size: int = 4096
    curve_sizes: Sequence[int] = range(2, 65537)
    interpolation: Interpolation = "tetrahedral"
    max_code: float | None = None
    """For integer tables, the code that stands for 1. Values are then whole codes within 0..1."""
    unit_values: bool = False
    """Whether values outside 0..1 cannot be held, even as floats."""
    lattice_top: float = 1.0
    """The input at a bare cube's last node, for devices whose nodes sit on powers of two."""
    states_domain: bool = False
    """Whether the first table can declare an input range other than 0..1."""
    half_floats: bool = False
    """Whether the host keeps tables as 16-bit floats."""
    depths: tuple[int, ...] = ()
    """The bit depths that a profile may choose in place of an integer format's own `max_code`."""
    video_bits: int | None = None
    """For a format whose two sides are always in legal range: the bit depth that this refers to."""
    outputs: int = 3
    """How many outputs one file holds. A recipe with more is split over two files."""
    needs_d65: bool = False
    """Whether the host takes only a source with that white."""

    def held(self, table: Array) -> Array:
        """A table clipped and rounded as the destination will hold it."""
        table = quantise(np.clip(table, 0, 1) if self.unit_values and not self.max_code else table, self.max_code)
        return np.clip(table, -HALF_MAX, HALF_MAX).astype(np.float16).astype(np.float64) if self.half_floats else table
