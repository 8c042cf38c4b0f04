"""The gamut stage's curves: how far chroma is compressed, and how far luma gives way."""

from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry.maths import (
    TINY,
    Array,
    Channels,
    Value,
    at_least,
    at_most,
    clamp,
    dot,
    largest,
    smallest,
    transform,
)

_NARROW = 1e-6  # the least width of a piece, so that one that has closed up divides safely
_LEVERS = 1.25, 2.5  # dimming fades in between these; orange has about 1, pale green 3 and yellow 8


@dataclass(frozen=True)
class Compression:
    """ρ(γ). Distances from grey are in units of the target boundary's, so ρ = 1 is on that boundary."""

    knee: Value
    limit: Value | None = None
    protect: Value | None = None
    smooth: bool = False

    def __call__(self, distance: Value, source_distance: Value) -> Value:
        end = at_least(source_distance, 1.0)
        knee = np.maximum(self.knee, 1.0 / end)
        if self.limit is not None:
            end = clamp(self.limit, 1.0 / knee, end)
        inner, slope = self._inside(at_most(distance, 1.0), knee)
        width = at_least(end - 1.0, _NARROW)
        share = clamp((distance - 1.0) / width, 0.0, 1.0)
        if self.smooth:
            share = _ease(share, slope * width / at_least(1.0 - knee, _NARROW))
        return inner + (1.0 - knee) * share

    def _inside(self, distance: Value, knee: Value) -> tuple[Value, Value]:
        """The curve up to (1, knee), and its slope there."""
        if self.protect is None:
            return knee * distance, knee
        core = np.minimum(self.protect, knee)
        width = at_least(1.0 - core, _NARROW)
        slope = (knee - core) / width
        beyond = at_least(distance - core, 0.0)
        if self.smooth:
            # The hyperbola that leaves the core at slope 1 arrives with the square of the chord's slope.
            bent = beyond * slope / at_least(slope + (1.0 - slope) * beyond / width, TINY)
            return np.minimum(distance, core) + bent, slope * slope
        return np.minimum(distance, core) + beyond * slope, slope


def _ease(t: Value, slope: Value) -> Value:
    """From (0, 0) at the given slope to (1, 1) at slope 0. Unlike a cubic, it never overshoots."""
    risen = t * (t + slope * (1.0 - t))
    return risen / at_least(risen + (1.0 - t) * (1.0 - t), TINY)


def luma_shift(shape: str, strength: Value, side: Value, u: Value, v: Value) -> Value:
    """The move in luma of a colour that loses all its chroma. `side` is 1 at black and -1 at white."""
    first, second = strength if isinstance(strength, tuple) else (strength, strength)
    if shape == "linear":
        return first * side * (u * u + v * v)
    square = side * side
    factor = first - second * square if shape == "quintic" else first
    return factor * side * square * np.maximum(np.abs(u), np.abs(v))


def dimmed(colour: Channels, weights: tuple[float, ...], to_source: Array) -> Channels:
    """Linear RGB, scaled down where the ceiling of 1 would otherwise cost it far more colour than light.

    At constant luma, bringing the top channel down lifts the lowest by a lever: the ratio of their distances from
    grey. In yellow, an overshoot of 6% would cost half the chroma, within the last few codes of a ramp.
    """
    grey = at_least(dot(weights, colour), TINY)
    up, down = at_least(largest(colour) - grey, TINY), at_least(grey - smallest(colour), 0.0)
    top = grey + up * grey / np.maximum(down, grey)  # once no channel is negative
    overshoot = clamp(top / at_least(largest(transform(to_source, colour)), TINY) - 1.0, _NARROW, 0.5)
    # A parabola that starts as far below the ceiling as the source's brightest such colour lies above it.
    into = clamp(top - 1.0 + overshoot, 0.0, 2.0 * overshoot)
    share = clamp((down / up - _LEVERS[0]) / (_LEVERS[1] - _LEVERS[0]), 0.0, 1.0)
    gain = 1.0 - share * share * (3.0 - 2.0 * share) * into * into / (4.0 * overshoot * top)
    return tuple(x * gain for x in colour)
