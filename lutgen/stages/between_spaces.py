"""The base of stages that run someone else's maths on signals: light is encoded for it, and decoded again."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Matrix, Step, evaluate
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Affine
from lutgen.stages.base import Context, Stage

_SAME = 1e-3  # spaces that were measured twice, in float32, agree to this


def range_change(given: Space, wanted: Space) -> Chain:
    """The scaling from one space's range to another's; nothing if they are the same."""
    (a, b), (c, d) = given.span, wanted.span
    scale = (d - c) / (b - a)
    return Chain(() if (a, b) == (c, d) else (Affine.scaling(scale, c - a * scale),))


def side_for(space: Space, *sides: Space) -> Space:
    """The first of the recipe's sides that codes colour as `space` does, with its own levels; failing that, `space`."""
    signals = np.linspace(0, 1, 17)[:, None] * [1.0, 0.7, 0.4]
    expected = replace(space, range="full").decode(signals)
    for side in sides:
        has_unit = side.transfer.is_linear or side.transfer.is_scene
        if side.transfer.is_scene != space.transfer.is_scene or (has_unit and side.unit != space.unit):
            continue
        same_curve = side.transfer == space.transfer or (
            side.transfer.name == space.transfer.name
            and np.allclose(replace(side, range="full").decode(signals), expected, rtol=_SAME, atol=_SAME)
        )
        if same_curve and np.allclose(side.primaries.to_xyz, space.primaries.to_xyz, rtol=0, atol=_SAME / 10):
            return side
    return space


def _matrix(name: str, rows: ArrayLike) -> list[Step]:
    return [] if np.allclose(rows, np.eye(3), rtol=0, atol=1e-12) else [Matrix(name, np.asarray(rows))]


@dataclass(frozen=True)
class BetweenSpaces(Stage):
    if TYPE_CHECKING:  # each stage declares it, in its own place among its parameters
        adaptation: str = "none"

    @abstractmethod
    def input_space(self, context: Context) -> Space:
        """The space that the maths takes: the context's own object, if it is one of the recipe's sides."""

    @abstractmethod
    def output_space(self, context: Context) -> Space: ...

    @abstractmethod
    def ranges(self) -> tuple[tuple[str, int], tuple[str, int]]:
        """The range and bit depth that the maths takes, and that it gives, whatever the recipe's are."""

    @abstractmethod
    def signal_steps(self, context: Context) -> list[Step]:
        """The maths itself."""

    def _to_target(self, space: Space, context: Context) -> Array:
        if space.primaries == context.source.primaries:
            return context.source_to_target
        return space.primaries.matrix_to(context.target.primaries, self.adaptation)

    def signal_ends(self, context: Context) -> tuple[bool, bool]:
        return self.input_space(context) is context.source, self.output_space(context) is context.target

    def steps_around(self, context: Context, from_signal: bool, to_signal: bool) -> list[Step]:
        given, gives = self.input_space(context), self.output_space(context)
        (input_range, input_bits), (output_range, output_bits) = self.ranges()
        steps: list[Step] = []
        if not from_signal:
            steps += _matrix("to the LUT's primaries", np.linalg.inv(self._to_target(given, context)))
            steps += given.transfer.encode_steps(given.levels)
            given = replace(given, range="full")
        steps += range_change(given, replace(given, range=input_range, bits=input_bits)).steps()
        steps += self.signal_steps(context)
        held = replace(gives, range=output_range, bits=output_bits)
        if to_signal:
            return steps + range_change(held, gives).steps()
        return steps + held.decode_steps() + _matrix("to the target's primaries", self._to_target(gives, context))

    def steps(self, context: Context) -> list[Step]:
        return self.steps_around(context, from_signal=False, to_signal=False)

    def check(self, context: Context) -> None:
        self.input_space(context)
        self.output_space(context)

    def after(self, context: Context) -> Context:
        gives = self.output_space(context)
        if gives is context.target:
            return context.at_target()
        # A later tone stage needs the levels that really come out, which only the maths can tell.
        greys = np.outer([context.black, context.grey, context.peak], context.white)
        black, grey, peak = (evaluate(self.steps(context), greys) @ context.weights).tolist()
        black = max(black, 0.0)
        if not black < grey < peak:
            black, grey, peak = gives.black, gives.grey, gives.peak
        white = Context.at_source(gives, context.target, self.adaptation).white
        if gives.primaries == context.source.primaries:
            white = context.white
        return replace(context, black=black, grey=grey, peak=peak, white=white, level_unit=gives.level_unit)
