"""A measured display as a space: decoding predicts the display, and encoding drives it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lutgen.colorimetry.maths import Array, Value
from lutgen.colorimetry.primaries import Chromaticity, Primaries, xy_to_xyz
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Step, clip
from lutgen.colorimetry.transfers import Bt1886, Gamma, Levels, Pq, Srgb, Transfer
from lutgen.errors import InputError
from lutgen.lut.nodes import lattice
from lutgen.measuring.display import DisplayModel
from lutgen.measuring.display_fit import DisplayFit, fit_display
from lutgen.measuring.readings import Readings

_PQ_EXPONENT = 3.4
"""From 25% to 50% of the signal, PQ rises as a power of 4.2, and SDR displays by less than 3."""
_MOST_NAMED = 6
_MOST_WIDENING = 0.05
_SLACK = 1.005
"""A stated level may be the measured one, rounded."""
_WHITE_MISS = 0.003  # in x or y


def chromaticity(xyz: Array) -> Chromaticity:
    x, y = (xyz[:2] / xyz.sum()).tolist()
    return x, y


def is_sdr(space: Space) -> bool:
    """Whether its signal says how bright a colour is only beside the display's white."""
    return isinstance(space.transfer, Gamma | Srgb | Bt1886) and not space.primaries.is_xyz


@dataclass(frozen=True, eq=False)
class Measured(Transfer):
    """The steps are the model's. `decode` and `encode` are the nearest standard curve, for methods that only need
    some coding that is even to the eye."""

    readings: Readings
    fit: DisplayFit
    primaries: Primaries
    signal_limits = (0.0, 1.0)

    @cached_property
    def nearest(self) -> Transfer:
        black, quarter, half = self.fit.model.predict(np.outer([0, 0.25, 0.5], np.ones(3)))[:, 1]
        return Pq() if half - black > 2**_PQ_EXPONENT * (quarter - black) else Gamma(2.4)

    @property
    def name(self) -> str:
        return "pq" if isinstance(self.nearest, Pq) else "measured"  # a box must tell an HDR display to stay so

    def decode(self, signal: Value, levels: Levels) -> Value:
        return self.nearest.decode(signal, levels)

    def encode(self, light: Value, levels: Levels) -> Value:
        return self.nearest.encode(light, levels)

    def grey(self, levels: Levels) -> float:
        return self.nearest.grey(levels)

    def decode_steps(self, levels: Levels) -> list[Step]:
        return self.fit.model.decode_steps(self.primaries.from_xyz)

    def encode_steps(self, levels: Levels) -> list[Step]:
        return self.fit.model.encode_steps(self.primaries.to_xyz)


@dataclass(frozen=True)
class MeasuredSpace(Space):
    """Its peak is the brightest that the display shows the chosen white."""

    transfer: Measured
    stated_limits: tuple[float, float] = (-1e6, 1e6)
    """The black and the peak, if the user gave them. Otherwise the model alone knows what the display can reach."""

    @property
    def is_hdr(self) -> bool:
        return isinstance(self.transfer.nearest, Pq)  # however bright an SDR display is

    @property
    def peak_signal(self) -> float:
        return 1.0

    def clip_steps(self) -> list[Step]:
        return [clip(*self.stated_limits)]

    def showing(self, space: Space) -> Space:
        if not is_sdr(space):
            return space
        peak = min(space.peak, self.peak) if isinstance(self.transfer.nearest, Pq) else self.peak
        return replace(space, black=self.black, peak=peak, unit=peak)

    @property
    def notes(self) -> tuple[str, ...]:
        readings, bad = self.transfer.readings, np.flatnonzero(self.transfer.fit.bad).tolist()
        if not bad:
            return readings.notes
        names = ", ".join(map(readings.patch_name, bad[:_MOST_NAMED]))
        more = f" and {len(bad) - _MOST_NAMED} more" * (len(bad) > _MOST_NAMED)
        return *readings.notes, f"{readings.path.name}: left out as far from what the others predict: {names}{more}"


def measured_space(
    readings: Readings, white: Chromaticity | None, black: float | None = None, peak: float | None = None
) -> MeasuredSpace:
    """With no `white`, the display's own. The levels may only narrow those that were measured."""
    fit, name = fit_display(readings), readings.path.name
    darkest, native = fit.model.predict([[0.0] * 3, [1.0] * 3])
    white = white or chromaticity(native)
    x, y = white
    try:
        primaries = _primaries(fit.model, white)
        brightest = _brightest(fit.model, white, native)
    except InputError:
        raise InputError(f"{name}: by these readings, the display cannot show a white of x, y = {x:g}, {y:g}") from None
    if peak is not None and peak > brightest * _SLACK:
        raise InputError(f"peak is {peak:g}, but {name} reaches only {brightest:.4g} cd/m2 at this white")
    if black is not None and black * _SLACK < darkest[1] - 1e-3:
        raise InputError(f"black is {black:g}, but {name} goes no darker than {darkest[1]:.3g} cd/m2")
    low, high = max(black or 0.0, float(darkest[1])), min(peak or brightest, brightest)
    if not low < high:
        raise InputError(f"black ({low:g}) must be below peak ({high:g})")
    space = MeasuredSpace(name, primaries, Measured(readings, fit, primaries), low, high, high)
    return replace(space, stated_limits=(low if black else space.stated_limits[0], high if peak else 1e6))


def _brightest(model: DisplayModel, white: Chromaticity, native: Array) -> float:
    """A colour that is too bright is dimmed until it fits, so ask for one."""
    shown = 4 * native
    for _ in range(3):  # the black's tint counts for more once the colour is dimmed
        shown = model.predict(model.drive(xy_to_xyz(white) * shown[1] * 1.01))
    if not np.abs(np.subtract(chromaticity(shown), white)).max() < _WHITE_MISS:
        raise InputError("out of reach")
    return float(shown[1])


def _primaries(model: DisplayModel, white: Chromaticity) -> Primaries:
    """Widened to hold all that the display shows, so that a gamut stage never moves a colour that is in reach."""
    signals = lattice(np.linspace([0.0] * 3, [1.0] * 3, 9)).reshape(-1, 3)
    black = model.predict(np.zeros(3))
    corners = model.predict(np.eye(3)) - black
    rows = Primaries(*(chromaticity(xyz) for xyz in corners), white).from_xyz  # type: ignore[call-arg]
    rgb = model.predict(signals[signals.max(axis=1) >= 0.25]) @ rows.T
    beyond = (-rgb / np.maximum(rgb.sum(axis=1, keepdims=True), 1e-9)).max(axis=0).clip(0, _MOST_WIDENING)
    red, green, blue = map(chromaticity, np.linalg.inv(rows + np.outer(beyond, rows.sum(axis=0))).T)
    return Primaries(red, green, blue, white)
