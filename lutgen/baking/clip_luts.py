"""Baking a list of grades: one LUT for each clip, and an index of which clip takes which."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lutgen.baking.series import BakedShots, Member, bake_series
from lutgen.errors import InputError
from lutgen.files import PathLike, check_writable
from lutgen.formats.cdl import read_grades
from lutgen.lut.grade import clip_name
from lutgen.names import file_stem, unique_names
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe, open_recipe_or_lut
from lutgen.targets.destination import find_destination
from lutgen.targets.profile import load_profile


def names_folder(output: PathLike) -> bool:
    return os.fspath(output).endswith(("/", os.sep)) or Path(output).is_dir()


def bake_grades(
    recipe: RecipeLike,
    grades: PathLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    settings: Mapping[str, object] | None = None,
    progress: Progress = silent,
    **options: Any,
) -> BakedShots:
    """Bake the recipe under each grade in a .ccc, .cdl, EDL or ALE. `options` are those of `bake`.

    A folder gets CLIP.cube and index.json; show.cube gives show_CLIP.cube and show_index.json.
    """
    listed, opened = read_grades(Path(grades)), open_recipe_or_lut(recipe)
    names = [clip_name(grade, number) for number, grade in enumerate(listed, 1)]
    recipes = []
    for grade, name in zip(listed, names, strict=True):
        try:
            graded = load_recipe(opened, {**(settings or {}), "cdl": grade})
        except InputError as error:
            raise InputError(f"{grades}, clip {name}: {error}") from None
        recipes.append(graded.with_settings({"name": f"{graded.name} {name}"}))
    where = [options.get(key) for key in ("profile", "format", "layout")]
    fit_name = load_profile(where[0]).file_stem if where[0] else file_stem
    places = []
    for output in [outputs] if isinstance(outputs, str | os.PathLike) else outputs or [Path()]:
        path, is_folder = Path(output), names_folder(output)
        suffix = find_destination(recipes[0], None if is_folder else path, *where).path.suffix
        places.append((path, "", suffix) if is_folder else (path.parent, f"{path.stem}_", suffix))
    columns = []
    for folder, prefix, suffix in places:
        check_writable(folder / "lut" if folder.is_dir() or prefix else folder)
        folder.mkdir(exist_ok=True)
        columns.append(
            [folder / f"{stem}{suffix}" for stem in unique_names((prefix + name for name in names), fit_name)]
        )
    members = [
        Member(graded, paths, {"clip": grade.name or name, **grade.numbers()})
        for graded, grade, name, paths in zip(recipes, listed, names, zip(*columns, strict=True), strict=True)
    ]
    index = places[0][0] / f"{places[0][1]}index.json"
    return BakedShots(index, bake_series("clip", members, index, progress, options), ())
