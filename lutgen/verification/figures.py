"""The figures of one LUT under one interpolation."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array, largest, split
from lutgen.lut.chain import Chain
from lutgen.parallel import in_parallel, slices
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.breaks import find_breaks
from lutgen.verification.everyday import colour_words
from lutgen.verification.nodes import Nodes
from lutgen.verification.samples import CODES, Ramps, above_peak, as_float32, even_points, sample_groups, within_peak
from lutgen.verification.sharing import once_per_bake

REVERSAL_FLOOR = 0.02
"""A fall of less than this many ΔE is float32 noise."""
_BLOCK = 2**16  # samples for one core at a time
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

    def __getitem__(self, part: slice) -> "Probe":
        return Probe(self.signals[part], self.expected[part], self.itp[part])


class Reference:
    """The maths on the verifier's samples, worked out once for any number of LUTs."""

    def __init__(self, pipeline: Pipeline, size: int) -> None:
        """`size` is the cube's, which says how far the harm of a jump in the maths reaches."""
        self.pipeline, self.breaks = pipeline, find_breaks(pipeline, size)
        groups = sample_groups(pipeline.source)
        aside = {name: self.breaks.set_aside(signals) for name, signals in groups.items()}
        kept = {name: signals.compress(~aside[name], axis=0) for name, signals in groups.items()}
        others = {
            "set_aside": np.vstack([signals[aside[name]] for name, signals in groups.items()]),
            "above_peak": above_peak(pipeline.source),
            "ramps": Ramps(pipeline.source).signals.reshape(-1, 3),
        }
        ends = [0, *accumulate(map(len, (kept | others).values()))]
        self.parts = {name: slice(*span) for name, span in zip(kept | others, pairwise(ends), strict=True)}
        self.groups = {name: self.parts[name] for name in kept}
        self.samples = self.probe(np.concatenate([*(kept | others).values()]))
        """All in one row, so that each core gets long stretches of work."""
        self.code_scale = (CODES - 1) / pipeline.target.top_signal

    def probe(self, signals: Array) -> Probe:
        def block(part: slice) -> tuple[Array, Array]:
            return (expected := self.pipeline(signals[part])), self.pipeline.to_itp(expected)

        return Probe(signals, *_by_blocks(block, len(signals)))

    @cached_property
    def output_span(self) -> tuple[float, float]:
        outputs = self.samples.expected[: self.parts["ramps"].start]
        return float(outputs.min()), float(outputs.max())

    @cached_property
    def black_and_white(self) -> Probe:
        source = self.pipeline.source
        return self.probe(
            as_float32(np.array([[source.grey_signal(light)] * 3 for light in (source.black, source.peak)]))
        )

    def measure(self, run: Callable[[Array], Array], nodes: Nodes | None = None) -> Figures:
        return _Measurement(self, run).figures(nodes)


def reference_for(pipeline: Pipeline, chain: Chain) -> Reference:
    return once_per_bake(Reference)(pipeline, chain.cube.size if chain.cube else 33)


def _by_blocks(job: Callable[[slice], tuple[Array, ...]], count: int) -> list[Array]:
    return [np.concatenate(parts) for parts in zip(*in_parallel(job, slices(count, _BLOCK)), strict=True)]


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

    def compare(self, probe: Probe) -> list[Array]:
        """The LUT's output, that in ITP, and its errors."""

        def block(part: slice) -> tuple[Array, Array, Array]:
            itp = self.reference.pipeline.to_itp(actual := self.output(probe.signals[part]))
            return actual, itp, distance(itp, probe.itp[part])

        return _by_blocks(block, len(probe.signals))

    def at_nodes(self, nodes: Nodes) -> tuple[Array, Array]:
        """The errors at the nodes up to the peak, and the signals of the worst."""
        to_itp, breaks, table = self.reference.pipeline.to_itp, self.reference.breaks, nodes.expected

        def block(planes: slice) -> tuple[Array, Array, Array]:
            signals, expected = nodes.signals(planes), table[planes].reshape(-1, table.shape[-1])
            if not (counted := within_peak(self.source, signals) & ~breaks.set_aside(signals)).all():
                signals, expected = signals.compress(counted, axis=0), expected.compress(counted, axis=0)
            errors = distance(to_itp(self.output(signals)), to_itp(expected))
            return errors.astype(nodes.precision, copy=False), *_worst(signals, errors)

        errors, *worst = map(np.concatenate, zip(*nodes.each_block(block), strict=True))
        return errors, _worst(*worst)[0]

    def points(self, probe: Probe) -> Iterator[Point]:
        actual, _, errors = self.compare(probe)
        for *rows, error in zip(probe.signals, probe.expected, actual, errors.tolist(), strict=True):
            signal, expected, output = (tuple(row.tolist()) for row in rows)
            yield Point(signal, expected, output, error, colour_words(self.source, rows[0]))

    def search(self, suspects: Array) -> Array:
        """Errors peak on thin ridges that samples miss, so climb from the worst ones."""
        top = self.source.peak_signal
        for attempt, reach in enumerate((0.02, 0.01, 0.004, 0.0015)):
            moves = np.vstack([np.zeros(3), even_points(31, 0.1 * attempt) * 2 - 1]) * reach
            scale = 8 * (suspects[:, None] + 1e-5 * top) if self.source.needs_shaper else top
            tried = as_float32(np.clip(suspects[:, None] + moves * scale, 0, top))
            errors = self.compare(self.reference.probe(tried.reshape(-1, 3)))[2].reshape(len(tried), -1)
            errors[self.reference.breaks.set_aside(tried.reshape(-1, 3)).reshape(errors.shape)] = 0.0
            suspects = tried[np.arange(len(tried)), errors.argmax(axis=1)]
        return np.asarray(suspects[errors.max(axis=1).argmax()])

    def figures(self, nodes: Nodes | None) -> Figures:
        reference = self.reference
        samples, parts = reference.samples, reference.parts
        self.run(samples.signals[:0])  # an engine builds its tables on first use, which threads would each do
        outputs, itps, gaps = self.compare(samples)
        errors = {name: gaps[part] for name, part in reference.groups.items()}
        suspects = [_worst(samples.signals[part], gaps[part])[0] for part in reference.groups.values()]
        if nodes and nodes.exist and len((found := self.at_nodes(nodes))[0]):
            errors["nodes"], suspects = found[0], [*suspects, found[1]]
        (worst,) = self.points(reference.probe(self.search(np.vstack(suspects))[None]))
        groups = {name: Spread.of(values) for name, values in errors.items()}
        off_grid = parts["off_grid"]
        codes = largest(split(np.abs(outputs[off_grid] - samples.expected[off_grid]))) * reference.code_scale

        ramps = samples[parts["ramps"]]
        is_aside = reference.breaks.set_aside(ramps.signals)[:, None]
        itp = np.where(is_aside, ramps.itp, itps[parts["ramps"]])
        grey_error = np.where(is_aside, 0.0, outputs[parts["ramps"]] - ramps.expected)[:CODES, :3]
        ours, theirs = (values[:, 0].reshape(-1, CODES) for values in (itp, ramps.itp))
        black, white = self.points(reference.black_and_white)
        aside = gaps[parts["set_aside"]]
        low, high = reference.output_span
        return Figures(
            delta_e=replace(groups["off_grid"], max=worst.delta_e),
            worst=worst,
            codes=Spread.of(codes),
            groups=groups,
            above_peak=Spread.of(gaps[parts["above_peak"]]),
            overshoot_codes=float(max(low - self.lowest, self.highest - high)) * reference.code_scale,
            grey_tint_codes=float(np.ptp(grey_error, axis=1).max()) * reference.code_scale,
            grey_tint_delta_e=float(distance(itp[:CODES, 1:], ramps.itp[:CODES, 1:]).max()),
            grey_reversals=reversals(ours[:1], theirs[:1]),
            hue_reversals=reversals(ours[1:], theirs[1:]),
            black=black,
            white=white,
            non_finite=self.non_finite,
            off_grid_errors=errors["off_grid"],
            set_aside=len(aside),
            set_aside_max=float(aside.max(initial=0)),
        )


def reversals(intensity: Array, expected: Array) -> Reversals:
    """Compare how far each ramp (a row) has fallen from its highest point so far with how far it should have."""
    ours, theirs = (np.maximum.accumulate(rows, axis=1) - rows for rows in (intensity, expected))
    excess = ours - theirs
    falling = (np.diff(intensity) < 0) & (np.diff(expected) > -1e-9) & (excess[:, 1:] > REVERSAL_FLOOR)
    return Reversals(int(falling.sum()), float(excess[:, 1:][falling].max(initial=0)))
