"""The ASC Color Decision List: slope, offset and power on each channel, then saturation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.maths import Array, Channels, Value, clamp, is_constant
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Step, clip
from lutgen.lut.formulas import cdl_power, cdl_saturation
from lutgen.names import fold
from lutgen.stages.base import Context, Stage, inverse
from lutgen.stages.parameters import Flag, Number, Text, parameter, per_channel

_LARGEST = 1e7  # beyond any signal that a space decodes; keeps the power within float32


def _triple(value: Value) -> Channels:
    return value if isinstance(value, tuple) else (value,) * 3


@dataclass(frozen=True)
class Cdl(Stage):
    type = "cdl"
    help = "an ASC CDL grade: slope, offset, power and saturation on a signal"

    slope: Value = parameter(1.0, per_channel(Number(0, 16)), "multiplies the signal", live=True)
    offset: Value = parameter(0.0, per_channel(Number(-2, 2)), "is added next", live=True)
    power: Value = parameter(1.0, per_channel(Number(0.05, 10)), "then the signal is raised to this", live=True)
    saturation: Value = parameter(1.0, Number(0, 4), "comes last, around Rec.709 luma", live=True)
    space: str | None = parameter(
        None,
        Text('"source", "target" or a space\'s name'),
        "the signal that is graded; by default the source's, or the target's after tone mapping",
    )
    clamp: bool | None = parameter(
        None, Flag(), "keep the signal within 0 to 1, as the ASC does; by default unless the signal is linear"
    )

    def _graded(self, context: Context) -> tuple[Space, Array]:
        """The space that the grade is made in, and the matrix to its primaries."""
        name = self.space if self.space is not None else "target" if context.tone_mapped else "source"
        if fold(name) == "source":
            return context.source, inverse(context.source_to_target)
        space = context.target if fold(name) == "target" else find_space(name)
        return space, context.target.primaries.matrix_to(space.primaries, "bradford")

    def check(self, context: Context) -> None:
        self._graded(context)

    def explicit(self, context: Context) -> Self:
        return replace(self, slope=_triple(self.slope), offset=_triple(self.offset), power=_triple(self.power))

    def steps(self, context: Context) -> list[Step]:
        space, matrix = self._graded(context)
        clamps = not space.transfer.is_linear if self.clamp is None else self.clamp
        slope, offset, power = _triple(self.slope), _triple(self.offset), _triple(self.power)

        def grade(signal: Value, channel: int) -> Value:
            x = signal * slope[channel] + offset[channel]
            return np.power(clamp(x, 0.0, 1.0), power[channel]) if clamps else cdl_power(x, power[channel], _LARGEST)

        steps: list[Step] = [*space.transfer.encode_steps(space.levels), Curve("slope, offset and power", grade)]
        if not is_constant(self.saturation, 1.0):
            steps += [Matrix("saturation", cdl_saturation(self.saturation)), *([clip(0.0, 1.0)] if clamps else [])]
        steps += space.transfer.decode_steps(space.levels)
        if np.allclose(matrix, np.eye(3), rtol=0, atol=1e-11):
            return steps
        return [Matrix("to the graded primaries", matrix), *steps, Matrix("from them", inverse(matrix))]


STAGE = Cdl
