"""A space's decoding as OpenColorIO operators: native ones where they are exact, else a 1D table.

Encoding is always the same operators backwards, so that OpenColorIO cancels a decoding followed by its encoding.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import PyOpenColorIO as ocio

from lutgen.colorimetry.blocks import Block, GammaBlock, LogBlock, PqBlock, SrgbBlock
from lutgen.colorimetry.camera import BridgedLog, LinearToeLog
from lutgen.colorimetry.catalogue import SCENE_UNIT
from lutgen.colorimetry.composite import Composite
from lutgen.colorimetry.itp import delta_e_itp
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.colorimetry.transfers import Bt1886, Gamma, Hlg, Pq, Srgb, pq_encode
from lutgen.lut.chain import Chain
from lutgen.lut.formulas import CameraLog, Power, ToedPower
from lutgen.lut.nodes import Affine, Clamp, Log, Node
from lutgen.lut.ocio_bridge import OcioNode, to_operator
from lutgen.lut.sampling import midpoints, sample_curve
from lutgen.names import file_stem
from lutgen.ocio.store import LutFolder
from lutgen.verification.figures import Spread

UNIT = SCENE_UNIT
"""cd/m² for a value of 1 in both reference spaces, as in the ACES configs."""

_TABLE_ROWS = 4096
_TABLE_TOP = 32768.0  # hosts invert a table by sampling it at every half float
# The surround operator has a floor of 1e-4 on luminance, which this scale puts out of sight. More would need a
# tiny matrix to undo, and when OpenColorIO joins matrices it rounds entries below 1e-7 to 0.
_HLG_SCALE = 256.0
_SURROUND_WEIGHTS = np.array([0.2627, 0.6780, 0.0593])
# These makers adapt to the ACES white by CAT02 in their input transforms. The others use Bradford.
_CAT02 = [
    primaries
    for name, primaries in PRIMARIES.items()
    if name.startswith(("arri", "s-gamut", "cinema-gamut", "blackmagic", "davinci", "d-gamut", "vivo"))
]
_UNIT_CLAMP = Clamp(0.0, 1.0)
_SRGB = ToedPower((2.4,) * 3, (0.055,) * 3)


def _operators(nodes: Sequence[Node]) -> list[Any]:
    return [to_operator(node) for node in nodes if not (isinstance(node, Affine) and node.is_identity)]


def matrix(rows: Array) -> list[Any]:
    """No operator at all for the identity."""
    return _operators([Affine(rows)])


def group(operators: Sequence[Any], inverse: bool = False) -> Any:
    if len(operators) == 1 and not inverse:
        return operators[0]
    return ocio.GroupTransform(operators, ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD)


def matrix_barrier(space: Space) -> list[Any]:
    """Goes between a conversion and a LUT for this space, to keep their matrices apart.

    A LUT for linear light starts with a very small scale. OpenColorIO would join that to the conversion's
    matrix, and round the entries below 1e-7 to 0.
    """
    return _operators([Clamp(*space.transfer.signal_limits)]) if space.transfer.is_linear else []


def reference_matrix(space: Space) -> Array:
    """The space's linear RGB to ACES2065-1 for a scene, or else to CIE XYZ with a D65 white."""
    reference = PRIMARIES["ap0" if space.transfer.is_scene else "xyz"]
    return space.primaries.matrix_to(reference, "cat02" if space.primaries in _CAT02 else "bradford")


def decoding(space: Space, store: LutFolder) -> list[Any]:
    """Signal to linear RGB in the space's own primaries, in units of `UNIT`."""
    nodes = _native(space) if _is_native(space) else _tabulated(space, store)
    if space.range != "full":
        low, high = space.span
        nodes.insert(0, Affine.scaling(1 / (high - low), -low / (high - low)))
    return _operators(nodes)


def _is_native(space: Space) -> bool:
    transfer = space.transfer
    if isinstance(transfer, Composite):
        # OpenColorIO would move the BT.709 curve's toe to make it continuous.
        return all(isinstance(block, GammaBlock | SrgbBlock | PqBlock | LogBlock) for block in transfer.blocks)
    return transfer.is_linear or type(transfer) in (Gamma, Srgb, Bt1886, Pq, LinearToeLog)


def _pq() -> Node:
    return OcioNode(ocio.BuiltinTransform("CURVE - ST-2084_to_LINEAR"))


def _native(space: Space) -> list[Node]:
    transfer, black, peak = space.transfer, space.black / UNIT, space.peak / UNIT
    levels, unit = Affine.scaling(peak - black, black), Affine.scaling(space.unit / UNIT)
    if isinstance(transfer, Pq):
        return [_UNIT_CLAMP, _pq()]
    if isinstance(transfer, Bt1886):
        low, high = black ** (1 / 2.4), peak ** (1 / 2.4)
        return [Affine.scaling(high - low, low), Power((2.4,) * 3)]
    if isinstance(transfer, Gamma | Srgb):
        return [Power((transfer.exponent,) * 3) if isinstance(transfer, Gamma) else _SRGB, levels]
    if isinstance(transfer, Composite):
        blocks = [node for block in reversed(transfer.blocks) for node in _undo_block(block, space.peak)]
        rendering = [] if transfer.rendering_gamma == 1 else [Power((transfer.rendering_gamma,) * 3)]
        return [_UNIT_CLAMP, *blocks, *rendering, levels]
    if isinstance(transfer, LinearToeLog):
        log = transfer.gain * math.log(2), transfer.scale, transfer.shift, transfer.offset
        gain, scale, shift, offset, cut, slope = ((x,) * 3 for x in (*log, transfer.cut, transfer.toe_slope))
        return [CameraLog(gain, scale, shift, offset, cut, slope, inverse=True), unit]
    return [unit]


def _undo_block(block: Block, peak: float) -> list[Node]:
    if isinstance(block, GammaBlock):
        return [Power((block.exponent,) * 3)]
    if isinstance(block, PqBlock):
        return [Affine.scaling(pq_encode(peak)), _pq(), Affine.scaling(UNIT / peak)]
    if isinstance(block, LogBlock):
        gain = (block.c or 1 / math.log10(block.a + 1)) * math.log10(2)
        return [Log(gain, block.a, block.b, block.d, inverse=True)]
    return [_SRGB]


def _tabulated(space: Space, store: LutFolder) -> list[Node]:
    """The first step of decoding as a table. For all but HLG, that is the whole of it."""
    space = replace(space, range="full")
    transfer = space.transfer
    # Camera logs carry noise below 0, and HLG carries super-whites.
    low, high = (-0.25, 1.25) if transfer.is_scene else (0.0, 1.25 if isinstance(transfer, Hlg) else 1.0)
    rows = _TABLE_ROWS
    if isinstance(transfer, BridgedLog):  # its corners are on 10-bit codes, so rows must be too
        low, high, rows = -256 / 1023, 1279 / 1023, 3 * (256 + 1279) + 1
    curve = sample_curve(lambda x: evaluate(space.decode_steps()[:1], x), low, high, rows)
    values, between = curve.table, midpoints(curve)
    gain = _HLG_SCALE if isinstance(transfer, Hlg) else min(1 / UNIT, _TABLE_TOP / float(values.max()))
    chain = Chain((replace(curve, table=values * gain, decimals=14),))

    stem = f"curve.{file_stem(transfer.name)}-{hashlib.sha256(values.astype('<f4').tobytes()).hexdigest()[:6]}"
    name = store.add_chain(
        stem, chain, f"{transfer.name}, signals {low:g} to {high:g}", f"linear, to {values.max() * gain:.4g}"
    )
    exact, tabled = evaluate(space.decode_steps()[:1], between), chain(between) / gain
    if isinstance(transfer, Hlg):
        exact, tabled = (evaluate(space.decode_steps()[1:], scene) for scene in (exact, tabled))
    store.index[name] = replace(store.index[name], delta_e=Spread.of(delta_e_itp(exact, tabled)))

    table = OcioNode(ocio.FileTransform(name, interpolation=ocio.INTERP_LINEAR))
    if not isinstance(transfer, Hlg):
        return [table, Affine.scaling(1 / (gain * UNIT))]
    gamma = transfer.system_gamma(space.peak)
    # The operator's luminance weights are fixed, so other primaries are scaled to suit them.
    balance = np.array(space.primaries.weights) / _SURROUND_WEIGHTS
    balance = np.ones(3) if np.allclose(balance, 1, atol=1e-4) else balance
    surround = OcioNode(ocio.FixedFunctionTransform(ocio.FIXED_FUNCTION_REC2100_SURROUND, [gamma]))
    return [table, Affine.scaling(balance), surround, Affine.scaling(space.peak / UNIT / gain**gamma / balance)]
