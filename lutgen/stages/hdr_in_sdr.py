"""HDR pictures inside an SDR signal, for live production: the way back from ITU-R BT.2408 section 5.1.

The report sets the aim: SDR that was placed at the HDR reference white comes back as it was. The equations are
lutgen's. They have no corner anywhere, so that a 33-point cube in a broadcast converter can follow them.
"""

import math
from dataclasses import dataclass

import numpy as np

from lutgen.colorimetry.maths import TINY, Array, Channels, Value, clamp, largest, transform
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space, legal_span
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step
from lutgen.colorimetry.transfers import HDR_WHITE, SDR_GREY_SHARE
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage, inverse
from lutgen.stages.parameters import Number, parameter

# Higher orders bring SDR back more exactly, and lower ones suit a cube. These take a third of its 0.4-stop cells.
_FLOOR_ORDERS = 14.0, 10.0, 16.0
_KNEE_ORDER = 10.0
_SPILL = np.array([[0.70, 0.18, 0.12], [0.17, 0.65, 0.18], [0.11, 0.30, 0.59]]) / 3.6
"""Where each channel's lost light goes. Blue spills more into green than into red, or it would fade through purple.

With less than this, a ramp that grows both brighter and more saturated would get darker.
"""
_FINAL_ORDER = 6.0  # of the term that takes the brightest lights all the way, and 1000 cd/m² to 99% of signal


def _norm(values: Channels, order: float) -> Value:
    """A smooth maximum of values that are not negative. Dividing by the largest keeps the powers within float32."""
    top = np.maximum(largest(values), 1e-20)
    return top * np.power(sum(np.power(x / top, order) for x in values), 1 / order)


def _into_gamut(rec2020: Channels, matrix: Array) -> Channels:
    """Each channel is a gain less a loss. A smooth maximum of the two, less the loss, is never negative."""
    gains, losses = (transform(np.maximum(part, 0.0), rec2020) for part in (matrix, -matrix))
    channels = zip(gains, losses, _FLOOR_ORDERS, strict=True)
    return tuple(np.maximum(_norm((gain, loss), order) - loss, 0.0) for gain, loss, order in channels)


def _under_white(colour: Channels, bleach: Value) -> Channels:
    """One ratio brings the colour under 1. The light that this takes away then fills each channel toward 1."""
    scale = 1.0 / _norm((1.0, *colour), _KNEE_ORDER)
    spills = (clamp(x * (1.0 - scale) * bleach, 0.0, 1e3) for x in transform(_SPILL, colour))
    odds = (x + np.power(x, _FINAL_ORDER) for x in spills)
    return tuple((x * scale + fill) / (1.0 + fill) for x, fill in zip(colour, odds, strict=True))


def _ceiling(target: Space) -> float:
    """The most light to give. Super-whites end at 10-bit code 1019, since SDI keeps the codes above for timing."""
    if not target.super_whites:
        return target.peak
    low, high = legal_span(target.bits)
    top = 1 - 2 ** (target.bits - 8) / (2**target.bits - 1)
    return float(target.transfer.decode((top - low) / (high - low), target.levels))


@dataclass(frozen=True)
class HdrInSdr(Stage):
    type = "hdr_in_sdr"
    help = "BT.2408 live practice: the HDR reference white becomes SDR white, with a short roll-off above"

    white: Value = parameter(
        HDR_WHITE, Number(50, 1000, "cd/m2"), "the HDR light that stands for SDR white; more is darker", live=True
    )
    bleach: Value = parameter(0.0, Number(0, 3, "stops"), "how much sooner bright lights fade to white", live=True)

    def check(self, context: Context) -> None:
        target = context.target
        if context.source.transfer.is_scene and not context.tone_mapped:
            raise InputError("it takes an HDR picture, but the source is scene-referred; use the camera recipe")
        if target.primaries.is_xyz or not math.isclose(target.grey, SDR_GREY_SHARE * target.peak):
            raise InputError(f"it gives SDR, but the target is {target.name}; for HDR, use downmap-film")

    def warnings(self, context: Context) -> list[str]:
        if context.peak >= self.white:
            return []
        return [f"hdr_in_sdr takes {self.white:g} cd/m2 as white, so it dims light that ends at {context.peak:g}"]

    def after(self, context: Context) -> Context:
        return context.at_target()

    def steps(self, context: Context) -> list[Step]:
        target, white, black = context.target, context.white, context.black
        span = _ceiling(target) - target.black
        unit = np.maximum(self.white - black, TINY) * span / (target.peak - target.black)
        bleach = np.exp2(self.bleach)
        # Whatever the source's primaries, the soft floor is that of Rec.2020, so that equal light looks the same.
        matrix = PRIMARIES["rec2020"].matrix_to(target.primaries, "bradford")
        grey = [float(x) for x in _into_gamut((1.0, 1.0, 1.0), matrix)]

        def down(rec2020: Channels) -> Channels:
            inside = _into_gamut(tuple(np.maximum(x, 0.0) for x in rec2020), matrix)
            return _under_white(tuple(x / level for x, level in zip(inside, grey, strict=True)), bleach)

        return [
            Curve("scale to reference white", lambda x, channel: (x / white[channel] - black) / unit),
            Matrix("to rec2020", inverse(matrix)),
            Mix("hdr in sdr", down),
            Curve("scale to light", lambda x, _: target.black + span * x),
        ]


STAGE = HdrInSdr
