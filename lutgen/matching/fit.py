"""Fitting a grade to samples that are noisy, partly clipped, and in places not graded at all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import evaluate
from lutgen.matching.curves import CurvesAndMatrix
from lutgen.measuring.regression import Kernel, cauchy_weights, fit_smooth, local_scores, spread_subset
from lutgen.stages.match import Match

Mask: TypeAlias = NDArray[np.bool_]

_MOST_COLOURS = 2000
_FEW = 1500  # samples that are enough to choose among the guesses
_NEAR_TIE = 0.02
_LEAST_UNCLIPPED = 0.3  # with less, as in a test chart, the clipped pixels are the picture
_CENTRES = 160
_NO_GAIN, _CLEAR_GAIN = 0.95, 0.75
"""The share of the error that a remainder leaves. Learning only a JPEG's own faults leaves about 0.9."""
_KERNELS = [Kernel(length) for length in (0.2, 0.5)]
_AT_LIMIT = 0.6 / 255
_NEAR_LIMIT = 0.01  # JPEG noise on a clipped area
_LEAST_BLACKS = 16  # pixels
_LEAST_NOISE = 0.0015  # about the rounding of 8 bits
_WILD = 6.0
"""In typical errors: where a sample's weight has fallen to a quarter."""
_CLEAN = 0.6 / 255
"""Pixels that differ from their neighbours' error by less than this have no noise but rounding."""
_BUSY = 0.015
"""The spread within a block at which its weight is halved: edges suffer most from subsampled chroma and sharpening."""
_ENOUGH = 20.0
"""More samples of one colour than this add little, since errors in one area of a picture are alike."""


@dataclass(frozen=True, eq=False)
class Samples:
    """Shape (count, pixels, 3), on the scales of the fit. Each is a small block of a picture, or one patch."""

    before: Array
    after: Array

    def only(self, rows: Mask) -> "Samples":
        return Samples(self.before[rows], self.after[rows])

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The grade clips at 0 and 1, unless its results show that it does not."""
        low, high = float(self.after.min()), float(self.after.max())
        return 0.0 if low > -_AT_LIMIT else round(low - 0.1, 2), 1.0 if high < 1 + _AT_LIMIT else round(high + 0.1, 2)

    @cached_property
    def is_clipped_before(self) -> Mask:
        return np.asarray(((self.before < _AT_LIMIT) | (self.before > 1 - _AT_LIMIT)).any(axis=2).mean(axis=1) > 0.2)

    @cached_property
    def is_clipped_after(self) -> Mask:
        low, high = self.limits
        return np.asarray(
            ((self.after < low + _AT_LIMIT) | (self.after > high - _AT_LIMIT)).any(axis=2).mean(axis=1) > 0.2
        )

    @cached_property
    def weights(self) -> Array:
        flatness = 1 / (1 + self.before.var(axis=1).mean(axis=1) / _BUSY**2)
        return np.asarray(flatness * np.where(self.is_clipped_after, 0.2, 1.0))


@dataclass(frozen=True, eq=False)
class Errors:
    """How far samples are from a grade."""

    predicted: Array
    pixels: Array
    """What the grade lacks. Where it clips as the sample does, nothing."""

    def only(self, rows: slice) -> "Errors":
        return Errors(self.predicted[rows], self.pixels[rows])

    @cached_property
    def blocks(self) -> Array:
        return np.asarray(self.pixels.mean(axis=1))

    @cached_property
    def noise(self) -> float:
        """What differs from pixel to pixel, and so is no fault of the grade."""
        return float(np.median(self.pixels.std(axis=1)))

    @cached_property
    def scores(self) -> Array:
        """Each sample's error, in typical errors."""
        sizes = np.sqrt((self.blocks**2).mean(axis=1))
        return np.asarray(sizes / max(float(np.median(sizes)), _LEAST_NOISE))

    @property
    def trust(self) -> Array:
        return np.asarray(1 / (1 + (self.scores / _WILD) ** 2) ** 2)

    @property
    def is_doubtful(self) -> Mask:
        return np.asarray(self.scores > _WILD)

    @property
    def doubtful_pixels(self) -> Mask:
        sizes = np.sqrt((self.pixels**2).mean(axis=2))
        return np.asarray(sizes > _WILD * max(float(np.median(sizes)), _LEAST_NOISE))

    @property
    def is_wild(self) -> Mask:
        return np.asarray(self.scores > 2 * _WILD)


@dataclass(frozen=True, eq=False)
class Grade:
    base: CurvesAndMatrix
    limits: tuple[float, float]
    remainder: dict[str, Any]
    """Its keys in the `match` stage."""

    @classmethod
    def first(cls, samples: Samples, guesses: list[CurvesAndMatrix], limits: tuple[float, float]) -> Self:
        """Curves and a matrix alone, from whichever guess ends closest. An earlier one wins a near tie."""
        usable = ~samples.is_clipped_before
        some = samples.only(usable) if usable.mean() > _LEAST_UNCLIPPED else samples
        before, after = some.before.mean(axis=1), some.after.mean(axis=1)
        colours, change, weights = _by_colour(before, after - before, some.weights, _MOST_COLOURS // 4)
        few = samples.only(np.arange(len(samples.before)) % (1 + len(samples.before) // _FEW) == 0)
        fits = [cls(guess.fitted(colours, colours + change, weights, 15), limits, {}) for guess in guesses]
        if len(fits) == 1:
            return fits[0]
        fits = [fit.refined(few, most=_MOST_COLOURS // 4, with_remainder=False) for fit in fits]
        losses = [np.log(np.abs(fit.errors(few).blocks) + _LEAST_NOISE / 3).mean() for fit in fits]
        return fits[int(np.argmin(losses + _NEAR_TIE * np.arange(len(fits))))]

    def keys(self) -> dict[str, Any]:
        return self.base.keys() | self.remainder | ({} if self.limits == (0, 1) else {"limits": list(self.limits)})

    @cached_property
    def _stage(self) -> Match:
        return Match(**self.keys())

    def unclipped(self, before: Array) -> Array:
        return evaluate(self._stage.unclipped, before.clip(0, 1))

    def errors(self, samples: Samples) -> Errors:
        (low, high), after = self.limits, samples.after
        predicted = self.unclipped(samples.before)
        agree = ((predicted < low) & (after < low + _NEAR_LIMIT)) | ((predicted > high) & (after > high - _NEAR_LIMIT))
        return Errors(predicted.clip(low, high), np.where(agree, 0, after - predicted))

    def with_black(self, samples: Samples) -> Self:
        """Black as the pictures have it, to within their rounding: half a code shows there, as nowhere else."""
        seen = samples.after[(samples.before == 0).all(axis=2)]
        black = np.median(seen, axis=0) if len(seen) >= _LEAST_BLACKS else np.zeros(3)  # most grades keep it at 0
        fitted = self.unclipped(np.zeros(3))
        if np.abs(black - fitted.clip(*self.limits)).max() > _NEAR_LIMIT:  # a lift, or else bars or clipped pixels
            return self
        black = np.where(black == 0, np.minimum(fitted, 0), fitted.clip(black - 0.5 / 255, black + 0.5 / 255))
        return replace(self, remainder=self.remainder | {"black": black.round(6).tolist()})

    def refined(
        self, samples: Samples, sound: Mask | bool = False, most: int = _MOST_COLOURS, with_remainder: bool = True
    ) -> Self:
        """Fitted again, with less trust in the samples that this grade cannot explain, unless they are `sound`.

        It is errors that are averaged, over a block and then over like colours. To average the colours themselves
        would round off every bend in the grade.
        """
        errors = self.errors(samples)
        # A clipped pixel may have been any brighter colour when it was graded, so it counts only if it agrees.
        doubted = (
            samples.is_clipped_before & errors.is_doubtful & (samples.is_clipped_before.mean() < 1 - _LEAST_UNCLIPPED)
        )
        weights = np.where(sound, 1, errors.trust) * samples.weights * np.where(doubted, 1e-3, 1)
        before, lacking = samples.before.mean(axis=1), errors.blocks
        if errors.noise < _CLEAN:  # single pixels reach further into the cube than averages do
            before, lacking = samples.before.reshape(-1, 3), errors.pixels.reshape(-1, 3)
            weights = np.repeat(weights / np.sqrt(samples.weights), samples.before.shape[1])
        colours, lacking, weights = _by_colour(before, lacking, weights, most)
        wanted = self.unclipped(colours) + lacking
        base = self.base.fitted(colours, wanted, weights, 8)
        remainder = _remainder(colours, wanted - base(colours), weights) if with_remainder else {}
        return replace(self, base=base, remainder=remainder)


def _by_colour(before: Array, values: Array, weights: Array, most: int) -> tuple[Array, Array, Array]:
    """Means over the finest cells that give at most so many, with their weights. A wide sky then counts as a flower."""
    before = before.clip(0, 1)
    for cells in (128, 90, 64, 45, 32, 23, 16, 11, 8):
        places = np.rint(before * cells).astype(np.intp) @ [(cells + 1) ** 2, cells + 1, 1]
        totals = np.bincount(places, weights)
        used = np.flatnonzero(totals > 0.002 * weights.mean())
        if len(used) <= most:
            break

    def mean(columns: Array) -> Array:
        return np.column_stack([np.bincount(places, weights * x)[used] for x in columns.T]) / totals[used, None]

    means = mean(values)
    # Pixels of one colour that became many colours are a logo's, or were clipped.
    spread = np.maximum(mean(values**2) - means**2, 0).mean(axis=1)
    agreement = 1 / (1 + spread / (_WILD**2 * max(float(np.median(spread)), _LEAST_NOISE**2)))
    return mean(before), means, agreement / (1 / totals[used] + 1 / _ENOUGH)


def _remainder(colours: Array, lacking: Array, weights: Array) -> dict[str, Any]:
    weights = weights * cauchy_weights(local_scores(colours, lacking, _LEAST_NOISE))
    centres = spread_subset(colours[weights > 0.1 * np.median(weights)], _CENTRES).round(3)
    smooth = fit_smooth(colours, lacking, weights, centres, _KERNELS)
    left = (weights @ np.abs(smooth.left_out)) / (weights @ np.abs(lacking) + 1e-12)
    strength = np.clip((_NO_GAIN - left) / (_NO_GAIN - _CLEAR_GAIN), 0, 1)
    if not strength.any():
        return {}
    rows = np.hstack([centres, (smooth.coefficients * strength).round(6)]) + 0.0
    return {"remainder": rows.tolist(), "lengths": [kernel.length for kernel in smooth.kernels]}
