"""Results that are slow to compute, kept on disk between runs. The cache can only ever save time."""

import hashlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lutgen.errors import InputError
from lutgen.files import read_bytes

LOADED_AT = time.time_ns()
"""About when this process read lutgen's code."""
LARGEST_ENTRY = 64 * 2**20  # holds a 129³ cube
LARGEST_CACHE = 256 * 2**20  # some 300 default bakes
_MARK = b"lutgen table 1\n"
_OURS = re.compile(r"[0-9a-f]{24}\.table(\.\w+)?")  # the folder may be one that the user keeps other things in


def cache_folder() -> Path:
    if chosen := os.environ.get("LUTGEN_CACHE"):
        return Path(chosen)
    if usual := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(usual, "lutgen")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "lutgen"


def _path(key: str) -> Path:
    return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.table"


def _seal(key: str, body: bytes) -> bytes:
    return _MARK + hashlib.sha256(key.encode() + body).digest()


def fetch(key: str) -> bytes | None:
    """What was stored under this key, if it is still there and whole."""
    with suppress(InputError, OSError, RuntimeError):  # the last is for a user with no home folder
        path, start = _path(key), len(_seal(key, b""))
        data = read_bytes(path, LARGEST_ENTRY + start) if path.is_file() else b""
        if data[:start] == _seal(key, body := data[start:]):
            with suppress(OSError):
                os.utime(path)  # so that it is the last to go
            return body
    return None


def store(key: str, body: bytes) -> None:
    """`key` must name everything that the body depends on. Other runs see the whole entry or none."""
    if len(body) > LARGEST_ENTRY:
        return
    with suppress(OSError, RuntimeError):
        path = _path(key)
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, staged = tempfile.mkstemp(prefix=f"{path.name}.", dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(key, body) + body)
            Path(staged).replace(path)
        finally:
            Path(staged).unlink(missing_ok=True)
        _trim(path.parent)


def _trim(folder: Path) -> None:
    """Remove the entries that were used longest ago, until the rest fit."""
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # another run may be trimming too
            if _OURS.fullmatch(path.name):
                entries.append(((status := path.stat()).st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        if (total := total + size) > LARGEST_CACHE:
            with suppress(OSError):
                path.unlink()


def cached_values(key: str, compute: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
    """The flat array that `compute` returns, bit for bit."""
    if (body := fetch(key)) is not None:
        return np.frombuffer(body, "<f8").astype(np.float64)
    values = compute()
    store(key, values.astype("<f8").tobytes())
    return values
