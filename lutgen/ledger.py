"""The checksums of the files that lutgen wrote in a folder, so that it never replaces anyone else's work."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from lutgen.errors import InputError, shorten
from lutgen.files import check_writable, read_text, write_files
from lutgen.locks import Lock
from lutgen.scratch import clear_abandoned

_LOCK_NAME = ".lutgen-lock"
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


@contextmanager
def making_folders(folders: Iterable[Path]) -> Iterator[None]:
    """Make those that are missing, and take them away again if the block fails."""
    missing = sorted({each for folder in folders for each in (folder, *folder.parents) if not each.exists()})
    try:
        for folder in missing:
            folder.mkdir(exist_ok=True)
        yield
    except BaseException:
        for folder in reversed(missing):
            with suppress(OSError):
                folder.rmdir()
        raise


def write_with_folders(files: Mapping[Path, bytes]) -> None:
    """Write every file and make the folders that they need, or leave everything as it was."""
    with making_folders(path.parent for path in files):
        write_files(files)


@contextmanager
def holding(folder: Path, wait: float = 0.0) -> Iterator[None]:
    """Keep other runs out of a folder, and first finish what a killed one began. `wait` is in seconds."""
    check_writable(nearest_folder(folder, "choose another place for the output") / _LOCK_NAME)
    with making_folders([folder]):
        deadline = time.monotonic() + wait
        while not (lock := Lock.take(folder / _LOCK_NAME)):
            if time.monotonic() >= deadline:
                raise InputError(f"{folder}: another lutgen is writing there; wait for it, or choose another folder")
            time.sleep(0.05)
        try:
            clear_abandoned(folder)
            yield
        finally:
            lock.release()
