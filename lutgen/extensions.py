"""What scripts and installed packages have added to lutgen, and the loading of those packages."""

import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.machinery import PathFinder
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from lutgen.errors import InputError

ENTRY_POINT_GROUP = "lutgen.extensions"

REGISTERED: dict[tuple[str, str], Any] = {}
"""By kind and name. Only `lutgen.extend.register` adds to it."""

_lock = threading.RLock()  # an extension may itself look a name up while it loads
_started = False


def added(kind: str) -> dict[str, Any]:
    """The added stages, formats, spaces, transfers or primaries, by name."""
    load_extensions()
    return {name: item for (its_kind, name), item in REGISTERED.items() if its_kind == kind}


def _warn(problems: list[str]) -> None:
    for problem in problems:
        warnings.warn(problem, stacklevel=1)


def _may_have_extensions() -> bool:
    """A quick look at the installed packages, since importlib.metadata takes a twentieth of a bake to import."""
    if any(hasattr(finder, "find_distributions") and finder is not PathFinder for finder in sys.meta_path):
        return True
    for entry in map(Path, sys.path):
        try:
            lists = [found / "entry_points.txt" for found in entry.iterdir() if found.name.lower().endswith("-info")]
            if any(path.exists() and ENTRY_POINT_GROUP.encode() in path.read_bytes() for path in lists):
                return True
        except FileNotFoundError:
            continue
        except OSError:  # an archive, for one
            return True
    return False


def load_extensions(report: Callable[[list[str]], None] = _warn) -> None:
    """Import all that installed packages declare, once. No name from a recipe or a LUT has a say in what that is."""
    global _started
    with _lock:
        if _started:
            return
        _started = True
        if not _may_have_extensions():
            return
        from importlib.metadata import distributions

        problems, entries = [], dict[tuple[str, str], Any]()
        for package in distributions():
            try:
                if ENTRY_POINT_GROUP not in (package.read_text("entry_points.txt") or ""):
                    continue
                for entry in package.entry_points.select(group=ENTRY_POINT_GROUP):
                    entries.setdefault((package.name, entry.name), entry)  # the first on the path, as for imports
            except (OSError, TypeError, ValueError):  # `entry_points()` would let one such package stop them all
                problems.append(f"any extension in {package.name} is left out: its entry_points.txt is damaged")
        for package_name, name in sorted(entries, key=str):
            before = dict(REGISTERED)
            try:
                with redirect_stdout(sys.stderr):  # stdout may be a recipe or JSON
                    _load(entries[package_name, name])
            except (Exception, SystemExit) as error:
                REGISTERED.clear()
                REGISTERED.update(before)
                cause = " ".join(f"{type(error).__name__}: {error}".split())
                problems.append(f"the extension {name} in {package_name} is left out: {cause}")
    report(problems)


def _load(entry: Any) -> None:
    found = entry.load()
    if isinstance(found, FunctionType):
        found()
    elif not isinstance(found, ModuleType) and not any(found in (item, type(item)) for item in REGISTERED.values()):
        raise InputError(f"{entry.value} is not registered; pass it to lutgen.extend.register")
