"""A Python function on signals. No file can hold one, so this stage is made by `from_function` and is not listed."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Step
from lutgen.errors import InputError, shorten
from lutgen.stages.base import Context
from lutgen.stages.between_spaces import BetweenSpaces, side_for
from lutgen.stages.parameters import REQUIRED, Text, parameter


class NamedFunction(str):
    """The function as a value in a recipe's table: copies of the table keep it, and files get only its name."""

    step: Step
    source: Space
    target: Space

    def __deepcopy__(self, memo: Any) -> Self:
        return self


@dataclass(frozen=True)
class Function(BetweenSpaces):
    type: ClassVar[str] = "function"
    help: ClassVar[str] = "runs a Python function"

    function: NamedFunction = parameter(REQUIRED, Text("a function's name"), "see `lutgen.from_function`")
    adaptation: str = "bradford"

    def __post_init__(self) -> None:
        if not isinstance(self.function, NamedFunction):
            raise InputError(cannot_be_rebuilt(self.function))

    def input_space(self, context: Context) -> Space:
        return side_for(self.function.source, context.source, context.target)

    def output_space(self, context: Context) -> Space:
        return side_for(self.function.target, context.target, context.source)

    def ranges(self) -> tuple[tuple[str, int], tuple[str, int]]:
        source, target = self.function.source, self.function.target
        return (source.range, source.bits), (target.range, target.bits)

    def signal_steps(self, context: Context) -> list[Step]:
        return [self.function.step]


def cannot_be_rebuilt(name: object) -> str:
    return f"comes from the Python function {shorten(name)}, which no file holds, so it cannot be rebuilt"
