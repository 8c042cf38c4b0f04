"""Which steps run before a cube, and the shaper that spaces its nodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lutgen.colorimetry.maths import Array, clamp
from lutgen.colorimetry.steps import evaluate
from lutgen.fitting.training import trial_colours
from lutgen.recipe.pipeline import Pipeline

_SEGMENT_STEPS = 512  # many to a cell, so that the polyline passes for a curve
DENSITY_POINTS = 5  # more would fit the search's few samples, not the transform


@dataclass(frozen=True, eq=False)
class Shaper:
    """A rising polyline from a channel's value to its place along the cube's side, 0..1."""

    values: Array
    places: Array

    def __call__(self, channel: Array) -> Array:
        if not self._is_table:
            return np.asarray(np.interp(channel, self.values, self.places))
        # A file's table needs no search for the row, which takes ten times as long as the rest.
        rows, first, last = len(self.values) - 1, self.values[0], self.values[-1]
        position = clamp((channel - first) * (rows / (last - first)), 0.0, float(rows))
        row = position.astype(np.intp)
        rises = np.diff(self.places, append=self.places[-1])
        starts = self.places - rises * np.arange(len(rises))  # of each row's line, at a position of 0
        return np.asarray(starts.take(row, mode="clip") + rises.take(row, mode="clip") * position)

    @cached_property
    def _is_table(self) -> bool:
        gaps = np.diff(self.values)
        return len(gaps) > 1 and bool(np.ptp(gaps) < 1e-9 * gaps[0])

    def axis(self, size: int) -> Array:
        """The value at each node."""
        return np.interp(np.linspace(0, 1, size), self.places, self.values)


@dataclass(frozen=True, eq=False)
class Spacing:
    """A family of shapers, all with a node exactly on black and on white, where transforms bend sharply."""

    start: int
    """How many of the pipeline's steps run before the shaper."""
    segments: tuple[Array, Array, Array]
    """Values below black, from black to white, and above white, each spaced about evenly to the eye."""
    below: float
    above: float
    """The shares of the cube's side for the first and the last segment. With 0, such values are clamped."""
    density: tuple[float, ...] = (0.0,) * DENSITY_POINTS
    """The log of how closely nodes stand, at even steps from black to white."""
    straight: bool = False
    """Whether the shaper runs straight from node to node. A transform that is linear is then exact."""

    def varied(self, number: int, step: float) -> Self:
        """A neighbour in the family: the density points come first, then `below` and `above`."""
        if number < DENSITY_POINTS:
            return replace(self, density=tuple(d + step * (i == number) for i, d in enumerate(self.density)))
        if number == DENSITY_POINTS:
            return replace(self, below=float(np.clip(self.below + step / 8, 0, 0.45))) if self.below else self
        return replace(self, above=float(np.clip(self.above + step / 8, 0.01, 0.4))) if self.above else self

    @property
    def parameter_count(self) -> int:
        return DENSITY_POINTS + (2 if self.start else 1)  # on the signal, `above` is for super-whites, and stays

    @cached_property
    def _middle(self) -> Array:
        closeness = np.exp(
            np.interp(np.linspace(0, 1, _SEGMENT_STEPS), np.linspace(0, 1, DENSITY_POINTS), self.density)
        )
        return np.concatenate([[0], np.cumsum(closeness) / closeness.sum()])

    def shaper(self, size: int) -> Shaper:
        cells = size - 1
        low, middle, high = self.segments
        below = round(self.below * cells) if cells > 3 else 0
        above = max(1, round(self.above * cells)) if self.above and cells > 3 else 0
        black, white = below / cells, 1 - above / cells
        pieces = [
            (low[:-1], np.linspace(0, black, len(low))[:-1]) if below else None,
            (middle, black + (white - black) * self._middle),
            (high[1:], np.linspace(white, 1, len(high))[1:]) if above else None,
        ]
        curved = Shaper(*(np.concatenate(column) for column in zip(*filter(None, pieces), strict=True)))
        return Shaper(curved.axis(size), np.linspace(0, 1, size)) if self.straight else curved


def _shares(start: float, stop: float) -> Array:
    return np.linspace(start, stop, _SEGMENT_STEPS + 1)


def _brightens_past_the_peak(pipeline: Pipeline) -> bool:
    """Whether greys above the source's peak still come out brighter, as they do in a roll-off that ignores it."""
    if pipeline.source.transfer.is_linear:
        return False
    at_peak, at_top = pipeline([[pipeline.source.peak_signal] * 3, [1.0] * 3])
    return bool((at_top - at_peak).max() > 1e-6)


def signal_spacing(pipeline: Pipeline) -> Spacing:
    """A shaper straight on the source's signal.

    It covers super-whites and all greys that the maths tells apart, but otherwise stops at the source's peak. A few
    wide cells beyond would follow the maths better on average, but they make bright ramps dip by several ΔE.
    """
    source = pipeline.source
    fine = np.linspace(0, 1, 8193)
    black = float(np.interp(source.grey_signal(source.black), source.spread(fine), fine))
    black = black if black > 1e-4 else 0.0
    top = 1 / source.peak_signal if source.has_headroom or _brightens_past_the_peak(pipeline) else 1.0
    low, middle, high = (source.spread(_shares(*ends)) for ends in ((0, black), (black, 1), (1, top)))
    return Spacing(0, (low, middle, high), black / top, 1 - 1 / top)


def light_spacing(pipeline: Pipeline, start: int) -> Spacing | None:
    """A shaper on the linear light that comes out of the first `start` steps."""
    source, steps = pipeline.source, pipeline.steps[:start]
    top = 1.0 if _brightens_past_the_peak(pipeline) else source.peak_signal
    corners = np.array(list(np.ndindex(2, 2, 2))) * top
    reached = evaluate(steps, np.vstack([corners, trial_colours(source).signals]))
    ends = source.grey_signal(source.black), source.peak_signal if source.has_headroom else top
    greys = evaluate(steps, [[signal] * 3 for signal in ends])
    black, white = float(greys[0].min()), float(greys[1].max())
    if not white > black:
        return None
    least, most = min(float(reached.min()), black), max(float(reached.max()), white)
    span = white - black
    low = black - (black - least) * (0.98 * _shares(1, 0) ** 4 + 0.02 * _shares(1, 0))
    middle = black + span * (0.999 * _shares(0, 1) ** 3 + 0.001 * _shares(0, 1))
    high = black + span * ((most - black) / span) ** _shares(0, 1)
    below, above = (0.2 if black - least > 1e-4 * span else 0.0), (0.08 if most - white > 1e-4 * span else 0.0)
    return Spacing(start, (low, middle, high), below, above)
