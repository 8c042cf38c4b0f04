"""Cache keys for bakes: a digest of everything that the result depends on."""

import hashlib
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from lutgen import cache
from lutgen.recipe.model import Recipe
from lutgen.version import __version__

_PACKAGE = Path(cache.__file__).parent
_LIBRARIES = {"numpy": "numpy", "scipy": "scipy", "colour": "colour_science", "PyOpenColorIO": "opencolorio"}
"""Those that have a hand in a bake's values: each module, and the name that it is installed under."""


class _Unknowable(Exception):
    """Something that could change without the key's changing."""


def is_ours(thing: object) -> bool:
    """For a class or a function: whether the digest of lutgen's code covers it."""
    return str(getattr(thing, "__module__", "")).startswith("lutgen.")


def _contents(value: object) -> Iterator[object]:
    """Every number and word in a value, with the names of the classes that give them their meaning."""
    kind = type(value)
    if value is None or isinstance(value, str | int | float | range | Path | np.generic):
        yield value
    elif isinstance(value, bytes):
        yield hashlib.sha256(value).digest()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.shape, value.dtype.str, hashlib.sha256(np.ascontiguousarray(value).data).digest()
    elif isinstance(value, list | tuple | Mapping):
        yield len(value)
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _contents(item)
    elif is_dataclass(value) and is_ours(kind):
        yield kind.__module__, kind.__qualname__
        yield from _contents([getattr(value, field.name) for field in fields(value)])
    elif kind.__name__ == "Config" and kind.__module__.startswith("PyOpenColorIO"):
        yield "config"  # its stage holds a hash of it and of its LUTs
    else:
        raise _Unknowable


def _installation() -> Iterator[object]:
    """The versions, and the state of each source file: a checkout changes without a new version."""
    yield __version__, sys.version, platform.machine()
    for module, name in _LIBRARIES.items():
        if (spec := find_spec(module)) and spec.origin:  # importing them to ask would take longer than the bake
            origin = Path(spec.origin)
            yield origin.stat().st_mtime_ns, sorted(path.name for path in origin.parents[1].glob(f"{name}-*"))
    sources = sorted(
        Path(folder, name) for folder, _, names in os.walk(_PACKAGE) for name in names if name[-3:] == ".py"
    )
    for path in sources:
        status = path.stat()
        if status.st_mtime_ns > cache.LOADED_AT:  # the code that is running may be older than this file
            raise _Unknowable
        yield str(path), status.st_size, status.st_mtime_ns
    yield len(sources)


def fingerprint(recipe: Recipe, *options: object) -> str | None:
    """None if the bake must not be cached: the user says so, or code from outside lutgen has a part in it.

    It covers the files that the recipe reads both as they were loaded and as they are now, but not its name.
    """
    if os.environ.get("LUTGEN_NO_CACHE", "") not in ("", "0") or not recipe.can_be_rebuilt:
        return None
    table = {key: value for key, value in recipe.to_dict().items() if key not in ("name", "description")}
    try:
        files = [path.read_bytes() if path.is_file() else None for path in recipe.files]
        parts = [*_contents([table, recipe.source, recipe.target, recipe.stages, files, options]), *_installation()]
    except (_Unknowable, OSError):
        return None
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
