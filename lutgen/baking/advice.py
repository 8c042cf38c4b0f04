"""What a baked LUT cannot do, and what would do better."""

from typing import TYPE_CHECKING

import numpy as np

from lutgen.errors import argument
from lutgen.lut.chain import Chain
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import Plan

if TYPE_CHECKING:
    from lutgen.verification.result import Verification


def limits(recipe: Recipe, chain: Chain) -> list[str]:
    """Each way in which the file parts from the maths that its figures do not show."""
    source, pipeline, found = recipe.source, recipe.pipeline, []
    if source.needs_shaper and (chain.cube or chain.layout == "1d"):
        found.append(f"the LUT takes linear values from 0 to {source.peak_signal:g} (source.peak), and clamps others")
    elif chain.cube and chain.layout != "3d" and _stops_early(pipeline, chain):
        found.append(
            f"the shaper ends at the source's peak, {source.peak / source.level_unit:g}, and clips each brighter "
            "channel there; for a brighter master, raise source.peak"
        )
    return found


def better_formats(plan: Plan, measured: "Verification") -> list[str]:
    pipeline, layout = measured.recipe.pipeline, plan.layout
    if measured.delta_e.max <= 1 or pipeline.is_truly_3d or layout == "chain":
        return []
    one_curve = pipeline.is_per_channel and layout != "1d" and not pipeline.source.needs_shaper
    other = f" or {argument('layout', '1d')}" if one_curve else ""
    return [f"a .clf{other} would hold this transform almost exactly"]


def _stops_early(pipeline: Pipeline, chain: Chain) -> bool:
    """Whether the LUT is deaf to a channel above the peak, where the maths is not."""
    peak = pipeline.source.peak_signal
    signals = [[(1 + peak) / 2, peak * 0.8, peak * 0.5], [1.0, peak * 0.8, peak * 0.5], [peak, peak * 0.8, peak * 0.5]]
    return bool(np.ptp(chain(signals)[:2], axis=0).max() < 1e-7 and np.ptp(pipeline(signals), axis=0).max() > 1e-3)


def what_would_help(plan: Plan, measured: "Verification") -> str:
    pipeline, layout = measured.recipe.pipeline, plan.layout
    worst = measured.figures[measured.interpolation].worst
    if not pipeline.is_truly_3d:
        remedy = "32-bit floats allow no closer" if layout == "chain" else "A .clf would hold it almost exactly"
    else:
        options = [
            *(["a .clf"] if layout != "chain" else []),
            *([f"a larger {argument('size')}"] if max(plan.capacity.sizes) > plan.size else []),
            "softer knees in the recipe",
            "`lutgen plugin`, which runs the maths itself",
        ]
        remedy = f"What would help: {'; '.join(options)}"
    return f"The worst is a {worst.colour}, and 99% of colours are under {measured.delta_e.p99:.2g}. {remedy}."
