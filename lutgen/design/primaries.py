"""Scoring a display's primaries against the MacAdam limits."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.emitters import check_primaries, chromaticity, greatest_multiple, xyy_to_xyz
from lutgen.colorimetry.macadam import Limits, macadam_limits
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import Chromaticity, Primaries, find_primaries, find_white
from lutgen.errors import InputError, shorten
from lutgen.files import PathLike, read_text
from lutgen.formats.text.columns import XY, XYY, parse_columns
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe

MATCH = (0.8, 1.2)
RATIO_LIMITS = (0.01, 100.0)
"""A colour that the display lacks, or that no surface has, would otherwise make the error infinite."""
MOST_POINTS = 500
_TABLE_SHAPE = (721, 129)  # finer than a recipe's, since designs put primaries close to the spectral locus

RowsLike: TypeAlias = PathLike | ArrayLike
WhiteLike: TypeAlias = str | Sequence[float] | None


@dataclass(frozen=True)
class CheckPoint:
    """Luminances are in percent of white."""

    name: str
    x: float
    y: float
    luminance: float
    """The most that the display gives at this chromaticity."""
    limit: float
    ratio: float


@dataclass(frozen=True)
class Display:
    """A display's primaries, as rows of x, y and Y in percent of white, and how well they follow the limits."""

    primaries: tuple[tuple[float, ...], ...]
    white: Chromaticity
    illuminant: str | float
    points: tuple[CheckPoint, ...]
    rms_error: float
    """The RMS of log10(ratio) over the check points: 0.1 is 10%."""
    matches: bool
    area: float
    """Of the polygon, in xy."""
    efficiency: float
    """The brightest white's luminance over that of all primaries at full drive."""
    yardstick: "Yardstick" = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "yardstick"}
        return plain | {"points": [asdict(point) for point in self.points]}

    def to_recipe(self, source: str = "rec2020", name: str = "display") -> Recipe:
        """From a named space to this display's drive values, with a tone stage if the source is HDR or a scene."""
        rows = [list(row) for row in self.primaries]
        target: dict[str, Any] = {"primaries": "rec2020", "white": list(self.white), "transfer": "gamma:2.4"}
        stages: list[dict[str, Any]] = []
        if len(rows) == 3 and self.efficiency > 0.995:
            target["primaries"] = [row[:2] for row in rows]
        else:
            stages.append({"type": "multiprimary", "primaries": rows})
        heading = {"format": RECIPE_FORMAT, "name": name, "adaptation": "bradford"}
        recipe = load_recipe(heading | {"source": {"space": source}, "target": target, "stage": stages})
        if recipe.source.peak > recipe.target.peak:
            stages.insert(0, {"type": "tone"})
        return recipe.with_settings({"stage": stages})


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What displays are held against. Its methods take any number of leading axes, for the search."""

    white: Chromaticity
    illuminant: str | float
    limits: Limits
    points: Array | None
    """The user's check points, in place of each display's primaries, secondaries and white."""

    @cached_property
    def adaptation(self) -> Array:
        return self.limits.seen_from(self.white)

    def under_illuminant(self, xyz: Array) -> tuple[Array, Array]:
        x, y = np.moveaxis(chromaticity(xyz @ self.adaptation.T), -1, 0)
        return x, y

    def check_colours(self, lights: Array, ring: Sequence[int]) -> Array:
        """XYZ at a luminance of 1. `ring` lists the polygon's corners in order: neighbours mix the secondaries."""
        if self.points is not None:
            colours = xyy_to_xyz(np.column_stack([self.points, np.ones(len(self.points))]))
            return np.broadcast_to(colours, (*lights.shape[:-2], *colours.shape))
        white = np.broadcast_to(xyy_to_xyz([*self.white, 1.0]), (*lights.shape[:-2], 1, 3))
        secondaries = lights[..., ring, :] + lights[..., np.roll(ring, -1), :]
        colours = np.concatenate([lights, secondaries, white], axis=-2)
        return np.asarray(colours / colours[..., 1:2])

    def compare(self, lights: Array, colours: Array) -> tuple[Array, Array, Array]:
        """At each colour: the display's greatest luminance, the limit, and their ratio."""
        luminance = greatest_multiple(lights, colours)
        limit = 100 * self.limits(*self.under_illuminant(colours))
        return luminance, limit, np.clip(luminance / np.maximum(limit, 1e-3), *RATIO_LIMITS)

    def score(self, primaries: Array) -> Display:
        check_primaries(primaries, self.white)
        lights, ring = xyy_to_xyz(primaries), corners(primaries)
        colours = self.check_colours(lights, ring)
        names = [f"point {number}" for number in range(1, len(colours) + 1)]
        if self.points is None:
            pairs = (sorted(pair) for pair in zip(ring, np.roll(ring, -1), strict=True))
            names = [f"primary {number}" for number in range(1, len(lights) + 1)]
            names += [*(f"secondary {first + 1}+{second + 1}" for first, second in pairs), "white"]
        luminance, limit, ratio = self.compare(lights, colours)
        figures = np.column_stack([chromaticity(colours), luminance, limit, ratio]).round(6).tolist()
        brightest_white = greatest_multiple(lights, xyy_to_xyz([[*self.white, 1.0]]))[0]
        return Display(
            primaries=tuple(map(tuple, primaries.tolist())),
            white=self.white,
            illuminant=self.illuminant,
            points=tuple(CheckPoint(name, *row) for name, row in zip(names, figures, strict=True)),
            rms_error=float(np.sqrt(np.mean(np.log10(ratio) ** 2))),
            matches=bool(MATCH[0] <= ratio.min() and ratio.max() <= MATCH[1]),
            area=float(polygon_area(primaries[ring])),
            efficiency=min(float(brightest_white / primaries[:, 2].sum()), 1.0),
            yardstick=self,
        )


def corners(primaries: Array) -> list[int]:
    """The primaries on the polygon, anticlockwise. One inside it, such as a white, is left out."""
    from scipy.spatial import ConvexHull

    ring = [int(index) for index in ConvexHull(primaries[:, :2]).vertices.flat]
    start = ring.index(min(ring))
    return ring[start:] + ring[:start]


def polygon_area(rows: Array) -> Array:
    x, y = rows[..., 0], rows[..., 1]
    return np.asarray((x * np.roll(y, -1, axis=-1) - y * np.roll(x, -1, axis=-1)).sum(axis=-1) / 2)


def read_rows(rows: RowsLike, what: str, labels: Sequence[str]) -> Array:
    """Rows of numbers, from a file or as given."""
    if isinstance(rows, str | os.PathLike):
        return parse_columns(read_text(Path(rows), 2**20), rows, labels)
    try:
        values = np.array(rows, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or values.shape[1] != len(labels) or not np.isfinite(values).all():
        raise InputError(f"each {what} needs {len(labels)} finite numbers: {', '.join(labels)}")
    return values


def read_display(display: RowsLike, white: WhiteLike) -> tuple[Array, WhiteLike]:
    """Rows of x, y, Y, and the white. Named primaries are balanced to their own white, unless another is given."""
    if not isinstance(display, str) or Path(display).is_file() or Path(display).suffix[1:2].isalpha():
        return read_rows(display, "primary", XYY), white
    named = find_primaries(display)
    points = named.red, named.green, named.blue
    balanced = Primaries(*points, named.white if white is None else _white(white))
    return np.column_stack([points, 100 * np.array(balanced.weights)]).round(6), balanced.white


def _white(white: str | Sequence[float]) -> Chromaticity:
    if isinstance(white, str):
        return find_white(white)
    if len(white) != 2 or not (min(white) >= 0.01 and sum(white) < 1):
        raise InputError(f"the white is {shorten(white)}, but must be a name, or x and y from 0.01 with a sum below 1")
    return float(white[0]), float(white[1])


def make_yardstick(white: WhiteLike, illuminant: str | float, points: RowsLike | None) -> Yardstick:
    checked = None if points is None else read_rows(points, "check point", XY)
    if checked is not None:
        if not 1 <= len(checked) <= MOST_POINTS:
            raise InputError(f"there are {len(checked)} check points, but there must be 1 to {MOST_POINTS}")
        for x, y in checked:
            if x < 0 or y < 0.001 or x + y > 1.001:
                raise InputError(f"the check point {x:g}, {y:g} is no colour; x, y and 1 - x - y must be positive")
    chosen = _white("d65" if white is None else white)
    return Yardstick(chosen, illuminant, macadam_limits(illuminant, _TABLE_SHAPE), checked)


def score_primaries(
    display: RowsLike, *, white: WhiteLike = None, illuminant: str | float = "d65", points: RowsLike | None = None
) -> Display:
    """Compare a display's greatest luminance with the MacAdam limit at its primaries, secondaries and white.

    `display` is a name such as "ebu", or 3 to 6 rows of x, y and Y in percent of white, or a file of such rows.
    `points`, rows of x and y, replaces the check points.
    """
    primaries, white = read_display(display, white)
    return make_yardstick(white, illuminant, points).score(primaries)
