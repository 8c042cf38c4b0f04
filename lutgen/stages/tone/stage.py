"""Anchored tone mapping (EP 2 687 005): the anchors, what the curve acts on, and saturation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lutgen.colorimetry.maths import (
    TINY,
    Channels,
    Value,
    at_least,
    at_most,
    clamp,
    dot,
    is_constant,
    largest,
    lerp,
    power,
    smallest,
)
from lutgen.colorimetry.primaries import Chromaticity
from lutgen.colorimetry.steps import Curve, Mix, Step
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import WHITE, Choice, Either, Flag, Number, Several, parameter, per_channel
from lutgen.stages.tone.ambient import Room
from lutgen.stages.tone.curve import Sigmoid

_ANCHOR = Several(Number(0, 1e6, "cd/m2 (scene values on a scene-referred side)"), ("source", "target"))
_GEOMETRIC_SOURCE_MID = 10.0
_K1, _K2 = 1.6774, 0.9925  # the published fit of saturation against log-log slope


def saturate(drive: Channels, weights: tuple[float, ...], amount: Value) -> Channels:
    """Raise each channel to a power, then restore the luminance."""
    top = at_least(largest(drive), TINY)  # the result does not depend on scale; this keeps powers in range
    raised = [np.power(at_least(x / top, 1e-30), amount) for x in drive]
    gain = dot(weights, [at_least(x, 0.0) for x in drive]) / at_least(dot(weights, raised), TINY)
    return tuple(x * gain + at_most(before, 0.0) for x, before in zip(raised, drive, strict=True))


@dataclass(frozen=True)
class Tone(Stage):
    type = "tone"
    help = "fit the source's range of light to the target's with a sigmoid through three anchors"

    black: Channels | None = parameter(None, _ANCHOR, "the black anchor; by default each side's black", live=True)
    mid: Channels | str = parameter(
        "grey",
        Either(_ANCHOR, Choice("grey", "geometric", "ratio")),
        "the mid anchor, or the rule that finds it",
        live=True,
    )
    white: Channels | None = parameter(None, _ANCHOR, "the white anchor; by default each side's peak", live=True)
    factor: float = parameter(1.0, Number(0.01, 100), 'for mid = "ratio": target mid/white over source mid/white')
    key: Value = parameter(0.0, Number(-4, 4, "stops"), "moves the target's mid anchor", live=True)
    contrast: Value = parameter(
        1.0, per_channel(Number(0.25, 3)), "the exponent n: sets the mid slope and moves no anchor", live=True
    )
    toe: Value = parameter(
        0.0, Number(-4, 4, "stops"), "darkens the deepest shadows, or opens them; moves no anchor", live=True
    )
    shoulder: Value = parameter(
        0.0, Number(-4, 4, "stops"), "brings highlights nearer to white, or holds them back; moves no anchor", live=True
    )
    saturation: Value = parameter(1.0, Number(0, 3), "saturation at constant luminance", live=True)
    resaturate: bool = parameter(False, Flag(), "restore the saturation that compression took")
    apply: str = parameter(
        "channels",
        Choice("channels", "luminance", "max"),
        "what the curve acts on; luminance and max scale RGB by one ratio and keep chromaticity",
    )
    keep_hue: Value = parameter(0.0, Number(0, 1), "undoes this share of the per-channel curve's hue shift", live=True)
    keep_chroma: Value = parameter(
        0.0, Number(0, 1), 'blends the per-channel result toward that of apply = "max"', live=True
    )

    ambient: Value | None = parameter(
        None, Number(0, 1e5, "lux"), "the room's light on the screen; 10 is the reference room", live=True
    )
    ambient_white: str | Chromaticity | None = parameter(None, WHITE, "the colour of the room's light")
    reflectance: float | None = parameter(
        None, Number(0, 0.2), "the share of the room's light that the screen reflects; by default 0.01"
    )
    picture_level: float | None = parameter(
        None,
        Number(0.1, 10000, "cd/m2"),
        "the mean light of recent frames, which the eye adapts to beside the room; by default the target's grey",
    )

    def anchors(self, context: Context) -> tuple[Channels, Channels]:
        """Black, mid and white of the source, then of the target, in cd/m²."""
        target = context.target

        def light(pair: Channels) -> Channels:
            return pair[0] * context.level_unit, pair[1] * target.level_unit

        black = light(self.black) if self.black else (context.black, target.black)
        white = light(self.white) if self.white else (context.peak, target.peak)
        if not isinstance(self.mid, str):
            mid = light(self.mid)
        elif self.mid == "geometric":
            mid = _GEOMETRIC_SOURCE_MID, math.sqrt(black[1] * white[1])
        elif self.mid == "ratio":
            mid = context.grey, self.factor * white[1] * context.grey / max(white[0], TINY)
        else:
            mid = context.grey, target.grey
        return (black[0], mid[0], white[0]), (black[1], mid[1] * np.exp2(self.key), white[1])

    def check(self, context: Context) -> None:
        source, target = self.anchors(context)
        if self.mid == "geometric" and target[0] <= 0:
            raise InputError('mid = "geometric" needs a target black above 0')
        if self.factor != 1 and self.mid != "ratio":
            raise InputError('factor only applies with mid = "ratio"')
        sides = ("source", source, context.level_unit), ("target", target, context.target.level_unit)
        for side, anchors, unit in sides:
            if not anchors[0] < anchors[1] < anchors[2]:
                black, mid, white = (float(anchor) / unit for anchor in anchors)
                raise InputError(
                    f"the {side} anchors must rise, but black is {black:g}, mid {mid:g} and white {white:g}; "
                    f"change mid, or the {side}'s black or peak"
                )
        if isinstance(self.contrast, tuple) and self.apply != "channels":
            raise InputError('contrast per channel needs apply = "channels"')
        if self.apply != "channels" and self.ambient_white is not None:
            raise InputError('ambient_white needs apply = "channels"')
        if self.ambient is None and (self.ambient_white, self.reflectance, self.picture_level) != (None,) * 3:
            raise InputError("ambient_white, reflectance and picture_level need ambient, the room's light in lux")
        if min(context.white) <= 0:
            raise InputError('the source white is outside the target gamut; set adaptation = "bradford"')

    def after(self, context: Context) -> Context:
        return context.at_target()

    def explicit(self, context: Context) -> Self:
        source, target = replace(self, key=0.0).anchors(context)
        black, mid, white = (
            (float(s) / context.level_unit, float(t) / context.target.level_unit)
            for s, t in zip(source, target, strict=True)
        )
        contrast = self._contrasts() if self.apply == "channels" else self.contrast
        return replace(self, black=black, mid=mid, white=white, factor=1.0, contrast=contrast)

    def _contrasts(self) -> Channels:
        return self.contrast if isinstance(self.contrast, tuple) else (self.contrast,) * 3

    def _room(self, context: Context) -> Room | None:
        if self.ambient is None:
            return None
        return Room(context, self.ambient, self.ambient_white, self.reflectance, self.picture_level)

    def _curves(self, context: Context) -> list[Sigmoid]:
        """One for each channel; the very same object where they cannot differ."""
        source, target = self.anchors(context)
        room = self._room(context)

        def curve(contrast: Value, channel: int) -> Sigmoid:
            shown = target
            if room is not None:
                shown, contrast = (target[0], room.mid(target, channel), target[2]), room.contrast(contrast)
            return Sigmoid(source, shown, contrast, self.toe, self.shoulder)

        if isinstance(self.contrast, tuple) or self.ambient_white is not None:
            return [curve(contrast, channel) for channel, contrast in enumerate(self._contrasts())]
        return [curve(self.contrast, 1)] * 3

    def steps(self, context: Context) -> list[Step]:
        curves, room = self._curves(context), self._room(context)
        amount = self.saturation * room.saturation if room else self.saturation
        white_in, white_out, weights = context.white, context.target_white, context.weights

        # Dividing by the source's white is the same as scaling its anchors per channel.
        steps: list[Step] = [Curve("source white", lambda x, channel: x / white_in[channel])]
        each = Curve("tone curve", lambda x, channel: curves[channel](x))
        mapped: Step = each
        if self.apply != "channels":
            mapped = Mix("tone curve", self._by_ratio(curves[1], weights))
        elif not (is_constant(self.keep_hue, 0.0) and is_constant(self.keep_chroma, 0.0)):
            mapped = Mix("tone curve", lambda v: self._keeping_colour(v, each(v), curves))
        if self.resaturate:
            steps.append(Mix("tone curve, resaturated", lambda v: _resaturated(v, mapped(v), curves, context)))
        else:
            steps.append(mapped)
        if not is_constant(amount, 1.0):
            steps.append(
                Mix("saturation", lambda v: context.from_drive(saturate(context.to_drive(v), weights, amount)))
            )
        return [*steps, Curve("target white", lambda x, channel: x * white_out[channel])]

    def _keeping_colour(self, light: Channels, mapped: Channels, curves: list[Sigmoid]) -> Channels:
        """Hue is where the middle channel lies between the other two, so it is kept by keeping that place."""
        light = tuple(at_least(x, 0.0) for x in light)
        bottom, top = smallest(light), at_least(largest(light), TINY)
        spread = np.maximum(top - bottom, 1e-6 * top)
        # Past the white anchor the top can rise no more, so the bottom's share must, or brighter would get darker.
        least_ratio = at_most(bottom / np.minimum(top, curves[1].white), 1.0)
        if curves[0] is curves[1]:
            ends = [(smallest(mapped), largest(mapped))] * 3
        else:
            ends = [(curve(bottom), curve(top)) for curve in curves]
        result = []
        for x, plain, curve, (low, high) in zip(light, mapped, curves, ends, strict=True):
            place = (x - bottom) / spread
            same_hue, same_ratios = lerp(low, high, place), lerp(curve.floor, high, lerp(least_ratio, 1.0, place))
            result.append(lerp(lerp(plain, same_hue, self.keep_hue), same_ratios, self.keep_chroma))
        return tuple(result)

    def _by_ratio(self, curve: Sigmoid, weights: tuple[float, ...]) -> Callable[[Channels], Channels]:
        floor = curve.floor

        def scale(light: Channels) -> Channels:
            positive = [at_least(x, 0.0) for x in light]
            if self.apply == "max":
                level = largest(positive)
            else:
                # A camera's imaginary blues have no luminance; the second term keeps them from turning black.
                level = at_least(np.maximum(dot(weights, light), 0.5 * dot(weights, positive)), 0.0)
            mapped = curve(level)
            # A lifted black has no hue, so colour fades in over the first stop above it.
            fade = clamp((mapped - floor) / at_least(floor, TINY), 0.0, 1.0)
            gain = fade * mapped / at_least(level, TINY)
            return tuple(mapped + (x - level) * gain for x in light)

        return scale


def _resaturated(light: Channels, mapped: Channels, curves: list[Sigmoid], context: Context) -> Channels:
    light = tuple(curve.clamp(x) for curve, x in zip(curves, light, strict=True))
    luminance = at_least(dot(context.weights, light), TINY)
    result = []
    for x, drive, curve in zip(light, context.to_drive(mapped), curves, strict=True):
        slope = curve.slope(luminance)
        fitted = power(slope, _K2)
        exponent = (1 + _K1) * fitted / (1.0 + _K1 * fitted) - slope
        result.append(drive * np.exp(clamp(exponent * np.log(at_least(x / luminance, TINY)), -20.0, 20.0)))
    return context.from_drive(tuple(result))
