"""The operators of CLF and CDL files that are formulas, not tables. Every setting is per channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from lutgen.colorimetry.maths import Array, Value, clamp
from lutgen.lut.nodes import Affine, Clamp, CurveNode, Log, Node, Triple

Negatives: TypeAlias = Literal["clamp", "mirror", "pass"]

_CDL_LUMA = (0.2126, 0.7152, 0.0722)  # the ASC's, whatever the primaries


def _power(x: Value, exponent: Value, largest: float = 1e30) -> Value:
    """Of x from 0 up to where the result would pass `largest`, so that float32 never overflows."""
    return np.power(clamp(x, 0.0, np.power(largest, 1.0 / np.maximum(exponent, 1.0))), exponent)


def cdl_power(x: Value, exponent: Value, largest: float = 1e30) -> Value:
    """The power of an ASC CDL without its clamps: negative values pass unchanged."""
    return _power(x, exponent, largest) + np.minimum(x, 0.0)


def cdl_saturation(amount: Value) -> list[list[Value]]:
    """The rows of an ASC CDL's saturation matrix."""
    rows = [[(1.0 - amount) * weight for weight in _CDL_LUMA] for _ in range(3)]
    for index, row in enumerate(rows):
        row[index] = row[index] + amount
    return rows


@dataclass(frozen=True)
class Formula(CurveNode):
    """A curve with an `inverse` field that turns it round."""

    def inverted(self) -> Self:
        return replace(self, inverse=not self.inverse)  # type: ignore[attr-defined, call-arg]

    def undo(self, colours: Array) -> Array | None:
        return self.inverted()(colours)


@dataclass(frozen=True)
class Power(Formula):
    exponents: Triple
    negatives: Negatives = "clamp"
    inverse: bool = False

    def curve(self, x: Value, channel: int) -> Value:
        exponent = 1 / self.exponents[channel] if self.inverse else self.exponents[channel]
        if self.negatives == "mirror":
            return np.sign(x) * _power(np.abs(x), exponent)
        return cdl_power(x, exponent) if self.negatives == "pass" else _power(x, exponent)

    def describe(self) -> str:
        return "power"


@dataclass(frozen=True)
class ToedPower(Formula):
    """((x + offset) / (1 + offset)) ^ exponent, above the point where a line from 0 touches it, as in sRGB."""

    exponents: Triple
    offsets: Triple
    mirrored: bool = False
    inverse: bool = False

    def curve(self, x: Value, channel: int) -> Value:
        return np.sign(x) * self._rising(np.abs(x), channel) if self.mirrored else self._rising(x, channel)

    def _rising(self, x: Value, channel: int) -> Value:
        # An exponent of 1 or an offset of 0 has no such point; OpenColorIO nudges them in the same way.
        exponent, offset = max(self.exponents[channel], 1 + 1e-6), max(self.offsets[channel], 1e-6)
        cut = offset / (exponent - 1)
        at_cut = max(((cut + offset) / (1 + offset)) ** exponent, 1e-30)
        if self.inverse:
            return np.where(x <= at_cut, x * (cut / at_cut), (1 + offset) * _power(x, 1 / exponent) - offset)
        return np.where(x <= cut, x * (at_cut / cut), _power((x + offset) / (1 + offset), exponent))

    def describe(self) -> str:
        return "power with a toe"


@dataclass(frozen=True)
class CameraLog(Formula):
    """A `Log` for each channel, which below any `cut` goes on as a straight line."""

    gain: Triple
    scale: Triple
    shift: Triple
    offset: Triple
    cut: Triple | None = None
    toe_slope: Triple | None = None
    inverse: bool = False

    def curve(self, x: Value, channel: int) -> Value:
        log = Log(self.gain[channel], self.scale[channel], self.shift[channel], self.offset[channel])
        curved = replace(log, inverse=self.inverse).curve(x, channel)
        if self.cut is None or self.toe_slope is None:
            return curved
        cut, slope = self.cut[channel], self.toe_slope[channel] or 1e-30
        at_cut = float(log.curve(cut, channel))
        if self.inverse:
            return np.where(x <= at_cut, cut + (x - at_cut) / slope, curved)
        return np.where(x <= cut, at_cut + (x - cut) * slope, curved)

    def describe(self) -> str:
        return "antilog" if self.inverse else "log"


def cdl_nodes(
    slope: Sequence[float],
    offset: Sequence[float],
    power: Sequence[float],
    saturation: float,
    *,
    clamps: bool,
    reverse: bool = False,
) -> list[Node]:
    """An ASC CDL as operators."""
    limit: list[Node] = [Clamp(0.0, 1.0)] if clamps else []
    curve: list[Node] = [] if set(power) == {1} else [Power(tuple(power), "pass", reverse)]
    gain = 1 / saturation if reverse else saturation
    mix: list[Node] = [] if gain == 1 else [Affine(np.array(cdl_saturation(gain))), *limit]
    if reverse:
        return [*limit, *mix, *curve, Affine.scaling(np.divide(1, slope), -np.divide(offset, slope)), *limit]
    return [Affine.scaling(slope, offset), *limit, *curve, *mix]
