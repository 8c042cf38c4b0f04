"""How a cube's values are coded, and which steps run after it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lutgen.colorimetry.maths import Array, Value, clamp, positive_power
from lutgen.colorimetry.steps import Curve, Matrix, Step, evaluate
from lutgen.fitting.curves import active_span
from lutgen.recipe.pipeline import Pipeline

_MARGIN = 0.1  # the share of a cube's values beyond the clip, at each end; nodes there let a cell hold a kink


@dataclass(frozen=True, eq=False)
class OutputCoding:
    """The cube holds linear light under a gentle curve; clips and the output's steep foot come after it."""

    stop: int
    """How many of the pipeline's steps lie before or inside the cube."""
    black: float
    white: float
    rows: int
    """Of the table that undoes the coding. Black and white each land on a row."""
    exponent: float = 0.45
    toe: float = 1e-4
    """Below this share of white, the coding is linear."""
    mixing: float | None = None
    """How far the channels are drawn to their mean. One near 0 then no longer sits on the curve's foot."""

    margins: tuple[float, float] = (0.0, 0.0)

    @property
    def parameter_count(self) -> int:
        return 2 if self.mixing is None else 3

    def varied(self, number: int, step: float) -> Self:
        if number == 0:
            return replace(self, exponent=float(np.clip(self.exponent + step / 4, 0.05, 1)))
        if number == 1:
            return replace(self, toe=float(np.clip(self.toe * 30**step, 1e-7, 1)))
        return replace(self, mixing=float(np.clip((self.mixing or 0) + step / 3, 0, 0.7)))

    @cached_property
    def _anchors(self) -> tuple[float, float]:
        low, high = (round(margin * (self.rows - 1)) / (self.rows - 1) for margin in self.margins)
        return low, 1 - high

    @property
    def _mix(self) -> Array:
        return (1 - (self.mixing or 0)) * np.eye(3) + (self.mixing or 0) / 3

    def _curve(self, x: Value) -> Value:
        return np.sign(x) * (positive_power(np.abs(x) + self.toe, self.exponent) - self.toe**self.exponent)

    def code_steps(self) -> list[Step]:
        low, high = self._anchors
        scale = float((high - low) / self._curve(1.0))

        def code(light: Value, _: int) -> Value:
            return clamp(low + scale * self._curve((light - self.black) / (self.white - self.black)), 0.0, 1.0)

        return [*([Matrix("mix", self._mix)] if self.mixing else []), Curve("code the cube", code)]

    def decode_steps(self) -> list[Step]:
        low, high = self._anchors
        scale, foot = float(self._curve(1.0)) / (high - low), self.toe**self.exponent

        def decode(value: Value, _: int) -> Value:
            x = (value - low) * scale
            size = positive_power(np.abs(x) + foot, 1 / self.exponent) - self.toe
            return self.black + (self.white - self.black) * np.sign(x) * size

        unmix = [Matrix("unmix", np.asarray(np.linalg.inv(self._mix), dtype=np.float64))] if self.mixing else []
        return [Curve("decode the cube", decode), *unmix]


def light_coding(pipeline: Pipeline, stop: int, signals: Array, rows: int, mixes: bool) -> OutputCoding | None:
    """A coding after the first `stop` steps, sized to the light that `signals` give there."""
    reached = evaluate(pipeline.steps[:stop], signals)
    least, most = float(reached.min()), float(reached.max())
    rest = pipeline.steps[stop:]
    if not rest or not most > least:
        return None
    black, white = max(least, 0.0), most
    if all(isinstance(step, Curve) for step in rest):
        span = active_span(lambda x: evaluate(rest, x), np.array([[least] * 3, [most] * 3]))
        black, white = float(span[0].min()), float(span[1].max())
    if not white > black:
        return None
    mixing = 0.0 if mixes and pipeline.outputs == 3 else None
    # With no margin below, black is exactly 0 in the cube, which rounding cannot lift.
    dips = black - least > 1e-3 * (white - black)
    return OutputCoding(stop, black, white, rows, mixing=mixing, margins=(_MARGIN if dips else 0.0, _MARGIN))
