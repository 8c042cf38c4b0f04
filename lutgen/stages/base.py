"""What every stage is, and what it knows of the light that reaches it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array, Channels, Value
from lutgen.colorimetry.primaries import xy_to_xyz
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Step


def inverse(matrix: Array) -> Array:
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Context:
    """Stages work on linear RGB in the target's primaries, in cd/m²."""

    source: Space
    target: Space
    source_to_target: Array
    """The matrix that brought the source here; its columns are the source's primaries."""
    black: float
    grey: float
    peak: float
    """The levels that the incoming light is graded for: the source's, or the target's once tone mapped."""
    white: tuple[float, ...]
    """The incoming white, at a luminance of 1."""
    level_unit: float
    """cd/m² per unit in which users state incoming levels."""
    tone_mapped: bool = False
    levels_move_later: bool = False
    """Whether the light has yet to be given its final black and peak."""

    @classmethod
    def at_source(cls, source: Space, target: Space, adaptation: str = "none") -> Self:
        matrix = source.primaries.matrix_to(target.primaries, adaptation)
        white = matrix @ source.primaries.from_xyz @ xy_to_xyz(source.primaries.white)
        rounded = tuple(white.round(12).tolist())  # equal whites must give three identical curves
        return cls(source, target, matrix, source.black, source.grey, source.peak, rounded, source.level_unit)

    def at_target(self) -> Self:
        """The context after a stage that has fitted the light to the target's levels and white."""
        target = self.target
        return replace(
            self,
            black=target.black,
            grey=target.grey,
            peak=target.peak,
            white=self.target_white,
            level_unit=target.level_unit,
            tone_mapped=True,
        )

    @property
    def target_white(self) -> tuple[float, ...]:
        primaries = self.target.primaries
        return tuple((primaries.from_xyz @ xy_to_xyz(primaries.white)).round(12).tolist())

    @property
    def weights(self) -> tuple[float, ...]:
        return self.target.primaries.weights

    def to_drive(self, light: Channels) -> Channels:
        """Light as linear drive values: 0 at the target's black, 1 at its peak."""
        return tuple((x - self.target.black) / (self.target.peak - self.target.black) for x in light)

    def from_drive(self, drive: tuple[Value, ...]) -> Channels:
        return tuple(self.target.black + x * (self.target.peak - self.target.black) for x in drive)


@dataclass(frozen=True)
class Found:
    """What a stage learnt from its files."""

    keys: dict[str, Any] = field(default_factory=dict)
    """Written into its table, so that the recipe says exactly what was run."""
    files: tuple[Path, ...] = ()
    """All that it reads, beyond those that its parameters name."""


@dataclass(frozen=True)
class Stage(ABC):
    """A frozen dataclass whose fields are declared with `parameter`."""

    type: ClassVar[str]
    help: ClassVar[str]

    @abstractmethod
    def steps(self, context: Context) -> list[Step]:
        """The maths. Live parameters may be traced symbols, and any value in their range gives finite output."""

    def signal_ends(self, context: Context) -> tuple[bool, bool]:
        """Whether the stage's own maths starts from the source's signal, and ends at the target's."""
        return False, False

    def steps_around(self, context: Context, from_signal: bool, to_signal: bool) -> list[Step]:
        """`steps`, but from the source's signal or to the target's, where `signal_ends` allows."""
        return self.steps(context)

    def steps_with(self, previous: "Stage", context: Context) -> list[Step] | None:
        """Steps that stand for the previous stage and this one together, if this one needs that stage's input."""
        return None

    def check(self, context: Context) -> None:  # noqa: B027 - optional hook
        """Raise `InputError` for parameters that are each in range but cannot work together."""

    def found(self) -> Found:
        return Found()

    def warnings(self, context: Context) -> list[str]:
        """What the stage does here that the recipe's author may not have meant."""
        return []

    def after(self, context: Context) -> Context:
        """The context of the next stage."""
        return context

    def explicit(self, context: Context) -> Self:
        """The same transform with every live parameter as plain numbers, for sliders to start from."""
        return self

    def emitters(self, context: Context) -> Array | None:
        """For a stage that drives more than three emitters: the target RGB of each at full drive, as columns.

        Such a stage comes last, and returns each drive scaled as by `Context.from_drive`.
        """
        return None

    def on_picture(self, context: Context) -> Callable[[NDArray[Any]], None] | None:
        """For a stage that needs each pixel's neighbours: what it does to a picture's light, in place, first."""
        return None
