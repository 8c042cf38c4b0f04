"""Maths that runs outside lutgen, in OpenColorIO or in a user's function, as a step that is always finite."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array, Channels, Value, join, split
from lutgen.colorimetry.possible import is_possible
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Mix
from lutgen.errors import InputError

_HALVINGS = 14  # finds the edge of the finite colours to within a 14-bit code
_LARGEST = 1e6  # as `Linear.signal_limits`; float32 overflows not far above its sixth power


@dataclass(frozen=True, eq=False)
class External:
    name: str
    """What messages call it."""
    run: Callable[[Array], Array]
    """Signals of shape (N, 3) to the same shape, which may hold NaN or infinity."""
    space: Space
    """What the signals that it takes stand for."""

    def __call__(self, signals: Array) -> Array:
        """Where `run` has no value, that of the nearest signal towards grey that has one."""
        signals = np.clip(signals, -_LARGEST, _LARGEST)
        outputs = self.run(signals)
        if (missing := ~np.isfinite(outputs).all(axis=1)).any():
            outputs[missing] = self._stand_ins(signals[missing])
        return outputs

    def is_missing(self, signals: Array) -> NDArray[np.bool_]:
        return np.asarray(~np.isfinite(self.run(np.clip(signals, -_LARGEST, _LARGEST))).all(axis=1))

    def _stand_ins(self, signals: Array) -> Array:
        space = self.space
        bad = np.clip(np.nan_to_num(signals), 0.0, space.top_signal)
        outputs = self.run(bad)
        if not (missing := ~np.isfinite(outputs).all(axis=1)).any():
            return outputs
        bad = bad[missing]
        self._refuse_possible(bad[is_possible(space, bad) & (bad.max(axis=1) <= space.peak_signal)])
        level = np.clip(bad.mean(axis=1, keepdims=True), space.grey_signal(space.black), space.peak_signal)
        good = np.repeat(level, 3, axis=1)
        values = self.run(good)
        self._refuse_possible(good[~np.isfinite(values).all(axis=1)])
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            tried = self.run(middle)
            works = np.isfinite(tried).all(axis=1, keepdims=True)
            good, bad, values = (
                np.where(works, middle, good),
                np.where(works, bad, middle),
                np.where(works, tried, values),
            )
        outputs[missing] = values
        return outputs

    def _refuse_possible(self, signals: Array) -> None:
        if len(signals):
            where = " ".join(f"{value:.4g}" for value in signals[0])
            raise InputError(
                f"{self.name} gives NaN or infinity for the signal {where}, which is a real colour in "
                f"{self.space.name}; clamp before any log, root or power"
            )

    def mix(self) -> "ExternalMix":
        def run(channels: Channels) -> Channels:
            signals = rows_of(self.name, channels)
            return split(self(signals.reshape(-1, 3)).reshape(signals.shape))

        return ExternalMix(self.name, run, self)


@dataclass(frozen=True)
class ExternalMix(Mix):
    """Unlike lutgen's own maths, it may jump or have gaps, which the fit and the verifier allow for."""

    external: External


def rows_of(name: str, channels: Channels) -> Array:
    if any(hasattr(channel, "look_up") for channel in channels):  # the plugin tracer's symbols
        raise InputError(f"{name} runs outside lutgen, so it cannot become a plugin; bake a LUT instead")
    return join(channels).astype(np.float64)


def as_curve(name: str, run: Callable[[Array], Array]) -> Curve:
    """For maths in which no channel depends on another."""

    def curve(x: Value, index: int) -> Value:
        greys = rows_of(name, (x, x, x))
        return run(greys.reshape(-1, 3))[:, index].reshape(greys.shape[:-1])

    return Curve(name, curve)
