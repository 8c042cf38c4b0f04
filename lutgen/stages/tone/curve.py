"""The anchored sigmoid of EP 2 687 005: f(V) = (c1 + c2 Vⁿ) / (1 + c3 Vⁿ) through black, mid and white."""

import numpy as np

from lutgen.colorimetry.maths import Channels, Value, clamp, power


class Sigmoid:
    """The curve in cross-ratio form, which has none of the singular cases of solving for c1, c2 and c3."""

    def __init__(self, source: Channels, target: Channels, contrast: Value) -> None:
        # Recipes with anchors that do not rise are refused. The guards are for sliders, which can cross.
        self._black, self.white = source[0], np.maximum(source[2], source[0] * 1.001 + 1e-6)
        self.floor, self._span = target[0], np.maximum(target[2] - target[0], 1e-6)
        self._contrast = contrast
        self._x_black = power(self._black / self.white, contrast)
        source_mid = clamp(self._position(source[1]), 1e-24, 1 - 1e-6)
        target_mid = clamp((target[1] - target[0]) / self._span, 1e-9, 1 - 1e-6)
        self._ratio = target_mid * (1.0 - source_mid) / (source_mid * (1.0 - target_mid))

    def clamp(self, light: Value) -> Value:
        """Beyond the anchors the curve has a pole."""
        return clamp(light, self._black, self.white)

    def _position(self, light: Value) -> Value:
        x = power(self.clamp(light) / self.white, self._contrast)
        return clamp((x - self._x_black) / (1.0 - self._x_black), 0.0, 1.0)

    def __call__(self, light: Value) -> Value:
        t = self._position(light)
        return self.floor + self._span * (self._ratio * t / (self._ratio * t + (1.0 - t)))

    def slope(self, light: Value) -> Value:
        """d log f / d log V."""
        light = np.maximum(light, 1e-7 * self.white)
        t = self._position(light)
        divisor = self._ratio * t + (1.0 - t)
        dt = self._contrast * (t + self._x_black / (1.0 - self._x_black))
        return self._span * (self._ratio / divisor) * (dt / divisor) / np.maximum(self(light), 1e-30)
