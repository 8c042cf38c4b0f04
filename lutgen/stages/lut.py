"""Someone's LUT inside a recipe: light is encoded as the LUT expects, looked up, and decoded again."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.catalogue import find_named_space, find_space
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import CONE_MATRICES
from lutgen.colorimetry.space import Space, legal_span
from lutgen.colorimetry.steps import Matrix, Step, evaluate
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import INTERPOLATIONS, Affine, Interpolation
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import REQUIRED, Choice, File, Number, Text, parameter

_SPACE, _RANGE = Text("a space's name"), Choice("full", "legal")


def range_change(given: Space, wanted: Space) -> Chain:
    """The scaling from one space's range to another's; nothing if they are the same."""
    (a, b), (c, d) = (legal_span(s.bits) if s.range == "legal" else (0.0, 1.0) for s in (given, wanted))
    scale = (d - c) / (b - a)
    return Chain(() if (a, b) == (c, d) else (Affine.scaling(scale, c - a * scale),))


def _matrix(name: str, rows: ArrayLike) -> list[Step]:
    return [] if np.allclose(rows, np.eye(3), rtol=0, atol=1e-12) else [Matrix(name, np.asarray(rows))]


@dataclass(frozen=True)
class Lut(Stage):
    type: ClassVar[str] = "lut"
    help: ClassVar[str] = "runs a LUT or CDL file, such as a show LUT, in the spaces that it was made for"

    file: Chain = parameter(REQUIRED, File("a LUT file's path"), "the file, relative to the recipe")
    input: str | None = parameter(
        None, _SPACE, "the space that it takes; by default the source's, or the target's once tone mapped"
    )
    output: str | None = parameter(None, _SPACE, "the space that it gives; by default the target's")
    input_range: str = parameter("full", _RANGE, "the range that it takes, whatever the source's is")
    output_range: str = parameter("full", _RANGE, "the range that it gives, whatever the target's is")
    bits: int = parameter(10, Number(8, 16, whole=True), "the bit depth that its legal range refers to")
    interpolation: Interpolation = parameter("tetrahedral", Choice(*INTERPOLATIONS), "between a cube's nodes")
    adaptation: str = parameter(
        "none", Choice("none", *CONE_MATRICES), "for a space whose white is neither the source's nor the target's"
    )

    def input_space(self, context: Context) -> Space:
        sides = (context.target, context.source) if context.tone_mapped else (context.source, context.target)
        return self._space(self.input, sides)

    def output_space(self, context: Context) -> Space:
        return self._space(self.output, (context.target, context.source))

    @staticmethod
    def _space(name: str | None, sides: tuple[Space, Space]) -> Space:
        """A name that the recipe uses for a side stands for that side, with its levels."""
        if name is None:
            return sides[0]
        name = find_named_space(name).name
        return next((side for side in sides if side.name == name), None) or find_space(name)

    def _to_target(self, space: Space, context: Context) -> Array:
        if space.primaries == context.source.primaries:
            return context.source_to_target
        return space.primaries.matrix_to(context.target.primaries, self.adaptation)

    def _range(self, space: Space, stated: str) -> Space:
        return replace(space, range=stated, bits=self.bits)

    def signal_ends(self, context: Context) -> tuple[bool, bool]:
        return self.input_space(context) is context.source, self.output_space(context) is context.target

    def steps_around(self, context: Context, from_signal: bool, to_signal: bool) -> list[Step]:
        given, gives = self.input_space(context), self.output_space(context)
        steps: list[Step] = []
        if not from_signal:
            steps += _matrix("to the LUT's primaries", np.linalg.inv(self._to_target(given, context)))
            steps += given.transfer.encode_steps(given.levels)
            given = replace(given, range="full")
        steps += range_change(given, self._range(given, self.input_range)).steps()
        steps += self.file.steps(self.interpolation)
        held = self._range(gives, self.output_range)
        if to_signal:
            return steps + range_change(held, gives).steps()
        return steps + held.decode_steps() + _matrix("to the target's primaries", self._to_target(gives, context))

    def steps(self, context: Context) -> list[Step]:
        return self.steps_around(context, from_signal=False, to_signal=False)

    def check(self, context: Context) -> None:
        self.input_space(context)
        self.output_space(context)

    def warnings(self, context: Context) -> list[str]:
        domain, space = self.file.domain, self.input_space(context)
        if domain is None:
            return []
        top = float(domain[1].min())
        if space.transfer.is_linear and top < 0.99 * (needed := context.peak / space.unit):
            return [f"the LUT takes values up to {top:.4g}, and clips this linear input, which reaches {needed:.4g}"]
        if not space.transfer.is_linear and top > 2:
            return [f"the LUT takes values up to {top:.4g}, as for linear light, but its input here is {space.name}"]
        return []

    def after(self, context: Context) -> Context:
        gives = self.output_space(context)
        if gives is context.target:
            return context.at_target()
        # A later tone stage needs the levels that really come out, which only the LUT can tell.
        greys = np.outer([context.black, context.grey, context.peak], context.white)
        black, grey, peak = (evaluate(self.steps(context), greys) @ context.weights).tolist()
        black = max(black, 0.0)
        if not black < grey < peak:
            black, grey, peak = gives.black, gives.grey, gives.peak
        white = Context.at_source(gives, context.target, self.adaptation).white
        if gives.primaries == context.source.primaries:
            white = context.white
        return replace(context, black=black, grey=grey, peak=peak, white=white, level_unit=gives.level_unit)


STAGE = Lut
