"""The EETF of ITU-R BT.2390 (now BT.2408 Annex 5): a shoulder and a black lift on the PQ signal."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lutgen.colorimetry.itp import from_ictcp, to_ictcp
from lutgen.colorimetry.maths import TINY, Channels, Value, clamp, dot, largest, power
from lutgen.colorimetry.steps import Curve, Mix, Step, in_rec2020
from lutgen.colorimetry.transfers import BT2020_WEIGHTS, PQ_PEAK, pq_decode, pq_encode
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import Choice, Number, Several, parameter

_LEVELS = Several(Number(0, PQ_PEAK, "cd/m2"), ("source", "target"))
_DIMMEST = 1e-6  # cd/m²; colour fades out below here, so that a lifted black is neutral


class Shoulder:
    """F, from PQ signal to PQ signal."""

    def __init__(self, black: Channels, white: Channels) -> None:
        self._start = pq_encode(black[0])
        self._span = max(pq_encode(white[0]) - self._start, TINY)
        self._low = (pq_encode(black[1]) - self._start) / self._span
        self._high = min((pq_encode(white[1]) - self._start) / self._span, 1.0)
        self.knee = 1.5 * self._high - 0.5

    def __call__(self, signal: Value) -> Value:
        x = clamp((signal - self._start) / self._span, 0.0, 1.0)
        # The report's Hermite spline collapses to this cubic.
        rest = np.minimum((1.0 - x) / max(1.0 - self.knee, 1e-6), 1.0)
        y = np.where(x > self.knee, self._high - (self._high - self.knee) * rest * rest * rest, x)
        # The report's exponent of 4 would make a lift above 0.25 run backwards.
        lift = self._low * power(1.0 - y, 1.0 / max(self._low, 0.25))
        return clamp(self._start + self._span * (y + lift), 0.0, 1.5)

    def on_light(self, light: Value) -> Value:
        return pq_decode(self(pq_encode(light)))


def _by_ratio(curve: Shoulder, light: Channels, level: Value) -> Channels:
    mapped = curve.on_light(level)
    return tuple(mapped + (x - level) * (mapped / np.maximum(level, _DIMMEST)) for x in light)


def _chroma_gain(before: Value, after: Value) -> Value:
    return np.minimum(before, after) / np.maximum(np.maximum(before, after), TINY)


def _in_ictcp(curve: Shoulder, light: Channels) -> Channels:
    intensity, ct, cp = to_ictcp(light)
    mapped = curve(intensity)
    gain = _chroma_gain(intensity, mapped)
    return from_ictcp((mapped, ct * gain, cp * gain))


def _in_ycbcr(curve: Shoulder, light: Channels) -> Channels:
    signal = [pq_encode(x) for x in light]
    luma = dot(BT2020_WEIGHTS, signal)
    mapped = curve(luma)
    gain = _chroma_gain(luma, mapped)
    return tuple(pq_decode(np.minimum(mapped + (x - luma) * gain, 1.5)) for x in signal)


_VARIANTS: dict[str, Callable[[Shoulder, Channels], Channels]] = {
    "max": lambda curve, light: _by_ratio(curve, light, largest(light)),
    "luminance": lambda curve, light: _by_ratio(curve, light, dot(BT2020_WEIGHTS, light)),
    "ictcp": _in_ictcp,
    "ycbcr": _in_ycbcr,
}


@dataclass(frozen=True)
class Eetf(Stage):
    type = "eetf"
    help = "the BT.2390 roll-off: light is unchanged up to a knee, then bends to the target's peak"

    apply: str = parameter(
        "channels",
        Choice("channels", *_VARIANTS),
        "what the curve acts on: the report's R'G'B', maxRGB, YRGB, ICtCp and Y'CbCr variants",
    )
    black: Channels | None = parameter(None, _LEVELS, "the black levels; by default each side's black")
    white: Channels | None = parameter(None, _LEVELS, "the white levels; by default each side's peak")

    def _levels(self, context: Context) -> tuple[Channels, Channels]:
        peaks = min(context.peak, PQ_PEAK), min(context.target.peak, PQ_PEAK)
        return self.black or (context.black, context.target.black), self.white or peaks

    def check(self, context: Context) -> None:
        black, white = self._levels(context)
        for side, low, high in zip(("source", "target"), black, white, strict=True):
            if not low < high:
                raise InputError(f"the {side}'s black ({low:g}) must be below its white ({high:g})")
        if not black[1] < white[0]:
            raise InputError(f"the target's black ({black[1]:g}) must be below the source's white ({white[0]:g})")
        if Shoulder(black, white).knee < 0:
            least = pq_decode((2 * pq_encode(black[0]) + pq_encode(white[0])) / 3)
            raise InputError(
                f"the target's white is {white[1]:g}, but for this source must be from {least:.4g} to 10000 cd/m2; "
                "a tone stage has no such limit"
            )

    def after(self, context: Context) -> Context:
        black, white = self._levels(context)
        grey = float(Shoulder(black, white).on_light(context.grey))
        return replace(context.at_target(), black=black[1], grey=grey, peak=min(white), white=context.white)

    def steps(self, context: Context) -> list[Step]:
        curve = Shoulder(*self._levels(context))
        step: Step = Curve("eetf", lambda x, _: curve.on_light(x))
        if variant := _VARIANTS.get(self.apply):
            step = Mix("eetf", lambda light: variant(curve, tuple(np.maximum(x, 0.0) for x in light)))
        return in_rec2020(context.target.primaries, step)


STAGE = Eetf
