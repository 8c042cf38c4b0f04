"""The search for a cube's best placement, by measured error."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Curve, Mix
from lutgen.fitting.output_coding import OutputCoding, light_coding
from lutgen.fitting.placement import Placement
from lutgen.fitting.shapers import Spacing, light_spacing, signal_spacing
from lutgen.fitting.training import Weighted, trial_colours
from lutgen.progress import Progress
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import Plan
from lutgen.verification.breaks import find_breaks

_TRIAL_SIZE = 33  # the largest cube tried; much smaller ones miss the kinks, and so favour the wrong layouts
_COARSE_STEP, _FINE_STEP = 0.4, 0.17  # not multiples, so that the second pass tries new points
_LEAST_GAIN = 0.997  # a smaller gain is the samples' noise

Family = TypeVar("Family", Spacing, OutputCoding)


def _roughly_fitted(table: Array) -> Array:
    """Offset each node by the mean tetrahedral error of a parabola, which is most of what a real fit does."""
    padded = np.pad(table, [(1, 1)] * 3 + [(0, 0)], mode="reflect", reflect_type="odd")
    size, around = len(table), np.zeros_like(table)
    for r, g, b in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)):
        for side in (1, -1):
            around += padded[1 + side * r :, 1 + side * g :, 1 + side * b :][:size, :size, :size]
    return np.clip(table - (around - 8 * table) / 24, table.min(), table.max())


class _Trial:
    """Scores placements by the error of a small, roughly fitted cube."""

    def __init__(self, pipeline: Pipeline, plan: Plan, side: int) -> None:
        self.pipeline, self.interpolation = pipeline, plan.capacity.interpolation
        self.size = min(plan.size, _TRIAL_SIZE)
        colours = trial_colours(pipeline.source, side)
        counted = ~find_breaks(pipeline, self.size).set_aside(colours.signals)
        self.colours = Weighted(colours.signals[counted], colours.weights[counted])
        self.expected = pipeline.to_itp(pipeline(self.colours.signals))
        self._sampled: tuple[object, Array, Array] | None = None
        self._usual_worst = float(self._errors(signal_spacing(pipeline), None).max())

    def _errors(self, spacing: Spacing, coding: OutputCoding | None) -> Array:
        placement = Placement(
            self.pipeline, self.size, self.interpolation, spacing.shaper(self.size), spacing.start, coding
        )
        key = spacing, coding and coding.stop
        if self._sampled is None or self._sampled[0] != key:  # a search of codings need not sample again
            self._sampled = key, placement.inner(), placement.places(self.colours.signals)
        _, inner, places = self._sampled
        return distance(
            placement.to_itp(placement.interpolate(_roughly_fitted(placement.code(inner)), places)), self.expected
        )

    def __call__(self, spacing: Spacing, coding: OutputCoding | None) -> float:
        errors, weights = self._errors(spacing, coding), self.colours.weights
        score = np.average(errors, weights=weights) + 0.05 * np.average(errors**4, weights=weights) ** 0.25
        # A better mean must not be bought with a worse maximum than even spacing gives.
        return float(score * max(1.0, errors.max() / (1.1 * self._usual_worst + 0.1)) ** 2)


def _descend(best: Family, score: Callable[[Family], float], step: float) -> tuple[float, Family]:
    """Coordinate descent: cheap, repeatable, and untroubled by the kinks in the score."""
    lowest = score(best)
    for number in range(best.parameter_count):
        for direction in (step, -step):
            improved = False
            for _ in range(3):
                candidate = best.varied(number, direction)
                if candidate is best or (tried := score(candidate)) >= lowest * _LEAST_GAIN:
                    break
                lowest, best, improved = tried, candidate, True
            if improved:
                break
    return lowest, best


def best_placement(pipeline: Pipeline, plan: Plan, progress: Progress) -> Placement:
    """Search the shapers and codings that the plan's layout allows."""
    layout, steps = plan.layout, pipeline.steps
    trial = _Trial(pipeline, plan, side=20)
    spacings, coding = [signal_spacing(pipeline)], None
    if layout in ("chain", "1d+3d+1d"):
        # After the cube, a chain can run curves and matrices, but a lone table only curves.
        inside = [
            i for i, s in enumerate(steps) if (isinstance(s, Mix) if layout == "chain" else not isinstance(s, Curve))
        ]
        if inside:
            # A chain's black must be a short decimal, and a device's a row of its table.
            rows = 1001 if layout == "chain" else plan.curve_size
            coding = light_coding(pipeline, inside[-1] + 1, trial.colours.signals, rows, layout == "chain")
        if layout == "chain" and inside[0] > 0 and (spacing := light_spacing(pipeline, inside[0])):
            spacings.append(spacing)

    def refine(
        spacing: Spacing, coding: OutputCoding | None, step: float
    ) -> tuple[float, Spacing, OutputCoding | None]:
        score, shaped = _descend(spacing, lambda candidate: trial(candidate, coding), step)
        if coding is None:
            return score, shaped, None
        score, coded = _descend(coding, lambda candidate: trial(shaped, candidate), step)
        return score, shaped, coded

    # A spacing that starts far behind never catches up, and each search costs a second.
    starts = [trial(spacing, coding) for spacing in spacings]
    hopeful = [spacing for spacing, start in zip(spacings, starts, strict=True) if start < 3 * min(starts)]
    progress("Choosing the layout", 0.0)
    rough = [refine(spacing, coding, _COARSE_STEP) for spacing in hopeful]
    progress("Choosing the layout", 0.5)
    finalists = [entry[1:] for entry in (*rough, refine(*min(rough, key=lambda entry: entry[0])[1:], _FINE_STEP))]
    finalists += [(spacing, None) for spacing, coding in finalists if coding] + [(spacings[0], None)]
    linear = coding and replace(coding, exponent=1.0, mixing=None)
    finalists += [(replace(i, straight=True), o) for i, _ in finalists[: len(rough)] for o in (None, linear)]
    # The search can learn its own few samples, so the choice is made on others.
    final = _Trial(pipeline, plan, side=min(36, 2 * plan.size + 4))
    spacing, coding = min(finalists, key=lambda pair: final(*pair))
    return Placement(pipeline, plan.size, plan.capacity.interpolation, spacing.shaper(plan.size), spacing.start, coding)
