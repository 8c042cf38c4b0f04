"""Where a range or a space comes from: the option, then the file's tags, then the curve's convention."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np

from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate

T = TypeVar("T")


@dataclass(frozen=True)
class Settled(Generic[T]):
    value: T
    origin: Literal["option", "tags", "convention"]

    def guesses(self, subject: object, kind: str, fix: str) -> list[str]:
        """A line for the user if nothing stated the value. `kind` is such as "range"; `fix` is the option to add."""
        if self.origin != "convention":
            return []
        return [f"{subject} does not state its {kind}, so it is read as {self.value}; if that is wrong, add {fix}"]


def settle(option: T | None, tags: T | None, convention: T) -> Settled[T]:
    """None stands for not stated. A LUT's record and a device's profile count as tags."""
    if option is not None:
        return Settled(option, "option")
    return Settled(convention, "convention") if tags is None else Settled(tags, "tags")


def conventional_range(space: Space | None, carrier: str = "legal") -> str:
    """The range, "full" or "legal", of this space's signal in a file, cable or table whose own levels are `carrier`.

    Video levels do not scale a curve that is defined on the codes, nor light that has no white to put at 940. So a
    device that stretches them to 0..1 leaves such a curve "expanded", and any other at full range.
    """
    if carrier == "expanded":
        return carrier if space and space.transfer.is_defined_on_codes else "full"
    if space is None:
        return "full" if carrier == "full" else "legal"
    unbounded = space.transfer.is_linear and (space.transfer.is_scene or space.unit != space.peak)
    return "full" if carrier == "full" or unbounded or space.transfer.is_defined_on_codes else "legal"


def same_signal(one: Space, other: Space) -> bool:
    """Whether a full-range signal stands for the same light in both."""
    greys = np.linspace([0.0] * 3, [1.0] * 3, 9)
    light = (evaluate(space.transfer.decode_steps(space.levels), greys) for space in (one, other))
    return one.primaries == other.primaries and np.allclose(next(light), next(light), rtol=1e-9, atol=0)
