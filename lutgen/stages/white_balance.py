"""Chromatic adaptation (von Kries; CIE 160): one white becomes another, by scaling cone responses."""

from dataclasses import dataclass, replace

import numpy as np

from lutgen.colorimetry.maths import Channels, Value, clamp, dot, is_constant, lerp, transform
from lutgen.colorimetry.primaries import CONE_MATRICES, Chromaticity
from lutgen.colorimetry.steps import Matrix, Step
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import WHITE, Choice, Number, chromaticity, parameter

_WEAKEST_CONE = 0.02  # at a luminance of 1; a light with less cannot be balanced
_D65_KELVIN = 6504.0


def _uv(x: Value, y: Value) -> Channels:
    """CIE 1960, in which distances from the black-body locus are measured."""
    divisor = 12.0 * y - 2.0 * x + 3.0
    return 4.0 * x / divisor, 6.0 * y / divisor


def _black_body(kelvin: Value) -> Channels:
    """Krystek's fit of u and v."""
    t = kelvin / 1000.0
    u = (0.860117757 + t * (0.154118254 + t * 0.128641212)) / (1.0 + t * (0.842420235 + t * 0.708145163))
    v = (0.317398726 + t * (0.0422806245 + t * 0.0420481691)) / (1.0 + t * (-0.0289741816 + t * 0.161456053))
    return u, v


def _daylight(kelvin: Value) -> Channels:
    """The CIE D series."""
    t = 1000.0 / np.maximum(kelvin, 4000.0)
    warm = 0.244063 + t * (0.09911 + t * (2.9678 - t * 4.6070))
    cool = 0.237040 + t * (0.24748 + t * (1.9018 - t * 2.0064))
    x = np.where(kelvin <= 7000.0, warm, cool)
    return _uv(x, (2.87 - 3.0 * x) * x - 0.275)


def _light(kelvin: Value) -> Channels:
    """Lamps up to 4000 K and daylight from 5000 K, so that 3200 is tungsten and 6504 is D65."""
    share = clamp((kelvin - 4000.0) / 1000.0, 0.0, 1.0)
    return tuple(lerp(lamp, sky, share) for lamp, sky in zip(_black_body(kelvin), _daylight(kelvin), strict=True))


def _tinted(uv: Channels, kelvin: Value, tint: Value) -> Channels:
    """Moved at right angles to the black-body locus; positive is toward green."""
    du, dv = (a - b for a, b in zip(_black_body(kelvin * 0.98), _black_body(kelvin * 1.02), strict=True))
    length = np.hypot(du, dv)
    return uv[0] - tint * dv / length, uv[1] + tint * du / length


@dataclass(frozen=True)
class WhiteBalance(Stage):
    type = "white_balance"
    help = "make the colour of the picture's light neutral, by chromatic adaptation"

    temperature: Value | None = parameter(
        None, Number(2000, 25000, "K"), "the light to make neutral; a lower value makes the picture bluer", live=True
    )
    tint: Value = parameter(0.0, Number(-0.05, 0.05, "Duv"), "how green that light is; below 0, how magenta", live=True)
    white: str | Chromaticity | None = parameter(
        None, WHITE, "the light to make neutral, in place of temperature; by default the source's white"
    )
    to: str | Chromaticity | None = parameter(None, WHITE, "what that light becomes; by default the target's white")
    method: str = parameter("bradford", Choice(*CONE_MATRICES), "the cone responses that are scaled")

    def _cones(self, uv: Channels) -> Channels:
        u, v = uv
        return transform(CONE_MATRICES[self.method], (1.5 * u / v, 1.0, (4.0 - u - 10.0 * v) / (2.0 * v)))

    def _whites(self, context: Context) -> tuple[Channels, Channels]:
        """The cone responses before and after."""
        primaries = context.target.primaries
        if self.temperature is not None:
            light = _light(self.temperature)
        elif self.white is not None:
            light = _uv(*chromaticity(self.white))
        else:
            xyz = primaries.to_xyz @ context.white
            light = _uv(*(xyz[:2] / xyz.sum()).tolist())
        if not is_constant(self.tint, 0.0):
            light = _tinted(light, _D65_KELVIN if self.temperature is None else self.temperature, self.tint)
        return self._cones(light), self._cones(_uv(*chromaticity(self.to or primaries.white)))

    def check(self, context: Context) -> None:
        if self.temperature is not None and self.white is not None:
            raise InputError("give temperature or white, not both")
        for name, cones in zip(("the light to make neutral", "to"), self._whites(context), strict=True):
            if min(cones) < _WEAKEST_CONE:
                raise InputError(f"{name} is too far from white to adapt to; choose a paler colour, or less tint")

    def after(self, context: Context) -> Context:
        return replace(context, white=context.target_white)

    def steps(self, context: Context) -> list[Step]:
        before, after = self._whites(context)
        gains = [new / np.maximum(old, _WEAKEST_CONE) for old, new in zip(before, after, strict=True)]
        to_cones = CONE_MATRICES[self.method] @ context.target.primaries.to_xyz
        rows = [[dot(row * column, gains) for column in to_cones.T] for row in np.linalg.inv(to_cones)]
        return [Matrix("white balance", rows)]


STAGE = WhiteBalance
