"""RGB to RGBW (EP 1 844 462): drive values for a display with a fourth, white emitter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lutgen.colorimetry.emitters import check_drive_target
from lutgen.colorimetry.maths import TINY, Array, Channels, Value, clamp, dot, largest, smallest
from lutgen.colorimetry.primaries import PRIMARIES, Chromaticity, find_white, xy_to_xyz
from lutgen.colorimetry.steps import Mix, Step
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import Choice, Either, Number, Several, Text, parameter

HIGH_GAIN = "high-gain"
_PUBLISHED_REC709_WEIGHTS = (0.2125, 0.7154, 0.0721)

_WHITE_DRIVES: dict[str, Callable[[Value, Value], Value]] = {
    "min-simple": lambda least, _: least,
    "min-1": lambda least, _: least,
    "min-2": lambda least, _: least * least,
    "min-3": lambda least, _: least * (1.0 + least * (1.0 - least)),
    "max-w": lambda _, most: most,
}
"""The W drive that each older method asks for, from the least and greatest channel."""


@dataclass(frozen=True)
class Panel:
    """The maths of an RGBW display, on linear drive values in 0..1."""

    white: float
    """The white emitter's luminance over that of R + G + B."""
    tint: tuple[float, ...]
    """The white emitter as RGB, at a luminance of 1."""
    weights: tuple[float, ...]

    @property
    def grey_gain(self) -> float:
        """The most by which white can be brightened while R, G and B still cancel the emitter's tint."""
        least, most = min(self.tint), max(self.tint)
        return min(1 + self.white * least, most / max(most - least, TINY))

    def _common(self, rgb: Channels) -> Value:
        """How much of the white emitter's light a colour holds."""
        return smallest([x / t for x, t in zip(rgb, self.tint, strict=True)])

    def _without(self, rgb: Channels, white: Value) -> Channels:
        return tuple(np.maximum(x - white * t, 0.0) for x, t in zip(rgb, self.tint, strict=True))

    def high_gain(self, rgb: Channels, gain: Value) -> tuple[Channels, Value]:
        """The four drives, and the luminance Ye that R, G and B could not give and that W gives instead."""
        colourful = largest(self._without(rgb, self._common(rgb)))
        boost = np.minimum(gain * largest(rgb) / np.maximum(colourful, 1e-20), self.grey_gain)
        boosted = tuple(x * boost for x in rgb)
        common = np.minimum(self._common(boosted), self.white)
        rest = self._without(boosted, common)
        kept = 1.0 / np.maximum(largest(rest), 1.0)
        excess = dot(self.weights, rest) * (1.0 - kept)
        return (*(x * kept for x in rest), (common + excess) / self.white), excess

    def older(self, rgb: Channels, method: str) -> Channels:
        """W is held to what leaves no channel negative, which is also the first branch of max-w."""
        top, neutral = largest(rgb), min(self.tint)
        wanted = self.white * _WHITE_DRIVES[method](smallest(rgb), top)
        # What each channel gains for each unit of W's light: white for min-simple, else more of the colour itself.
        rises = [neutral if method == "min-simple" else neutral * x / np.maximum(top, 1e-20) for x in rgb]
        costs = [t - rise for t, rise in zip(self.tint, rises, strict=True)]
        limits = [x / np.maximum(cost, 1e-20) for x, cost in zip(rgb, costs, strict=True)]
        light = smallest([wanted, *limits])
        return (*(np.maximum(x - light * cost, 0.0) for x, cost in zip(rgb, costs, strict=True)), light / self.white)


@dataclass(frozen=True)
class Rgbw(Stage):
    type = "rgbw"
    help = "drive a display with a fourth, white emitter; gives R, G, B and W, so it comes last"

    method: str = parameter(HIGH_GAIN, Choice(HIGH_GAIN, *_WHITE_DRIVES), "how W is found")
    gain: Value | None = parameter(
        None,
        Number(1, 5),
        "for high-gain: how much saturated colours are brightened, from 1 to 1 + white; by default half way",
        live=True,
    )
    white: float = parameter(1.0, Number(0.05, 4), "the white emitter's luminance over that of R + G + B")
    tint: str | Chromaticity | None = parameter(
        None,
        Either(Text("a white's name"), Several(Number(0.01, 0.9), ("x", "y"))),
        "the white emitter's chromaticity; by default the target's white",
    )

    def panel(self, context: Context) -> Panel:
        primaries = context.target.primaries
        tint = (1.0, 1.0, 1.0)
        if self.tint is not None:
            chromaticity = find_white(self.tint) if isinstance(self.tint, str) else self.tint
            tint = tuple((primaries.from_xyz @ xy_to_xyz(chromaticity)).round(12).tolist())
        weights = _PUBLISHED_REC709_WEIGHTS if primaries == PRIMARIES["rec709"] else primaries.weights
        return Panel(self.white, tint, weights)

    @property
    def chosen_gain(self) -> Value:
        return 1 + self.white / 2 if self.gain is None else self.gain

    def check(self, context: Context) -> None:
        check_drive_target(context.target)
        if self.gain is not None and self.method != HIGH_GAIN:
            raise InputError(f'gain only applies with method = "{HIGH_GAIN}"; remove it')
        if self.chosen_gain > 1 + self.white + 1e-9:
            raise InputError(f"gain is {self.gain:g}, but must be a number from 1 to {1 + self.white:g} (1 + white)")
        if min(self.panel(context).tint) < 0.01:
            raise InputError("tint must lie inside the triangle of the target's primaries")

    def explicit(self, context: Context) -> Self:
        return replace(self, gain=self.chosen_gain) if self.method == HIGH_GAIN else self

    def emitters(self, context: Context) -> Array:
        return np.column_stack([np.eye(3), self.white * np.array(self.panel(context).tint)])

    def steps(self, context: Context) -> list[Step]:
        panel = self.panel(context)

        def drives(light: Channels) -> Channels:
            rgb = tuple(clamp(x, 0.0, 1.0) for x in context.to_drive(light))
            if self.method == HIGH_GAIN:
                return context.from_drive(panel.high_gain(rgb, self.chosen_gain)[0])
            return context.from_drive(panel.older(rgb, self.method))

        return [Mix("rgb to rgbw", drives)]


STAGE = Rgbw
