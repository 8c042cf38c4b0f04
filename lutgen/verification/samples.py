"""The signals that a LUT is measured on. They are fixed, so that figures can be compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.verification.everyday import everyday_signals

CODES = 1024
OFF_GRID_COUNT = 100_000
HUES = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]], dtype=float)


def even_points(count: int, start: float = 0.5) -> Array:
    """Points that fill the unit cube evenly and fall on no grid: multiples of powers of the root of x⁴ = x + 1."""
    points = start + np.arange(1, count + 1)[:, None] * 1.2207440846057596 ** -np.arange(1.0, 4.0)
    return np.asarray(points - np.floor(points))


def hue_wheel(count: int) -> Array:
    """Fully saturated RGB, from red round to red."""
    sweep = np.linspace(0, 6, count, endpoint=False)[:, None]
    return np.asarray(np.clip(np.abs((sweep + np.array([0, 4, 2])) % 6 - 3) - 1, 0, 1))


def blocks(count: int) -> list[slice]:
    """Slices that cover this many signals. A copy of all the nodes of a large cube would take 50 MB."""
    return [slice(start, start + 2**18) for start in range(0, count, 2**18)]


def as_float32(signals: Array) -> Array:
    """Engines take float32, so the maths gets the very same values."""
    return signals.astype(np.float32).astype(np.float64)


@dataclass(frozen=True)
class Ramps:
    """Ramps of rising brightness, each of shape (codes, 3): grey, then six hues at two saturations."""

    source: Space

    @cached_property
    def signals(self) -> Array:
        source = self.source
        codes = np.arange(CODES) / (CODES - 1)
        level = source.spread(codes) if source.needs_shaper else codes * source.top_signal
        floor = np.minimum(level, source.grey_signal(source.black))[:, None]
        mixes = np.concatenate([np.ones((1, 3)), HUES, HUES + (1 - HUES) * 0.75])
        return as_float32(floor + mixes[:, None, :] * (level[:, None] - floor))


def sample_groups(source: Space) -> dict[str, Array]:
    """Signals up to the source's peak, by the name under which they are reported."""
    faces = even_points(18_000, 0.3)
    for index in range(6):
        faces[index::6, index % 3] = index // 3
    wheel = hue_wheel(6 * CODES)
    ramps = Ramps(source).signals
    groups = {
        "off_grid": source.spread(even_points(OFF_GRID_COUNT)),
        "gamut_faces": source.spread(faces),
        "grey_ramp": ramps[0],
        "hue_ramps": np.concatenate([*ramps[1:], source.spread(0.35 + 0.3 * wheel), source.spread(wheel)]),
        "everyday": everyday_signals(source),
    }
    return {
        name: as_float32(signals.compress(within_peak(source, signals), axis=0)) for name, signals in groups.items()
    }


def within_peak(source: Space, signals: Array) -> NDArray[np.bool_]:
    inside = (signals >= -1e-7) & (signals <= source.peak_signal * (1 + 1e-6))
    return inside[..., 0] & inside[..., 1] & inside[..., 2]


def above_peak(source: Space) -> Array:
    """Signals brighter than the source's peak; for linear light, up to two stops beyond the LUT's range."""
    points = even_points(20_000, 0.7)
    signals = 4 * source.spread(points) if source.transfer.is_linear else points
    return as_float32(signals[~within_peak(source, signals)])
