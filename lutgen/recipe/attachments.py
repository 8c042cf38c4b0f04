"""Files that a recipe refers to. They are loaded here, so that stages do no I/O."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from lutgen.errors import InputError, shorten
from lutgen.files import read_text
from lutgen.formats import read_lut
from lutgen.formats.base import split_id
from lutgen.formats.text.columns import XYY, parse_columns
from lutgen.measuring.readings import read_readings

_LOADERS: dict[str, Callable[[Path], Any]] = {
    "lut": lambda path: read_lut(path).chain,
    "lut or grade": lambda path: (lut := read_lut(path)).grade or lut.chain,
    "readings": read_readings,
    "rows": lambda path: parse_columns(read_text(path, 2**24), path, XYY),
}


_finder: ContextVar[Callable[[str, str], str] | None] = ContextVar("finder", default=None)


@contextmanager
def finding_files_by(find: Callable[[str, str], str]) -> Iterator[None]:
    """For recipes that may not name just any path: `find` takes the arguments of `load`, and gives the path."""
    token = _finder.set(find)
    try:
        yield
    finally:
        _finder.reset(token)


def _exists(path: Path) -> bool:
    return split_id(path)[0].exists()


@dataclass
class Attachments:
    folder: Path
    """Relative paths start here: the recipe's own folder."""
    paths: dict[str, Path] = field(default_factory=dict)
    """Where each file was found, by its spelling in the recipe."""
    of_record: bool = False
    """Whether the recipe is the one inside a LUT."""

    def load(self, spelling: str, holds: str) -> Any:
        """A `Chain` if the file holds a "lut", an array of three columns for "rows", or `Readings` for "readings"."""
        if re.search(r"[\0-\x1f]", spelling):
            raise InputError(f"{shorten(spelling)} holds a control character; write a path with forward slashes")
        find = _finder.get()
        if holds == "config":
            return self._config(find(spelling, holds) if find else spelling)
        if find:
            self.paths[spelling] = Path(find(spelling, holds))
            return _LOADERS[holds](self.paths[spelling])
        path = self.folder / os.path.expanduser(spelling)  # noqa: PTH111 - Path's raises for an unknown ~user
        if "\\" in spelling and not _exists(path):
            path = self.folder / spelling.replace("\\", "/")  # a recipe that was written on Windows
        beside = self.folder / PureWindowsPath(spelling).name
        # On another machine, a file that a LUT's recipe names can travel beside the LUT.
        moved = (self.of_record or PureWindowsPath(spelling).root) and not _exists(path) and _exists(beside)
        self.paths[spelling] = (beside if moved else path).resolve()
        return _LOADERS[holds](self.paths[spelling])

    def _config(self, spelling: str) -> Any:
        from lutgen.recipe.configs.loading import BUILTIN, config_from_environment
        from lutgen.recipe.configs.transform import LoadedConfig

        name = config_from_environment() if spelling == "env" else spelling
        if name.lower().startswith(BUILTIN):
            return LoadedConfig.builtin(name)
        # Nearly all are called config.ocio, so one beside the recipe never stands in for one that is gone.
        path = Path(name) if spelling == "env" else self.folder / os.path.expanduser(name)  # noqa: PTH111
        # A host looks for the LUTs beside a link to a config, not beside the file that it points to.
        return LoadedConfig.read(path.parent.resolve() / path.name)
