"""Whether a transform can be undone. OpenColorIO runs anything backwards, so the config has to say."""

from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Curve
from lutgen.lut.ocio_bridge import run_processor
from lutgen.recipe.configs.loading import OCIO_ERRORS
from lutgen.recipe.pipeline import Pipeline, build_pipeline
from lutgen.verification.samples import even_points

_SAMPLES = 2000
_STEP = 1e-5
_USABLE = 1.0  # the mean ΔE of a round trip
_FLAT = 1e-4  # this slope puts a seventh of the source's range within one 16-bit code


def _graded_signals(pipeline: Pipeline) -> Array:
    """Signals between the source's black and its peak."""
    source = pipeline.source
    black = 0.0 if source.needs_shaper else source.grey_signal(source.black) / source.peak_signal
    return source.spread(black + (1 - black) * (0.002 + 0.996 * even_points(_SAMPLES)))


def _lost_colours(pipeline: Pipeline, signals: Array) -> "np.typing.NDArray[np.bool_]":
    """Where the maths gives neighbouring colours one result, or folds them over each other."""
    source, target = pipeline.source, pipeline.target
    outputs = pipeline(signals)
    # Linear light spans many stops, so its slopes are taken in logs.
    steps = _STEP * (signals + 1e-6 if source.needs_shaper else np.ones_like(signals))
    sizes = _STEP * (np.abs(outputs) + 1e-6 if target.transfer.is_linear else 1.0)
    slopes = np.stack([(pipeline(signals + steps * axis) - outputs) / sizes for axis in np.eye(3)], axis=-1)
    turned = np.linalg.det(slopes) < 0
    folded = turned if turned.mean() < 0.5 else ~turned
    return np.asarray((np.linalg.svd(slopes, compute_uv=False)[:, -1] < _FLAT) | folded)


def describe_inverse(pipeline: Pipeline, transform: Any) -> str:
    """Two sentences: what the maths allows, and the measured round trip of `transform`."""
    if pipeline.outputs > 3:
        return "No inverse: each file holds only some of the drives."
    signals = _graded_signals(pipeline)
    lost = float(_lost_colours(pipeline, signals).mean())
    config = ocio.Config.CreateRaw()
    forward = config.getProcessor(transform, ocio.TRANSFORM_DIR_FORWARD)
    merged = f"No inverse: the maths clips or merges {max(lost, 1 / _SAMPLES):.1%} of the source's colours."
    results = run_processor(forward, signals)
    try:
        found = np.nan_to_num(run_processor(config.getProcessor(transform, ocio.TRANSFORM_DIR_INVERSE), results))
    except OCIO_ERRORS:  # a singular matrix, as in a black and white look
        return merged
    if lost:
        errors = distance(pipeline.to_itp(run_processor(forward, found)), pipeline.to_itp(results))
        if errors.mean() > _USABLE:
            return f"{merged} Do not run it backwards: it picks wrong colours, which match only {_within(errors)}."
        is_look = any(isinstance(step, Curve) and step.is_logarithmic for step in pipeline.steps)
        if is_look and not pipeline.is_truly_3d:
            return (
                "Invertible: each operator is inverted exactly, and only colours that reach white or the gamut's edge "
                f"merge. A picture goes back to the source and returns {_within(errors)}."
            )
        return f"{merged} Run backwards, it picks a colour that gives the result again, {_within(errors)}."
    to_itp = build_pipeline(pipeline.source, pipeline.source).to_itp
    errors = distance(to_itp(found), to_itp(signals))
    if errors.mean() > _USABLE:
        return (
            "No usable inverse: the maths keeps colours apart, but by too little for a table to tell. "
            f"They return only {_within(errors)}."
        )
    how = "OpenColorIO inverts the cube" if pipeline.is_truly_3d else "each operator is inverted exactly"
    return f"Invertible: {how}. Colours return {_within(errors)}."


def _within(errors: Array) -> str:
    return f"within a mean dE ITP of {errors.mean():.2f} (99% under {np.percentile(errors, 99):.2f})"
