"""SDR pictures inside an HDR signal, as in ITU-R BT.2408 section 5.1."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lutgen.colorimetry.maths import power
from lutgen.colorimetry.steps import Curve, LuminanceGain, Matrix, Step
from lutgen.colorimetry.transfers import HDR_WHITE, Hlg, hlg_decode
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage, inverse
from lutgen.stages.parameters import Choice, Number, parameter

_CAMERA_EXPONENT = 2 / 2.4  # from the SDR display's light to the square of its signal


def _hlg_peak(context: Context) -> float:
    return context.target.peak if isinstance(context.target.transfer, Hlg) else Hlg.default_peak


@dataclass(frozen=True)
class SdrInHdr(Stage):
    type = "sdr_in_hdr"
    help = "BT.2408: put SDR white at the HDR reference white, with no expansion of highlights"

    white: float | None = parameter(
        None,
        Number(10, 10000, "cd/m2"),
        "the light of SDR white; by default 203 for display light, and 75% HLG for scene light",
    )
    light: str = parameter(
        "display", Choice("display", "scene"), "display keeps the SDR picture's look; scene matches HLG cameras"
    )
    gamma: float = parameter(1.0, Number(0.5, 2), "for display light: a power on luminance, for the brighter picture")

    def check(self, context: Context) -> None:
        if context.source.transfer.is_scene and not context.tone_mapped:
            raise InputError("it takes an SDR picture, but the source is scene-referred; use a tone stage")
        white, peak = self._white(context), context.target.peak
        if white > peak:
            raise InputError(f"white is {white:g}, but must be from 10 cd/m2 to the target's peak ({peak:g})")
        if self.light == "scene" and self.gamma != 1:
            raise InputError('gamma only applies with light = "display"')

    def after(self, context: Context) -> Context:
        white = self._white(context)
        exponent = self._system_gamma(context) * (_CAMERA_EXPONENT if self.light == "scene" else 1.0)
        black, grey = (white * math.pow(level / context.peak, exponent) for level in (context.black, context.grey))
        return replace(context, black=black, grey=grey, peak=white)

    def _white(self, context: Context) -> float:
        if self.white is not None:
            return self.white
        if self.light == "display":
            return HDR_WHITE
        return _hlg_peak(context) * math.pow(hlg_decode(0.75), self._system_gamma(context))

    def _system_gamma(self, context: Context) -> float:
        return self.gamma if self.light == "display" else Hlg.system_gamma(_hlg_peak(context))

    def steps(self, context: Context) -> list[Step]:
        peak, white, gamma = context.peak, self._white(context), self._system_gamma(context)
        if gamma == 1 and self.light == "display":
            return [Curve("to reference white", lambda x, _: x * (white / peak))]
        steps: list[Step] = [Curve("scale from peak", lambda x, _: np.maximum(x, 0.0) / peak)]
        if self.light == "scene":
            camera = Curve("to scene light", lambda x, _: power(x / peak, _CAMERA_EXPONENT))
            matrix = context.source_to_target
            steps = [
                Matrix("to the source's primaries", inverse(matrix)),
                camera,
                Matrix("to the target's primaries", matrix),
                Curve("no negative light", lambda x, _: np.maximum(x, 0.0)),
            ]
        return [
            *steps,
            LuminanceGain("system gamma", context.weights, gamma - 1),
            Curve("to reference white", lambda x, _: x * white),
        ]


STAGE = SdrInHdr
