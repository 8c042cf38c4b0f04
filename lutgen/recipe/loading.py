"""Opening what a user names: a built-in recipe, a TOML file, a table, a LUT file or a shot list."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from lutgen.errors import InputError, argument
from lutgen.files import PathLike, read_settings
from lutgen.formats import is_lut_path, read_lut
from lutgen.formats.base import LutFile
from lutgen.formats.limits import head_text
from lutgen.measuring.readings import names_readings
from lutgen.names import find
from lutgen.recipe.lut_files import recipe_of_tables, trusted_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe

if TYPE_CHECKING:
    from lutgen.recipe.shots import ShotList

MAX_RECIPE_BYTES = 2**20
_SLIPS = {
    "[\u201c\u201d\u2018\u2019]": "use straight quotes",
    "\u00a0": "replace the no-break space with a plain one",
    r'"[^"]*\\': "write a path with forward slashes, or in 'single quotes'",
    r"=\s*-?\d+,\d": "write decimals with a point",
    r"=\s*[A-Za-z]": 'put text in quotes, as in space = "rec709"',
}

RecipeLike: TypeAlias = Recipe | LutFile | PathLike | Mapping[str, Any]


@cache
def builtin_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "builtin").glob("*.toml"))}


def open_transform(given: "RecipeLike | ShotList") -> "Recipe | LutFile | ShotList":
    """The only place that decides what a name or a path stands for."""
    if isinstance(given, Mapping):
        return parse_recipe(given, "recipe", Path())
    if not isinstance(given, str | os.PathLike):
        return given
    path = Path(given)
    if _is_shot_list(path):
        from lutgen.recipe.shots import load_shot_list

        return load_shot_list(path)
    if is_lut_path(path) and not _is_recipe_text(path):
        return read_lut(path)
    if isinstance(given, str) and _is_name(given):
        path = find("recipe", given, builtin_paths())
    return parse_recipe({"name": path.stem} | read_toml(path), str(given), path.parent)


def open_recipe_or_lut(given: RecipeLike) -> Recipe | LutFile:
    """`open_transform` for the jobs that take no shot list."""
    opened = None if _is_shot_list(given) else open_transform(given)
    if not isinstance(opened, Recipe | LutFile):
        raise InputError(f"{given}: a recipe is TOML; a shot list works only with `bake` and `apply`")
    return opened


def load_recipe(recipe: RecipeLike, settings: Mapping[str, object] | None = None) -> Recipe:
    """Load a built-in name, a TOML path or a table of the same keys, then change the keys in `settings`.

    A LUT file gives the recipe that it was baked from or, failing that, a recipe of one `lut` stage.
    """
    opened = open_recipe_or_lut(recipe)
    if isinstance(opened, Recipe):
        return opened.with_settings(settings or {})
    if (own := trusted_recipe(opened)) is None:
        return recipe_of_tables(opened, settings)
    # Listing the LUT among the recipe's files keeps an output from being written over it.
    changed = own.with_settings(settings or {})
    return replace(changed, files=(*changed.files, *(file.resolve() for file in opened.paths)))


def _is_shot_list(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".json"


def _is_recipe_text(path: Path) -> bool:
    """Notepad saves a recipe as .txt, which is also a LUT format's extension."""
    is_text = path.suffix.lower() == ".txt" and path.is_file()
    return is_text and bool(re.search(r"^\s*(\[\s*source\s*\]|format\s*=)", head_text(path), re.MULTILINE))


def _is_name(text: str) -> bool:
    path = Path(text)
    return not path.suffix[1:2].isalpha() and path.name == text and (text in builtin_paths() or not path.is_file())


def read_toml(path: Path) -> dict[str, Any]:
    text = read_settings(path, MAX_RECIPE_BYTES)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1][:500].partition("#")[0]
        advice = next((f"; {advice}" for slip, advice in _SLIPS.items() if re.search(slip, line)), "")
        raise InputError(f"{path}: not valid TOML: {error}{advice}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: brackets are nested too deeply") from None


def conversion(source: str, target: str) -> Recipe:
    """The plain colorimetric conversion between two spaces."""
    name = "-to-".join(Path(space).stem if names_readings(space) else space for space in (source, target))
    sides = {"source": {"space": source}, "target": {"space": target}}
    return parse_recipe(
        {"format": RECIPE_FORMAT, "name": name, **sides},
        f"{argument('source')}/{argument('target')}",
        Path(),
    )
