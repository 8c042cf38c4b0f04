"""What pictures say of themselves: their anchors, their cuts, and how far their colours pass the target's gamut."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from lutgen.applying.processing import InputConversion
from lutgen.applying.reading import Reader
from lutgen.colorimetry.maths import HALF_MAX, Array
from lutgen.colorimetry.steps import evaluate
from lutgen.media.clips import Warn, in_order
from lutgen.media.images import Picture
from lutgen.progress import Progress
from lutgen.recipe.anchors import Anchors
from lutgen.recipe.model import Recipe

_MOST_SAMPLES = 2**19
_THUMBNAIL = 12
_UNLIT = 1e-4  # cd/m²
_REACH_STEP, _MOST_REACH = 0.002, 20.0
_NEAR_BOUNDARY = 0.75


@dataclass(frozen=True)
class GamutExtent:
    """Reach is a colour's distance from grey over the target boundary's, at its luminance and hue in linear light."""

    outside: float
    """The share of pixels beyond the target's gamut."""
    extent: float
    """The reach that 99.9% of pixels stay within."""
    knee: float
    """Suggested for the gamut stage; 1 means that clipping loses nothing."""

    @classmethod
    def of(cls, histogram: Array) -> "GamutExtent":
        total = max(histogram.sum(), 1)
        reach = np.arange(len(histogram)) * _REACH_STEP
        extent = float(reach[np.searchsorted(histogram.cumsum(), 0.999 * histogram.sum())])
        outside = histogram[reach > 1 + _REACH_STEP / 2].sum()
        # Between clipping and scaling everything, by how many of the saturated colours are outside.
        need = outside / max(histogram[reach > _NEAR_BOUNDARY].sum(), 1)
        knee = 1 - (1 - 1 / max(extent, 1)) * need
        return cls(float(outside / total), round(extent, 3), round(max(float(knee), 0.5), 2))


@dataclass(frozen=True)
class Measured:
    numbers: list[int]
    anchors: list[Anchors]
    thumbnails: Array
    """A row for each frame, in stops."""
    gamut: GamutExtent


@dataclass(frozen=True)
class _Frame:
    number: int
    anchors: Anchors
    thumbnail: Array
    reaches: Array
    non_finite: int


def _reaches(light: Array, recipe: Recipe) -> Array:
    """A histogram. Colours are compared with the source's grey, as the gamut stage does before tone mapping."""
    context = recipe.contexts[0]
    colours = light @ context.source_to_target.T / np.maximum(context.white, 1e-6)
    luminance = colours @ np.multiply(context.weights, context.white)
    reach = 1 - colours.min(axis=-1) / np.maximum(luminance, 1e-12)
    bins = np.rint(np.clip(reach, 0, _MOST_REACH) / _REACH_STEP).astype(np.intp)
    return np.bincount(bins, minlength=round(_MOST_REACH / _REACH_STEP) + 1).astype(np.float64)


def _measure(number: int, load: Callable[[], Picture], recipe: Recipe, conversion: InputConversion) -> _Frame:
    picture, source = load(), recipe.source
    rgb, steps = picture.rgb, conversion.light_steps(source)
    if picture.non_finite:
        rgb[np.abs(rgb) == HALF_MAX] = 0  # an infinity is a fault, not a highlight
    stride = math.ceil(math.sqrt(rgb.size / 3 / _MOST_SAMPLES))
    light = evaluate(steps, rgb[::stride, ::stride])
    rows = rgb.reshape(-1, 3)
    brightest = evaluate(steps, rows[[rows[:, channel].argmax() for channel in range(3)]])
    luminance = light @ np.array(source.primaries.weights)
    # Letterbox bars and empty backgrounds have no level, and would drag a geometric mean anywhere.
    lit = luminance[luminance > max(_UNLIT, 1.001 * float(evaluate(steps, [0.0] * 3).max()))]
    mid = float(np.exp(np.log(lit).mean())) if lit.size else _UNLIT
    levels = float(np.percentile(luminance, 0.1)), mid, float(max(light.max(), brightest.max()))

    stops = np.log2(np.maximum(luminance, max(_UNLIT, mid / 64)))
    for axis, side in enumerate(stops.shape):
        edges = np.linspace(0, side, _THUMBNAIL + 1).astype(np.intp)
        stops = np.add.reduceat(stops, edges[:-1], axis) / np.expand_dims(np.maximum(np.diff(edges), 1), 1 - axis)
    reaches = _reaches(light[luminance > max(_UNLIT, mid / 32)], recipe)  # the colour of deep shadow is noise
    anchors = Anchors(*(level / source.level_unit for level in levels)).rising(source)
    return _Frame(number, anchors, stops.ravel(), reaches, picture.non_finite)


def measure(reader: Reader, recipe: Recipe, conversion: InputConversion, progress: Progress, warn: Warn) -> Measured:
    """Black is the 0.1th percentile of luminance, mid its geometric mean, and white the largest channel value."""
    numbers, anchors, thumbnails, non_finite = [], [], [], 0
    clip, reaches = reader.clip, np.zeros(1)
    with closing(reader.frames(warn)) as pictures:
        jobs = (partial(_measure, number, load, recipe, conversion) for number, load in pictures)
        for frame in in_order(jobs, clip.workers):
            numbers.append(frame.number)
            anchors.append(frame.anchors)
            thumbnails.append(frame.thumbnail.astype(np.float32))
            reaches, non_finite = reaches + frame.reaches, non_finite + frame.non_finite
            progress("measuring", min(1.0, len(numbers) / len(clip.wanted)))
    if non_finite:
        warn(f"{non_finite:,} pixels were NaN or infinite; those values were read as 0")
    return Measured(numbers, anchors, np.array(thumbnails), GamutExtent.of(reaches))
