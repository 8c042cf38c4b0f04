"""Measuring anything that an engine can run, and deciding whether it passes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import INTERPOLATIONS, Interpolation
from lutgen.recipe.model import Recipe
from lutgen.verification.diagnosis import likely_causes
from lutgen.verification.engines import Engine, chain_engine
from lutgen.verification.figures import reference_for
from lutgen.verification.nodes import Nodes
from lutgen.verification.plain import plain_figures
from lutgen.verification.result import Verification
from lutgen.verification.verdict import (
    clipping_warnings,
    coarseness_warnings,
    misplaced_nodes,
    shortfalls,
)


def check_tolerance(tolerance: float | None) -> None:
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"the tolerance is {tolerance:g}, but must be a ΔE above 0")


@dataclass(frozen=True)
class LutUnderTest:
    """A file, a recipe's path through a config, or a device's tables."""

    path: Path
    chain: Chain
    """Only tells the LUT's shape and where its nodes are. Every figure comes from `run`."""
    run: Engine
    engine_name: str
    interpolation: Interpolation = "tetrahedral"
    max_code: float | None = None
    fitted: bool = True
    doubts: tuple[str, ...] = ()
    """Signs that it is not what was baked. They fail it, unless a tolerance decides."""
    notes: tuple[str, ...] = ()
    diagnose: bool = False
    """Whether to look for the cause of a failure."""

    @classmethod
    def of_chain(cls, path: Path, chain: Chain, interpolation: Interpolation, max_code: float | None) -> Self:
        return cls(path, chain, chain_engine(chain), "OpenColorIO", interpolation, max_code)


def judge(lut: LutUnderTest, recipe: Recipe, tolerance: float | None = None) -> Verification:
    """With a tolerance, the max ΔE ITP decides. Without, it must be sound and about as good as plain sampling."""
    check_tolerance(tolerance)
    pipeline, chain, interpolation = recipe.pipeline, lut.chain, lut.interpolation
    nodes = Nodes(pipeline, chain)
    reference = reference_for(pipeline, chain)

    def using(run: Engine, method: Interpolation) -> Callable[[Array], Array]:
        return lambda signals: run(signals, method)

    # One engine at a time: each takes 500 MB for the largest cube.
    plain = plain_figures(reference, chain, nodes, lut.max_code, interpolation) if tolerance is None else None
    judged = reference.measure(using(lut.run, interpolation), nodes)
    # An engine holds the tables for one interpolation at a time, so all that needs this one comes first.
    misplaced = tolerance is None and misplaced_nodes(
        pipeline, chain, nodes, using(lut.run, interpolation), lut.max_code, lut.fitted
    )
    figures = {
        method: reference.measure(using(lut.run, method), nodes) if chain.cube and method != interpolation else judged
        for method in INTERPOLATIONS
    }
    problems = [f"{judged.non_finite} output values are NaN or infinite"] if judged.non_finite else []
    if tolerance is not None:
        if judged.delta_e.max > tolerance:
            problems.append(f"the max ΔE is {judged.delta_e.max:.3g}, above the tolerance of {tolerance:g}")
    else:
        problems += [*(misplaced or ()), *shortfalls(judged, plain), *lut.doubts]
    warnings = []
    if not (problems and lut.diagnose):  # of a file that is not this recipe's, the figures say nothing more
        # Only a tolerance can pass a file that does not follow the maths.
        is_foreign = lut.diagnose and tolerance is not None
        run = (lambda signals: np.nan_to_num(lut.run(signals, interpolation))) if is_foreign else None
        warnings = clipping_warnings(recipe, run) + coarseness_warnings(judged, pipeline, chain, is_foreign)
    notes = lut.notes if tolerance is None else lut.notes + lut.doubts
    if judged.set_aside:
        count = judged.set_aside + sum(part.stop - part.start for part in reference.groups.values())
        notes += (
            f"{judged.set_aside:,} of {count:,} samples are set aside: impossible colours near which the maths jumps "
            f"or has no value. The LUT is up to {judged.set_aside_max:.3g} ΔE off there",
        )
    result = Verification(
        path=lut.path,
        recipe=recipe,
        shape=chain.describe(),
        engine=lut.engine_name,
        interpolation=interpolation,
        figures=figures,
        plain=plain.delta_e if plain else None,
        tolerance=tolerance,
        problems=tuple(problems),
        notes=notes,
        run=lut.run,
        warnings=tuple(warnings),
    )
    return replace(result, notes=(*result.notes, *likely_causes(result))) if problems and lut.diagnose else result
