"""Tables as a file or device will hold them."""

import numpy as np

from lutgen.colorimetry.maths import Array


def quantise(table: Array, max_code: float | None) -> Array:
    """Whole codes within 0..1; floats stay as they are."""
    if max_code is None:
        return table
    codes: Array = np.multiply(table, max_code)  # the only copy, as a table can take 400 MB
    np.rint(np.clip(codes, 0, np.floor(max_code), out=codes), out=codes)
    return np.divide(codes, max_code, out=codes)


def as_parts(table: Array) -> list[Array]:
    """A table of 3 to 6 outputs as tables of three. The last output is repeated to fill up, so W is grey."""
    outputs = table.shape[-1]
    if outputs == 3:
        return [table]
    return [table[..., np.minimum(np.arange(first, first + 3), outputs - 1)] for first in range(0, outputs, 3)]
