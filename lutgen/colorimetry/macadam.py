"""The MacAdam limit (JOSA 25, 1935): a reflecting surface's greatest luminance at each chromaticity; white is 1."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from lutgen.cache import cached_values
from lutgen.colorimetry.emitters import chromaticity, faces
from lutgen.colorimetry.maths import Array, Table, Value
from lutgen.colorimetry.primaries import Chromaticity, adaptation_matrix
from lutgen.errors import InputError
from lutgen.names import find, fold

USUAL_SHAPE = (257, 33)
"""Rays, and nodes on each: few enough for a plugin to carry. The first ray is repeated as the last."""
TEMPERATURES = (1500, 25000)
_DAYLIGHT_FROM = 4000
_WAVELENGTHS = np.arange(380, 781)
_METHOD = 1
"""Raise this with any change to the table's values, so that cached tables are left behind."""


@dataclass(frozen=True, eq=False)
class Limits:
    """A limit for every chromaticity, on rays from the illuminant's white out to the edge of all real colours.

    The rays put a node on white, where the limit has a sharp peak, and their nodes crowd toward the edge,
    where it falls steeply.
    """

    white: Chromaticity
    nearness: Array
    """For each ray, 1 over its length."""
    values: Array
    """A row for each ray."""

    @cached_property
    def _tables(self) -> tuple[Table, Table]:
        return Table("spectral locus", self.nearness[:, None]), Table("surface limits", self.values[..., None])

    def place(self, x: Value, y: Value) -> tuple[Value, Value]:
        """The ray as 0..1, and the share of the way along it: above 1 for a colour that cannot exist."""
        across, up = x - self.white[0], y - self.white[1]
        # Shaders leave the angle of (0, 0) undefined.
        turn = np.arctan2(up, across + 1e-12) / (2 * math.pi) + 0.5
        return turn, np.hypot(across, up) * self._tables[0](turn)[0]

    def __call__(self, x: Value, y: Value) -> Value:
        turn, purity = self.place(x, y)
        return self._tables[1](turn, 1.0 - np.sqrt(np.maximum(1.0 - purity, 0.0)))[0]

    @cached_property
    def nodes(self) -> Array:
        """The chromaticity of each value."""
        purity = 1 - np.linspace(1, 0, self.values.shape[1]) ** 2
        ends = _directions(len(self.nearness)) / self.nearness[:, None]
        return np.asarray(self.white + ends[:, None, :] * purity[:, None])

    def with_values(self, values: Array) -> Self:
        return replace(self, values=values.round(6))

    def seen_from(self, white: Chromaticity) -> Array:
        """XYZ in a picture with this white, to XYZ under the illuminant: greys are then white surfaces."""
        return adaptation_matrix(white, self.white, "bradford")


def _directions(rays: int) -> Array:
    angles = np.linspace(-math.pi, math.pi, rays)
    return np.column_stack([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=16)
def macadam_limits(illuminant: str | float = "d65", shape: tuple[int, int] = USUAL_SHAPE) -> Limits:
    """For the CIE 1931 observer, under a CIE illuminant or a colour temperature in kelvin."""
    from importlib.metadata import version

    if isinstance(illuminant, str) and re.fullmatch(r"\d+(\.\d*)? *k?", illuminant.strip().lower(), re.ASCII):
        illuminant = float(illuminant.strip().rstrip("kK"))
    if not isinstance(illuminant, str) and not TEMPERATURES[0] <= illuminant <= TEMPERATURES[1]:
        raise InputError(f"illuminant is {illuminant:g}, but must be from {TEMPERATURES[0]} to {TEMPERATURES[1]} K")
    name = fold(illuminant) if isinstance(illuminant, str) else repr(float(illuminant))
    key = f"macadam {_METHOD}, {shape}, {name}, colour-science {version('colour-science')}"
    flat = cached_values(key, lambda: _tabulate(*_spectrum(illuminant), shape))
    white, nearness, values = np.split(flat, [2, 2 + shape[0]])
    return Limits((float(white[0]), float(white[1])), nearness, values.reshape(shape))


def _spectrum(illuminant: str | float) -> tuple[Array, Array]:
    """The observer's XYZ and the illuminant's power, at each wavelength."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of optional packages that it lacks
        import colour

    light: Any
    if isinstance(illuminant, str):
        light = find("illuminant", illuminant, {name.lower(): sd for name, sd in colour.SDS_ILLUMINANTS.items()})
    elif illuminant < _DAYLIGHT_FROM:
        light = colour.sd_blackbody(illuminant)
    else:
        light = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(illuminant))
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    matching = observer.values[np.isin(observer.wavelengths, _WAVELENGTHS)]
    return matching, np.interp(_WAVELENGTHS, light.wavelengths, light.values)


def _tabulate(matching: Array, power: Array, shape: tuple[int, int]) -> Array:
    """White, the rays' nearness and the limits, in one flat array."""
    from scipy.spatial import ConvexHull

    lights = (matching * power[:, None])[power > 0]
    lights /= lights[:, 1].sum()
    white = chromaticity(lights.sum(axis=0)).round(9)
    sides = ConvexHull(chromaticity(matching) - white).equations
    nearness = (_directions(shape[0]) @ sides[:, :2].T / -sides[:, 2]).max(axis=1).round(6)
    values = np.empty(shape)
    grid = Limits((white[0], white[1]), nearness, values).nodes

    # Along a ray, each face bounds 1/(X + Y + Z) by a straight line, and the highest line is the limit.
    normals, heights = faces(lights)
    normals = (normals / np.maximum(heights, 1e-12)[:, None])[np.linalg.norm(normals, axis=1) > 0.5]
    starts = normals @ [*white, 1 - white.sum()]
    order = np.argsort(-starts)
    starts, tilts = starts[order], (normals[:, :2] - normals[:, 2:])[order]
    for ray, direction in enumerate(_directions(shape[0])):
        slopes = tilts @ direction
        overtakes = slopes >= np.maximum.accumulate(slopes)  # the rest start lower and rise less
        radii = np.linalg.norm(grid[ray] - white, axis=1)
        values[ray] = grid[ray, :, 1] / (starts[overtakes] + radii[:, None] * slopes[overtakes]).max(axis=1)
    values[:, 0], values[:, -1] = 1.0, 0.0
    return np.concatenate([white, nearness, values.clip(0, 1).round(5).ravel()])
