"""The wall behind the table: a window on a sunset, neon tubes and a string of lamps. Light is in Rec.2020."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]

LEFT, RIGHT, TOP = -5.0, 5.0, 3.6
"""Its extent, in the scene's units. The table is at a height of 0."""
_PER_UNIT = 160
_WINDOW = (-3.75, 0.35, 0.42, 3.3)  # left, right, bottom, top
_SUN = (-0.42, 1.52)
# fmt: off
_SKY = {  # by height above the table
    0.9: (3.2, 1.25, 0.28), 1.4: (2.3, 1.0, 0.30), 1.8: (1.15, 0.72, 0.50), 2.2: (0.50, 0.52, 0.68),
    2.7: (0.20, 0.32, 0.66), 3.4: (0.09, 0.18, 0.50),
}
TUBES = {  # by place along the wall. All lie outside Rec.709, as LEDs and neon do.
    1.05: (1.0, 0.03, 0.005), 1.52: (1.0, 0.42, 0.005), 1.99: (0.06, 1.0, 0.04), 2.46: (0.02, 0.62, 0.85),
    2.93: (0.04, 0.05, 1.0), 3.40: (0.85, 0.03, 0.80),
}
# fmt: on
_TUBE_SPAN = (0.35, 2.15)


def rgb(*values: float) -> Floats:
    return np.array(values, np.float32)


def ramp(x: Floats, low: float, high: float) -> Floats:
    """A smooth step from 0 at `low` to 1 at `high`."""
    share = np.clip((x - low) / (high - low), 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def mixed(first: Floats, second: Floats, share: Floats) -> Floats:
    return np.asarray(first + (second - first) * share[..., None])


def _waves(x: Floats, y: Floats | float, seed: int, count: int) -> Floats:
    """Smooth noise of about -1 to 1."""
    total: Any = 0.0
    for number, (phase, slant, other) in enumerate(np.random.RandomState(seed).uniform(0, 6.28, (count, 3)).tolist()):
        scale = 1.7**number
        total = (
            total
            + np.sin(scale * x + phase + 1.3 * np.sin(scale * y + slant)) * np.sin(scale * y + other) / 1.5**number
        )
    return np.asarray(total / 1.5)


def _outdoors(x: Floats, y: Floats) -> Floats:
    heights, colours = list(_SKY), np.log(list(_SKY.values()))
    sky = np.exp(np.stack([np.interp(y, heights, channel) for channel in colours.T], -1)).astype(np.float32)
    from_sun = np.hypot(x - _SUN[0], y - _SUN[1])
    sky = sky * (0.42 + 0.75 * np.exp(-np.abs(x - _SUN[0]) / 1.6))[..., None]
    cloud = ramp(_waves(x * 0.9 + y, y * 5.5, 4, 7), 0.05, 0.9) * ramp(y, 1.5, 2.0)
    sky = mixed(sky, rgb(2.0, 0.95, 0.62) * (0.3 + np.exp(-from_sun / 1.3))[..., None], 0.8 * cloud)
    glare = 9 * np.exp(-from_sun / 0.13) + 1.2 * np.exp(-from_sun / 0.5)
    sky += rgb(1.0, 0.55, 0.17) * glare[..., None] + rgb(60, 44, 22) * ramp(from_sun, 0.125, 0.095)[..., None]
    hills = ((1.3, 0.2, rgb(0.50, 0.30, 0.30)), (1.05, 0.2, rgb(0.17, 0.13, 0.19)), (0.75, 0.2, rgb(0.04, 0.05, 0.08)))
    for seed, (level, size, colour) in enumerate(hills, 11):
        ridge = level + size * _waves(x * 1.3, 0.7, seed, 7) - 0.06 * (x - _SUN[0])
        haze = colour * (1 + 0.9 * ramp(ridge - y, 0, 0.5))[..., None]
        lit = haze + rgb(1.5, 0.5, 0.1) * (colour[0] * 1.6 * np.exp(-from_sun / 0.55))[..., None]
        sky = mixed(sky, lit, ramp(ridge - y, -0.008, 0.008))
    return sky


def _wall(x: Floats, y: Floats) -> Floats:
    slats = 1 - 0.45 * ramp(np.abs((x / 0.235 + 0.03) % 1 - 0.5), 0.42, 0.48)
    light = np.zeros((y.size, x.size, 3), np.float32) + rgb(0.006, 0.0065, 0.008)
    tubes = np.zeros_like(light)
    for place, colour in TUBES.items():
        away = np.hypot(x - place, y - np.clip(y, *_TUBE_SPAN))
        light += rgb(*colour) * (0.85 * np.exp(-away / 0.075) + 0.075 * np.exp(-away / 0.33))[..., None]
        tubes += rgb(*colour) * (22 * ramp(away, 0.03, 0.008))[..., None]
    return np.asarray(light * slats[..., None] + tubes)


def backdrop() -> Floats:
    """A picture whose first row is at the table."""
    x = (np.arange(int((RIGHT - LEFT) * _PER_UNIT), dtype=np.float32)[None] + 0.5) / _PER_UNIT + LEFT
    y = (np.arange(int(TOP * _PER_UNIT), dtype=np.float32)[:, None] + 0.5) / _PER_UNIT
    left, right, bottom, top = _WINDOW
    inside = np.minimum(np.minimum(x - left, right - x), np.minimum(y - bottom, top - y))
    bars = np.abs(((x - left) / (right - left) * 3 + 0.5) % 1 - 0.5) * (right - left) / 3
    wall = _wall(x, y) + rgb(0.03, 0.018, 0.012) * np.exp(np.minimum(inside, 0) / 0.3)[..., None]
    wall = mixed(wall, rgb(0.012, 0.009, 0.008), ramp(inside, -0.08, -0.065))
    light = mixed(wall, _outdoors(x, y), ramp(inside, -0.008, 0.008) * ramp(bars, 0.014, 0.028))
    for number, place in enumerate(np.linspace(0.75, 4.1, 11).tolist()):  # out of focus, half a stop apart
        away = np.hypot(x - place, y - (2.46 + 0.11 * (place - 2.4) ** 2))
        lamp = ramp(away, 0.068, 0.052) + 0.02 * np.exp(-away / 0.09)
        light += rgb(1.0, 0.62, 0.26) * (0.6 * 2 ** (number / 2) * lamp)[..., None]
    return light


def look_up(picture: Floats, x: Floats, y: Floats) -> Floats:
    """The backdrop at these places, from a picture of it at any size."""
    from scipy.ndimage import map_coordinates

    places = [y / TOP * picture.shape[0] - 0.5, (x - LEFT) / (RIGHT - LEFT) * picture.shape[1] - 0.5]
    return np.stack([map_coordinates(picture[..., c], places, order=1, mode="nearest") for c in range(3)], -1)
