"""Measuring each recipe's whole path through a config: input space, view or look, and display."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.errors import InputError, argument
from lutgen.files import PathLike
from lutgen.formats import read_lut
from lutgen.lut.nodes import Interpolation
from lutgen.lut.ocio_bridge import processor_for, run_processor, with_interpolation
from lutgen.names import file_stem
from lutgen.ocio.record import LOOK, RECORD_NAME, VIEW, ConfigRecipe, Record
from lutgen.recipe.configs.loading import OCIO_ERRORS, open_config, reason, unpack
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.scratch import temporary_folder
from lutgen.verification.engines import Started
from lutgen.verification.judge import check_tolerance, judge
from lutgen.verification.lut_file import own_recipe, under_test
from lutgen.verification.result import Verification


def verify_config(
    path: PathLike, recipe: RecipeLike | None = None, *, engine: str = "ocio", tolerance: float | None = None
) -> list[Verification]:
    """Measure every recipe in a config.ocio or .ocioz that lutgen made; with `recipe`, only the one of its name."""
    path = Path(path)
    check_tolerance(tolerance)
    if engine != "ocio":
        raise InputError(f"{path}: only OpenColorIO runs a config; use {argument('engine', 'ocio')}")
    maths = None if recipe is None else load_recipe(recipe)
    with temporary_folder() as scratch:
        folder = unpack(path, Path(scratch)).parent if path.suffix.lower() == ".ocioz" else path.parent
        config = open_config(path, path)
        if not (folder / RECORD_NAME).is_file():
            raise InputError(f"{path}: {RECORD_NAME} is not with it; only configs from `lutgen config` can be verified")
        entries = Record.read(folder / RECORD_NAME, f"{RECORD_NAME} of {path}").recipes
        if not entries:
            raise InputError(f"{path}: its {RECORD_NAME} lists no recipes; run `lutgen config` again")
        if maths is not None and len(entries) > 1:
            names = ", ".join(entry.name for entry in entries)
            entries = tuple(entry for entry in entries if entry.name.lower() == file_stem(maths.name).lower())
            if not entries:
                raise InputError(f"{path}: has no recipe called '{maths.name}'; it has {names}")
        return [verify_in_config(path, config, folder, entry, maths, tolerance) for entry in entries]


def host_transforms(entry: ConfigRecipe) -> list[Any]:
    """What a host asks OpenColorIO for: one transform for each three outputs."""
    if entry.kind == VIEW:
        return [ocio.DisplayViewTransform(entry.source, entry.targets[0], entry.name)]
    if entry.kind == LOOK:
        return [ocio.LookTransform(entry.source, entry.targets[0], entry.name)]
    return [ocio.ColorSpaceTransform(entry.source, target) for target in entry.targets]


def _engine(stated: Any) -> Started:
    """The tetrahedral figures come from the config untouched, so they also show whether it asks for that."""

    @cache
    def processor(interpolation: Interpolation) -> Any:
        if interpolation == "tetrahedral":
            return stated
        return processor_for(with_interpolation(stated.createGroupTransform(), interpolation))

    return Started(lambda signals, method: run_processor(processor(method), signals), f"OpenColorIO {ocio.__version__}")


def verify_in_config(
    path: Path, config: Any, folder: Path, entry: ConfigRecipe, recipe: Recipe | None, tolerance: float | None = None
) -> Verification:
    """`path` names the config in results, and `folder` holds its files."""
    try:
        engines = [_engine(config.getProcessor(transform)) for transform in host_transforms(entry)]
    except OCIO_ERRORS as error:
        raise InputError(f"{path}: OpenColorIO cannot run the {entry.kind} {entry.name}: {reason(error)}") from None
    luts = [read_lut(folder / file) for file in entry.files]
    maths = recipe or own_recipe(luts[0], f"{path}: {entry.files[0]}")
    if -(-maths.pipeline.outputs // 3) != len(engines):
        raise InputError(f"{path}: {entry.name} does not have the {maths.pipeline.outputs} outputs of {maths.name}")
    lut = under_test(luts[0], luts, engines, maths, recipe is not None)
    result = judge(replace(lut, path=path, interpolation="tetrahedral", diagnose=False), maths, tolerance)
    return replace(result, shape=f"{entry.describe()}, {result.shape}")
