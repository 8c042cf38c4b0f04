"""Lines of constant luma and hue, and where they leave the target's and the source's gamuts.

Each of the three spaces is a matrix and then a curve, with luma a weighted sum of the result. So in all of
them a line is `luma + distance · direction`, and grey has three equal values.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lutgen.colorimetry.itp import LMS_TO_ICTCP, REC2020_TO_LMS
from lutgen.colorimetry.maths import (
    TINY,
    Array,
    Channels,
    Value,
    at_least,
    at_most,
    clamp,
    dot,
    largest,
    power,
    transform,
)
from lutgen.colorimetry.primaries import PRIMARIES, xy_to_xyz
from lutgen.colorimetry.steps import Curve, Matrix, Step
from lutgen.colorimetry.transfers import PQ_PEAK, pq_decode, pq_encode
from lutgen.stages.base import Context, inverse

_BRIGHTEST = 1e6  # times the peak; keeps powers within float32
_WIDEST_SOURCE = 6.0  # times the target's boundary: the search looks no further
_STRIDES = (
    -0.25,
    0.5,
)  # the longest steps back and out, as shares of the distance so far, which skip no face
_LEAST_OUTWARD_SLOPE = 0.05  # of the slope that would reach the face in one more such distance
_DARKEST_SEARCH = 1e-3  # luma; at 0, where saturated blues land, the search would follow rounding
_NEWTON_STEPS = 7
_PROBE = 0.02  # of the span searched, for slopes
_LEAST_SLOPE = 0.4  # of the slope that would just reach the face by the end of the span
_GIVE = 0.02  # of the span, for a face that the line runs along


@dataclass(frozen=True)
class Coding:
    """A transfer curve scaled to take 0..1 onto 0..1, mirrored below 0 and continued as a power above 1."""

    to_signal: Callable[[Value], Value]
    to_light: Callable[[Value], Value]
    black: float
    peak: float

    @cached_property
    def _signals(self) -> tuple[float, float]:
        low = float(self.to_signal(self.black))
        return low, float(self.to_signal(self.peak)) - low

    @cached_property
    def _top_exponent(self) -> float:
        return math.log(self._encode_within(0.999)) / math.log(0.999)

    def _encode_within(self, x: Value) -> Value:
        low, span = self._signals
        return (self.to_signal(self.black + x * (self.peak - self.black)) - low) / span

    def encode(self, x: Value) -> Value:
        size = np.abs(x)
        above = np.power(at_least(size, 1.0), self._top_exponent)
        return np.sign(x) * self._encode_within(at_most(size, 1.0)) * above

    def decode(self, x: Value) -> Value:
        low, span = self._signals
        size = np.abs(x)
        within = (self.to_light(low + span * at_most(size, 1.0)) - self.black) / (self.peak - self.black)
        above = np.power(clamp(size, 1.0, _BRIGHTEST**self._top_exponent), 1 / self._top_exponent)
        return np.sign(x) * within * above


@dataclass(frozen=True, eq=False)
class Box:
    """A gamut: the colours that `rows` takes to three values from `low` to `high` (None for no ceiling)."""

    rows: Array
    low: float
    high: float | None

    def excesses(self, colour: Channels) -> list[Value]:
        """For each face, how far beyond it the colour lies, relative to the colour's size."""
        values = transform(self.rows, colour)
        size = at_least(np.abs(colour[0]) + np.abs(colour[1]) + np.abs(colour[2]), 1e-12)
        above = [] if self.high is None else [x - self.high for x in values]
        return [x / size for x in [*(self.low - x for x in values), *above]]

    def reach(self, luma: Value, direction: Channels) -> Value:
        """How far a straight line from grey runs inside the box."""
        rates = []
        for white, step in zip(self.rows.sum(axis=1).tolist(), transform(self.rows, direction), strict=True):
            rates.append(-step / at_least(luma * white - self.low, TINY))
            if self.high is not None:
                rates.append(step / at_least(self.high - luma * white, TINY))
        return 1.0 / at_least(largest(rates), TINY)


class Lines:
    """One space's lines for one pair of gamuts. Values are 0 at the target's floor and 1 at its ceiling."""

    def __init__(self, context: Context, space: str, weights: tuple[float, ...], ceiling: bool) -> None:
        target = context.target
        self.space, self.weights, self.ceiling = space, weights, ceiling
        # Without a ceiling the gamut is a cone, which scaling a channel keeps. So grey can be the light's own.
        self._white = context.target_white if ceiling else context.white
        self._black = target.black if ceiling else 0.0
        self._peak = target.peak if ceiling else PQ_PEAK if space == "ictcp" else context.peak
        self._basis = np.eye(3)
        if space == "ictcp":
            self._basis = REC2020_TO_LMS @ target.primaries.matrix_to(PRIMARIES["rec2020"], "bradford")
        self._coding = self._choose_coding(context)
        to_rgb = inverse(self._basis)
        self._target = Box(to_rgb, 0.0, 1.0 if ceiling else None)
        self.to_source = inverse(_source_primaries(context, self._white))
        self._source = Box(
            self.to_source @ to_rgb,
            self._scaled(context.black) if ceiling else 0.0,
            self._scaled(context.peak) if ceiling else None,
        )

    def _choose_coding(self, context: Context) -> Coding | None:
        if self.space == "linear":
            return None
        if self.space == "ictcp":
            return Coding(pq_encode, pq_decode, self._black, self._peak)
        transfer, levels = context.target.transfer, context.target.levels
        if self.ceiling and not (transfer.is_linear or transfer.is_scene):
            encode, decode = transfer.encode, transfer.decode
            return Coding(lambda x: encode(x, levels), lambda x: decode(x, levels), self._black, self._peak)
        return Coding(lambda x: power(x, 1 / 2.4), lambda x: power(x, 2.4), 0.0, 1.0)

    def _scaled(self, light: Value) -> Value:
        return (light - self._black) / (self._peak - self._black)

    def around(self, step: Step, first: Sequence[Step] = ()) -> list[Step]:
        """Light to this space, the step, and back. `first` runs on linear RGB, scaled to the gamut."""
        white, black, span, top = self._white, self._black, self._peak - self._black, self._target.high or _BRIGHTEST
        steps = [step]
        if coding := self._coding:
            encode = Curve(f"encode for {self.space}", lambda x, _: coding.encode(x))
            steps = [encode, *steps, Curve(f"decode from {self.space}", lambda x, _: coding.decode(x))]
        if self.space == "ictcp":
            steps = [Matrix("to lms", self._basis), *steps, Matrix("from lms", self._target.rows)]
        return [
            Curve("scale to the gamut", lambda x, c: clamp(self._scaled(x / white[c]), -_BRIGHTEST, _BRIGHTEST)),
            *first,
            *steps,
            Curve("scale to light", lambda x, c: (black + clamp(x, 0.0, top) * span) * white[c]),
        ]

    def side(self, luma: Value, centre: Value) -> Value:
        """Twice the way to the centre: from mid grey, 1 at black and -1 at white. Only a ceiling sends luma down."""
        if self._coding and self.space == "ictcp":  # half of PQ's range is far darker than mid grey
            luma = power(self._coding.decode(luma), 1 / 2.4)
        return clamp(2.0 * (centre - luma), -1.0 if self.ceiling else 0.0, 1.0)

    def chroma_axes(self, chroma: Channels) -> tuple[Value, Value]:
        """U and V, or Ct and Cp."""
        if self.space == "ictcp":
            return dot(LMS_TO_ICTCP[1], chroma), dot(LMS_TO_ICTCP[2], chroma)
        return 0.492 * chroma[2], 0.877 * chroma[0]

    def target_distance(self, luma: Value, direction: Channels) -> Value:
        if self.space != "ictcp":  # the same curve on each channel leaves a cube a cube
            return at_least(self._target.reach(luma, direction), TINY)
        return at_least(self._search(self._target, luma, direction, self._cone_reach(luma, direction)), TINY)

    def source_distance(self, luma: Value, direction: Channels, target_distance: Value) -> Value:
        if self._coding is None:
            return self._source.reach(luma, direction)
        if self.space == "ictcp":
            return self._search(self._source, luma, direction, self._cone_reach(luma, direction))
        lit = at_least(luma, _DARKEST_SEARCH)
        start = self.target_distance(lit, direction)
        return self._search_outward(self._source, lit, direction, start) * (target_distance / start)

    def _excesses(self, box: Box, luma: Value, direction: Channels, distance: Value) -> list[Value]:
        assert self._coding is not None
        return box.excesses(tuple(self._coding.decode(luma + distance * step) for step in direction))

    def _search_outward(self, box: Box, luma: Value, direction: Channels, start: Value) -> Value:
        """Where the line first leaves the box, by Newton's method from the target's boundary, which is near."""
        least_slopes = [at_least(-_LEAST_OUTWARD_SLOPE * x, 1e-6) for x in self._excesses(box, luma, direction, 0.0)]
        distance = start
        for _ in range(_NEWTON_STEPS):
            probes = (self._excesses(box, luma, direction, distance * share) for share in (1.0, 1.0 - _PROBE))
            faces = zip(*probes, least_slopes, strict=True)
            back = largest([here / np.maximum((here - near) / _PROBE, least) for here, near, least in faces])
            distance = np.minimum(distance * (1.0 + clamp(-back, *_STRIDES)), _WIDEST_SOURCE * start)
        return distance

    def _cone_reach(self, luma: Value, direction: Channels) -> Value:
        """No colour in the gamut has a cone response below 0, above white's, or many times its intensity."""
        cones = Box(np.eye(3), 0.0, self._target.high and max(1.0, self._source.high or 1.0))
        return np.minimum(cones.reach(luma, direction), at_most(4.0 * luma, 0.4))

    def _search(self, box: Box, luma: Value, direction: Channels, far: Value) -> Value:
        """Where the line leaves the box, by Newton's method from outside.

        Near blue and yellow a line can graze a face, leave and come back, so the exact crossing jumps with hue.
        A least slope makes the search stop short there, just outside the face: the result is continuous.
        """
        far = at_least(far, TINY)

        def excesses(share: Value) -> list[Value]:
            return self._excesses(box, luma, direction, share * far)

        least_slopes = [at_least(-_LEAST_SLOPE * x, 1e-6) for x in self._excesses(box, luma, direction, 0.0)]
        share: Value = 1.0
        for _ in range(_NEWTON_STEPS):
            faces = zip(excesses(share), excesses(share - _PROBE), least_slopes, strict=True)
            back = largest([_step_back(here, (here - near) / _PROBE, least) for here, near, least in faces])
            share = clamp(share - back, 0.5 * share, 1.0)
        return share * far


def _step_back(excess: Value, slope: Value, least_slope: Value) -> Value:
    """Newton's step toward one face. A face that the line only grazes gives a little."""
    grazing = clamp(1.0 - slope / least_slope, 0.0, 1.0)
    return excess / np.maximum(slope, least_slope) - _GIVE * grazing


def _source_primaries(context: Context, white: tuple[float, ...]) -> Array:
    """As columns, in target RGB over `white`. An earlier stage may have carried the source's white elsewhere."""
    source = context.source.primaries
    carried = np.array(context.white) / (context.source_to_target @ source.from_xyz @ xy_to_xyz(source.white))
    return np.asarray(context.source_to_target * (carried / white)[:, None])
