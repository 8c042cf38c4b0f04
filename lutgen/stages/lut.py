"""Someone's LUT inside a recipe: light is encoded as the LUT expects, looked up, and decoded again."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lutgen.colorimetry.catalogue import find_named_space, find_space
from lutgen.colorimetry.conventions import same_signal
from lutgen.colorimetry.primaries import CONE_MATRICES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Matrix, Step
from lutgen.lut.chain import Chain
from lutgen.lut.grade import Grade
from lutgen.lut.nodes import INTERPOLATIONS, Interpolation
from lutgen.lut.strength import weakened
from lutgen.stages.base import Context
from lutgen.stages.between_spaces import BetweenSpaces, range_change
from lutgen.stages.parameters import REQUIRED, Choice, File, Number, Text, parameter

_SPACE, _RANGE = Text("a space's name"), Choice("full", "legal", "expanded")


@dataclass(frozen=True)
class Lut(BetweenSpaces):
    type: ClassVar[str] = "lut"
    help: ClassVar[str] = "runs a LUT or CDL file, such as a show LUT, in the spaces that it was made for"

    file: Chain | Grade = parameter(
        REQUIRED, File("a LUT file's path", "lut or grade"), "the file, relative to the recipe"
    )
    input: str | None = parameter(
        None, _SPACE, "the space that it takes; by default the source's, or the target's once tone mapped"
    )
    output: str | None = parameter(
        None, _SPACE, "the space that it gives; by default the target's, or for a CDL its input"
    )
    input_range: str = parameter("full", _RANGE, "the range that it takes, whatever the source's is")
    output_range: str = parameter("full", _RANGE, "the range that it gives, whatever the target's is")
    bits: int = parameter(10, Number(8, 16, whole=True), "the bit depth that its legal range refers to")
    interpolation: Interpolation = parameter("tetrahedral", Choice(*INTERPOLATIONS), "between a cube's nodes")
    adaptation: str = parameter(
        "none", Choice("none", *CONE_MATRICES), "for a space whose white is neither the source's nor the target's"
    )
    strength: float = parameter(1.0, Number(0, 1), "how much of the look to apply; at 0 the light passes unchanged")

    @property
    def chain(self) -> Chain:
        return self.file.chain if isinstance(self.file, Grade) else self.file

    def input_space(self, context: Context) -> Space:
        sides = (context.target, context.source) if context.tone_mapped else (context.source, context.target)
        return self._space(self.input, sides, context)

    def output_space(self, context: Context) -> Space:
        if self.output is None and isinstance(self.file, Grade):
            given = self.input_space(context)
            return context.target if same_signal(given, context.target) else given
        return self._space(self.output, (context.target, context.source), context)

    @staticmethod
    def _space(name: str | None, sides: tuple[Space, Space], context: Context) -> Space:
        """A name that the recipe uses for a side stands for that side, with its levels."""
        if name is None:
            return sides[0]
        name = find_named_space(name).name
        return next((side for side in sides if side.name == name), None) or context.target.showing(find_space(name))

    def ranges(self) -> tuple[tuple[str, int], tuple[str, int]]:
        return (self.input_range, self.bits), (self.output_range, self.bits)

    def signal_steps(self, context: Context) -> list[Step]:
        bypass = self._bypass(context) if self.strength < 1 else ()
        return weakened(self.chain, self.strength, bypass).steps(self.interpolation)

    def _bypass(self, context: Context) -> list[Step]:
        given = replace(self.input_space(context), range=self.input_range, bits=self.bits)
        gives = replace(self.output_space(context), range=self.output_range, bits=self.bits)
        if same_signal(given, gives):
            return range_change(given, gives).steps()
        matrix = np.linalg.inv(self._to_target(gives, context)) @ self._to_target(given, context)
        return [*given.decode_steps(), Matrix("to the LUT's output primaries", matrix), *gives.encode_steps()]

    def after(self, context: Context) -> Context:
        given, gives = self.input_space(context), self.output_space(context)
        # A grade, or a look from log to the same log, moves the picture against the anchors, so they must stay.
        is_grade = (isinstance(self.file, Grade) or given.transfer.is_scene) and same_signal(given, gives)
        return context if is_grade else super().after(context)

    def warnings(self, context: Context) -> list[str]:
        domain, space = self.chain.domain, self.input_space(context)
        if domain is None:
            return []
        top = float(domain[1].min())
        if space.transfer.is_linear and top < 0.99 * (needed := context.peak / space.unit):
            return [f"the LUT takes values up to {top:.4g}, and clips this linear input, which reaches {needed:.4g}"]
        if not space.transfer.is_linear and top > 2:
            return [f"the LUT takes values up to {top:.4g}, as for linear light, but its input here is {space.name}"]
        return []


STAGE = Lut
