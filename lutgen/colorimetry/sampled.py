"""A transfer function that is known only by its values, such as a log curve that was measured in a config."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lutgen.colorimetry.blocks import TableBlock
from lutgen.colorimetry.maths import Value, clamp
from lutgen.colorimetry.transfers import Levels, Transfer
from lutgen.errors import InputError

MAX_VALUES = 4097
_TOE = 0.002  # values are interpolated as logarithms well above this, and as they are below it


def _arcsinh(x: Value) -> Value:
    """From the functions that plugins have."""
    return np.sign(x) * np.log(np.abs(x) + np.sqrt(x * x + 1.0))


@dataclass(frozen=True)
class Sampled(Transfer):
    values: tuple[float, ...]
    """At evenly spaced signals from 0 to 1: scene values, or for a display, shares of its peak."""
    scene: bool
    signal_limits = (0.0, 1.0)

    def __post_init__(self) -> None:
        if np.diff(self.values).min() < 0 or self.values[-1] <= max(self.values[0], 0):
            raise InputError("curve must rise, to a last value above 0")
        _ = self._block

    @property
    def name(self) -> str:
        return "sampled curve"

    @property
    def is_scene(self) -> bool:
        return self.scene

    @cached_property
    def _block(self) -> TableBlock:
        return TableBlock("curve", np.arcsinh(np.array(self.values) / _TOE))

    def _span(self, levels: Levels) -> tuple[float, float]:
        """The light of a value of 0, and what a value of 1 adds."""
        return (0.0, levels.unit) if self.scene else (levels.black, (levels.peak - levels.black) / self.values[-1])

    def decode(self, signal: Value, levels: Levels) -> Value:
        start, scale = self._span(levels)
        grown = np.exp(self._block.forward(signal, 0.0))
        return start + scale * _TOE / 2 * (grown - 1.0 / grown)

    def encode(self, light: Value, levels: Levels) -> Value:
        start, scale = self._span(levels)
        value = clamp((light - start) / scale, self.values[0], self.values[-1])
        return self._block.backward(_arcsinh(value / _TOE), 0.0)

    def grey(self, levels: Levels) -> float:
        return 0.18 * levels.unit if self.scene else super().grey(levels)
