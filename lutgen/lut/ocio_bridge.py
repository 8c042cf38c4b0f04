"""Chains as OpenColorIO transforms and back, and running those on colours."""

import copy
import math
import os
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.maths import HALF_MAX, Array
from lutgen.errors import InputError
from lutgen.lut.chain import Chain
from lutgen.lut.formulas import CameraLog, Negatives, Power, ToedPower, cdl_nodes
from lutgen.lut.nodes import Affine, Clamp, HalfLut1D, Interpolation, Log, Lut1D, Lut3D, Node, TableNode, half_floats

MAX_OCIO_CUBE = 129
_LOADING = threading.Lock()  # the logging level and the file cache are the whole process's

_INTERPOLATION = {"tetrahedral": ocio.INTERP_TETRAHEDRAL, "trilinear": ocio.INTERP_LINEAR}
_NEGATIVES: dict[Negatives, Any] = {
    "clamp": ocio.NEGATIVE_CLAMP,
    "mirror": ocio.NEGATIVE_MIRROR,
    "pass": ocio.NEGATIVE_PASS_THRU,
}


def processor_for(transform: Any) -> Any:
    return ocio.Config.CreateRaw().getProcessor(transform)


def run_processor(processor: Any, colours: Array) -> Array:
    """Apply it as a host would: in float32, under the default optimisation."""
    return _run_on_cpu(processor.getDefaultCPUProcessor(), colours)


def _run_on_cpu(processor: Any, colours: Array) -> Array:
    pixels = np.array(colours, dtype=np.float32, order="C")
    if pixels.size:
        processor.applyRGB(pixels)
    return pixels.astype(np.float64)


def load_files(paths: Sequence[Path]) -> Any:
    """OpenColorIO's own reading of the files, in order, as a group of operators."""
    group = ocio.GroupTransform()
    for path in paths:
        try:
            operators = load_operators(path)
        except OcioRefusal as refusal:
            raise InputError(f"{path}: OpenColorIO cannot read it: {refusal}") from None
        for operator in operators:
            group.appendTransform(operator)
    return group


class OcioRefusal(Exception):
    """OpenColorIO's reason for not reading a file, on one line."""


def load_operators(path: Path) -> Any:
    with _LOADING:
        return _load_operators(path)


def _load_operators(path: Path) -> Any:
    ocio.ClearAllCaches()  # it remembers files by path, and ours get rewritten
    level = ocio.GetLoggingLevel()
    ocio.SetLoggingLevel(ocio.LOGGING_LEVEL_NONE)  # it prints a warning for each attribute that it does not know
    try:
        # An empty context keeps $NAME in a path from being taken for a variable.
        transform = ocio.FileTransform(os.fsencode(path.resolve()))
        processor = ocio.Config.CreateRaw().getProcessor(ocio.Context(), transform, ocio.TRANSFORM_DIR_FORWARD)
        ocio.ClearAllCaches()  # or it would keep a copy of the tables
        return processor.createGroupTransform()
    except (ocio.Exception, ocio.ExceptionMissingFile, UnicodeDecodeError) as error:
        text = error.object.decode(errors="replace") if isinstance(error, UnicodeDecodeError) else str(error)
        text = " ".join(text.replace(str(path.resolve()), path.name).split())
        reason = re.search(r"Error is: (.*?At line \(\d+\)|.*)", text)
        text = reason[1] if reason else text.partition("failed with: ")[2] or text
        raise OcioRefusal("".join(filter(str.isprintable, text))[:200]) from None
    finally:
        ocio.SetLoggingLevel(level)


@dataclass(frozen=True, eq=False)
class OcioNode(Node):
    """An operator that only OpenColorIO can run, such as a CTF's fixed functions. It works in float32."""

    operator: Any

    @cached_property
    def _processor(self) -> Any:
        return processor_for(self.operator)

    @cached_property
    def _exact(self) -> Any:
        return self._processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE)

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        pixels = np.array(np.clip(colours, -1e30, 1e30), dtype=np.float32, order="C")
        if pixels.size:
            self._exact.applyRGB(pixels)
        return np.nan_to_num(pixels).astype(np.float64)

    @property
    def is_per_channel(self) -> bool:
        return isinstance(self.operator, ocio.Lut1DTransform) and self.operator.getHueAdjust() == ocio.HUE_NONE

    def inverted(self) -> "OcioNode":
        operator = copy.deepcopy(self.operator)
        operator.setDirection(ocio.GetInverseTransformDirection(operator.getDirection()))
        return OcioNode(operator)

    def describe(self) -> str:
        inverse = "inverse " * (self.operator.getDirection() == ocio.TRANSFORM_DIR_INVERSE)
        return f"{inverse}{type(self.operator).__name__.removesuffix('Transform')}"


def with_interpolation(group: Any, interpolation: Interpolation) -> Any:
    for operator in group:
        if isinstance(operator, ocio.Lut3DTransform):
            operator.setInterpolation(_INTERPOLATION[interpolation])
    return group


def to_ocio(chain: Chain, interpolation: Interpolation = "tetrahedral") -> Any:
    group = ocio.GroupTransform()
    for node in chain.nodes:
        if isinstance(node, Lut1D | Lut3D) and not node.has_unit_domain:
            scale = 1 / np.subtract(node.high, node.low)
            group.appendTransform(to_operator(Affine.scaling(scale, -scale * node.low)))
        try:
            operator = to_operator(node)
            operator.validate()
        except ocio.Exception as error:
            raise InputError(f"OpenColorIO cannot run this LUT's {node.describe()}: {error}") from None
        if isinstance(node, Lut3D):
            operator.setInterpolation(_INTERPOLATION["trilinear" if node.trilinear else interpolation])
        group.appendTransform(operator)
    return group


def chain_runner(chain: Chain, interpolation: Interpolation = "tetrahedral") -> Callable[[Array], Array]:
    """OpenColorIO running a chain on colours of shape (count, 3), even one whose cube is beyond its own limit."""
    for index, node in enumerate(chain.nodes):
        if isinstance(node, Lut3D) and node.size > MAX_OCIO_CUBE:
            before, after = (
                chain_runner(Chain(n), interpolation) for n in (chain.nodes[:index], chain.nodes[index + 1 :])
            )
            return partial(_in_turn, (before, _in_eighths(node, interpolation), after))
    # Only the CPU's processor is kept, since the one that it comes from holds another copy of each table.
    return partial(_run_on_cpu, processor_for(to_ocio(chain, interpolation)).getDefaultCPUProcessor())


def _in_turn(runners: Sequence[Callable[[Array], Array]], colours: Array) -> Array:
    for run in runners:
        colours = run(colours)
    return colours


def _in_eighths(cube: Lut3D, interpolation: Interpolation) -> Callable[[Array], Array]:
    """Eight overlapping cubes, each of which takes the colours in one corner."""
    axes, size = cube.axes(), cube.size // 2 + 1
    runners = []
    for corner in np.ndindex(2, 2, 2):
        starts = np.array(corner) * (cube.size - size)
        low, high = (tuple(axes[at, range(3)].tolist()) for at in (starts, starts + size - 1))
        table = cube.table[tuple(slice(start, start + size) for start in starts)]
        runners.append(chain_runner(Chain((replace(cube, table=table, low=low, high=high),)), interpolation))

    def run(colours: Array) -> Array:
        red, green, blue = (colours > axes[size - 1]).T.astype(np.uint8)
        corners, result = 4 * red + 2 * green + blue, np.empty_like(colours)
        for corner, runner in enumerate(runners):
            picked = np.flatnonzero(corners == corner)
            result[picked] = runner(colours.take(picked, axis=0))
        return result

    return run


def to_operator(node: Node) -> Any:
    if isinstance(node, OcioNode):
        return copy.deepcopy(node.operator)
    if isinstance(node, TableNode):
        if isinstance(node, Lut3D) and node.size > MAX_OCIO_CUBE:
            raise InputError(
                f"OpenColorIO takes cubes of up to {MAX_OCIO_CUBE} points, not {node.size}; "
                f"resample it with `lutgen convert --size {MAX_OCIO_CUBE}`"
            )
        if isinstance(node, Lut3D):
            operator = ocio.Lut3DTransform(gridSize=node.size)
        else:
            operator = ocio.Lut1DTransform(length=node.size, inputHalfDomain=isinstance(node, HalfLut1D))
        operator.setData(node.table.astype(np.float32).ravel())
        return operator
    if isinstance(node, Affine):
        matrix = np.eye(4)
        matrix[:3, :3] = node.matrix
        return ocio.MatrixTransform(matrix.ravel().tolist(), [*node.offset, 0.0])
    if isinstance(node, Clamp):
        low, high = (np.nan if end is None else end for end in (node.low, node.high))
        return ocio.RangeTransform(minInValue=low, maxInValue=high, minOutValue=low, maxOutValue=high)
    if isinstance(node, Log | CameraLog | Power | ToedPower):
        operator = _formula_operator(node)
        operator.setDirection(ocio.TRANSFORM_DIR_INVERSE if node.inverse else ocio.TRANSFORM_DIR_FORWARD)
        return operator
    raise TypeError(f"no OpenColorIO operator for {type(node).__name__}")


def _formula_operator(node: Log | CameraLog | Power | ToedPower) -> Any:
    if isinstance(node, Power):
        return ocio.ExponentTransform([*node.exponents, 1.0], _NEGATIVES[node.negatives])
    if isinstance(node, ToedPower):
        style = ocio.NEGATIVE_MIRROR if node.mirrored else ocio.NEGATIVE_LINEAR
        return ocio.ExponentWithLinearTransform([*node.exponents, 1.0], [*node.offsets, 0.0], style)
    settings = [np.broadcast_to(value, 3).tolist() for value in (node.gain, node.offset, node.scale, node.shift)]
    if isinstance(node, CameraLog) and node.cut and node.toe_slope:
        return ocio.LogCameraTransform(list(node.cut), 2.0, *settings, list(node.toe_slope))
    return ocio.LogAffineTransform(*settings)


def from_ocio(group: Any) -> Chain:
    """OpenColorIO turns a table's domain into a scaling before it, which is turned back here."""
    nodes: list[Node] = []
    for operator in group:
        for node in _to_nodes(operator) or [OcioNode(operator)]:
            last = [nodes.pop()] if nodes and isinstance(nodes[-1], Affine) and isinstance(node, Lut1D | Lut3D) else []
            nodes += Chain((*last, node)).folded().nodes if last else [node]
    return Chain(tuple(nodes))


def uses_alpha(group: Any) -> bool:
    matrices = (np.reshape(each.getMatrix(), (4, 4)) for each in group if isinstance(each, ocio.MatrixTransform))
    return any(matrix[:3, 3].any() for matrix in matrices)


def _to_nodes(operator: Any) -> list[Node] | None:
    """None for an operator that lutgen has no maths of its own for."""
    forward = operator.getDirection() == ocio.TRANSFORM_DIR_FORWARD
    if forward and isinstance(operator, ocio.Lut3DTransform):
        table = operator.getData().astype(np.float64).reshape(*[operator.getGridSize()] * 3, 3)
        return [Lut3D(table, trilinear=operator.getInterpolation() == ocio.INTERP_LINEAR)]
    if forward and isinstance(operator, ocio.Lut1DTransform) and operator.getHueAdjust() == ocio.HUE_NONE:
        with np.errstate(invalid="ignore"):
            table = operator.getData().astype(np.float64).reshape(-1, 3)
        if not operator.getInputHalfDomain():
            return [Lut1D(table, decimals=10)]
        table[~np.isfinite(half_floats()[0])] = 0  # the rows for NaN and infinity, which no colour reaches
        return [HalfLut1D(np.nan_to_num(table, nan=np.nan, posinf=HALF_MAX, neginf=-HALF_MAX), decimals=10)]
    if forward and isinstance(operator, ocio.MatrixTransform):
        return [Affine(np.reshape(operator.getMatrix(), (4, 4))[:3, :3], tuple(operator.getOffset()[:3]))]
    if forward and isinstance(operator, ocio.RangeTransform):
        low = operator.getMinOutValue() if operator.hasMinOutValue() else None
        high = operator.getMaxOutValue() if operator.hasMaxOutValue() else None
        if low is None or high is None or (low, high) == (operator.getMinInValue(), operator.getMaxInValue()):
            return [Clamp(low, high)]
        scale = (high - low) / (operator.getMaxInValue() - operator.getMinInValue())
        return [Affine.scaling(scale, low - scale * operator.getMinInValue()), Clamp(low, high)]
    if isinstance(operator, ocio.CDLTransform):
        grade = operator.getSlope(), operator.getOffset(), operator.getPower(), operator.getSat()
        if forward or min(*grade[0], grade[3]) >= 0.01:  # OpenColorIO has its own way of reversing a zero
            return cdl_nodes(*grade, clamps=operator.getStyle() == ocio.CDL_ASC, reverse=not forward)
    if isinstance(operator, ocio.ExponentTransform):
        negatives = next(name for name, style in _NEGATIVES.items() if style == operator.getNegativeStyle())
        return [Power(tuple(operator.getValue()[:3]), negatives, not forward)]
    if isinstance(operator, ocio.ExponentWithLinearTransform):
        mirrored = operator.getNegativeStyle() == ocio.NEGATIVE_MIRROR
        return [ToedPower(tuple(operator.getGamma()[:3]), tuple(operator.getOffset()[:3]), mirrored, not forward)]
    if isinstance(operator, ocio.LogTransform):
        return [Log(1 / math.log2(operator.getBase()), inverse=not forward)]
    if isinstance(operator, ocio.LogAffineTransform | ocio.LogCameraTransform):
        return [_log_node(operator, not forward)]
    return None


def _log_node(operator: Any, inverse: bool) -> Node:
    gain = tuple(slope / math.log2(operator.getBase()) for slope in operator.getLogSideSlopeValue())
    scale, shift = tuple(operator.getLinSideSlopeValue()), tuple(operator.getLinSideOffsetValue())
    offset = tuple(operator.getLogSideOffsetValue())
    if isinstance(operator, ocio.LogCameraTransform):
        cut = tuple(operator.getLinSideBreakValue())
        if operator.isLinearSlopeValueSet():
            return CameraLog(gain, scale, shift, offset, cut, tuple(operator.getLinearSlopeValue()), inverse)
        at_cut = np.maximum(np.multiply(scale, cut) + shift, 2.0**-126)
        tangent = np.multiply(gain, scale) / (at_cut * math.log(2))
        return CameraLog(gain, scale, shift, offset, cut, tuple(tangent.tolist()), inverse)
    if all(len(set(values)) == 1 for values in (gain, scale, shift, offset)):
        return Log(gain[0], scale[0], shift[0], offset[0], inverse)
    return CameraLog(gain, scale, shift, offset, inverse=inverse)
