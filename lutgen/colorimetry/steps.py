"""The kinds of step that a pipeline is made of. The kind tells the baker how a step can be stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array, Channels, Value, clamp, dot, join, transform
from lutgen.colorimetry.primaries import PRIMARIES, Primaries

_CHUNK = 2**16  # colours at a time: with fewer, threads queue for the interpreter's lock; more overflow the cache


@dataclass(frozen=True)
class Curve:
    """Each channel on its own. The function takes a channel and its index."""

    name: str
    function: Callable[[Value, int], Value]
    is_logarithmic: bool = False
    """Whether it gives logs of light, so that a table of it needs the same precision everywhere."""

    def __call__(self, channels: Channels) -> Channels:
        return tuple(self.function(channel, index) for index, channel in enumerate(channels))


@dataclass(frozen=True, eq=False)
class Matrix:
    name: str
    rows: Sequence[Sequence[Value]] | Array

    def __call__(self, channels: Channels) -> Channels:
        return transform(self.rows, channels)


@dataclass(frozen=True)
class Mix:
    """Truly three-dimensional: only a cube can hold it. It may return more than three channels."""

    name: str
    function: Callable[[Channels], Channels]

    def __call__(self, channels: Channels) -> Channels:
        return self.function(channels)


@dataclass(frozen=True)
class LuminanceGain:
    """Non-negative RGB times a power of its luminance, as in HLG. Logs and matrices can hold it exactly."""

    name: str
    weights: tuple[float, ...]
    exponent: float

    def __call__(self, channels: Channels) -> Channels:
        gain = np.power(np.maximum(dot(self.weights, channels), 1e-20), self.exponent)
        return tuple(channel * gain for channel in channels)


Step: TypeAlias = Curve | Matrix | Mix | LuminanceGain


def clip(low: Value, high: Value, name: str = "clip") -> Curve:
    return Curve(name, lambda x, _: clamp(x, low, high))


def run(steps: Sequence[Step], channels: Channels) -> Channels:
    for step in steps:
        channels = step(channels)
    return channels


def leading_curves(steps: Sequence[Step]) -> tuple[list[Step], tuple[Step, ...]]:
    """Those before the first step that mixes channels, and the rest."""
    curves = list(takewhile(lambda step: isinstance(step, Curve), steps))
    return curves, tuple(steps[len(curves) :])


def evaluate(steps: Sequence[Step], colours: ArrayLike) -> Array:
    """Run steps in float64 over colours of any shape whose last axis holds the channels."""
    given = np.asarray(colours, dtype=np.float64)
    rows = given.reshape(-1, given.shape[-1])
    result = np.empty(0)
    for start in range(0, max(len(rows), 1), _CHUNK):
        chunk = join(run(steps, tuple(np.ascontiguousarray(rows[start : start + _CHUNK].T))))
        if start == 0:
            result = np.empty((len(rows), chunk.shape[-1]))
        result[start : start + _CHUNK] = chunk
    return result.reshape(*given.shape[:-1], result.shape[-1])


def in_rec2020(primaries: Primaries, *steps: Step) -> list[Step]:
    """Run steps that the ITU defines on Rec.2020 light. White is taken as D65 meanwhile, so that greys stay grey."""
    to_rec2020 = primaries.matrix_to(PRIMARIES["rec2020"], "bradford")
    if np.allclose(to_rec2020, np.eye(3), rtol=0, atol=1e-11):
        return list(steps)
    back = np.asarray(np.linalg.inv(to_rec2020), dtype=np.float64)
    return [Matrix("to rec2020", to_rec2020), *steps, Matrix("from rec2020", back)]
