"""The checksums of the files that lutgen wrote in a folder, so that it never replaces anyone else's work."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from lutgen.errors import InputError, shorten
from lutgen.files import read_text, write_files

_MAX_RECORD_BYTES = 2**24
Parsed = TypeVar("Parsed")


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def read_record(path: Path, version: int, parse: Callable[[Any], Parsed], remedy: str, name: object = None) -> Parsed:
    """A JSON record of this format version. `name` is what errors call it, if not its path."""
    try:
        table = json.loads(read_text(path, _MAX_RECORD_BYTES))
        if table["format"] != version:
            raise InputError(f"{name or path}: has format {shorten(table['format'])}; upgrade lutgen")
        return parse(table)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name or path}: is damaged; {remedy}") from None


@dataclass(frozen=True)
class Ledger:
    folder: Path
    checksums: Mapping[str, str]
    """The SHA-256 of each file, by its path within the folder."""
    follows_links: bool = True

    def found(self, name: str) -> str | None:
        """The checksum of the file that is there now."""
        path = self.folder / name
        if not path.is_file() or (path.is_symlink() and not self.follows_links):
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def state(self, name: str, data: bytes | None) -> str:
        """Whether `data` would make the file "new", "updated" or "unchanged". Refuses to lose someone's work."""
        path, found = self.folder / name, self.found(name)
        if not os.path.lexists(path):
            return "new"
        if data is not None and found == digest(data):
            return "unchanged"
        if found and found == self.checksums.get(name):
            return "updated"
        fault = "was changed after lutgen wrote it" if name in self.checksums else "was not written by lutgen"
        fault = "is a folder" if path.is_dir() else fault
        raise InputError(f"{path}: {fault}, so nothing was written; move it away, or choose another folder")


def nearest_folder(folder: Path, remedy: str) -> Path:
    """The folder itself, or else the one in which it would be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is not a folder; {remedy}")
    return nearest


def write_with_folders(files: Mapping[Path, bytes]) -> None:
    """Write every file and make the folders that they need, or leave everything as it was."""
    missing = sorted({parent for path in files for parent in path.parents if not parent.exists()})
    try:
        for parent in missing:
            parent.mkdir(exist_ok=True)
        write_files(files)
    except BaseException:
        for parent in reversed(missing):
            with suppress(OSError):
                parent.rmdir()
        raise
