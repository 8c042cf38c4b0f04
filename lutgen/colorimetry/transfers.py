"""Display transfer functions: signal to light in cd/m², and back."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lutgen.colorimetry.maths import TINY, Value, at_least, clamp, is_single, power
from lutgen.colorimetry.steps import Curve, LuminanceGain, Step

HDR_GREY, HDR_WHITE = 26.0, 203.0
"""The grey card and diffuse white in PQ and HLG (BT.2408), cd/m²."""
SDR_GREY_SHARE = 0.12
"""The grey card on an SDR display, as a share of its peak."""

PQ_PEAK = 10000.0
PQ_M1, PQ_M2 = 2610 / 16384, 2523 / 32
PQ_C1, PQ_C2, PQ_C3 = 3424 / 4096, 2413 / 128, 2392 / 128

BT2020_WEIGHTS = (0.2627, 0.6780, 0.0593)  # of luminance and luma, as BT.2020 and BT.2100 round them
_HLG_A = 0.17883277
_HLG_B = 1 - 4 * _HLG_A
_HLG_C = 0.5 - _HLG_A * math.log(4 * _HLG_A)


def pq_encode(light: Value) -> Value:
    """SMPTE ST 2084. The formula goes on rising past 10,000 cd/m²."""
    y = power(light / PQ_PEAK, PQ_M1)
    if is_single(y):
        # The ratio is near 1, and the power would make its rounding 80 times as large. So work with what it lacks of 1.
        return np.exp(PQ_M2 * np.log1p((1.0 - PQ_C1) * (y - 1.0) / (1.0 + PQ_C3 * y)))
    return np.power((PQ_C1 + PQ_C2 * y) / (1.0 + PQ_C3 * y), PQ_M2)


def pq_decode(signal: Value) -> Value:
    """The inverse of `pq_encode`, for signals below the formula's pole at 1.99."""
    if is_single(signal):  # likewise
        less = np.expm1(np.log(at_least(signal, TINY)) / PQ_M2)
        return PQ_PEAK * power((1.0 - PQ_C1 + less) / (1.0 - PQ_C1 - PQ_C3 * less), 1 / PQ_M1)
    p = power(signal, 1 / PQ_M2)
    return PQ_PEAK * power((p - PQ_C1) / (PQ_C2 - PQ_C3 * p), 1 / PQ_M1)


def hlg_encode(scene: Value) -> Value:
    """The BT.2100 HLG OETF."""
    upper = _HLG_A * np.log(np.maximum(12.0 * scene, 1.0) - _HLG_B) + _HLG_C
    return np.where(scene <= 1 / 12, np.sqrt(3.0 * np.maximum(scene, 0.0)), upper)


def hlg_decode(signal: Value) -> Value:
    positive = np.maximum(signal, 0.0)
    return np.where(signal <= 0.5, positive * positive / 3.0, (np.exp((signal - _HLG_C) / _HLG_A) + _HLG_B) / 12.0)


def srgb_encode(linear: Value) -> Value:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * power(linear, 1 / 2.4) - 0.055)


def srgb_decode(signal: Value) -> Value:
    return np.where(signal <= 12.92 * 0.0031308, signal / 12.92, power((signal + 0.055) / 1.055, 2.4))


@dataclass(frozen=True)
class Levels:
    """What a transfer function needs to know of its space. Light is in cd/m²."""

    black: float
    peak: float
    unit: float
    """The light of a linear or scene value of 1."""
    weights: tuple[float, ...]


class Transfer(ABC):
    """`decode` and `encode` are per channel. A transfer that also mixes channels overrides the steps."""

    signal_limits: ClassVar[tuple[float, float]] = (0.0, 2.0)
    """Signals are clamped to this before decoding, which keeps super-whites and stops overflow."""
    is_linear: ClassVar[bool] = False
    default_peak: ClassVar[float] = 100.0

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def is_scene(self) -> bool:
        return False

    @property
    def is_defined_on_codes(self) -> bool:
        """Whether its maker states the curve in code values, so that a signal of 1 is the largest code, not white."""
        return False

    @abstractmethod
    def decode(self, signal: Value, levels: Levels) -> Value: ...

    @abstractmethod
    def encode(self, light: Value, levels: Levels) -> Value: ...

    def grey(self, levels: Levels) -> float:
        """The light of an 18% grey card."""
        return SDR_GREY_SHARE * levels.peak

    def decode_steps(self, levels: Levels) -> list[Step]:
        return [Curve(f"decode {self.name}", lambda x, _: self.decode(clamp(x, *self.signal_limits), levels))]

    def encode_steps(self, levels: Levels) -> list[Step]:
        return [Curve(f"encode {self.name}", lambda x, _: self.encode(x, levels))]


def hdr_grey(peak: float) -> float:
    """26 cd/m², or less on a display so dim that this would crowd its white."""
    return HDR_GREY * min(1.0, peak / 100.0)


@dataclass(frozen=True)
class Linear(Transfer):
    scene: bool = False
    signal_limits = (-1e6, 1e6)
    is_linear = True

    @property
    def name(self) -> str:
        return "scene-linear" if self.scene else "linear"

    @property
    def is_scene(self) -> bool:
        return self.scene

    def decode(self, signal: Value, levels: Levels) -> Value:
        return signal * levels.unit

    def encode(self, light: Value, levels: Levels) -> Value:
        return light / levels.unit

    def grey(self, levels: Levels) -> float:
        return 0.18 * levels.unit if self.scene else min(HDR_GREY, super().grey(levels))


@dataclass(frozen=True)
class Gamma(Transfer):
    """A pure power, with the black level added as light."""

    exponent: float

    @property
    def name(self) -> str:
        return f"gamma:{self.exponent:g}"

    def decode(self, signal: Value, levels: Levels) -> Value:
        return levels.black + (levels.peak - levels.black) * power(signal, self.exponent)

    def encode(self, light: Value, levels: Levels) -> Value:
        return power((light - levels.black) / (levels.peak - levels.black), 1 / self.exponent)


@dataclass(frozen=True)
class Srgb(Transfer):
    """IEC 61966-2-1, with the black level added as light."""

    @property
    def name(self) -> str:
        return "srgb"

    def decode(self, signal: Value, levels: Levels) -> Value:
        return levels.black + (levels.peak - levels.black) * srgb_decode(signal)

    def encode(self, light: Value, levels: Levels) -> Value:
        return srgb_encode((light - levels.black) / (levels.peak - levels.black))


@dataclass(frozen=True)
class Bt1886(Transfer):
    """Gamma 2.4, with the black level added as signal."""

    @property
    def name(self) -> str:
        return "bt1886"

    def decode(self, signal: Value, levels: Levels) -> Value:
        black, peak = levels.black ** (1 / 2.4), levels.peak ** (1 / 2.4)
        return power(black + (peak - black) * signal, 2.4)

    def encode(self, light: Value, levels: Levels) -> Value:
        black, peak = levels.black ** (1 / 2.4), levels.peak ** (1 / 2.4)
        return np.maximum(power(light, 1 / 2.4) - black, 0.0) / (peak - black)


@dataclass(frozen=True)
class Pq(Transfer):
    signal_limits = (0.0, 1.0)
    default_peak = PQ_PEAK

    @property
    def name(self) -> str:
        return "pq"

    def decode(self, signal: Value, levels: Levels) -> Value:
        return pq_decode(signal)

    def encode(self, light: Value, levels: Levels) -> Value:
        return pq_encode(light)

    def grey(self, levels: Levels) -> float:
        return hdr_grey(levels.peak)


@dataclass(frozen=True)
class Hlg(Transfer):
    """The BT.2100 HLG EOTF. Its system gamma acts on luminance, so `decode` and `encode` hold for greys only."""

    default_peak = 1000.0

    @property
    def name(self) -> str:
        return "hlg"

    @staticmethod
    def system_gamma(peak: float) -> float:
        return 1.2 + 0.42 * math.log10(peak / 1000)

    @staticmethod
    def _weights(levels: Levels) -> tuple[float, ...]:
        """On its own primaries, BT.2100 prescribes rounded weights."""
        is_bt2100 = tuple(round(weight, 4) for weight in levels.weights) == BT2020_WEIGHTS
        return BT2020_WEIGHTS if is_bt2100 else levels.weights

    def _lift(self, levels: Levels) -> float:
        return math.sqrt(3 * (levels.black / levels.peak) ** (1 / self.system_gamma(levels.peak)))

    def _to_scene(self, signal: Value, levels: Levels) -> Value:
        lift = self._lift(levels)
        return hlg_decode((1 - lift) * clamp(signal, *self.signal_limits) + lift)

    def _from_scene(self, scene: Value, levels: Levels) -> Value:
        lift = self._lift(levels)
        return np.maximum(hlg_encode(scene) - lift, 0.0) / (1 - lift)

    def decode(self, signal: Value, levels: Levels) -> Value:
        return levels.peak * power(self._to_scene(signal, levels), self.system_gamma(levels.peak))

    def encode(self, light: Value, levels: Levels) -> Value:
        return self._from_scene(power(light / levels.peak, 1 / self.system_gamma(levels.peak)), levels)

    def grey(self, levels: Levels) -> float:
        """The grey card is a fixed signal, so its light follows the display's peak."""
        return levels.peak * math.pow(HDR_GREY / 1000, self.system_gamma(levels.peak) / 1.2)

    def decode_steps(self, levels: Levels) -> list[Step]:
        return [
            Curve("decode hlg", lambda x, _: self._to_scene(x, levels)),
            LuminanceGain("hlg system gamma", self._weights(levels), self.system_gamma(levels.peak) - 1),
            Curve("scale to peak", lambda x, _: x * levels.peak),
        ]

    def encode_steps(self, levels: Levels) -> list[Step]:
        return [
            Curve("scale from peak", lambda x, _: np.maximum(x, 0.0) / levels.peak),
            LuminanceGain("undo hlg system gamma", self._weights(levels), 1 / self.system_gamma(levels.peak) - 1),
            Curve("encode hlg", lambda x, _: self._from_scene(x, levels)),
        ]
