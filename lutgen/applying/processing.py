"""Operations on a frame's pixels: the maths, OpenColorIO's tables, and counts of the pixels that are out of range."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import groupby, takewhile
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.applying.exact_cache import ExactCache, as_items
from lutgen.applying.mismatches import BRIGHTEST_SIGNAL, space_advice
from lutgen.colorimetry.maths import HALF_MAX
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Step, evaluate
from lutgen.errors import InputError, argument
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Interpolation, Lut1D, Lut3D
from lutgen.lut.ocio_bridge import processor_for, to_ocio
from lutgen.media.clips import Clip
from lutgen.media.images import Pixels
from lutgen.recipe.model import Recipe
from lutgen.recipe.sides import open_space

Rows: TypeAlias = NDArray[Any]
Tally: TypeAlias = Counter[str]
"""Pixels by what happened to them, in words that follow "12 pixels"."""
Operation: TypeAlias = Callable[[Rows, Tally], Rows]
"""Takes colours, which it may change in place: rows of red, green and blue, with or without a fourth value of 0."""

_BAND = 2**15  # pixels: small enough to stay in the processor's cache from one operation to the next
_SLACK = 1e-4  # a tenth of a 10-bit code


@dataclass(frozen=True)
class WholePicture:
    """An operation that needs each pixel's neighbours. It works in place."""

    function: Callable[[Pixels], None]


Operations: TypeAlias = Sequence[Operation | WholePicture]


def run_operations(operations: Operations, rgb: Pixels, tally: Tally, pool: Executor) -> Pixels:
    """`rgb` is used up. The result has as many channels as the operations gives."""
    if any(isinstance(part, WholePicture) for part in operations):
        rgb = rgb.astype(np.float32, copy=False)
    for is_whole, parts in groupby(operations, lambda part: isinstance(part, WholePicture)):
        run = list(parts)
        if is_whole:
            for part in run:
                assert isinstance(part, WholePicture)
                part.function(rgb)
            continue
        rows = rgb.reshape(-1, 3)
        per_pixel = [part for part in run if not isinstance(part, WholePicture)]
        bands = list(pool.map(partial(_run_band, per_pixel), np.split(rows, range(_BAND, len(rows), _BAND))))
        for _, counted in bands:
            tally.update(counted)
        if bands[0][0].shape[1] != 3:
            rows = np.concatenate([band for band, _ in bands], dtype=np.float32)
        rgb = rows.reshape(*rgb.shape[:2], -1)
    return rgb


def _run_band(operations: Sequence[Operation], band: Rows) -> tuple[Rows, Tally]:
    rows, tally = band.astype(np.float32, copy=False), Tally()
    for operation in operations:
        rows = operation(rows, tally)
    if rows is not band and rows.shape == band.shape:
        try:
            with np.errstate(over="raise"):
                band[:] = rows
        except FloatingPointError:
            band[:] = np.clip(rows, -np.finfo(band.dtype).max, np.finfo(band.dtype).max)
        return band, tally
    return rows, tally


def outside(rows: Rows, low: Any, high: Any) -> NDArray[np.bool_] | None:
    """Which colours have a channel beyond the limits, or None if surely none has. A limit is one number or three."""
    beyond = None
    for limit, tightest, extreme, passes in (
        (low, np.max(low), np.min, np.less),
        (high, np.min(high), np.max, np.greater),
    ):
        if math.isfinite(tightest) and passes(extreme(rows), tightest):
            found = passes(rows, np.float32(tightest) if np.ptp(limit) == 0 else np.resize(limit, rows.shape[1]))
            beyond = found if beyond is None else np.logical_or(beyond, found, out=beyond)
    if beyond is None:
        return None
    if rows.shape[1] == 4:
        return np.asarray(np.ascontiguousarray(beyond).view("<u4")[:, 0] & 0xFFFFFF != 0)  # three flags at once
    return np.asarray(beyond[:, 0] | beyond[:, 1] | beyond[:, 2])


def counting(low: Any, high: Any, words: str) -> Operation:
    """Changes nothing, but counts the pixels with a channel outside the limits."""

    def count(rows: Rows, tally: Tally) -> Rows:
        if (found := outside(rows, low, high)) is not None and found.any():
            tally[words] += int(np.count_nonzero(found))
        return rows

    return count


def _maths(steps: Sequence[Step]) -> Operation:
    return lambda rows, _: evaluate(steps, rows[:, :3])


def _cached_maths(steps: Sequence[Step]) -> Operation:
    """For rows of four."""
    cache = ExactCache(steps)
    return lambda rows, _: cache(rows)


def _tables(chain: Chain, interpolation: Interpolation = "tetrahedral") -> Operation:
    processor = processor_for(to_ocio(chain, interpolation)).getDefaultCPUProcessor()

    def run(rows: Rows, _: Tally) -> Rows:
        rows = np.ascontiguousarray(rows, dtype=np.float32)
        (processor.applyRGB if rows.shape[1] == 3 else processor.applyRGBA)(rows)
        return rows

    return run


@dataclass(frozen=True)
class InputConversion:
    """How a picture gets into the transform's source space."""

    space: Space | None = None
    exposure: float = 0.0

    @classmethod
    def of(cls, space: str | Space | None, exposure: float) -> "InputConversion":
        if not -30 <= exposure <= 30:
            raise InputError(f"the exposure is {exposure:g}, but must be from -30 to 30 stops")
        return cls(open_space(space) if isinstance(space, str) else space, exposure)

    @property
    def converts(self) -> bool:
        return self.space is not None or self.exposure != 0

    def light_steps(self, source: Space) -> list[Step]:
        """The picture's signal to light in the source's primaries, with white kept white."""
        space = self.space or source
        matrix = space.primaries.matrix_to(source.primaries, "bradford") * 2.0**self.exposure
        return [*space.decode_steps(), Matrix("to the source's primaries", matrix)]

    def operations(self, source: Space, clip: Clip, baked: bool) -> list[Operation]:
        space, operations = self.space or source, []
        is_light = space.transfer.is_linear and (space.needs_shaper or space.transfer.is_scene)
        if not (is_light or clip.video):  # YCbCr passes 1 wherever it is out of gamut
            words = f"are far above 1, so the picture is not {space.name}; {space_advice(clip.space_name, space)}"
            operations.append(counting(-math.inf, BRIGHTEST_SIGNAL, words))
        if not self.converts:
            return operations
        # Tables are made for numbers that a half float holds, so light passes between them as a share of the peak.
        to_light = [*self.light_steps(source), Matrix("to shares", np.eye(3) / source.peak)]
        to_signal = [Curve("from shares", lambda x, _: x * source.peak), *source.encode_steps()]
        if baked:
            from lutgen.fitting.curves import exact_chain, widest_input

            ends = widest_input(space)
            operations.append(_tables_within(exact_chain(to_light, *ends), *ends, _cached_maths(to_light)))
        else:
            operations.append(_maths(to_light))
        if limits := source.light_limits:
            peak = f"{source.peak / source.level_unit:.5g}"
            words = f"are above the source's peak of {peak} and were clipped; lower {argument('exposure')}"
            operations.append(counting(-math.inf, 1.001, f"{words}, or raise the recipe's source.peak"))
            floor = min(limits[0] / source.peak, 0) - 1e-5
            operations.append(counting(floor, math.inf, f"are outside the gamut of {source.name} and were clipped"))
        if baked and limits:
            return [*operations, _tables(exact_chain(to_signal, -1.0, 2.0))]
        return [*operations, _maths(to_signal)]


def _tables_within(chain: Chain, low: float, high: float, rest: Operation) -> Operation:
    """The tables for the pixels that they cover, and another operation for the rest, so that nothing is clipped."""
    tables = _tables(chain)

    def run(rows: Rows, tally: Tally) -> Rows:
        rows = np.ascontiguousarray(rows, dtype=np.float32)
        if (found := outside(rows, low, high)) is None or not found.any():
            return tables(rows, tally)
        places, channels = np.flatnonzero(found), rows.shape[1]
        colours = rows.take(places, axis=0)
        exact = rest(colours if channels == 4 else np.pad(colours, ((0, 0), (0, 1))), tally)
        rows = tables(rows, tally)
        if channels == 4:
            as_items(rows)[places] = as_items(exact)
        else:
            rows[places] = exact[:, :3]
        return rows

    return run


def lut_operations(chain: Chain, interpolation: Interpolation) -> list[Operation]:
    """Each table's input is checked where the table meets it, if no other has shaped it yet."""
    first = next((index for index, node in enumerate(chain.nodes) if node in chain.tables), None)
    table = None if first is None else chain.nodes[first]
    if not isinstance(table, Lut1D | Lut3D):
        return [_tables(chain, interpolation)]
    slack = np.subtract(table.high, table.low).clip(max=1) * _SLACK
    spans = dict.fromkeys(f"{low:g} to {high:g}" for low, high in zip(table.low, table.high, strict=True))
    span = f" ({', '.join(spans)})" if first == 0 else ""
    check = counting(table.low - slack, table.high + slack, f"are outside the LUT's input range{span} and were clamped")
    before = [_tables(Chain(chain.nodes[:first]))] if first else []
    return [*before, check, _tables(Chain(chain.nodes[first:]), interpolation)]


def exact_operations(recipe: Recipe) -> Operations:
    operations: list[Operation | WholePicture] = []
    steps: list[Step] = []
    for section in recipe.picture_pipeline.sections:
        if section.on_picture:
            operations += [_maths(steps), WholePicture(section.on_picture)]
            steps = []
        steps += section.steps
    return [*operations, _maths(steps)]


def baked_operations(recipe: Recipe) -> Operations:
    from lutgen.baking.cached import cached_chains
    from lutgen.fitting.dense import dense_chains

    steps, is_linear = recipe.pipeline.steps, recipe.source.transfer.is_linear
    # Where the recipe itself clamps, as PQ and HLG do below black, the table's edge is the right value.
    curves = list(takewhile(lambda step: isinstance(step, Curve), steps))
    beyond = np.repeat(np.array([0, *np.geomspace(_SLACK, HALF_MAX, 32)])[:, None], 3, axis=1)
    operation = _cached_maths(steps)
    for chain, low, high in reversed(cached_chains(lambda: dense_chains(recipe.pipeline), recipe, "dense")):
        is_flat = [not np.ptp(evaluate(curves, signals), axis=0).any() for signals in (low - beyond, high + beyond)]
        low = -math.inf if is_flat[0] else low - _SLACK * (not is_linear)
        operation = _tables_within(chain, low, math.inf if is_flat[1] else high * (1 + _SLACK), operation)
    return [operation]
