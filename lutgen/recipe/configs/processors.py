"""An OpenColorIO processor, unoptimised, as a function and as a pipeline's steps."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Step, evaluate
from lutgen.lut.ocio_bridge import processor_for
from lutgen.stages.base import inverse
from lutgen.stages.external import External, as_curve

_OVERRIDE = "OCIO_OPTIMIZATION_FLAGS"
_BLACK = 1e-6  # PQ's signal for no light is 7e-7
_NUDGES = np.array([[2.0, -1.0, -1.0], [0.0, 1.0, -1.0]]) * 2e-4  # one of the two always changes the hue
_CANCELLED = 1e-7  # less than float32 holds
_ROUNDING = 1e-3  # between float32 and float64 matrices, for all but a few signals at which a curve is very steep


def unoptimised(processor: Any) -> Callable[[Array], Array]:
    """The default optimisation swaps in approximate logs, powers and inverse LUTs, which a reference cannot have."""
    flags = os.environ.pop(_OVERRIDE, None)  # it would win over the argument
    try:
        cpu = processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE)
    finally:
        if flags is not None:
            os.environ[_OVERRIDE] = flags

    def run(signals: Array) -> Array:
        pixels = np.array(signals, dtype=np.float32, order="C")
        if pixels.size:
            cpu.applyRGB(pixels)
        return pixels.astype(np.float64)

    return run


def without_dropouts(run: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """ACES 2.0 turns about one colour in a million black, as a clamped NaN. On a node, that would be a hole."""

    def mended(signals: Array) -> Array:
        outputs = run(signals)
        rows = np.flatnonzero(np.abs(outputs[:, 1]) < _BLACK)
        rows = rows[np.abs(outputs[rows]).max(axis=1) < _BLACK]
        for nudge in _NUDGES if len(rows) else ():
            above, below = (run(signals[rows] * (1 + side * nudge)) for side in (1, -1))
            level = np.abs(above).max(axis=1)
            is_dropout = (level > 100 * _BLACK) & (np.abs(above - below).max(axis=1) < 0.1 * level)
            outputs[rows[is_dropout]] = (above + below)[is_dropout] / 2
        return outputs

    return mended


def probes(space: Space) -> Array:
    return space.spread(np.random.default_rng(0).random((1024, 3)))


def steps_of(name: str, processor: Any, takes: Space) -> list[Step]:
    """In as many parts as give the same values, so that a chain can keep curves and matrices outside its cube."""
    whole = External(name, without_dropouts(unoptimised(processor)), takes)
    operators = list(processor.createGroupTransform())
    mixing = [index for index, operator in enumerate(operators) if processor_for(operator).hasChannelCrosstalk()]
    if not mixing:
        return [as_curve(name, whole)]
    parts: list[Step] = []
    if all(isinstance(operators[index], ocio.MatrixTransform) for index in mixing):
        for start, index in zip([0, *(index + 1 for index in mixing)], mixing, strict=False):
            parts += _curves(name, operators[start:index])
            rows, offset = _matrix(operators[index])
            if parts and isinstance(last := parts[-1], Matrix):
                rows, parts = rows @ np.asarray(last.rows), parts[:-1]
            parts += _affine(name, rows, offset)
    else:
        parts.append(External(name, without_dropouts(_run(operators[: mixing[-1] + 1])), takes).mix())
    parts += _curves(name, operators[mixing[-1] + 1 :])
    signals = probes(takes)
    expected = whole.run(signals)
    if np.isfinite(expected).all():
        same = np.isclose(evaluate(parts, signals), expected, rtol=_ROUNDING, atol=_ROUNDING)
        if same.mean() > 0.99:
            return parts
    return [whole.mix()]


def _run(operators: Sequence[Any]) -> Callable[[Array], Array]:
    return unoptimised(processor_for(ocio.GroupTransform(list(operators))))


def _curves(name: str, operators: Sequence[Any]) -> list[Step]:
    if not operators:
        return []
    run, most = _run(operators), 1e30  # far outside its range a curve overflows, and a matrix would make NaN of that
    return [as_curve(name, lambda signals: np.clip(run(np.clip(signals, -most, most)), -most, most))]


def _matrix(operator: Any) -> tuple[Array, Array]:
    rows, offset = np.reshape(operator.getMatrix(), (4, 4))[:3, :3], np.array(operator.getOffset()[:3])
    if operator.getDirection() == ocio.TRANSFORM_DIR_FORWARD:
        return rows, offset
    return inverse(rows), -inverse(rows) @ offset


def _affine(name: str, rows: Array, offset: Array) -> list[Step]:
    """Between two spaces of the same primaries the matrices cancel, and then a 1D LUT can hold the whole."""
    gains = np.diag(rows)
    if np.abs(rows - np.diag(gains)).max() < _CANCELLED:
        return [Curve(name, lambda x, index: x * gains[index] + offset[index])]
    added: list[Step] = [Curve(name, lambda x, index: x + offset[index])] if offset.any() else []
    return [Matrix(name, rows), *added]
