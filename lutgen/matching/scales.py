"""The scale on which each side of a match is fitted: its signal, or a log of it if that is linear."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.itp import ITP_STEPS
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.stages.match import from_log, to_log

_TOE = 1 / 32  # of mid grey, about where cameras' log curves turn straight


@dataclass(frozen=True)
class Scale:
    space: Space

    @property
    def log(self) -> tuple[float, float] | None:
        space = self.space
        if not space.transfer.is_linear:
            return None
        return float(f"{_TOE * space.grey_signal(space.grey):.4g}"), float(f"{space.top_signal:.6g}")

    def of(self, signals: ArrayLike) -> Array:
        given = np.asarray(signals, np.float64)
        return np.asarray(to_log(given, *self.log)) if self.log else given

    def signals(self, values: Array) -> Array:
        return np.asarray(from_log(values, *self.log)) if self.log else values

    def itp(self, values: Array) -> Array:
        """Coordinates whose distance is ΔE ITP."""
        light = self.space.decode(self.signals(values))
        return evaluate(ITP_STEPS, light @ self.space.primaries.matrix_to(PRIMARIES["rec2020"]).T)
