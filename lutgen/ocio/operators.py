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
from lutgen.colorimetry.camera import LinearToeLog
from lutgen.colorimetry.catalogue import SCENE_UNIT
from lutgen.colorimetry.composite import Composite
from lutgen.colorimetry.itp import delta_e_itp
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space, legal_span
from lutgen.colorimetry.steps import evaluate
from lutgen.colorimetry.transfers import Bt1886, Gamma, Hlg, Pq, Srgb, pq_encode
from lutgen.lut.chain import Chain
from lutgen.lut.sampling import midpoints, sample_curve
from lutgen.names import file_stem
from lutgen.ocio.store import Store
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
    if name.startswith(("arri", "s-gamut", "cinema-gamut", "blackmagic", "davinci", "d-gamut"))
]


def matrix(rows: Array, offset: float = 0.0) -> list[Any]:
    """No operator at all for the identity."""
    if np.allclose(rows, np.eye(3), rtol=0, atol=1e-12) and offset == 0:
        return []
    full = np.eye(4)
    full[:3, :3] = rows
    return [ocio.MatrixTransform(full.ravel().tolist(), [offset] * 3 + [0.0])]


def _scale(gain: float, offset: float = 0.0) -> list[Any]:
    return matrix(np.eye(3) * gain, offset)


def group(operators: Sequence[Any], inverse: bool = False) -> Any:
    if len(operators) == 1 and not inverse:
        return operators[0]
    return ocio.GroupTransform(operators, ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD)


def fence(space: Space) -> list[Any]:
    """Goes between a conversion and a LUT for this space, to keep their matrices apart.

    A LUT for linear light starts with a very small scale. OpenColorIO would join that to the conversion's
    matrix, and round the entries below 1e-7 to 0.
    """
    low, high = space.transfer.signal_limits
    return [ocio.RangeTransform(low, high, low, high)] if space.transfer.is_linear else []


def reference_matrix(space: Space) -> Array:
    """The space's linear RGB to ACES2065-1 for a scene, or else to CIE XYZ with a D65 white."""
    reference = PRIMARIES["ap0" if space.transfer.is_scene else "xyz"]
    return space.primaries.matrix_to(reference, "cat02" if space.primaries in _CAT02 else "bradford")


def decoding(space: Space, store: Store) -> list[Any]:
    """Signal to linear RGB in the space's own primaries, in units of `UNIT`."""
    operators = _native(space) if _is_native(space) else _tabulated(space, store)
    if space.range == "legal":
        low, high = legal_span(space.bits)
        return [*_scale(1 / (high - low), -low / (high - low)), *operators]
    return operators


def _is_native(space: Space) -> bool:
    transfer = space.transfer
    if isinstance(transfer, Composite):
        # OpenColorIO would move the BT.709 curve's toe to make it continuous.
        return all(isinstance(block, GammaBlock | SrgbBlock | PqBlock | LogBlock) for block in transfer.blocks)
    return transfer.is_linear or type(transfer) in (Gamma, Srgb, Bt1886, Pq, LinearToeLog)


def _power(exponent: float) -> Any:
    return ocio.ExponentTransform([exponent] * 3 + [1.0])


def _srgb() -> Any:
    return ocio.ExponentWithLinearTransform([2.4] * 3 + [1.0], [0.055] * 3 + [0.0])


def _pq() -> Any:
    return ocio.BuiltinTransform("CURVE - ST-2084_to_LINEAR")


def _unit_clamp() -> Any:
    return ocio.RangeTransform(0.0, 1.0, 0.0, 1.0)


def _native(space: Space) -> list[Any]:
    transfer, black, peak = space.transfer, space.black / UNIT, space.peak / UNIT
    if isinstance(transfer, Pq):
        return [_unit_clamp(), _pq()]
    if isinstance(transfer, Bt1886):
        low, high = black ** (1 / 2.4), peak ** (1 / 2.4)
        return [*_scale(high - low, low), _power(2.4)]
    if isinstance(transfer, Gamma | Srgb):
        return [_power(transfer.exponent) if isinstance(transfer, Gamma) else _srgb(), *_scale(peak - black, black)]
    if isinstance(transfer, Composite):
        blocks = [operator for block in reversed(transfer.blocks) for operator in _undo_block(block, space.peak)]
        rendering = [] if transfer.rendering_gamma == 1 else [_power(transfer.rendering_gamma)]
        return [_unit_clamp(), *blocks, *rendering, *_scale(peak - black, black)]
    if isinstance(transfer, LinearToeLog):
        log = (transfer.gain * math.log(2), transfer.offset, transfer.scale, transfer.shift, transfer.toe_slope)
        curve = ocio.LogCameraTransform([transfer.cut] * 3, 2.0, *([x] * 3 for x in log), ocio.TRANSFORM_DIR_INVERSE)
        return [curve, *_scale(space.unit / UNIT)]
    return _scale(space.unit / UNIT)


def _undo_block(block: Block, peak: float) -> list[Any]:
    if isinstance(block, GammaBlock):
        return [_power(block.exponent)]
    if isinstance(block, PqBlock):
        return [*_scale(float(pq_encode(peak))), _pq(), *_scale(UNIT / peak)]
    if isinstance(block, LogBlock):
        gain = (block.c or 1 / math.log10(block.a + 1)) * math.log10(2)
        settings = ([value] * 3 for value in (gain, block.d, block.a, block.b))
        return [ocio.LogAffineTransform(*settings, ocio.TRANSFORM_DIR_INVERSE)]
    return [_srgb()]


def _tabulated(space: Space, store: Store) -> list[Any]:
    """The first step of decoding as a table. For all but HLG, that is the whole of it."""
    space = replace(space, range="full")
    transfer = space.transfer
    # Camera logs carry noise below 0, and HLG carries super-whites.
    low, high = (-0.25, 1.25) if transfer.is_scene else (0.0, 1.25 if isinstance(transfer, Hlg) else 1.0)
    curve = sample_curve(lambda x: evaluate(space.decode_steps()[:1], x), low, high, _TABLE_ROWS)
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

    table = ocio.FileTransform(name, interpolation=ocio.INTERP_LINEAR)
    if not isinstance(transfer, Hlg):
        return [table, *_scale(1 / (gain * UNIT))]
    gamma = transfer.system_gamma(space.peak)
    # The operator's luminance weights are fixed, so other primaries are scaled to suit them.
    balance = np.array(space.primaries.weights) / _SURROUND_WEIGHTS
    balance = np.ones(3) if np.allclose(balance, 1, atol=1e-4) else balance
    surround = ocio.FixedFunctionTransform(ocio.FIXED_FUNCTION_REC2100_SURROUND, [gamma])
    return [table, *matrix(np.diag(balance)), surround, *matrix(np.diag(space.peak / UNIT / gain**gamma / balance))]
