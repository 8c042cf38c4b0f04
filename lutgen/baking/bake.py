"""Baking recipes into files, which are put in place only once all of them are verified."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lutgen.baking.batch import Order, build_all
from lutgen.baking.build import Baked, BakeOptions, Build
from lutgen.errors import InputError
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.recipe.sharing import shared_table
from lutgen.targets.destination import find_destination
from lutgen.targets.plan import plan
from lutgen.targets.profile import ProfileLike


def bake(
    recipe: RecipeLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    profile: ProfileLike | None = None,
    format: str | None = None,
    layout: str | None = None,
    size: int | None = None,
    fit: bool = True,
    verify: bool = True,
    tolerance: float | None = None,
    engine: str = "ocio",
    progress: Progress = silent,
) -> list[Baked]:
    """Bake a recipe into each output, whose extension picks the format.

    With a tolerance and no size, each gets the smallest size whose max ΔE ITP is within it.
    If any output fails its verification, `CheckError` is raised and no file is touched.
    """
    loaded = load_recipe(recipe)
    orders = orders_for(
        loaded, outputs, profile, format, layout, size=size, fit=fit, verify=verify, tolerance=tolerance, engine=engine
    )
    builds = build_all(orders, progress, lambda _, built: built)
    write_files(files_of(builds, loaded.files))
    return [each.baked for each in builds]


def orders_for(
    recipe: Recipe,
    outputs: PathLike | Sequence[PathLike],
    profile: ProfileLike | None = None,
    format: str | None = None,
    layout: str | None = None,
    **how: Any,
) -> list[Order]:
    """One for each output, with `BakeOptions` from `how`. Bad input is refused here, before the first slow step."""
    options = BakeOptions(**how)
    paths: list[Path | None] = [*path_list(outputs)]
    destinations = [find_destination(recipe, path, profile, format, layout) for path in paths or [None]]
    for destination in destinations:
        plan(destination.recipe.pipeline, destination.capacity, options.size)
        refuse_overwriting(recipe.files, [destination.path])
        check_writable(destination.path)
    return [Order(destination, options, f"Baking {destination.path.name}") for destination in destinations]


def bake_with_recipes(recipe: Recipe, paths: Sequence[Path], progress: Progress, how: Mapping[str, Any]) -> list[Baked]:
    """`bake`, with its keywords in `how`, but an output whose name ends in .toml gets the recipe itself."""
    from lutgen.recipe.writing import recipe_text

    recipes = [path for path in paths if path.suffix.lower() == ".toml"]
    refuse_overwriting(recipe.files, recipes)
    luts = [path for path in paths if path not in recipes]
    baked = bake(recipe, luts, progress=progress, **how) if luts or not recipes else []
    write_files({path: recipe_text(shared_table(recipe, path.parent)).encode() for path in recipes})
    return baked


def files_of(builds: Iterable[Build], inputs: Iterable[Path]) -> dict[Path, bytes]:
    """Every file of the builds, none of which may replace another or an input."""
    contents: dict[Path, bytes] = {}
    for path, data in (item for each in builds for item in each.files.items()):
        if contents.setdefault(path, data) != data:
            raise InputError(f"{path}: two of the outputs need this name; rename one")
    refuse_overwriting(inputs, contents)
    return contents
