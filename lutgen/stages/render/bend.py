"""The one curve that the colour model is built from."""

from collections.abc import Sequence
from typing import NamedTuple

from lutgen.colorimetry.maths import Value


class Bend(NamedTuple):
    """A hyperbola whose slope turns from 1 to `slope`, over about `width` on each side of `centre`.

    It rises everywhere, its tails are straight and never flat, and its inverse is another bend.
    """

    centre: Value
    width: Value
    slope: Value

    def __call__(self, x: Value) -> Value:
        past = x - self.centre
        return x + 0.5 * (self.slope - 1.0) * (past + (past * past + self.width * self.width) ** 0.5)

    @property
    def inverse(self) -> "Bend":
        return Bend(self.centre, self.width * self.slope**0.5, 1.0 / self.slope)


def bent(x: Value, bends: Sequence[Bend]) -> Value:
    for bend in bends:
        x = bend(x)
    return x


def unbent(x: Value, bends: Sequence[Bend]) -> Value:
    return bent(x, [bend.inverse for bend in reversed(bends)])
