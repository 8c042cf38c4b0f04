"""A grade that was fitted to pictures or patches. Its numbers are all in the recipe, so a LUT's record holds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from lutgen.colorimetry.maths import Array, Channels, Value, clamp
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step, clip, evaluate, run
from lutgen.errors import InputError
from lutgen.lut.nodes import Lut1D, Lut3D, lattice
from lutgen.measuring.regression import Kernel, spline_basis
from lutgen.stages.base import Context
from lutgen.stages.between_spaces import BetweenSpaces
from lutgen.stages.parameters import Many, Number, Several, parameter

MIXED_SPAN = (-0.25, 1.25)
"""What the output curves take. The matrix sends saturated colours beyond 0..1."""
_CURVE_ROWS = 513
_CUBE_SIZE = 33
_FADE = 0.12
"""The remainder is whole to about twice this distance from the data, in signal, and gone at four times it."""
_FADE_MIDDLE = 0.02
_NEAR_BLACK = 1 / 32

_ANY = Number(-1e6, 1e6)
_CURVES = Several(Many(Number(-100, 100), 4, 256), ("r", "g", "b"))
_LOG = Several(Number(1e-9, 1e9), ("toe", "top"))
Rows = tuple[tuple[float, ...], ...]


def to_log(x: Value, toe: float, top: float) -> Value:
    """An inverse hyperbolic sine: straight below `toe`, logarithmic above, and 1 at `top`."""
    size = np.minimum(np.abs(x), 1e15 * toe) / toe
    return np.sign(x) * np.log2(size + np.sqrt(size * size + 1.0)) * float(np.log(2) / np.arcsinh(top / toe))


def from_log(x: Value, toe: float, top: float) -> Value:
    stops = clamp(x * float(np.arcsinh(top / toe) / np.log(2)), -60.0, 60.0)
    return (np.exp2(stops) - np.exp2(-stops)) * (toe / 2)


def _spline(name: str, points: Rows, low: float, high: float) -> Curve:
    shares = np.linspace(0, 1, _CURVE_ROWS)
    table = np.column_stack([spline_basis(shares, len(each)) @ each for each in points])
    return Curve(name, Lut1D(table, (low,) * 3, (high,) * 3).curve)


@dataclass(frozen=True)
class Match(BetweenSpaces):
    type: ClassVar[str] = "match"
    help: ClassVar[str] = "a grade from the source's signal to the target's, as `lutgen match` fits it"

    input_log: tuple[float, float] | None = parameter(None, _LOG, "puts a linear source on a log scale first")
    input_curves: Rows | None = parameter(None, _CURVES, "each channel's cubic B-spline over 0..1")
    matrix: Rows | None = parameter(
        None, Several(Several(_ANY, ("r", "g", "b", "offset")), ("r", "g", "b")), "mixes the channels"
    )
    matrix_toe: float | None = parameter(
        None, Number(1e-6, 1), "the matrix works on light: the curves give and take a log scale with this toe"
    )
    output_curves: Rows | None = parameter(None, _CURVES, "each channel's cubic B-spline over -0.25..1.25")
    remainder: Rows | None = parameter(
        None,
        Many(Several(_ANY, ("r", "g", "b", "add r", "add g", "add b")), 1, 1000),
        "input colours, each with the weights of a Matern 5/2 kernel there",
    )
    lengths: tuple[float, ...] = parameter(
        (0.5, 0.5, 0.5), Several(Number(0.01, 10), ("r", "g", "b")), "of each output's kernel"
    )
    black: tuple[float, ...] | None = parameter(
        None, Several(Number(-100, 100), ("r", "g", "b")), "what a signal of 0 gives; the deepest shadows follow it"
    )
    limits: tuple[float, float] = parameter((0.0, 1.0), Several(Number(-100, 100), ("low", "high")), "clips the result")
    output_log: tuple[float, float] | None = parameter(
        None, _LOG, "takes the result from a log scale to a linear target"
    )
    adaptation: str = "none"

    def check(self, context: Context) -> None:
        if self.limits[0] >= self.limits[1]:
            raise InputError("limits must rise, as in [0, 1]")

    def input_space(self, context: Context) -> Space:
        return context.source

    def output_space(self, context: Context) -> Space:
        return context.target

    def ranges(self) -> tuple[tuple[str, int], tuple[str, int]]:
        return ("full", 10), ("full", 10)

    def signal_steps(self, context: Context) -> list[Step]:
        steps: list[Step] = [clip(0.0, 1.0), *self.unclipped, clip(*self.limits)]
        if given := self.input_log:
            steps.insert(0, Curve("to a log scale", lambda x, _: to_log(x, *given)))
        if gives := self.output_log:
            steps.append(Curve("from a log scale", lambda x, _: from_log(x, *gives)))
        return steps

    @cached_property
    def curves_and_matrix(self) -> list[Step]:
        steps: list[Step] = [_spline("input curves", self.input_curves, 0.0, 1.0)] if self.input_curves else []
        if rows := self.matrix:
            mixing: list[Step] = [Matrix("mix", np.array(rows)[:, :3]), Curve("offset", lambda x, c: x + rows[c][3])]
            if toe := self.matrix_toe:
                mixing.insert(0, Curve("to light", lambda x, _: from_log(x, toe, 1.0)))
                mixing.append(Curve("from light", lambda x, _: to_log(x, toe, 1.0)))
            steps += mixing
        return steps + ([_spline("output curves", self.output_curves, *MIXED_SPAN)] if self.output_curves else [])

    @cached_property
    def unclipped(self) -> list[Step]:
        """The grade between its log scales, if it has any."""
        steps = self.curves_and_matrix
        if self.remainder:
            steps = [_sum("add the remainder", steps, _remainder_cube(np.array(self.remainder), self.lengths).steps())]
        greys = np.linspace([0.0] * 3, [1.0] * 3, 2 * _CURVE_ROWS - 1)
        ramp = wanted = evaluate(steps, greys)
        if self.black:
            wanted = ramp + (self.black - ramp[0]) * np.maximum(1 - greys / _NEAR_BLACK, 0) ** 2
        if (lift := _without_reversals(wanted) - ramp).any():
            grey = Matrix("mean", np.full((3, 3), 1 / 3))
            steps = [_sum("keep greys in order", steps, [grey, *Lut1D(lift).steps()])]
        return steps


def _sum(name: str, first: Sequence[Step], second: Sequence[Step]) -> Mix:
    def add(channels: Channels) -> Channels:
        return tuple(a + b for a, b in zip(run(first, channels), run(second, channels), strict=True))

    return Mix(name, add)


def _remainder_cube(rows: Array, lengths: Sequence[float]) -> Lut3D:
    from scipy.spatial.distance import cdist

    centres, weights = np.hsplit(rows, 2)
    table = np.zeros((_CUBE_SIZE, _CUBE_SIZE**2, 3))
    for plane, nodes in zip(table, lattice(np.linspace([0.0] * 3, [1.0] * 3, _CUBE_SIZE)), strict=True):
        points = nodes.reshape(-1, 3)
        for length in set(lengths):
            outputs = np.equal(lengths, length)
            plane[:, outputs] = Kernel(length)(points, centres) @ weights[:, outputs]
        # A kernel carries a trend on for a while before it fades, and nothing out there can contradict it.
        nearness = np.exp(cdist(points, centres, "sqeuclidean") / (-2 * _FADE**2)).sum(axis=1, keepdims=True)
        plane *= nearness / np.hypot(nearness, _FADE_MIDDLE)
    return Lut3D(table.reshape(_CUBE_SIZE, _CUBE_SIZE, _CUBE_SIZE, 3))


def _without_reversals(ramp: Array) -> Array:
    """Each channel made to rise throughout, or for a negative to fall."""
    sign = 1.0 if ramp[-1].sum() >= ramp[0].sum() else -1.0
    above, below = np.maximum.accumulate(sign * ramp), np.minimum.accumulate(sign * ramp[::-1])[::-1]
    return np.asarray(sign * (above + below) / 2)


STAGE = Match
