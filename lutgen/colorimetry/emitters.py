"""The colours that a set of lights can mix, each from off to full: a solid with a face for each pair of lights.

Lights are rows of XYZ, or of any linear RGB. The same solid bounds a display, whose lights are its primaries,
and reflecting surfaces, whose lights are the wavelengths of the illuminant.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array, Channels, Value, clamp, smallest, transform
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError

FEWEST_PRIMARIES, MOST_PRIMARIES = 3, 6
LEAST_SEPARATION = 0.005
"""In xy. Closer primaries are one primary."""
_FLAT = 1e-5


def xyy_to_xyz(rows: ArrayLike) -> Array:
    x, y, luminance = np.moveaxis(np.asarray(rows, dtype=np.float64), -1, 0)
    return np.asarray(np.stack([x, y, 1 - x - y], axis=-1) * (luminance / y)[..., None])


def chromaticity(xyz: Array) -> Array:
    return np.asarray(xyz[..., :2] / xyz.sum(axis=-1, keepdims=True))


def faces(lights: Array) -> tuple[Array, Array]:
    """Each face's outward unit normal and its height above black. Leading axes hold separate sets of lights."""
    first, second = np.triu_indices(lights.shape[-2], 1)
    normals = np.cross(lights[..., first, :], lights[..., second, :])
    normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-300)
    normals = np.concatenate([normals, -normals], axis=-2)
    blocks = np.array_split(normals, 1 + normals.shape[-2] // 256, axis=-2)
    heights = [np.maximum(block @ np.swapaxes(lights, -1, -2), 0.0).sum(axis=-1) for block in blocks]
    return normals, np.concatenate(heights, axis=-1)


def greatest_multiple(lights: Array, colours: Array) -> Array:
    """How many times each colour (a row) the lights can give; about 0 if they cannot mix its chromaticity."""
    normals, heights = faces(lights)
    slack = 1e-10 * heights.max(axis=-1, keepdims=True)  # keeps a colour on the gamut's very edge inside it
    return np.asarray(1 / ((colours @ np.swapaxes(normals, -1, -2)) / (heights + slack)[..., None, :]).max(axis=-1))


def edges(lights: Array) -> Array:
    """The outward normals of the faces that pass through black: the sides of the chromaticity polygon."""
    normals, heights = faces(lights / np.linalg.norm(lights, axis=-1, keepdims=True))
    return np.asarray(normals[heights < _FLAT])


def check_primaries(primaries: ArrayLike, white: Sequence[float]) -> None:
    """Refuse rows of x, y, Y that are no display, or that cannot mix this white."""
    rows = np.asarray(primaries, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != 3 or not FEWEST_PRIMARIES <= len(rows) <= MOST_PRIMARIES:
        raise InputError(f"a display has {FEWEST_PRIMARIES} to {MOST_PRIMARIES} primaries, each as x, y, Y")
    for number, (x, y, luminance) in enumerate(rows, 1):
        if not (x >= 0 and y >= 0.001 and x + y <= 1.001 and 1e-4 * rows[:, 2].max() < luminance <= 1e6):
            raise InputError(
                f"primary {number} is {x:g}, {y:g}, {luminance:g}, but needs x from 0, y from 0.001, "
                "x + y at most 1, and Y up to 1e6 and above 1/10000 of the brightest primary's"
            )
    for (first, a), (second, b) in combinations(enumerate(rows, 1), 2):
        if np.hypot(*(a - b)[:2]) < LEAST_SEPARATION:
            raise InputError(f"primaries {first} and {second} have the same chromaticity; give one, with their sum")
    if (edges(xyy_to_xyz(rows)) @ xyy_to_xyz([*white, 1.0])).max() > -1e-3:
        raise InputError(f"the white ({white[0]:.4f}, {white[1]:.4f}) lies outside the polygon of the primaries")


@dataclass(frozen=True, eq=False)
class Pyramid:
    """The colours between black and one face. Across the face two lights vary, and the rest are full or off."""

    varying: tuple[int, int]
    full: frozenset[int]
    rows: Array
    """Takes a colour to the drives of the two varying lights, and to the drive that the full ones share."""


def pyramids(lights: Array) -> list[Pyramid]:
    """The solid cut into pyramids that fill it without overlap."""
    units = lights / np.linalg.norm(lights, axis=1, keepdims=True)
    # Three primaries on one line share a face. Nudged apart, they agree on one way to cut it up.
    nudged = units + 1e-8 * np.sin(np.arange(1, units.size + 1) ** 2).reshape(units.shape)
    found = []
    for pair in permutations(range(len(lights)), 2):
        above = nudged @ np.cross(*nudged[list(pair)]) > 0
        full = [index for index in range(len(lights)) if above[index] and index not in pair]
        normal = np.cross(*units[list(pair)])
        if (units[full] @ normal).sum() > _FLAT * np.linalg.norm(normal):
            corners = np.column_stack([*lights[list(pair)], lights[full].sum(axis=0)])
            found.append(Pyramid((pair[0], pair[1]), frozenset(full), np.linalg.inv(corners).astype(np.float64)))
    return found


def drives_for(colour: Channels, parts: Sequence[Pyramid], count: int) -> Channels:
    """Drives in 0..1 for a colour inside the polygon. One that is too bright is dimmed, keeping its chromaticity."""
    drives: list[Value] = []
    best: Value = None
    for part in parts:
        first, second, shared = transform(part.rows, colour)
        depth = smallest([first, second, shared - first, shared - second])  # negative outside this pyramid
        chosen = [shared if index in part.full else 0.0 for index in range(count)]
        chosen[part.varying[0]], chosen[part.varying[1]] = first, second
        if best is None:
            drives, best = [*chosen, shared], depth
        else:
            deeper = depth > best
            drives = [np.where(deeper, new, old) for new, old in zip([*chosen, shared], drives, strict=True)]
            best = np.maximum(best, depth)
    excess = np.maximum(drives.pop(), 1.0)
    return tuple(clamp(drive / excess, 0.0, 1.0) for drive in drives)


def check_drive_target(target: Space) -> None:
    """Drive values run from a display's black to its peak, which XYZ and scene-referred spaces do not have."""
    if target.primaries.is_xyz or target.transfer.is_scene:
        raise InputError(f"drive values need an RGB display as the target, not {target.name}")
