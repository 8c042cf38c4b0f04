"""The anchored sigmoid of EP 2 687 005: f(V) = (c1 + c2 Vⁿ) / (1 + c3 Vⁿ) through black, mid and white.

Between black and white, let t be the share of Vⁿ and y that of f. The curve multiplies the odds t/(1 - t) by one
ratio to give y/(1 - y). That form has none of the singular cases of solving for c1, c2 and c3.

The toe and the shoulder are lutgen's. They let the ratio drift by a number of stops on the way from mid to black
or to white, starting level. So no anchor moves, nor the slope at mid, and the inverse is the root of a quadratic.
"""

import numpy as np

from lutgen.colorimetry.maths import Channels, Value, clamp, is_constant, lerp, power

TOE_DELAY = 10.0
"""Holds the toe's drift back to the deep shadows. Without it, a dense toe shows as a knee just under mid."""


class Sigmoid:
    """`source` and `target` are black, mid and white. `toe` and `shoulder` are in stops."""

    def __init__(
        self, source: Channels, target: Channels, contrast: Value, toe: Value = 0.0, shoulder: Value = 0.0
    ) -> None:
        # Recipes with anchors that do not rise are refused. The guards are for sliders, which can cross.
        self._black, self.white = source[0], np.maximum(source[2], source[0] * 1.001 + 1e-6)
        self.floor, self._span = target[0], np.maximum(target[2] - target[0], 1e-6)
        self._contrast = contrast
        self._x_black = power(self._black / self.white, contrast)
        self._source_mid = clamp(self._position(source[1]), 1e-24, 1 - 1e-6)
        self._target_mid = clamp((target[1] - target[0]) / self._span, 1e-9, 1 - 1e-6)
        self._ratio = self._target_mid * (1.0 - self._source_mid) / (self._source_mid * (1.0 - self._target_mid))
        self._is_plain = is_constant(toe, 0.0) and is_constant(shoulder, 0.0)
        self._toe, self._shoulder = np.exp2(toe) - 1.0, np.exp2(shoulder) - 1.0
        # NumPy's own floats would widen float32 light, which takes twice as long.
        vars(self).update({name: float(value) for name, value in vars(self).items() if isinstance(value, np.floating)})

    def clamp(self, light: Value) -> Value:
        """Beyond the anchors the curve has a pole."""
        return clamp(light, self._black, self.white)

    def _position(self, light: Value) -> Value:
        x = power(self.clamp(light) / self.white, self._contrast)
        return clamp((x - self._x_black) / (1.0 - self._x_black), 0.0, 1.0)

    def _side(self, share: Value, mid: Value) -> tuple[Value, Value, Value, Value]:
        """Whether a share is above mid; its nearness to mid, from 0 to 1; and that end's gain, less 1, and delay."""
        up, down = share * (1.0 - mid), (1.0 - share) * mid
        is_above = up > down
        near = np.minimum(up, down) / np.maximum(up, down)
        return is_above, near, np.where(is_above, self._shoulder, self._toe), np.where(is_above, 0.0, TOE_DELAY)

    def _ratio_at(self, t: Value) -> tuple[Value, Value]:
        """The ratio of odds, and the log-log slope of one odds against the other."""
        if self._is_plain:
            return self._ratio, 1.0
        is_above, near, extra, delay = self._side(t, self._source_mid)
        far = (1.0 - near) / (1.0 + delay * near)
        gain = 1.0 + extra * far * (1.0 - near)
        steepness = 1.0 + extra * near * far * (2.0 + delay * far) / gain
        return self._ratio * np.where(is_above, gain, 1.0 / gain), steepness

    def __call__(self, light: Value) -> Value:
        t = self._position(light)
        risen = self._ratio_at(t)[0] * t
        return self.floor + self._span * (risen / (risen + (1.0 - t)))

    def inverse(self, light: Value) -> Value:
        """The source light that gives this target light, which is held between the target's black and white."""
        y = clamp((light - self.floor) / self._span, 0.0, 1.0)
        is_above, shown, extra, delay = self._side(y, self._target_mid)
        root = np.sqrt((1.0 + delay * shown) ** 2 + 4.0 * extra * shown * (1.0 - shown) * (1.0 + delay))
        gain = 2.0 * (1.0 + extra) / (1.0 + shown * (2.0 * extra - delay) + root)
        t = y / (y + self._ratio * np.where(is_above, gain, 1.0 / gain) * (1.0 - y))
        return self.white * power(lerp(self._x_black, 1.0, t), 1.0 / self._contrast)

    def slope(self, light: Value) -> Value:
        """d log f / d log V."""
        light = np.maximum(light, 1e-8 * self.white)
        t = self._position(light)
        ratio, steepness = self._ratio_at(t)
        divisor = ratio * t + (1.0 - t)
        dt = steepness * self._contrast * (t + self._x_black / (1.0 - self._x_black))
        return self._span * (ratio / divisor) * (dt / divisor) / np.maximum(self(light), 1e-30)
