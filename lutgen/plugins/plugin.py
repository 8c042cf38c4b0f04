"""Writing a recipe as plugins. The file's extension picks the language."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.names import discover
from lutgen.plugins.program import trace
from lutgen.plugins.source import Language
from lutgen.recipe.loading import RecipeLike, load_recipe

TUNER = ".html"


@dataclass(frozen=True)
class Plugin:
    path: Path
    host: str
    controls: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    """About the tuner's picture."""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"path": str(self.path), "notes": list(self.notes), "warnings": list(self.warnings)}


@cache
def languages() -> dict[str, Language]:
    return {language.extension: language for found in discover("lutgen.plugins", "LANGUAGES") for language in found}


def language_for(path: Path) -> Language | None:
    return languages().get("".join(path.suffixes[-2:]).lower()) or languages().get(path.suffix.lower())


def write_plugin(
    recipe: RecipeLike,
    path: PathLike | Sequence[PathLike],
    *,
    image: PathLike | None = None,
    input_space: str | None = None,
    layer: str | None = None,
) -> list[Plugin]:
    """Write a recipe as one plugin or several, all or none.

    An .html tuner shows `image`, which is in the recipe's source space unless `input_space` names another.
    """
    loaded = load_recipe(recipe)
    paths = list(dict.fromkeys(path_list(path)))
    for each in paths:
        if each.suffix.lower() not in (*languages(), TUNER):
            endings = ", ".join(languages())
            raise InputError(f"{each}: a plugin's name must end in {endings} or {TUNER}; `lutgen bake` writes LUTs")
        check_writable(each)
    refuse_overwriting([*loaded.files, *path_list(image or ())], paths)
    if image is not None and not any(each.suffix.lower() == TUNER for each in paths):
        raise InputError(f"only the tuner shows a picture; name an {TUNER} output, or leave out {argument('image')}")
    if input_space is not None and image is None:
        raise InputError(
            f"{argument('input_space')} names the space of {argument('image')}; "
            f"to change the recipe's source, use {argument('source')}"
        )
    if layer is not None and image is None:
        raise InputError(f"{argument('layer')} names a layer of {argument('image')}; give that too")
    program = trace(loaded)
    contents, written = {}, []
    for each in paths:
        if language := language_for(each):
            source, host, controls = language.write(program), language.help, len(program.controls)
        else:
            from lutgen.plugins.tuner.page import tuner_page

            source, host = tuner_page(loaded, image, input_space, layer), "a tuner for any browser with WebGL2"
            controls = sum(not control.options for control in program.controls)
        contents[each] = source.text.encode()
        notes, warnings = (source.notes, ()) if language else ((), source.notes)
        written.append(Plugin(each, host, controls, (*loaded.cautions(), *notes), warnings))
    write_files(contents)
    return written
