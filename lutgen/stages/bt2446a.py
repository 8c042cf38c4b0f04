"""ITU-R BT.2446 method A: 1000 cd/m² HDR to 100 cd/m² SDR."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lutgen.colorimetry.maths import TINY, Channels, Value, clamp, dot, power
from lutgen.colorimetry.steps import Curve, Mix, Step, in_rec2020
from lutgen.colorimetry.transfers import BT2020_WEIGHTS
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage

_GAMMA, _HDR_PEAK, _SDR_PEAK = 2.4, 1000.0, 100.0


def _rho(peak: float) -> float:
    return 1 + 32 * math.pow(peak / 10000, 1 / _GAMMA)


def convert(signal: Channels) -> Channels:
    """Gamma-2.4 HDR R'G'B' to SDR R'G'B', unclipped. The report's rounded constants leave two small steps."""
    hdr, sdr = _rho(_HDR_PEAK), _rho(_SDR_PEAK)
    luma = dot(BT2020_WEIGHTS, signal)
    p = np.log(1.0 + (hdr - 1) * luma) / math.log(hdr)
    q = np.where(p <= 0.7399, 1.0770 * p, np.where(p < 0.9909, (2.7811 - 1.1510 * p) * p - 0.6302, 0.5 * p + 0.5))
    mapped = (np.exp(q * math.log(sdr)) - 1.0) / (sdr - 1)
    gain = mapped / (1.1 * np.maximum(luma, TINY))
    cr = gain * (signal[0] - luma) / 1.4746
    darkened = mapped - np.maximum(0.1 * cr, 0.0)
    return tuple(darkened + gain * (x - luma) for x in signal)


@dataclass(frozen=True)
class Bt2446a(Stage):
    type = "bt2446a"
    help = "BT.2446 method A: the ITU's conversion of 1000 cd/m2 HDR to SDR"

    def check(self, context: Context) -> None:
        if context.peak <= _SDR_PEAK:
            raise InputError(f"it converts HDR to SDR, but the light that reaches it ends at {context.peak:g} cd/m2")

    def warnings(self, context: Context) -> list[str]:
        if context.peak <= _HDR_PEAK * 1.001:
            return []
        return [
            f"bt2446a clips light above 1000 cd/m2, and the source reaches {context.peak:.5g}; "
            "an eetf stage before it, with white = [PEAK, 1000] and black = [0, 0], would compress it"
        ]

    def after(self, context: Context) -> Context:
        return replace(context.at_target(), white=context.white)

    def steps(self, context: Context) -> list[Step]:
        black, white = context.target.black ** (1 / _GAMMA), context.target.peak ** (1 / _GAMMA)

        def display(signal: Value, _: int) -> Value:
            """BT.1886, so that a Rec.2020 target gets the method's very signal."""
            return power(black + (white - black) * signal, _GAMMA)

        return in_rec2020(
            context.target.primaries,
            Curve("encode gamma 2.4", lambda x, _: power(clamp(x / _HDR_PEAK, 0.0, 1.0), 1 / _GAMMA)),
            Mix("bt2446a", convert),
            Curve("decode bt1886", display),
        )


STAGE = Bt2446a
