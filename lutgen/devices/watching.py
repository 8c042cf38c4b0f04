"""Noticing that a recipe, or a file that it reads, has been saved."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from lutgen.errors import InputError, shorten
from lutgen.formats.base import split_id
from lutgen.recipe.model import Recipe

_POLL_SECONDS = 0.2


def saves(names: Sequence[str], load: Callable[[], Recipe]) -> Iterator[None]:
    """Yield at once, and then each time that the named files, or the recipe's, have changed and come to rest."""
    named = [path for name in names if (path := split_id(Path(name))[0]).is_file()]
    if not named and not load().files:
        given = shorten(names[0]) if names else "a plain conversion"
        raise InputError(f"watching needs a file, and {given} is none; `lutgen show` prints a recipe to save")
    files = named
    while True:
        with suppress(InputError):  # a broken recipe keeps the list that it last had
            files = [*named, *(split_id(file)[0] for file in load().files)]
        sent = last = list(map(_signature, files))  # before the caller's work, so that a save during it counts
        yield
        while (now := list(map(_signature, files))) == sent or now != last or None in now[: len(named)]:
            last = now
            time.sleep(_POLL_SECONDS)


def _signature(path: Path) -> tuple[int, int, int] | None:
    try:
        found = path.stat()
    except OSError:  # editors save by renaming, so the file can be gone for a moment
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino
