"""The search for a cube's best placement, by measured error."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array, Channels, grid_corners
from lutgen.colorimetry.steps import Curve, Mix, evaluate
from lutgen.fitting.batches import norm
from lutgen.fitting.output_coding import OutputCoding, light_coding
from lutgen.fitting.placement import Placement, Single
from lutgen.fitting.shapers import Spacing, light_spacing, signal_spacing
from lutgen.fitting.training import trial_colours
from lutgen.progress import Progress
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import Plan

_TRIAL_SIZE = 33  # the largest cube tried; a smaller one meets the kinks elsewhere, which costs 10% in mean error
_FAR_BEHIND = 3  # a spacing that starts with this many times the error of another never catches up
_TAIL = 0.05  # the weight in the score of the errors' 4-norm, beside their mean
_MOST_STEPS = 3  # along one parameter, in one pass
_COARSE_STEP, _FINE_STEP = 0.4, 0.17  # not multiples, so that the second pass tries new points
_KEPT = 4  # sampled cubes
_LEAST_GAIN = 0.997  # a smaller gain is the samples' noise

Family = TypeVar("Family", Spacing, OutputCoding)
_Sampled: TypeAlias = tuple[Channels, NDArray[np.intp], Single]
_Scored: TypeAlias = tuple[float, Spacing, OutputCoding | None]


def _roughly_fitted(table: Single) -> Single:
    """Offset each node by the mean tetrahedral error of a parabola, which is most of what a real fit does."""
    padded = np.pad(table, [(0, 0)] + [(1, 1)] * 3, mode="reflect", reflect_type="odd")
    side, flat = padded.shape[1], padded.ravel()
    reach = side * side + side + 1
    middle = flat[reach:-reach]
    around = -8 * middle
    for stride in (1, side, side * side, reach):  # in one long row, which NumPy adds far faster than many short ones
        around += flat[reach - stride :][: len(middle)] + flat[reach + stride :][: len(middle)]
    middle -= around / 24
    return np.asarray(np.clip(padded[:, 1:-1, 1:-1, 1:-1], table.min(), table.max()))


class _Trial:
    """Scores placements by the error of a small, roughly fitted cube."""

    def __init__(self, pipeline: Pipeline, plan: Plan, even: Spacing, side: int) -> None:
        self.pipeline, self.interpolation = pipeline, plan.capacity.interpolation
        self.size = min(plan.size, _TRIAL_SIZE)
        self.colours = trial_colours(pipeline.source, side)
        self._weights = self.colours.weights / self.colours.weights.sum()
        self._expected = self._placed(even, None).quick_ideal(self.colours.signals)[1]
        self._sorted: dict[int, tuple[Array, NDArray[np.intp]]] = {}
        self._sampled: dict[tuple[Spacing, int | None], _Sampled] = {}
        """The last few. A search of spacings need not run the first steps again, nor one of codings sample again."""
        self._even, self._even_errors = even, self._errors(even, None)
        self._usual_worst = float(self._even_errors.max())

    def _sort(self, start: int) -> tuple[Array, NDArray[np.intp]]:
        """What reaches the shaper, which is five times as quick on values in order; and where each belongs."""
        values = evaluate(self.pipeline.steps[:start], self.colours.signals).T
        order = np.argsort(values, axis=None)
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return values.ravel()[order], ranks.reshape(values.shape)

    def _sample(self, spacing: Spacing, stop: int | None) -> _Sampled:
        """The maths at the nodes, up to step `stop`; and each colour's nodes, with their shares."""
        placement = self._placed(spacing, None if stop is None else OutputCoding(stop, 0.0, 1.0, 2))
        if spacing.start not in self._sorted:
            self._sorted[spacing.start] = self._sort(spacing.start)
        values, ranks = self._sorted[spacing.start]
        positions = tuple(placement.shaper(values).astype(np.float32)[ranks])
        nodes, shares = zip(
            *grid_corners((self.size,) * 3, positions, self.interpolation == "tetrahedral"), strict=True
        )
        return placement.quick_nodes(), np.array(nodes, np.intp), np.array(shares, np.float32)

    def _placed(self, spacing: Spacing, coding: OutputCoding | None) -> Placement:
        return Placement(self.pipeline, self.size, self.interpolation, spacing.shaper(self.size), spacing.start, coding)

    def _errors(self, spacing: Spacing, coding: OutputCoding | None) -> Single:
        placement = self._placed(spacing, coding)
        if (key := (spacing, coding.stop if coding else None)) not in self._sampled:
            self._sampled = dict([*self._sampled.items(), (key, self._sample(*key))][-_KEPT:])
        inner, nodes, shares = self._sampled[key]
        table = _roughly_fitted(placement.quick_code(inner).reshape(-1, *[self.size] * 3))
        values = np.einsum("ckn,kn->cn", table.reshape(len(table), -1).take(nodes, axis=1), shares)
        return norm(placement.quick_itp(values) - self._expected)

    def __call__(self, spacing: Spacing, coding: OutputCoding | None) -> float:
        is_even = spacing is self._even and coding is None
        errors = (self._even_errors if is_even else self._errors(spacing, coding)).astype(np.float64)
        mean, tail = (errors * self._weights).sum(), (np.square(errors**2) * self._weights).sum() ** 0.25
        # A better mean must not be bought with a worse maximum than even spacing gives.
        return float((mean + _TAIL * tail) * max(1.0, errors.max() / (1.1 * self._usual_worst + 0.1)) ** 2)


def _descend(best: Family, lowest: float, score: Callable[[Family], float], step: float) -> tuple[float, Family]:
    """Coordinate descent from a known score: cheap, repeatable, and untroubled by the kinks in the score."""
    for number in range(best.parameter_count):
        for direction in (step, -step):
            start = best
            for _ in range(_MOST_STEPS):
                candidate = best.varied(number, direction)
                if candidate is best or (found := score(candidate)) >= lowest * _LEAST_GAIN:
                    break
                lowest, best = found, candidate
            if best is not start:
                break
    return lowest, best


def best_placement(pipeline: Pipeline, plan: Plan, progress: Progress) -> Placement:
    """Search the shapers and codings that the plan's layout allows."""
    layout, steps = plan.layout, pipeline.steps
    spacings, coding = [signal_spacing(pipeline)], None
    trial = _Trial(pipeline, plan, spacings[0], side=20)
    if layout in ("chain", "1d+3d+1d"):
        # After the cube, a chain can run curves and matrices, but a lone table only curves.
        inside = [
            i for i, s in enumerate(steps) if (isinstance(s, Mix) if layout == "chain" else not isinstance(s, Curve))
        ]
        if inside:
            # A chain's black must be a short decimal, and a device's a row of its table.
            rows = 1001 if layout == "chain" else plan.curve_size
            # Its range must hold all that the shaper lets in, which may go past the source's peak.
            stretch = spacings[0].segments[-1][-1] / pipeline.source.peak_signal
            signals = np.vstack([trial.colours.signals, trial.colours.signals * stretch])
            coding = light_coding(pipeline, inside[-1] + 1, signals, rows, layout == "chain")
        if layout == "chain" and inside[0] > 0 and (spacing := light_spacing(pipeline, inside[0])):
            spacings.append(spacing)

    def refine(score: float, spacing: Spacing, coding: OutputCoding | None, step: float) -> _Scored:
        score, shaped = _descend(spacing, score, lambda candidate: trial(candidate, coding), step)
        if coding is None:
            return score, shaped, None
        score, coded = _descend(coding, score, lambda candidate: trial(shaped, candidate), step)
        return score, shaped, coded

    starts = [(trial(spacing, coding), spacing) for spacing in spacings]
    hopeful = [start for start in starts if start[0] <= _FAR_BEHIND * min(score for score, _ in starts)]
    progress("Choosing the layout", 0.0)
    rough = [refine(*start, coding, _COARSE_STEP) for start in hopeful]
    progress("Choosing the layout", 0.5)
    finalists = [entry[1:] for entry in (*rough, refine(*min(rough, key=lambda entry: entry[0]), _FINE_STEP))]
    finalists += [(spacing, None) for spacing, coding in finalists if coding] + [(spacings[0], None)]
    linear = coding and replace(coding, exponent=1.0, mixing=None)
    finalists += [(replace(i, straight=True), o) for i, _ in finalists[: len(rough)] for o in (None, linear)]
    # The search can learn its own few samples, so the choice is made on others.
    final = _Trial(pipeline, plan, spacings[0], side=min(32, 2 * plan.size + 4))
    finalists = list(dict.fromkeys(finalists))
    spacing, coding = min(finalists, key=lambda pair: final(*pair))
    return Placement(pipeline, plan.size, plan.capacity.interpolation, spacing.shaper(plan.size), spacing.start, coding)
