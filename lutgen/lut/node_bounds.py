"""How far a table's values may lie from the maths at its nodes.

A fitted node moves to offset interpolation error, which is at most a share of the table's local second
difference. The baker stays inside this bound, and the verifier takes a node outside it for damage.
"""

import numpy as np

from lutgen.colorimetry.maths import Array


def node_bounds(plain: Array, floor: float) -> Array:
    """The bound for each node of a plainly sampled 1D or 3D table; the shape keeps a last axis of 1."""
    dimensions = plain.ndim - 1
    bend = np.zeros(plain.shape[:-1])
    directions = [(1,)] if dimensions == 1 else [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1)]
    if len(plain) < 3:
        return np.full((*bend.shape, 1), np.ptp(plain) / 2 + floor)
    for direction in directions:
        before, here, after = (
            tuple(part if moves else slice(None) for moves in direction)
            for part in (slice(None, -2), slice(1, -1), slice(2, None))
        )
        for channel in np.moveaxis(plain, -1, 0):
            np.maximum(bend[here], np.abs(channel[before] - 2 * channel[here] + channel[after]), out=bend[here])
    for axis in range(dimensions):
        along = np.moveaxis(bend, axis, 0)
        original = along.copy()
        np.maximum(along[1:], original[:-1], out=along[1:])
        np.maximum(along[:-1], original[1:], out=along[:-1])
    return bend[..., None] * 0.75 + floor
