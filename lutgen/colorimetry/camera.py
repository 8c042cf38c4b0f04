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

    def _signal(self, scene: Value) -> Value:
        return np.where(scene < self.cut, self._toe(scene), self._log(scene))

    def _scene(self, signal: Value) -> Value:
        return np.where(signal < float(self._log(self.cut)), self._inverse_toe(signal), self._antilog(signal))

    def encode(self, light: Value, levels: Levels) -> Value:
        return self._signal(light / levels.unit)

    def decode(self, signal: Value, levels: Levels) -> Value:
        return levels.unit * self._scene(signal)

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


@dataclass(frozen=True)
class CubeRootToeLog(LogCurve):
    toe_gain: float
    foot: float

    def _toe(self, scene: Value) -> Value:
        return self.toe_gain * np.sign(scene - self.foot) * np.power(np.abs(scene - self.foot), 1 / 3)

    def _inverse_toe(self, signal: Value) -> Value:
        root = signal / self.toe_gain
        return root * root * root + self.foot


@dataclass(frozen=True)
class LogToeLog(LogCurve):
    """The toe is another log curve."""

    lower: LogCurve

    def _toe(self, scene: Value) -> Value:
        return self.lower._signal(np.minimum(scene, self.cut))

    def _inverse_toe(self, signal: Value) -> Value:
        return np.minimum(self.lower._scene(signal), self.cut)


@dataclass(frozen=True)
class BridgedLog(LogCurve):
    """For a maker's curve whose rounded toe misses the log: a straight line from the signal `start` joins them."""

    maker: LogCurve
    start: float

    def _bridge(self) -> tuple[float, float]:
        """The scene value at its start, and its slope."""
        first = float(self.maker._inverse_toe(self.start))
        return first, (float(self._log(self.cut)) - self.start) / (self.cut - first)

    def _toe(self, scene: Value) -> Value:
        first, slope = self._bridge()
        return np.where(scene < first, self.maker._toe(scene), self.start + (scene - first) * slope)

    def _inverse_toe(self, signal: Value) -> Value:
        first, slope = self._bridge()
        return np.where(signal < self.start, self.maker._inverse_toe(signal), first + (signal - self.start) / slope)


def _bridged(code: int, maker: LogCurve) -> BridgedLog:
    """Bridged from this 10-bit code to the next, so that every code still decodes as the maker says."""
    log = float(maker._antilog((code + 1) / 1023)), maker.gain, maker.scale, maker.shift, maker.offset
    return BridgedLog(maker.label, *log, maker, code / 1023, on_codes=maker.on_codes)


def _plain_log(
    label: str, gain: float, scale: float, shift: float, offset: float, cut: float | None = None
) -> LinearToeLog:
    """A log that goes on along its tangent below `cut`, which is by default at a signal of 0."""
    cut = (math.exp(-offset / gain) - shift) / scale if cut is None else cut
    slope, signal = gain * scale / (scale * cut + shift), gain * math.log(scale * cut + shift) + offset
    return LinearToeLog(label, cut, gain, scale, shift, offset, slope, signal - slope * cut)


def _gopro(label: str, base: float, stops_under: float = 0.0) -> LinearToeLog:
    return _plain_log(label, 1 / math.log(base), (base - 1) / 2**stops_under, 1, 0)


def _sony(label: str, scale: float) -> LinearToeLog:
    """Sony states S-Log and S-Log2 in video levels, for scene values in which 1 is a 90% white."""
    span, black = 876 / 1023, 64 / 1023
    log = 0.432699 * _PER_DECADE * span, scale / 0.9, 0.037584, 0.646596 * span + black
    return LinearToeLog(label, 0, *log, 5 * scale / 0.9 * span, 0.030001222851889303 * span + black, on_codes=True)


def _cineon() -> LinearToeLog:
    """Black at code 95, white at 685, and 300 codes to a decade."""
    black = 10 ** ((95 - 685) / 300)
    return _plain_log("cineon", 300 / 1023 * _PER_DECADE, 1 - black, black, 685 / 1023)


def _dlog2() -> LogToeLog:
    stops, top, step, grey = 16.285770761945304, 475, 0.059439938321493, 0.304985337243402
    cut, slope = 0.028961695254132, 2.960935245492250
    lower = LinearToeLog("dlog2", cut, step * _PER_STOP, 1 / 0.18, 0, grey, slope, 0.148314799066323 - slope * cut)
    return LogToeLog("dlog2", 0.18, _PER_STOP / stops, (2**stops - 1) / top, 1, 0, lower, on_codes=True)


_LOGC3_INDEXES = {
    160: (0.005561, 0.080216, 0.269036, 0.381991, 5.842037, 0.092778),
    200: (0.006208, 0.076621, 0.266007, 0.382478, 5.776265, 0.092782),
    250: (0.006871, 0.072941, 0.262978, 0.382966, 5.710494, 0.092786),
    320: (0.007622, 0.068768, 0.259627, 0.383508, 5.637732, 0.092791),
    400: (0.008318, 0.064901, 0.256598, 0.383999, 5.571960, 0.092795),
    500: (0.009031, 0.060939, 0.253569, 0.384493, 5.506188, 0.092800),
    640: (0.009840, 0.056443, 0.250219, 0.385040, 5.433426, 0.092805),
    800: (0.010591, 0.052272, 0.247190, 0.385537, 5.367655, 0.092809),
    1000: (0.011361, 0.047996, 0.244161, 0.386036, 5.301883, 0.092814),
    1280: (0.012235, 0.043137, 0.240810, 0.386590, 5.229121, 0.092819),
    1600: (0.013047, 0.038625, 0.237781, 0.387093, 5.163350, 0.092824),
}
"""ARRI's cut, b, c, d, e and f for each exposure index."""


def _logc3(index: int) -> LinearToeLog:
    cut, b, c, d, e, f = _LOGC3_INDEXES[index]
    return LinearToeLog("logc3" if index == 800 else f"logc3-ei{index}", cut, c * _PER_DECADE, 5.555556, b, d, e, f)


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
        *map(_logc3, _LOGC3_INDEXES),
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
        _dlog2(),
        _sony("slog", 1),
        _sony("slog2", 155 / 219),
        MirroredLog("canon-log", 0, 0.45310179 * _PER_DECADE, 10.1596 / 0.9, 1, 0.12512248,
                    0.45310179 * _PER_DECADE * 10.1596 / 0.9, 0.12512248, on_codes=True),
        _bridged(451, CubeRootToeLog("nlog", 0.328, 150 / 1023, 1, 0, 619 / 1023, 650 / 1023, -0.0075, on_codes=True)),
        _bridged(102, LinearToeLog("flog", 0.00089, 0.344676 * _PER_DECADE, 0.555556, 0.009468, 0.790453,
                                   8.735631, 0.092864, on_codes=True)),
        _bridged(141, LinearToeLog("llog", 0.006, 0.27 * _PER_DECADE, 1.3, 0.0115, 0.6, 8, 0.09, on_codes=True)),
        _gopro("protune", 113),
        _gopro("gplog", 400),
        _gopro("gplog2", 600, stops_under=1.8),
        _cineon(),
        LogToeLog("acescc", 2**-15, _PER_STOP / 17.52, 1, 0, 9.72 / 17.52,
                  _plain_log("acescc", _PER_STOP / 17.52, 0.5, 2**-16, 9.72 / 17.52, cut=0)),
        LinearToeLog("tlog", 0, 0.09232902596577353, 1, 0.0057048244042473785, 0.5520126568606655,
                     16.184376489665897, 0.075),
        ParabolicToeLog("milog", 0.01974185, 0.09271529 * _PER_STOP, 1, 0.01384578, 0.67291850,
                        18.10531998, -0.09023729),
        LogToeLog("samsung-log", 0.01, 0.258984868 * _PER_DECADE, 1, 0.0003645, 0.720504856,
                  _plain_log("samsung-log", -0.20942 * _PER_DECADE, -1, 0.016904, -0.245973605)),
        _plain_log("olog", 0.139, 1, 0.019, 0.614),
        _bridged(131, LinearToeLog("vivo-log", 0.006132, 0.265817 * _PER_DECADE, 5.558556, 0.076581, 0.382516,
                                   5.775961, 0.092813)),
        LinearToeLog("hlog", 0.0099999, 0.290200 * _PER_DECADE, 5.555556, 0.035852, 0.470634, 7.624634, 0.092864),
        LinearToeLog("ilog", (0.154402 - 0.09055934) / 5.77837328, 0.280055 * _PER_DECADE, 1, 0.01, 0.623992,
                     5.77837328, 0.09055934),
    )
}
# fmt: on
