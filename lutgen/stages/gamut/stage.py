"""Parametric gamut mapping (US 2025/0259606): a colour moves toward grey, at constant luma and hue."""

from dataclasses import dataclass, replace

import numpy as np

from lutgen.colorimetry.maths import (
    TINY,
    Channels,
    Value,
    at_least,
    at_most,
    clamp,
    dot,
    either,
    is_constant,
    largest,
    lerp,
)
from lutgen.colorimetry.steps import Mix, Step
from lutgen.colorimetry.transfers import BT2020_WEIGHTS
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.gamut.curves import Compression, dimmed, luma_shift
from lutgen.stages.gamut.lines import Lines
from lutgen.stages.parameters import Choice, Either, Flag, Number, Several, parameter

_LUMA_WEIGHTS = {
    "bt601": (0.299, 0.587, 0.114),
    "bt709": (0.2126, 0.7152, 0.0722),
    "bt2020": BT2020_WEIGHTS,
}
_STRENGTH = Number(0, 4)
_USUAL_STRENGTH = 0.1
_NO_CEILING = 1e9


@dataclass(frozen=True)
class Gamut(Stage):
    type = "gamut"
    help = "bring colours into the target's gamut along lines of constant luma and hue"

    space: str = parameter(
        "linear", Choice("linear", "yuv", "ictcp"), "where the lines are straight: linear light, encoded RGB or ICtCp"
    )
    knee: Value = parameter(
        1.0, Number(0.1, 1), "A: where the target's boundary goes, as a share of its distance; 1 clips", live=True
    )
    protect: Value | None = parameter(
        None, Number(0, 1), "P: colours within this share of the boundary do not move; at most knee", live=True
    )
    limit: Value | None = parameter(
        None, Number(1, 20), "B: colours this many times the boundary's distance land on it; at least 1/knee", live=True
    )
    ratio: Value | None = parameter(
        None, Number(1, 20), "one source/target size ratio for all lines, in place of each line's own", live=True
    )
    smooth: bool = parameter(False, Flag(), "a curve without corners, through the same points")
    luma: str = parameter(
        "none", Choice("none", "linear", "cubic", "quintic"), "bends the path toward mid grey, to keep more chroma"
    )
    strength: Value = parameter(
        _USUAL_STRENGTH, Either(_STRENGTH, Several(_STRENGTH, ("C3", "C2"))), "C: the luma shift's size", live=True
    )
    centre: Value = parameter(0.5, Number(0.1, 0.9), "the luma that the shift moves colours toward", live=True)
    dim: bool = parameter(False, Flag(), "bright yellows and greens that pass the peak lose a little light, not colour")
    weights: str | tuple[float, ...] | None = parameter(
        None,
        Either(Choice("target", *_LUMA_WEIGHTS), Several(Number(0.01, 1), ("r", "g", "b"))),
        "the luma weights; by default bt601 for yuv, and the target's luminance for linear",
    )
    by_channel: Value = parameter(
        0.0,
        Number(0, 1),
        "for yuv and linear: the share compressed channel by channel, which keeps more chroma but not luma",
        live=True,
    )
    ceiling: bool | None = parameter(
        None, Flag(), "whether the target's peak bounds the gamut; by default once the light's peak fits under it"
    )

    def check(self, context: Context) -> None:
        if self.protect is not None and self.protect > self.knee:
            raise InputError(f"protect is {self.protect:g}, but must be from 0 to knee ({self.knee:g})")
        if self.limit is not None and self.limit * self.knee < 1 - 1e-9:
            raise InputError(f"limit is {self.limit:g}, but must be from 1/knee ({1 / self.knee:.6g}) to 20")
        if isinstance(self.strength, tuple) and self.luma != "quintic":
            raise InputError('two strengths need luma = "quintic"')
        if self.luma == "none" and self.strength not in (0, _USUAL_STRENGTH):
            raise InputError('strength needs a luma shift; add luma = "linear", "cubic" or "quintic"')
        if self.luma == "none" and self.centre != 0.5:
            raise InputError('centre needs a luma shift; add luma = "linear", "cubic" or "quintic"')
        if context.target.primaries.is_xyz:
            raise InputError("XYZ holds every colour, so there is no gamut to map into; remove this stage")
        if min(context.white) <= 0:
            raise InputError('the source white is outside the target gamut; set adaptation = "bradford"')
        if min(self._weights(context, self._has_ceiling(context))) < 0:
            raise InputError('a target primary has negative luminance; set weights = "bt709"')

    def warnings(self, context: Context) -> list[str]:
        if self.space == "ictcp" and (self.weights is not None or self.by_channel):
            return ['weights and by_channel have no effect with space = "ictcp"']
        return []

    def _has_ceiling(self, context: Context) -> bool:
        if self.ceiling is not None:
            return self.ceiling
        return context.target.light_limits is not None and context.peak <= context.target.peak * 1.001

    def _weights(self, context: Context, ceiling: bool) -> tuple[float, ...]:
        if self.space == "ictcp":
            return 0.5, 0.5, 0.0
        weights = self.weights or ("bt601" if self.space == "yuv" else "target")
        if weights == "target":
            white = context.target_white if ceiling else context.white
            weights = tuple(weight * share for weight, share in zip(context.weights, white, strict=True))
        elif isinstance(weights, str):
            weights = _LUMA_WEIGHTS[weights]
        return tuple(weight / sum(weights) for weight in weights)

    def steps(self, context: Context) -> list[Step]:
        ceiling = self._has_ceiling(context)
        if context.levels_move_later and context.black < context.target.black:
            # The later stage lifts black to the target's. A floor there already would lift it twice.
            context = replace(context, target=replace(context.target, black=context.black))
        lines = Lines(context, self.space, self._weights(context, ceiling), ceiling)
        dimming = Mix("dim to the peak", lambda colour: dimmed(colour, context.weights, lines.to_source))
        mapping = Mix("gamut mapping", lambda colour: self._move(colour, lines))
        return lines.around(mapping, [dimming] if self.dim and ceiling else [])

    def _move(self, colour: Channels, lines: Lines) -> Channels:
        compress = Compression(self.knee, self.limit, self.protect, self.smooth)
        luma = dot(lines.weights, colour)
        chroma = tuple(x - luma for x in colour)
        distance = at_least(largest([np.abs(x) for x in chroma]), TINY)
        direction = tuple(x / distance for x in chroma)
        luma = clamp(luma, 0.0, 1.0) if lines.ceiling else at_least(luma, 0.0)

        target = lines.target_distance(luma, direction)
        source = lines.source_distance(luma, direction, target) if self.ratio is None else None

        def ratio(boundary: Value) -> Value:
            return self.ratio if source is None else at_most(source / boundary, 1e6)

        kept = target * compress(distance / target, ratio(target))
        if self.luma != "none":
            side = lines.side(luma, self.centre)
            shift = (1.0 - kept / distance) * luma_shift(self.luma, self.strength, side, *lines.chroma_axes(chroma))
            luma = at_least(luma + clamp(shift, -0.5 * np.abs(side), 0.5 * np.abs(side)), 0.0)
            luma = at_most(luma, 1.0) if lines.ceiling else luma
            target = lines.target_distance(luma, direction)
            kept = target * compress(distance / target, ratio(target))
        moved = tuple(luma + kept * step for step in direction)
        if self.space == "ictcp" or is_constant(self.by_channel, 0.0):
            return moved
        apart = _each_channel(luma, chroma, compress, ratio(target), lines.ceiling)
        return tuple(lerp(a, b, self.by_channel) for a, b in zip(moved, apart, strict=True))


def _each_channel(luma: Value, chroma: Channels, compress: Compression, ratio: Value, ceiling: bool) -> Channels:
    """Each channel against its own bound. This bends hue the other way from a straight line in linear light."""
    below = at_least(luma, TINY)
    above = at_least(1.0 - luma, TINY) if ceiling else _NO_CEILING
    bounds = [either(x < 0.0, -below, above) for x in chroma]
    return tuple(luma + bound * compress(x / bound, ratio) for x, bound in zip(chroma, bounds, strict=True))
