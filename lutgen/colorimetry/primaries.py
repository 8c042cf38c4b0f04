"""RGB primaries, white points, and the matrices between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.names import find, find_extended

Chromaticity = tuple[float, float]

WHITES: dict[str, Chromaticity] = {
    "d50": (0.3457, 0.3585),
    "d55": (0.33243, 0.34744),
    "d60": (0.32168, 0.33767),
    "d65": (0.3127, 0.3290),
    "d75": (0.29903, 0.31488),
    "d93": (0.2831, 0.2971),
    "dci": (0.314, 0.351),
    "a": (0.44758, 0.40745),
    "c": (0.31006, 0.31616),
    "e": (1 / 3, 1 / 3),
}

CONE_MATRICES: dict[str, Array] = {
    "bradford": np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]),
    "cat02": np.array([[0.7328, 0.4296, -0.1624], [-0.7036, 1.6975, 0.0061], [0.0030, 0.0136, 0.9834]]),
    "cat16": np.array(
        [[0.401288, 0.650173, -0.051461], [-0.250268, 1.204414, 0.045854], [-0.002079, 0.048952, 0.953127]]
    ),
}


def xy_to_xyz(chromaticity: Chromaticity) -> Array:
    x, y = chromaticity
    return np.array([x / y, 1.0, (1 - x - y) / y])


@dataclass(frozen=True)
class Primaries:
    red: Chromaticity
    green: Chromaticity
    blue: Chromaticity
    white: Chromaticity = WHITES["d65"]

    @property
    def is_xyz(self) -> bool:
        return (self.red, self.green, self.blue) == ((1, 0), (0, 1), (0, 0))

    @cached_property
    def to_xyz(self) -> Array:
        columns = np.array([[x, y, 1 - x - y] for x, y in (self.red, self.green, self.blue)], dtype=float).T
        if self.is_xyz:  # XYZ values are absolute, so white is not (1, 1, 1) there
            return columns
        if abs(np.linalg.det(columns)) < 1e-6:
            raise InputError("the three primaries lie on one line; give three that span a triangle")
        amounts = np.linalg.solve(columns, xy_to_xyz(self.white))
        if amounts.min() < 1e-6:
            raise InputError("the white point lies outside the triangle of the primaries")
        return np.asarray(columns * amounts, dtype=np.float64)

    @cached_property
    def from_xyz(self) -> Array:
        return np.asarray(np.linalg.inv(self.to_xyz), dtype=np.float64)

    @property
    def weights(self) -> tuple[float, ...]:
        """Each channel's share of luminance."""
        return tuple(self.to_xyz[1].tolist())

    def matrix_to(self, other: "Primaries", adaptation: str = "none") -> Array:
        """Linear RGB here to linear RGB there. Without adaptation, XYZ is kept."""
        if self == other:
            return np.eye(3)
        return other.from_xyz @ adaptation_matrix(self.white, other.white, adaptation) @ self.to_xyz


def adaptation_matrix(source: Chromaticity, target: Chromaticity, method: str) -> Array:
    """The von Kries matrix, XYZ to XYZ, that takes one white to another."""
    if method == "none" or source == target:
        return np.eye(3)
    cones = CONE_MATRICES[method]
    gains = (cones @ xy_to_xyz(target)) / (cones @ xy_to_xyz(source))
    return np.asarray(np.linalg.solve(cones, gains[:, None] * cones), dtype=np.float64)


PRIMARIES: dict[str, Primaries] = {
    "rec709": Primaries((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)),
    "rec2020": Primaries((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    "p3-d65": Primaries((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
    "dci-p3": Primaries((0.680, 0.320), (0.265, 0.690), (0.150, 0.060), WHITES["dci"]),
    "ebu": Primaries((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)),
    "smpte-c": Primaries((0.630, 0.340), (0.310, 0.595), (0.155, 0.070)),
    "adobe-rgb": Primaries((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)),
    "xyz": Primaries((1, 0), (0, 1), (0, 0)),
    "ap0": Primaries((0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.0770), WHITES["d60"]),
    "ap1": Primaries((0.713, 0.293), (0.165, 0.830), (0.128, 0.044), WHITES["d60"]),
    "arri-wide-gamut-3": Primaries((0.6840, 0.3130), (0.2210, 0.8480), (0.0861, -0.1020)),
    "arri-wide-gamut-4": Primaries((0.7347, 0.2653), (0.1424, 0.8576), (0.0991, -0.0308)),
    "s-gamut3": Primaries((0.730, 0.280), (0.140, 0.855), (0.100, -0.050)),
    "s-gamut3-cine": Primaries((0.766, 0.275), (0.225, 0.800), (0.089, -0.087)),
    "v-gamut": Primaries((0.730, 0.280), (0.165, 0.840), (0.100, -0.030)),
    "cinema-gamut": Primaries((0.74, 0.27), (0.17, 1.14), (0.08, -0.10)),
    "red-wide-gamut": Primaries((0.780308, 0.304253), (0.121595, 1.493994), (0.095612, -0.084589)),
    "blackmagic-wide-gamut": Primaries(
        (0.7177215, 0.3171181), (0.2280410, 0.8615690), (0.1005841, -0.0820452), (0.3127170, 0.3290312)
    ),
    "davinci-wide-gamut": Primaries((0.8000, 0.3130), (0.1682, 0.9877), (0.0790, -0.1155)),
    "d-gamut": Primaries((0.71, 0.31), (0.21, 0.88), (0.09, -0.08)),
    "d-gamut2": Primaries((0.7347, 0.2653), (0.16, 0.84), (0.09, -0.08)),
    "s-gamut3-venice": Primaries(
        (0.740464264304292, 0.27936437475066),
        (0.089241145423286, 0.893809528608105),
        (0.110488236673827, -0.052579333080476),
    ),
    "s-gamut3-cine-venice": Primaries(
        (0.775901871567345, 0.274502392854799),
        (0.188682902773355, 0.828684937020288),
        (0.101337382499301, -0.089187517306263),
    ),
    "f-gamut-c": Primaries((0.7347, 0.2653), (0.0263, 0.9737), (0.1173, -0.0224)),
    "protune-native": Primaries(
        (0.698480461493841, 0.193026445370121),
        (0.329555378387345, 1.024596624134644),
        (0.108442631407675, -0.034678569754016),
    ),
    "apple-wide-gamut": Primaries((0.725, 0.301), (0.221, 0.814), (0.068, -0.076)),
    "vivo-wide-gamut": Primaries((0.7063, 0.2957), (0.1913, 0.9623), (0.1115, -0.0492)),
    "e-gamut": Primaries((0.8, 0.3177), (0.18, 0.9), (0.065, -0.0805)),
    "e-gamut2": Primaries((0.83, 0.31), (0.15, 0.95), (0.065, -0.0805)),
}

PRIMARIES_ALIASES = {
    "bt709": "rec709",
    "srgb": "rec709",
    "bt2020": "rec2020",
    "rec2100": "rec2020",
    "p3": "p3-d65",
    "display-p3": "p3-d65",
    "p3-dci": "dci-p3",
    "aces2065-1": "ap0",
    "acescg": "ap1",
    "awg3": "arri-wide-gamut-3",
    "awg4": "arri-wide-gamut-4",
    "s-gamut": "s-gamut3",
    "f-gamut": "rec2020",
    "n-gamut": "rec2020",
    "dwg": "davinci-wide-gamut",
}


def find_primaries(name: str) -> Primaries:
    return find_extended("primaries", name, PRIMARIES, PRIMARIES_ALIASES)


def find_white(name: str) -> Chromaticity:
    return find("white", name, WHITES, {"aces": "d60"})
