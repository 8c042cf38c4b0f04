"""The files that the user gave the studio. No recipe that it opens can read any other."""

import filecmp
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

from lutgen.errors import InputError, argument, shorten
from lutgen.formats.base import split_id
from lutgen.names import file_stem
from lutgen.recipe.attachments import finding_files_by
from lutgen.recipe.configs.loading import BUILTIN

UPLOAD_LIMIT = 4 * 2**30
"""For one file: most of a minute of UHD ProRes. A longer clip can be named in the command, which copies nothing."""
TOO_LARGE = f"is over the limit of {UPLOAD_LIMIT >> 30} GiB for a dropped file; name it in the command instead"


def plain_name(name: str) -> str:
    """A name that cannot leave its folder, or be taken for a sequence's pattern."""
    return ".".join(file_stem(part) for part in PureWindowsPath(name).name.split(".")[-4:] if part) or "file"


@dataclass
class GivenFiles:
    folder: Path
    """Holds the dropped files side by side, so that a LUT finds its shaper."""
    paths: dict[str, Path] = field(default_factory=dict)
    """By the name that the page knows each by."""
    configs: list[str] = field(default_factory=list)
    """The OpenColorIO configs that were named at the start."""
    _newest: dict[str, str] = field(default_factory=dict)

    def _names(self, name: str) -> Iterator[str]:
        stem, dot, ending = plain_name(name).partition(".")
        return (f"{stem}{f'-{number}' * (number > 1)}{dot}{ending}" for number in count(1))

    def _holder(self, name: str) -> Path | None:
        return next((path for known, path in self.paths.items() if known.lower() == name.lower()), None)

    def keep(self, staged: Path, name: str) -> str:
        """Take in an upload. An earlier file of its name stays, since undo may need it."""
        for free in self._names(name):
            if self._holder(free) is None:
                self.paths[free] = staged.replace(self.folder / free)
            elif not (
                free in self.paths and self.paths[free].is_file() and filecmp.cmp(self.paths[free], staged, False)
            ):
                continue
            break
        self._newest[plain_name(name)] = free
        return free

    def allow(self, path: Path) -> str:
        """Take in a file from the command, where it lies."""
        name = next(name for name in self._names(path.name) if self._holder(name) in (None, path))
        self.paths[name] = path
        return name

    def path(self, name: str) -> Path:
        if name not in self.paths:
            raise InputError(f"{shorten(name)} was not given to the studio; drop that file in too")
        return self.paths[name]

    @contextmanager
    def confining(self, newest: bool = False) -> Iterator[None]:
        """Recipes find files by name among these. With `newest`, a name stands for the last file dropped under it."""

        def find(spelling: str, holds: str) -> str:
            if holds == "config":  # never a dropped file, whatever its name, since a config reads other files
                is_the_users = spelling in self.configs or (spelling == "env" and os.environ.get("OCIO"))
                if is_the_users or spelling.lower().startswith(BUILTIN):
                    return spelling
                raise InputError(f"the config {shorten(spelling)} was not given; name it with {argument('config')}")
            file, grade = split_id(self.folder / PureWindowsPath(spelling).name)
            name = next(
                (name for name, path in self.paths.items() if spelling.partition("#")[0] == path.as_posix()), ""
            )
            name = name or (self._newest.get(plain_name(file.name), file.name) if newest else file.name)
            return self.path(name).as_posix() + (f"#{grade}" if grade else "")

        with finding_files_by(find):
            yield

    def by_name(self, value: Any) -> Any:
        """A table or a message, with these files' names in place of their paths."""
        if isinstance(value, dict):
            return {key: self.by_name(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.by_name(item) for item in value]
        if isinstance(value, str):
            names = {spell(path): name for name, path in self.paths.items() for spell in (str, Path.as_posix)}
            paths = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
            return re.sub(paths, lambda found: names[found[0]], value) if names else value
        return value
