"""Camera log curves, from their makers' published constants. A scene value of 0.18 is the grey card.

They are written here, not imported, because plugins must trace them and bakes must start quickly.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from lutgen.colorimetry.maths import Value
from lutgen.colorimetry.transfers import Levels, Transfer

_PER_DECADE, _PER_STOP = 1 / math.log(10), 1 / math.log(2)


@dataclass(frozen=True)
class LogCurve(Transfer):
    """Above `cut`, signal = gain · ln(scale · x + shift) + offset. Subclasses supply the toe."""

    label: str
    cut: float
    gain: float
    scale: float
    shift: float
    offset: float
    on_codes: bool = field(default=False, kw_only=True)

    signal_limits = (-0.5, 1.5)

    @property
    def name(self) -> str:
        return self.label

    @property
    def is_scene(self) -> bool:
        return True

    @property
    def is_defined_on_codes(self) -> bool:
        return self.on_codes

    @abstractmethod
    def _toe(self, scene: Value) -> Value: ...

    @abstractmethod
    def _inverse_toe(self, signal: Value) -> Value: ...

    def _log(self, scene: Value) -> Value:
        return self.gain * np.log(self.scale * np.maximum(scene, self.cut) + self.shift) + self.offset

    def _antilog(self, signal: Value) -> Value:
        return (np.exp((signal - self.offset) / self.gain) - self.shift) / self.scale

    def encode(self, light: Value, levels: Levels) -> Value:
        scene = light / levels.unit
        return np.where(scene < self.cut, self._toe(scene), self._log(scene))

    def decode(self, signal: Value, levels: Levels) -> Value:
        in_toe = signal < float(self._log(self.cut))
        scene: Value = np.where(in_toe, self._inverse_toe(signal), self._antilog(signal))
        return levels.unit * scene

    def grey(self, levels: Levels) -> float:
        return 0.18 * levels.unit


@dataclass(frozen=True)
class LinearToeLog(LogCurve):
    toe_slope: float
    toe_offset: float

    def _toe(self, scene: Value) -> Value:
        return self.toe_slope * scene + self.toe_offset

    def _inverse_toe(self, signal: Value) -> Value:
        return (signal - self.toe_offset) / self.toe_slope


@dataclass(frozen=True)
class MirroredLog(LinearToeLog):
    """Canon's curves: linear within ±cut, and the log again, mirrored, below."""

    def _toe(self, scene: Value) -> Value:
        return np.where(scene < -self.cut, 2 * self.toe_offset - self._log(-scene), super()._toe(scene))

    def _inverse_toe(self, signal: Value) -> Value:
        mirrored = 2 * self.toe_offset - signal
        return np.where(mirrored > float(self._log(self.cut)), -self._antilog(mirrored), super()._inverse_toe(signal))


@dataclass(frozen=True)
class ParabolicToeLog(LogCurve):
    curvature: float
    foot: float

    def _toe(self, scene: Value) -> Value:
        above = np.maximum(scene - self.foot, 0.0)
        return self.curvature * above * above

    def _inverse_toe(self, signal: Value) -> Value:
        return np.sqrt(np.maximum(signal, 0.0) / self.curvature) + self.foot


def _logc4() -> LinearToeLog:
    scale, span, black = (2**18 - 16) / 117.45, 928 / 1023, 95 / 1023
    gain = span / 14 * _PER_STOP
    cut = (2 ** (6 - 14 * black / span) - 64) / scale
    slope = gain * scale / (scale * cut + 64)
    return LinearToeLog("logc4", cut, gain, scale, 64, black - 6 * span / 14, slope, -slope * cut)


# fmt: off
CAMERA_CURVES: dict[str, LogCurve] = {
    curve.name: curve
    for curve in (
        LinearToeLog("acescct", 0.0078125, _PER_STOP / 17.52, 1, 0, 9.72 / 17.52,
                     10.5402377416545, 0.0729055341958355),
        LinearToeLog("logc3", 0.010591, 0.247190 * _PER_DECADE, 5.555556, 0.052272, 0.385537,
                     5.367655, 0.092809),
        _logc4(),
        LinearToeLog("slog3", 0.01125, 261.5 / 1023 * _PER_DECADE, 1 / 0.19, 0.01 / 0.19, 420 / 1023,
                     (171.2102946929 - 95) / 0.01125 / 1023, 95 / 1023, on_codes=True),
        LinearToeLog("vlog", 0.01, 0.241514 * _PER_DECADE, 1, 0.00873, 0.598206, 5.6, 0.125, on_codes=True),
        MirroredLog("canon-log2", 0, 0.24136077 * _PER_DECADE, 87.09937546 / 0.9, 1, 0.092864125,
                    0.24136077 * _PER_DECADE * 87.09937546 / 0.9, 0.092864125, on_codes=True),
        MirroredLog("canon-log3", 0.014 * 0.9, 0.36726845 * _PER_DECADE, 14.98325 / 0.9, 1, 0.12240537,
                    1.9754798 / 0.9, 0.12512219, on_codes=True),
        LinearToeLog("log3g10", -0.01, 0.224282 * _PER_DECADE, 155.975327, 2.55975327, 0, 15.1927, 0.151927),
        LinearToeLog("blackmagic-film", 0.005, 0.08692876065491224, 1, 0.005494072432257808,
                     0.5300133392291939, 8.283605932402494, 0.09246575342465753),
        LinearToeLog("davinci-intermediate", 0.00262409, 0.07329248 * _PER_STOP, 1, 0.0075, 7 * 0.07329248,
                     10.44426855, 0),
        ParabolicToeLog("apple-log", 0.01, 0.08550479 * _PER_STOP, 1, 0.00964052, 0.69336945,
                        47.28711236, -0.05641088),
        LinearToeLog("flog2", 0.000889, 0.245281 * _PER_DECADE, 5.555556, 0.064829, 0.384316,
                     8.799461, 0.092864, on_codes=True),
        LinearToeLog("dlog", 0.0078, 0.256663 * _PER_DECADE, 0.9892, 0.0108, 0.584555, 6.025, 0.0929, on_codes=True),
    )
}
# fmt: on
