"""What a standard asks of one display, and how far patches are from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.itp import delta_e_itp
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.measuring.display import DisplayModel
from lutgen.measuring.readings import Readings
from lutgen.measuring.space import is_sdr
from lutgen.stages.base import Context
from lutgen.stages.eetf import Eetf
from lutgen.verification.figures import Spread

_ITP_PER_2000 = 3.0
"""About how many ΔE ITP make one ΔE 2000 on an SDR display."""
PROBE_FLOOR = 0.005
"""cd/m². Below it, ΔE ITP would fail a perfect OLED for the noise of the probe."""
_IN_REACH = 0.3  # ΔE 2000


@dataclass(frozen=True)
class Standard:
    """An SDR standard is stretched between the black and the peak; an HDR one rolls off to them."""

    space: Space
    black: float
    peak: float
    roll_off: Eetf | None

    @property
    def metric(self) -> str:
        return "ΔE 2000" if is_sdr(self.space) else "ΔE ITP"

    @property
    def unit(self) -> float:
        """One ΔE 2000 in the metric."""
        return 1.0 if is_sdr(self.space) else _ITP_PER_2000

    def light(self, signals: Array) -> Array:
        """The XYZ that each full-range signal should give."""
        source = replace(self.space, range="full")
        fitted = replace(source, black=self.black, peak=self.peak)
        if self.roll_off is None:
            return fitted.decode(signals) @ source.primaries.to_xyz.T
        steps = [*source.decode_steps(), *self.roll_off.steps(Context.at_source(source, fitted))]
        return evaluate(steps, signals) @ source.primaries.to_xyz.T

    def delta_e(self, first: Array, second: Array) -> Array:
        if not is_sdr(self.space):
            return delta_e_itp(*(np.maximum(x @ PRIMARIES["rec2020"].from_xyz.T, PROBE_FLOOR) for x in (first, second)))
        import colour

        labs = [colour.XYZ_to_Lab(xyz / self.peak, self.space.primaries.white) for xyz in (first, second)]
        return np.asarray(colour.delta_E(labs[0], labs[1], method="CIE 2000"))

    def in_reach(self, signals: Array, model: DisplayModel) -> NDArray[np.bool_]:
        wanted = self.light(signals)
        return np.asarray(self.delta_e(model.predict(model.drive(wanted)), wanted) < _IN_REACH * self.unit)

    def describe(self) -> str:
        return f"{self.space.name}, {self.black:.3g} to {self.peak:.4g} cd/m2"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Patches, measured or predicted, beside a standard."""

    label: str
    patches: Readings
    standard: Standard
    counted: NDArray[np.bool_]
    """Those that the figures cover: not bad readings, nor colours that the display is known not to reach."""

    @cached_property
    def wanted(self) -> Array:
        return self.standard.light(self.patches.signals)

    @cached_property
    def errors(self) -> Array:
        return self.standard.delta_e(self.patches.xyz, self.wanted)

    @property
    def delta_e(self) -> Spread:
        return Spread.of(self.errors[self.counted])

    @property
    def greys(self) -> Spread:
        return Spread.of(self.errors[self.counted & self.patches.is_grey])

    def words(self) -> str:
        return f"{self.delta_e.words()}; greys: mean {self.greys.mean:.2f}, worst {self.greys.max:.2f}"

    def to_dict(self) -> dict[str, Any]:
        return {"patches": int(self.counted.sum()), "delta_e": vars(self.delta_e), "greys": vars(self.greys)}
