"""RGBW gain that follows the pictures: one step a frame, with hysteresis, for the whole frame or by region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array, Channels, Value, clamp, join, largest, split
from lutgen.colorimetry.steps import run
from lutgen.errors import InputError, shorten
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.stages.rgbw import HIGH_GAIN, Rgbw

MOST_REGIONS = 64
"""Along each side."""
_HEADROOM = 1.05
_BAND_PIXELS = 2**14


@dataclass(frozen=True)
class GainRule:
    """When the gain moves. Shares of pixels are in percent."""

    step: float = 0.05
    threshold: float = 0.02
    """A pixel counts when its excess luminance Ye is above this share of the R + G + B white."""
    low: float = 0.5
    """With fewer pixels counted than this, the gain may rise."""
    high: float = 2.0
    """With more, it falls."""
    regions: tuple[int, int] = (1, 1)
    """Across and down."""

    def __post_init__(self) -> None:
        for name, least, most in (("step", 0.001, 1), ("threshold", 0.0001, 1), ("low", 0, 100), ("high", 0, 100)):
            if not least <= getattr(self, name) <= most:
                raise InputError(f"{name} is {getattr(self, name):g}, but must be from {least:g} to {most:g}")
        if self.low >= self.high:
            raise InputError(f"low ({self.low:g}) must be below high ({self.high:g}); between them the gain holds")
        if len(self.regions) != 2 or any(count not in range(1, MOST_REGIONS + 1) for count in self.regions):
            raise InputError(f"regions is {shorten(self.regions)}, but must be 1 to {MOST_REGIONS} across and down")


def high_gain_stage(recipe: Recipe) -> Rgbw:
    stage = recipe.stages[-1] if recipe.stages else None
    if not isinstance(stage, Rgbw) or stage.method != HIGH_GAIN:
        raise InputError(f'{recipe.name}: must end in an rgbw stage with method = "{HIGH_GAIN}", as rgb-to-rgbw does')
    return stage


def gain_levels(stage: Rgbw, step: float) -> Array:
    """Every gain that can be in use, from 1 to 1 + white. The last step may be shorter."""
    steps = np.arange(math.ceil(stage.white / step - 1e-9) + 1)
    return np.asarray((1 + np.minimum(steps * step, stage.white)).round(9))


@dataclass(frozen=True, eq=False)
class FrameGain:
    """What one frame was shown with. Each array has a row for each row of regions."""

    levels: NDArray[np.intp]
    """Places in `gain_levels`, which are also the LUTs of a bank with the same step."""
    gains: Array
    counted: Array
    """The percentage of pixels whose excess was above the threshold."""


class GainFollower:
    """Feed it the frames of a sequence in order. It starts at the level nearest to the recipe's gain."""

    def __init__(self, recipe: RecipeLike, rule: GainRule | None = None) -> None:
        loaded = load_recipe(recipe)
        stage = high_gain_stage(loaded)
        self._rule = rule = rule or GainRule()
        self._context = loaded.contexts[-2]
        self._panel = stage.panel(self._context)
        *before, _, encoding = loaded.pipeline.sections
        self._before = [step for section in before for step in section.steps]
        self._encoding = encoding.steps
        self._gains = gain_levels(stage, rule.step)
        self._levels = np.full(rule.regions[::-1], np.abs(self._gains - stage.chosen_gain).argmin())

    def advance(self, signal: NDArray[Any], drives: NDArray[Any] | None = None) -> FrameGain:
        """Measure a frame of shape (height, width, 3), and set the gain for the next one.

        `drives`, of shape (height, width, 4), is filled with this frame's encoded R, G, B and W.
        """
        rule, levels, (height, width) = self._rule, self._levels, signal.shape[:2]
        down, across = levels.shape
        if height < down or width < across:
            raise InputError(f"a picture of {width} x {height} is too small for {across} x {down} regions")
        higher = np.minimum(levels + 1, len(self._gains) - 1)
        gains, next_gains = self._gains[levels], self._gains[higher]
        region_rows, region_columns = np.arange(height) * down // height, np.arange(width) * across // width
        smooth_rows, smooth_columns = _blending(height, down), gains @ _blending(width, across).T
        counts = np.zeros((2, levels.size))
        for rows, rgb in self._bands(signal):
            region = region_rows[rows, None] * across + region_columns
            excesses = self._panel.high_gain(rgb, gains.take(region))[1], self._if_raised(rgb, next_gains.take(region))
            for count, excess in zip(counts, excesses, strict=True):
                count += np.bincount(region[excess > rule.threshold], minlength=levels.size)
            if drives is not None:
                linear = self._panel.high_gain(rgb, smooth_rows[rows] @ smooth_columns)[0]
                drives[rows] = join(run(self._encoding, self._context.from_drive(linear)))
        now, raised = 100 * counts.reshape(2, down, across) / np.outer(*map(np.bincount, (region_rows, region_columns)))
        rises = (now < rule.low) & (raised <= (rule.low + rule.high) / 2)
        self._levels = np.where(now > rule.high, np.maximum(levels - 1, 0), np.where(rises, higher, levels))
        return FrameGain(levels, gains, now)

    def _if_raised(self, rgb: Channels, gain: Value) -> Value:
        """The excess one step up, on a slightly brighter picture.

        On flat content one step takes the count from no pixel to all of them, right across the band in which
        the gain holds. So a rise must be shown to last, with room for noise and flicker.
        """
        brighter = 1 / np.maximum(largest(rgb), 1 / _HEADROOM)
        return self._panel.high_gain(tuple(x * brighter for x in rgb), gain * _HEADROOM / brighter)[1]

    def _bands(self, signal: NDArray[Any]) -> Iterator[tuple[slice, Channels]]:
        """A few rows at a time, as the linear drive values that reach the rgbw stage."""
        count = max(_BAND_PIXELS // signal.shape[1], 1)
        for start in range(0, len(signal), count):
            rows = slice(start, start + count)
            light = run(self._before, split(signal[rows].astype(np.float64)))
            yield rows, tuple(clamp(x, 0.0, 1.0) for x in self._context.to_drive(light))


def _blending(pixels: int, regions: int) -> Array:
    """Each region's weight at each pixel: linear between the regions' centres, so that no border shows."""
    places = np.clip((np.arange(pixels) + 0.5) * regions / pixels - 0.5, 0, regions - 1)
    return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(regions)), 0.0))
