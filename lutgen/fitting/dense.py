"""A pipeline as a chain that is run in memory: with no file to fit into, a large cube takes the place of a slow fit."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.steps import Curve, Mix, evaluate
from lutgen.fitting.curves import exact_chain, widest_input
from lutgen.fitting.output_coding import light_coding
from lutgen.fitting.placement import Placement
from lutgen.fitting.shapers import Spacing, light_spacing, signal_spacing
from lutgen.fitting.training import trial_colours
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D
from lutgen.recipe.pipeline import Pipeline

_SIZE = 97  # sampled in a third of a second, it errs by a fifth as much as a fitted 33-point cube
_TRIAL_SIZE = 25  # a quarter of the cells, so its nodes are among the large cube's
_MOST_CURVES = 3  # each costs OpenColorIO about as much time as a cube does
_WORTH_MORE_STEPS = 0.6  # the share of the error that operators around the cube must get below, as they take time
_SHADOW_CELLS = 3  # above these, the cube of `camera` errs by under 1 ΔE ITP; below, by up to 19
_CODING_ROWS = 1001


class Covering(NamedTuple):
    """A chain, and the least and the greatest signal for which it holds."""

    chain: Chain
    low: float
    high: float


def dense_chains(pipeline: Pipeline) -> list[Covering]:
    """The quickest first. Each is for the colours that those before it do not cover."""
    source = pipeline.source
    if pipeline.is_truly_3d:
        return [_cube(pipeline)]
    curves = sum(is_curve for is_curve, _ in groupby(pipeline.steps, lambda step: isinstance(step, Curve)))
    if curves <= _MOST_CURVES:
        return [_exact(pipeline)]
    if not source.transfer.is_scene:
        return [_cube(pipeline)]
    # A camera's noise runs below black, where a rendering bends too sharply for a cube.
    shadows = float(source.spread(np.array(_SHADOW_CELLS / (_SIZE - 1)))) + source.grey_signal(0.0)
    return [_cube(pipeline)._replace(low=shadows), _exact(pipeline)]


def _exact(pipeline: Pipeline) -> Covering:
    ends = widest_input(pipeline.source)
    return Covering(exact_chain(pipeline.steps, *ends, pipeline.target), *ends)


def _cube(pipeline: Pipeline) -> Covering:
    source = pipeline.source
    placement = _best_placement(pipeline)
    before = (*placement.first_steps, Curve("shaper", lambda x, _: placement.shaper(x)))
    after = exact_chain(placement.last_steps, 0, 1, pipeline.target, good_enough=3e-5)
    front = exact_chain(before, 0.0, source.peak_signal, good_enough=1e-4)
    return Covering(Chain((*front.nodes, Lut3D(placement.plain_table()), *after.nodes)), 0.0, source.peak_signal)


def _best_placement(pipeline: Pipeline) -> Placement:
    """Straight on the signals, unless a cube on linear light, or of it, is far better."""
    signals = trial_colours(pipeline.source, 16).signals.clip(0, pipeline.source.peak_signal)
    expected = pipeline.to_itp(pipeline(signals))
    mixes = [index for index, step in enumerate(pipeline.steps) if isinstance(step, Mix)]
    on_signal = replace(signal_spacing(pipeline), above=0.0)
    on_light = light_spacing(pipeline, mixes[0]) if mixes and mixes[0] else None
    coding = light_coding(pipeline, mixes[-1] + 1, signals, _CODING_ROWS, False) if mixes else None

    def placed(spacing: Spacing, is_coded: bool, size: int) -> Placement:
        shaper = spacing.shaper(size)
        return Placement(pipeline, size, "tetrahedral", shaper, spacing.start, coding if is_coded else None)

    def error(choice: tuple[Spacing, bool]) -> float:
        trial = placed(*choice, _TRIAL_SIZE)
        values = evaluate(trial.last_steps, trial.interpolate(trial.plain_table(), trial.places(signals)))
        errors = distance(pipeline.to_itp(values), expected)
        is_plain = choice[0] is on_signal and not choice[1]
        return float(np.mean(errors**4) ** 0.25) * (_WORTH_MORE_STEPS if is_plain else 1.0)

    choices = [(on_signal, False), *[(on_signal, True)] * bool(coding), *([(on_light, False)] if on_light else [])]
    return placed(*min(choices, key=error), _SIZE)
