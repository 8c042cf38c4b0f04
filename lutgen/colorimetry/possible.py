"""Which signals stand for colours that light can have. Camera encodings hold many that it cannot."""

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space

# fmt: off
_LOCUS = np.array([  # CIE 1931 x and y, clockwise: 380, 440, 460, 470, 480, 485 to 540 by 5, 550, 560, 580 and 700 nm
    (0.1741, 0.0050), (0.1644, 0.0109), (0.1440, 0.0297), (0.1241, 0.0578), (0.0913, 0.1327), (0.0687, 0.2007),
    (0.0454, 0.2950), (0.0235, 0.4127), (0.0082, 0.5384), (0.0039, 0.6548), (0.0139, 0.7502), (0.0389, 0.8120),
    (0.0743, 0.8338), (0.1142, 0.8262), (0.1547, 0.8059), (0.1929, 0.7816), (0.2296, 0.7543), (0.3016, 0.6923),
    (0.3731, 0.6245), (0.5125, 0.4866), (0.7347, 0.2653),
])
# fmt: on
_MARGIN = 0.005  # in x and y: more than the locus bulges between those points
_BLACK = 1e-3  # cd/m²: rounding puts black a hair to either side of no light


def is_possible(space: Space, signals: Array) -> NDArray[np.bool_]:
    """Whether each signal is black, or positive light inside the spectral locus."""
    xyz = space.decode(signals) @ space.primaries.to_xyz.T
    edges = np.roll(_LOCUS, -1, axis=0) - _LOCUS
    inward = edges[:, ::-1] * [1, -1] / np.hypot(*edges.T)[:, None]
    # Each edge's test on x and y, multiplied through by X + Y + Z.
    planes = np.column_stack([inward, np.zeros(len(inward))]) + (_MARGIN - (inward * _LOCUS).sum(axis=1))[:, None]
    return np.asarray((xyz @ planes.T >= 0).all(axis=-1) | (np.abs(xyz).max(axis=-1) < _BLACK))
