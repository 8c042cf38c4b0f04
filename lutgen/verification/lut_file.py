"""Verifying a LUT file, with the recipe that it carries or another."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, as_scratch_files
from lutgen.formats import read_lut
from lutgen.formats.base import LutFile
from lutgen.formats.c_header import WideLutFile
from lutgen.formats.stamp import Stamp, part_path, tables_changed
from lutgen.names import find
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.lut_files import changed_configs, embedded_recipe
from lutgen.recipe.model import Recipe
from lutgen.verification.engines import ENGINES, Engine, Started, combined
from lutgen.verification.judge import LutUnderTest, check_tolerance, judge
from lutgen.verification.result import Verification
from lutgen.verification.samples import even_points


def read_parts(lut: LutFile, outputs: int) -> list[LutFile]:
    """Both files of a recipe with more than three outputs, given either."""
    if outputs == 3:
        return [lut]
    if isinstance(lut, WideLutFile):
        return [lut, lut.rest]
    if lut.stamp is None or lut.stamp.part == 0:
        return [lut, read_lut(part_path(lut.path, 1, outputs))]
    suffix = part_path(Path("x"), 1, outputs).name[1:]
    if not lut.path.stem.endswith(suffix) or lut.path.stem == suffix:
        raise InputError(f"{lut.path}: holds the second part of a pair, so its name must end in {suffix}")
    return [read_lut(lut.path.with_stem(lut.path.stem.removesuffix(suffix))), lut]


def verify(
    path: PathLike, recipe: RecipeLike | None = None, *, engine: str = "ocio", tolerance: float | None = None
) -> Verification:
    """Run a LUT file in "ocio" or "ffmpeg", and compare it with the maths of its own recipe or of `recipe`.

    With a tolerance, the max ΔE ITP decides. Without, it must be sound and about as good as plain sampling.
    """
    check_tolerance(tolerance)
    lut = read_lut(Path(path))
    named = None if recipe is None else load_recipe(recipe)
    # The function that the record names stands in for the recipe that it cannot hold.
    is_named = named is not None and (named.can_be_rebuilt or not lut.stamp or lut.stamp.recipe != named.to_dict())
    return _verify(lut, named or own_recipe(lut, path), is_named, engine, tolerance)


def _verify(lut: LutFile, maths: Recipe, is_named: bool, engine: str, tolerance: float | None) -> Verification:
    start_engine, parts = find("engine", engine, ENGINES), read_parts(lut, maths.pipeline.outputs)
    return judge(under_test(lut, parts, [*map(start_engine, parts)], maths, is_named), maths, tolerance)


def verify_bytes(
    files: Mapping[Path, bytes], path: Path, recipe: Recipe, *, engine: str = "ocio", tolerance: float | None = None
) -> Verification:
    """Verify the LUT that `path` would be once `files`, which include its companions, were written.

    It is held to the recipe in its record. `recipe`, which it was baked from, stands in for a record that cannot be
    rebuilt, or not until the file is in place; and for one that says just the same, so that its samples serve again.
    """
    with as_scratch_files(files) as folder:
        lut = read_lut(folder / path.name)
        if recipe.can_be_rebuilt and not recipe.files and _maths(own := own_recipe(lut, path)) != _maths(recipe):
            recipe = own
        return replace(_verify(lut, recipe, False, engine, tolerance), path=path)


def engine_for_bytes(files: Mapping[Path, bytes], path: Path, outputs: int, engine: str) -> Engine:
    """What `verify_bytes` runs them in."""
    with as_scratch_files(files) as folder:
        parts = read_parts(read_lut(folder / path.name), outputs)
        return combined([ENGINES[engine](part).run for part in parts], outputs)


def _maths(recipe: Recipe) -> tuple[object, ...]:
    return recipe.to_dict(), recipe.source, recipe.target, recipe.stages, recipe.adaptation


def own_recipe(lut: LutFile, name: object) -> Recipe:
    if (recipe := embedded_recipe(lut)) is None:
        raise InputError(f"{name}: carries no recipe; name the one to compare it with: {argument('recipe', 'RECIPE')}")
    return recipe


def under_test(
    lut: LutFile, parts: Sequence[LutFile], engines: Sequence[Started], recipe: Recipe, is_named: bool
) -> LutUnderTest:
    """`lut` is one of the `parts`, which have an engine each. `is_named` says that the recipe is not the LUT's own."""
    doubts = [
        f"the table in {part.path.name} was changed after lutgen wrote it"
        for part in parts
        if part.stamp and tables_changed(part.stamp, part.chain)
    ]
    if len({json.dumps(part.stamp and part.stamp.recipe, sort_keys=True) for part in parts}) > 1:
        doubts.append(f"{parts[0].path.name} and {parts[1].path.name} were baked from different recipes")
    if is_named and _baked_from_other_maths(lut, recipe):
        doubts.append("the file was baked from a recipe that gives other colours")
    notes = [*lut.notes, *(note for engine in engines for note in engine.notes)]
    for name, matters in [] if is_named else changed_configs(lut, recipe):
        if matters:
            doubts.append(f"{name}, or a LUT that it reads, has changed since the bake; bake the file again")
        else:
            notes.append(f"{name} has changed since the bake, but not in this transform")
    stamp, cube = lut.stamp or Stamp(None), lut.chain.cube
    return LutUnderTest(
        lut.path,
        lut.chain,
        combined([engine.run for engine in engines], recipe.pipeline.outputs),
        engines[0].name,
        interpolation="trilinear" if cube and cube.trilinear else stamp.interpolation,
        max_code=stamp.max_code,
        fitted=stamp.fitted,
        doubts=tuple(doubts),
        notes=tuple(notes),
        # An untouched file of ours, against its own recipe, can only be too coarse.
        diagnose=is_named or bool(doubts),
    )


def _baked_from_other_maths(lut: LutFile, recipe: Recipe) -> bool:
    """A coarse LUT's own error can hide a small change of recipe; the recipe that it carries cannot."""
    try:
        own = embedded_recipe(lut)
    except InputError:
        return False  # naming a recipe is the way round one that no longer loads
    if own is None:
        return False
    signals = recipe.source.spread(even_points(4096))
    ours, theirs = own.evaluate(signals), recipe.evaluate(signals)
    to_itp = recipe.pipeline.to_itp
    return ours.shape != theirs.shape or bool(np.max(distance(to_itp(ours), to_itp(theirs))) > 0.25)
