"""The figures of one LUT under one interpolation."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array, largest, split
from lutgen.parallel import in_parallel, slices
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.breaks import find_breaks
from lutgen.verification.everyday import colour_words
from lutgen.verification.nodes import Nodes
from lutgen.verification.samples import CODES, Ramps, above_peak, as_float32, even_points, sample_groups, within_peak

REVERSAL_FLOOR = 0.02
"""A fall of less than this many ΔE is float32 noise."""
_BLOCK = 2**15  # samples for one core at a time
_SUSPECTS = 32  # the worst samples of each group


@dataclass(frozen=True)
class Spread:
    """The mean, the 99th percentile and the largest of some errors."""

    mean: float
    p99: float
    max: float

    @classmethod
    def of(cls, errors: Array) -> Self:
        if not len(errors):
            return cls(0.0, 0.0, 0.0)
        # `np.percentile`, which would take longer to import numpy.ma than to do its work.
        below, share = divmod(0.99 * (errors.size - 1), 1)
        top = np.partition(errors, int(below), axis=None)[int(below) :]
        p99 = top[0] + share * (top[1:].min() - top[0]) if share else top[0]
        return cls(float(errors.mean(dtype=np.float64)), float(p99), float(top.max()))

    def words(self) -> str:
        return f"mean {self.mean:.2f}, 99% under {self.p99:.2f}, worst {self.max:.2f}"

    def cells(self, mean_places: int = 2) -> str:
        """For a table column headed mean / p99 / max."""
        return f"{self.mean:.{mean_places}f} / {self.p99:.2f} / {self.max:.2f}"


@dataclass(frozen=True)
class Point:
    """One signal, what the maths and the LUT make of it, and how far apart those look."""

    signal: tuple[float, ...]
    expected: tuple[float, ...]
    actual: tuple[float, ...]
    delta_e: float
    colour: str

    @property
    def is_rounding(self) -> bool:
        """Whether float32 explains the difference. Where a cone response crosses 0, even that shows as ΔE."""
        return bool(np.abs(np.subtract(self.actual, self.expected)).max() <= 5e-5 * np.abs(self.expected).max())


@dataclass(frozen=True)
class Reversals:
    """The steps at which a ramp turns back where it should not, and the deepest dip: in ΔE, against the maths."""

    count: int
    depth: float


@dataclass(frozen=True)
class Figures:
    delta_e: Spread
    """Mean and p99 are over the off-grid samples. The max is over every group, and a search around the worst."""
    worst: Point
    codes: Spread
    """The largest channel's error in 10-bit codes, over the off-grid samples."""
    groups: dict[str, Spread]
    above_peak: Spread
    overshoot_codes: float
    """How far the output leaves the span of the maths' own, at any signal."""
    grey_tint_codes: float
    grey_tint_delta_e: float
    grey_reversals: Reversals
    hue_reversals: Reversals
    black: Point
    white: Point
    non_finite: int
    off_grid_errors: Array = field(repr=False, compare=False)
    set_aside: int = 0
    """How many samples are in no other figure, as impossible colours at which the maths jumps or has no value."""
    set_aside_max: float = 0.0


@dataclass(frozen=True, eq=False)
class Probe:
    """Signals with what the maths makes of them."""

    signals: Array
    expected: Array
    itp: Array


class Reference:
    """The maths on the verifier's samples, worked out once for any number of LUTs."""

    def __init__(self, pipeline: Pipeline, size: int = 33) -> None:
        """`size` is the cube's, which says how far the harm of a jump in the maths reaches."""
        self.pipeline, self.breaks = pipeline, find_breaks(pipeline, size)
        groups = sample_groups(pipeline.source)
        aside = {name: self.breaks.set_aside(signals) for name, signals in groups.items()}
        self.groups = {name: self.probe(signals[~aside[name]]) for name, signals in groups.items()}
        self.set_aside = self.probe(np.vstack([signals[aside[name]] for name, signals in groups.items()]))
        self.above_peak = self.probe(above_peak(pipeline.source))
        self.ramps = self.probe(Ramps(pipeline.source).signals.reshape(-1, 3))
        self.code_scale = (CODES - 1) / pipeline.target.top_signal

    def probe(self, signals: Array) -> Probe:
        expected = _by_blocks(self.pipeline, signals)
        return Probe(signals, expected, _by_blocks(self.pipeline.to_itp, expected))

    @cached_property
    def output_span(self) -> tuple[float, float]:
        probes = (*self.groups.values(), self.above_peak, self.set_aside)
        outputs = [probe.expected for probe in probes if len(probe.expected)]
        return min(float(values.min()) for values in outputs), max(float(values.max()) for values in outputs)

    def measure(self, run: Callable[[Array], Array], nodes: Nodes | None = None) -> Figures:
        return _Measurement(self, run).figures(nodes)


def _by_blocks(function: Callable[[Array], Array], colours: Array) -> Array:
    return np.concatenate(in_parallel(lambda part: function(colours[part]), slices(len(colours), _BLOCK)))


def _worst(signals: Array, errors: Array) -> tuple[Array, Array]:
    """Those that the search starts from, the worst last."""
    picked = np.argpartition(errors, -_SUSPECTS)[-_SUSPECTS:] if len(errors) > _SUSPECTS else np.arange(len(errors))
    picked = picked[np.lexsort((picked, errors[picked]))]
    return signals[picked], errors[picked]


class _Measurement:
    def __init__(self, reference: Reference, run: Callable[[Array], Array]) -> None:
        self.reference, self.run = reference, run
        self.source = reference.pipeline.source
        self.non_finite, self._lock = 0, threading.Lock()
        self.lowest, self.highest = reference.output_span

    def output(self, signals: Array) -> Array:
        actual = self.run(signals)
        non_finite = actual.size - int(np.count_nonzero(finite := np.isfinite(actual)))
        actual = np.where(finite, actual, 0.0) if non_finite else actual
        low, high = actual.min(initial=np.inf), actual.max(initial=-np.inf)
        with self._lock:
            self.non_finite += non_finite
            self.lowest, self.highest = min(self.lowest, low), max(self.highest, high)
        return actual

    def errors(self, probe: Probe) -> Array:
        return self.gaps(self.output(probe.signals), probe)

    def gaps(self, actual: Array, probe: Probe) -> Array:
        return distance(_by_blocks(self.reference.pipeline.to_itp, actual), probe.itp)

    def at_nodes(self, nodes: Nodes) -> tuple[Array, Array]:
        """The errors at the nodes up to the peak, and the signals of the worst."""
        to_itp, breaks = self.reference.pipeline.to_itp, self.reference.breaks

        def block(planes: slice) -> tuple[Array, Array, Array]:
            signals, expected = nodes.samples(planes)
            if not (counted := within_peak(self.source, signals) & ~breaks.set_aside(signals)).all():
                signals, expected = signals.compress(counted, axis=0), expected.compress(counted, axis=0)
            errors = distance(to_itp(self.output(signals)), to_itp(expected))
            return errors.astype(nodes.precision, copy=False), *_worst(signals, errors)

        nodes.prepare()
        errors, *worst = map(np.concatenate, zip(*nodes.each_block(block), strict=True))
        return errors, _worst(*worst)[0]

    def point(self, signal: Array) -> Point:
        probe = self.reference.probe(as_float32(signal[None]))
        actual = self.output(probe.signals)
        error = float(distance(self.reference.pipeline.to_itp(actual), probe.itp)[0])
        rows = (tuple(values[0].tolist()) for values in (probe.signals, probe.expected, actual))
        return Point(next(rows), next(rows), next(rows), error, colour_words(self.source, signal))

    def search(self, suspects: Array) -> Array:
        """Errors peak on thin ridges that samples miss, so climb from the worst ones."""
        top = self.source.peak_signal
        for attempt, reach in enumerate((0.02, 0.01, 0.004, 0.0015)):
            moves = np.vstack([np.zeros(3), even_points(31, 0.1 * attempt) * 2 - 1]) * reach
            scale = 8 * (suspects[:, None] + 1e-5 * top) if self.source.needs_shaper else top
            tried = as_float32(np.clip(suspects[:, None] + moves * scale, 0, top))
            errors = self.errors(self.reference.probe(tried.reshape(-1, 3))).reshape(len(tried), -1)
            errors[self.reference.breaks.set_aside(tried.reshape(-1, 3)).reshape(errors.shape)] = 0.0
            suspects = tried[np.arange(len(tried)), errors.argmax(axis=1)]
        return np.asarray(suspects[errors.max(axis=1).argmax()])

    def figures(self, nodes: Nodes | None) -> Figures:
        reference = self.reference
        outputs = {name: self.output(probe.signals) for name, probe in reference.groups.items()}
        errors = {name: self.gaps(outputs[name], probe) for name, probe in reference.groups.items()}
        suspects = [_worst(probe.signals, errors[name])[0] for name, probe in reference.groups.items()]
        if nodes and nodes.exist and len((found := self.at_nodes(nodes))[0]):
            errors["nodes"], suspects = found[0], [*suspects, found[1]]
        worst = self.point(self.search(np.vstack(suspects)))
        groups = {name: Spread.of(values) for name, values in errors.items()}
        codes = (
            largest(split(np.abs(outputs["off_grid"] - reference.groups["off_grid"].expected))) * reference.code_scale
        )
        brighter = Spread.of(self.errors(reference.above_peak))

        actual = self.output(reference.ramps.signals)
        actual = np.where(
            reference.breaks.set_aside(reference.ramps.signals)[:, None], reference.ramps.expected, actual
        )
        itp = reference.pipeline.to_itp(actual)
        grey_error = (actual - reference.ramps.expected)[:CODES, :3]
        ours, theirs = (values[:, 0].reshape(-1, CODES) for values in (itp, reference.ramps.itp))
        black, white = (
            self.point(np.full(3, self.source.grey_signal(light))) for light in (self.source.black, self.source.peak)
        )
        aside = Spread.of(self.errors(reference.set_aside))
        low, high = reference.output_span
        return Figures(
            delta_e=replace(groups["off_grid"], max=worst.delta_e),
            worst=worst,
            codes=Spread.of(codes),
            groups=groups,
            above_peak=brighter,
            overshoot_codes=float(max(low - self.lowest, self.highest - high)) * reference.code_scale,
            grey_tint_codes=float(np.ptp(grey_error, axis=1).max()) * reference.code_scale,
            grey_tint_delta_e=float(distance(itp[:CODES, 1:], reference.ramps.itp[:CODES, 1:]).max()),
            grey_reversals=reversals(ours[:1], theirs[:1]),
            hue_reversals=reversals(ours[1:], theirs[1:]),
            black=black,
            white=white,
            non_finite=self.non_finite,
            off_grid_errors=errors["off_grid"],
            set_aside=len(reference.set_aside.signals),
            set_aside_max=aside.max,
        )


def reversals(intensity: Array, expected: Array) -> Reversals:
    """Compare how far each ramp (a row) has fallen from its highest point so far with how far it should have."""
    ours, theirs = (np.maximum.accumulate(rows, axis=1) - rows for rows in (intensity, expected))
    excess = ours - theirs
    falling = (np.diff(intensity) < 0) & (np.diff(expected) > -1e-9) & (excess[:, 1:] > REVERSAL_FLOOR)
    return Reversals(int(falling.sum()), float(excess[:, 1:][falling].max(initial=0)))
