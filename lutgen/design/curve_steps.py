"""How far apart a curve puts neighbouring grey codes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lutgen.colorimetry.barten import barten_ratio
from lutgen.colorimetry.itp import LMS_TO_ITP
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import PQ_PEAK, Levels, Transfer, pq_encode
from lutgen.errors import InputError, shorten
from lutgen.files import PathLike
from lutgen.progress import Progress

DEFAULT_FLOOR = 0.005
_HISTOGRAM_EDGES = np.geomspace(1e-6, PQ_PEAK, 1001)
_DELTA_E_PER_PQ = float(LMS_TO_ITP[0].sum())  # greys differ in intensity alone


@dataclass(frozen=True, eq=False)
class Goal:
    """The light to be coded, in cd/m², and the codes that there are for it."""

    floor: float
    peak: float
    bits: int
    range: str
    usage: tuple[Array, Array] | None = None
    """From pictures: rising levels, and the share of the pixels that are darker than each."""

    def __post_init__(self) -> None:
        if not 1 <= self.peak <= PQ_PEAK:
            raise InputError(f"peak is {self.peak:g}, but must be from 1 to 10000 cd/m2")
        if not 1e-6 <= self.floor <= self.peak / 2:
            raise InputError(f"floor is {self.floor:g}, but must be from 1e-06 cd/m2 to half the peak of {self.peak:g}")
        if self.bits not in range(8, 17):
            raise InputError(f"bits is {shorten(self.bits)}, but must be from 8 to 16")
        if self.range not in ("full", "legal"):
            raise InputError(f'range is {shorten(self.range)}, but must be "full" or "legal"')

    def describe(self) -> str:
        return f"{self.floor:g} to {self.peak:g} cd/m2 in {self.bits} bits, {self.range} range"

    @cached_property
    def signals(self) -> Array:
        """Every code from black to white."""
        return np.linspace(0, 1, 2**self.bits if self.range == "full" else 219 * 2 ** (self.bits - 8) + 1)


@dataclass(frozen=True, eq=False)
class Steps:
    """Each step between neighbouring codes that reaches into the goal's range."""

    goal: Goal
    edges: Array
    """The light of the codes: one more than there are steps."""

    @classmethod
    def of(cls, transfer: Transfer, goal: Goal, peak: float | None = None) -> "Steps":
        """`peak` is the curve's own, if that is not the goal's."""
        peak = peak or goal.peak
        light = transfer.decode(goal.signals, Levels(0.0, peak, peak, ()))
        first = max(int(np.searchsorted(light, goal.floor, "right")) - 1, 0)
        return cls(goal, light[first : max(int(np.searchsorted(light, goal.peak)), first + 1) + 1])

    @property
    def light(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def delta_e(self) -> Array:
        return np.asarray(_DELTA_E_PER_PQ * np.diff(pq_encode(self.edges)))

    @cached_property
    def barten(self) -> Array:
        return barten_ratio(self.edges[:-1], self.edges[1:])

    @property
    def mean_delta_e(self) -> float:
        """Over the pictures' pixels or, with no pictures, over light spread evenly in stops."""
        goal = self.goal
        levels, darker = goal.usage or (np.array([goal.floor, goal.peak]), np.array([0.0, 1.0]))
        weights = np.diff(np.interp(np.log(np.clip(self.edges, goal.floor, goal.peak)), np.log(levels), darker))
        return float(np.average(self.delta_e, weights=weights if weights.any() else None))


def _three_digits(level: float, direction: Callable[[float], int]) -> float:
    unit = 10.0 ** (math.floor(math.log10(level)) - 2)
    return float(f"{direction(round(level / unit, 3)) * unit:.3g}")


def measure_pictures(
    paths: Sequence[PathLike],
    layer: str | None,
    space: Space,
    floor: float | None,
    peak: float | None,
    bits: int,
    range: str,
    progress: Progress,
) -> tuple[Goal, list[str]]:
    """The goal for these pictures and sequences, and warnings about them.

    Levels that are not given are the 0.1th percentile of luminance and the largest channel value.
    """
    from lutgen.applying.mismatches import picture_warnings
    from lutgen.hdr_coding.coding import strips
    from lutgen.media.images import read_picture
    from lutgen.sequences import find_frames

    files = [file for path in paths for file in find_frames(path).values()]
    counts, largest, warnings = np.zeros(len(_HISTOGRAM_EDGES) - 1), 0.0, []
    for number, file in enumerate(files):
        progress("measuring pictures", number / len(files))
        picture = read_picture(file, layer)
        warnings += picture_warnings(picture, space) if number == 0 or picture.non_finite else []
        for rows in strips(picture):
            light = space.decode(picture.rgb[rows])
            largest = max(largest, float(light.max()))
            luminance = np.clip(light @ space.primaries.weights, _HISTOGRAM_EDGES[0], _HISTOGRAM_EDGES[-1])
            counts += np.histogram(luminance, _HISTOGRAM_EDGES)[0]
    darker = np.concatenate([[0], np.cumsum(counts)]) / counts.sum()
    if peak is None:
        peak = _three_digits(min(max(largest, 1.0), PQ_PEAK), math.ceil)
    if largest > peak * 1.001:
        warnings.append(f"the pictures reach {largest:.5g} cd/m2, and the curve clips at {peak:g}")
    if floor is None:
        darkest = float(_HISTOGRAM_EDGES[np.searchsorted(darker, 0.001) - 1])
        floor = _three_digits(max(min(darkest, peak / 2), DEFAULT_FLOOR), math.floor)
    return Goal(floor, peak, bits, range, (_HISTOGRAM_EDGES, darker)), warnings
