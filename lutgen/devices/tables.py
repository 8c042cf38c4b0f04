"""A recipe or a LUT file as the verified tables that a box will hold.

Video levels are scaled exactly once on each side. A box that can scale them does, unless that would cut off
super-whites that a recipe uses, or a LUT file is in video levels already. Otherwise the tables span all its codes.
"""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lutgen.baking.advice import limits
from lutgen.baking.build import BakeOptions, build
from lutgen.colorimetry.space import Space, legal_span
from lutgen.converting.build import build_conversion
from lutgen.converting.conversion import Conversion, RangeChange
from lutgen.converting.resample import UNIT, as_held
from lutgen.errors import CheckError, InputError, argument
from lutgen.files import as_scratch_files
from lutgen.formats import find_format, read_lut
from lutgen.formats.base import LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.stamp import tables_changed
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D, lattice
from lutgen.recipe.lut_files import SIDES, Sides, trusted_recipe
from lutgen.recipe.model import Recipe
from lutgen.targets.destination import Destination, find_destination
from lutgen.targets.profile import Profile
from lutgen.targets.ranges import with_ranges
from lutgen.verification.difference import Samples, measure_gap
from lutgen.verification.engines import chain_engine
from lutgen.verification.figures import Spread
from lutgen.verification.judge import LutUnderTest, judge
from lutgen.verification.lut_file import verify
from lutgen.verification.result import Verification, in_brief

Transform: TypeAlias = Recipe | LutFile

_STAND_IN = Path("box.clf")
_HALF_A_CODE = 0.5 / 1023
_BEYOND_ANY_FIT = 0.5
"""Fitting a bare cube does not halve its mean error, so curves that do have won without a contest."""
_WORTH_CURVES = 0.9
"""Curves take slots and tie the cube to them, so they must beat a bare cube that is fitted too."""


@dataclass(frozen=True)
class FlashOptions:
    name: str
    cube_only: bool
    ranges: tuple[RangeChange, RangeChange]
    bake: BakeOptions

    def ranged(self, recipe: Recipe) -> Recipe:
        if any(change.old for change in self.ranges):
            raise InputError("OLD:NEW is for a LUT file that is sent as it is; here, write just full or legal")
        changes = zip(SIDES, self.ranges, strict=True)
        return recipe.with_settings({f"{side}.range": change.new for side, change in changes if change.new})


@dataclass(frozen=True)
class Measured:
    shape: str
    delta_e: Spread
    against: str
    """"recipe" for the maths, or "file" for the LUT that was given."""
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"warnings": list(self.warnings)}

    def summary(self) -> str:
        reference = "the maths" if self.against == "recipe" else "the file"
        figures = f"Verified {self.shape} against {reference}, in ΔE ITP (1 is just visible): {self.delta_e.words()}"
        return figures + f". WARNING: it {in_brief(self.warnings)}" * bool(self.warnings)


@dataclass(frozen=True)
class Tables:
    chain: Chain
    """A cube, with at most one curve on each side. All take and give 0..1."""
    cube: Lut3D
    spaces: tuple[Space | None, Space | None]
    """Of the input and the output, where known."""
    box_scales: tuple[bool, bool]
    """Whether the box must scale video levels to and from the tables' 0..1."""
    measured: Measured
    notes: tuple[str, ...]


def make_tables(
    transform: Transform, profile: Profile, options: FlashOptions, *, has_curves: bool = False, can_scale: bool = False
) -> Tables:
    """Raises `CheckError` if the tables fail their verification."""
    layouts = ("1d+3d+1d", "shaper+3d", "3d") if has_curves and not options.cube_only else ("3d",)
    capacity = replace(profile.capacity(profile.formats[0]), layouts=layouts)
    if isinstance(transform, Recipe):
        return _from_recipe(transform, profile, capacity, options, can_scale)
    return _from_file(transform, profile, capacity, options, can_scale)


def check_unchanged(lut: LutFile) -> tuple[str, ...]:
    """One of our own files must still be what was baked, and pass against its recipe. Returns its warnings."""
    if lut.stamp and tables_changed(lut.stamp, lut.chain):
        raise CheckError(
            f"nothing was sent: the table in {lut.path} was changed after lutgen wrote it; "
            "bake it again, or `lutgen convert` it to accept the change"
        )
    if recipe := trusted_recipe(lut):
        _check_three_outputs(recipe)
        if not (result := verify(lut.path)).passed:
            raise CheckError(f"nothing was sent: in {lut.path}, {'; '.join(result.problems)}")
        return result.warnings
    return ()


def check_closeness(lut: LutFile, added: Spread, tolerance: float | None) -> None:
    """A file has no maths to be held to, so the test is whether the device's copy would look different."""
    if tolerance is not None and added.max > tolerance:
        raise CheckError(f"nothing was sent: the max ΔE is {added.max:.3g}, above the tolerance of {tolerance:g}")
    if tolerance is None and added.mean > 1:
        raise CheckError(
            f"nothing was sent: the device cannot hold {lut.path.name} closely (mean ΔE {added.mean:.3g}); "
            f"{argument('tolerance', math.ceil(added.max))} accepts that"
        )


def _check_takes_video(name: str, source: Space) -> None:
    if source.top_signal > 1:
        raise InputError(f"{name} takes linear light up to {source.top_signal:g}, but a LUT box takes a video signal")


def _check_three_outputs(recipe: Recipe) -> None:
    if recipe.pipeline.outputs != 3:
        raise InputError(f"{recipe.name} has {recipe.pipeline.outputs} outputs, but a LUT box has three")


def _from_recipe(given: Recipe, profile: Profile, capacity: Capacity, options: FlashOptions, can_scale: bool) -> Tables:
    _check_three_outputs(given)
    _check_takes_video(given.name, given.source)
    # Video levels lie a little differently at each depth, and the depth is the box's, whatever the recipe says.
    depths = {f"{side}.bits": profile.signal_bits for side in SIDES}
    cable = find_destination(options.ranged(given).with_settings(depths), None, profile, None, None).recipe
    scales = _without_super_whites(cable) if can_scale else (False, False)
    recipe = cable.with_settings(
        {f"{side}.range": "full" for side, is_scaled in zip(SIDES, scales, strict=True) if is_scaled}
    )
    pipeline, source = recipe.pipeline, recipe.source

    def attempt(layout: str) -> tuple[Chain, Verification]:
        built = build(_stand_in(recipe, replace(capacity, layouts=(layout,))), options.bake)
        chain, result = _held(built.files, capacity), built.baked.verification
        assert result is not None
        if chain.cube is None:
            lut = LutUnderTest.of_chain(result.path, chain, capacity.interpolation, capacity.max_code)
            whole = judge(replace(lut, run=chain_engine(_for_slot(chain, capacity))), recipe, result.tolerance)
            # The idle cube's rounding counts in the figures, but the curve is not to blame for it.
            result = whole if result.tolerance else replace(whole, problems=result.problems)
        return _for_slot(chain, capacity), result

    chain, result = attempt("1d" if pipeline.is_per_channel and len(capacity.layouts) > 1 else capacity.layouts[0])
    is_clear = result.passed and result.plain and result.delta_e.mean < _BEYOND_ANY_FIT * result.plain.mean
    if chain.layout != "3d" and not is_clear and not source.needs_shaper:
        bare, rival = attempt("3d")
        if rival.passed and not (result.passed and _cost(result.delta_e) < _WORTH_CURVES * _cost(rival.delta_e)):
            chain, result = bare, rival
    if not result.passed:
        raise CheckError(f"nothing was sent: {'; '.join(result.problems)}")
    notes = *given.cautions(), _levels(cable.source, cable.target, profile), *limits(recipe, chain)
    assert chain.cube is not None
    measured = Measured(chain.describe(), result.delta_e, "recipe", result.warnings)
    return Tables(chain, chain.cube, _known_spaces(cable, given.guessed), scales, measured, notes)


def _known_spaces(cable: Recipe, guessed: frozenset[str]) -> tuple[Space | None, Space | None]:
    return None if "source" in guessed else cable.source, None if "target" in guessed else cable.target


def _without_super_whites(cable: Recipe) -> tuple[bool, bool]:
    """For the input and the output: whether it is in video levels, and nothing of use lies above its white."""
    source, target, pipeline = cable.source, cable.target, cable.pipeline
    signals = lattice(np.linspace([0.0] * 3, [1.0] * 3, 9)).reshape(-1, 3)
    outputs, cut = pipeline(signals), pipeline(np.minimum(signals, legal_span(source.bits)[1]))
    takes = source.has_headroom and np.abs(outputs - cut).max() > _HALF_A_CODE
    gives = outputs.max() > legal_span(target.bits)[1] + _HALF_A_CODE
    return source.range == "legal" and not takes, target.range == "legal" and not gives


def _cost(error: Spread) -> float:
    """The three figures, each at about its usual size."""
    return error.mean + error.p99 / 10 + error.max / 100


def _from_file(lut: LutFile, profile: Profile, capacity: Capacity, options: FlashOptions, can_scale: bool) -> Tables:
    warnings = check_unchanged(lut)
    job = Conversion.of([lut], None, None, False, options.ranges)
    old = job.sides.recipe(options.name)
    _check_takes_video(lut.path.name, old.source)
    # A range that a file's own recipe states is the cable's, just as if that recipe were flashed.
    stated = job.sides if lut.stamp and lut.stamp.recipe else job.sides.with_keys([{"range": None}] * 2)
    asked = [change.keys(change.new) | {"bits": None, "super_whites": None} for change in options.ranges]
    cable = with_ranges(stated.with_keys(asked).recipe(options.name), profile)[0]
    scales_in, scales_out = (
        can_scale and (table.range, signal.range) == ("full", "legal")
        for table, signal in ((old.source, cable.source), (old.target, cable.target))
    )
    sides = zip(SIDES, (scales_in, scales_out), strict=True)
    new = Sides({side: (old if scales else cable).to_dict()[side] for side, scales in sides}).recipe(options.name)
    job = replace(job.in_ranges_of(new), video_only=True)
    if job.chain.is_per_channel and len(capacity.layouts) > 1:
        capacity = replace(capacity, layouts=("1d",))
    converted, files = build_conversion(job, _stand_in(new, capacity), options.bake)
    chain, added = _for_slot(held := _held(files, capacity), capacity), converted.gap.delta_e
    if held.cube is None:  # the idle cube's rounding counts too
        added = measure_gap(job.chain, chain, new.pipeline, Samples.over(new.source, UNIT, [job.chain, chain])).delta_e
    check_closeness(lut, added, options.bake.tolerance)

    notes = [*(note.replace(_STAND_IN.name, "the box") for note in converted.notes), *job.sides.notes]
    notes.append(_levels(cable.source, cable.target, profile))
    if job.sides.guessed and not any(change.old for change in options.ranges):
        notes.append(
            f"{lut.path.name} is taken to be {old.source.range} range in and {old.target.range} range out; "
            f"if a side is legal already, say so, as in {argument('output_range', 'legal:legal')}"
        )
    if added.mean > 0.1 and trusted_recipe(lut):
        notes.append(f"flashing the recipe of {lut.path.name} would be closer, since that is fitted to the box")
    spaces = _known_spaces(cable, job.sides.guessed)
    assert chain.cube is not None
    measured = Measured(chain.describe(), added, "file", warnings)
    return Tables(chain, chain.cube, spaces, (scales_in, scales_out), measured, tuple(dict.fromkeys(notes)))


def _stand_in(recipe: Recipe, capacity: Capacity) -> Destination:
    """A CLF can hold any box's tables, so they are built and verified as one."""
    return Destination(_STAND_IN, find_format("clf"), capacity, recipe)


def _held(files: dict[Path, bytes], capacity: Capacity) -> Chain:
    with as_scratch_files(files) as folder:
        return as_held(read_lut(folder / _STAND_IN).chain, capacity, False)


def _for_slot(chain: Chain, capacity: Capacity) -> Chain:
    """A slot always holds a cube, so a lone curve gets one that changes nothing. Curves that do nothing are dropped."""
    if chain.cube is None:
        identity = Chain((Lut3D(lattice(np.linspace(UNIT[0], UNIT[1], capacity.size))),))
        chain = Chain(chain.nodes + as_held(identity, capacity, False).nodes)
    used = (n for n in chain.tables if n is chain.cube or not np.allclose(n.table, n.axes(), rtol=0, atol=1e-6))
    return Chain(tuple(used))


def _levels(source: Space, target: Space, profile: Profile) -> str:
    doubt = ", which is unconfirmed for this box" * ("input_range" in profile.unconfirmed)
    if source.range == "legal" and source.transfer.is_defined_on_codes:
        doubt += f"; but a camera's {source.transfer.name} is defined on the codes, "
        doubt += f"and needs {argument('input_range', 'full')}"
    return f"the input signal is taken to be {source.range} range, and the output is {target.range} range{doubt}"
