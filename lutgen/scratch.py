"""Folders for work in progress, and clearing up after a run that was killed.

A run holds a lock in each of its folders, so a folder whose lock is free has been abandoned. Before a run renames
several files into place it lists them in a journal, from which a later run can finish the job.
"""

import errno
import json
import os
import platform
import re
import shutil
import stat
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from lutgen.locks import Lock

_NAME = re.compile(r"\.lutgen-[0-9a-f]{8}-[0-9a-f]{12}")  # the machine, then a random part
_OWN_PREFIX = f".lutgen-{zlib.crc32(platform.node().encode(errors='replace')):08x}-"
_LOCK, _JOURNAL, _FILES = "lock", "journal.json", "files"
_JOURNAL_FORMAT = 1
# Another machine's lock may not show here, so its folder must also have lain untouched for this many seconds.
_IDLE_WORK, _IDLE_JOURNAL = 24 * 3600, 60
_in_use: set[str] = set()  # over a network, a lock may not keep out its own process


class Move(NamedTuple):
    """A finished file in a scratch folder, and its place in the folder that holds that one."""

    staged: Path
    path: Path


@contextmanager
def scratch_folder(parent: Path, is_private: bool = False) -> Iterator[Path]:
    """An empty folder within `parent`, whose permissions its files inherit.

    On Windows, those of `mkdtemp` would stay closed to other users even after they were moved out.
    """
    folder, lock = parent, None
    try:
        while lock is None:  # another run may take it for abandoned before it is locked
            folder = parent / f"{_OWN_PREFIX}{os.urandom(6).hex()}"
            _in_use.add(folder.name)
            folder.mkdir(0o700 if is_private else 0o777)
            with suppress(FileNotFoundError):
                lock = Lock.take(folder / _LOCK)
        (folder / _FILES).mkdir()
        yield folder / _FILES
    finally:
        if folder != parent:
            _remove(folder, lock)
            _in_use.discard(folder.name)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """As `TemporaryDirectory`, but one that a killed run leaves is cleared by the next."""
    parent = Path(tempfile.gettempdir())
    clear_abandoned(parent)
    with scratch_folder(parent, is_private=True) as folder:
        yield folder


def _remove(folder: Path, lock: Lock | None) -> None:
    with suppress(OSError):
        (folder / _JOURNAL).unlink()
    shutil.rmtree(folder / _FILES, ignore_errors=True)
    if lock:
        lock.release()
    with suppress(OSError):
        folder.rmdir()  # which fails if its maker has only now locked it


def sync(path: Path) -> None:
    """Wait until a file is on the disk. A network or a quota may report only now that it did not fit."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # this file system cannot tell
            raise
    finally:
        os.close(descriptor)


def sync_folders(folders: Iterable[Path]) -> None:
    for folder in set(folders):
        with suppress(OSError):  # Windows cannot open one; and the files are whole either way
            sync(folder)


def _state(path: Path) -> list[int] | None:
    return [(status := path.stat()).st_size, status.st_mtime_ns] if path.exists() else None


@contextmanager
def journal(moves: Sequence[Move]) -> Iterator[None]:
    """If the process dies within the block, the next run in any of these folders makes the remaining moves."""
    folders = dict.fromkeys(move.staged.parents[1] for move in moves)
    states = [_state(move.path) for move in moves]
    try:
        for folder in folders:
            rows = [
                [_relative(move.staged.parents[1], folder), move.staged.name, move.path.name, state]
                for move, state in zip(moves, states, strict=True)
            ]
            (folder / _JOURNAL).write_text(json.dumps({"format": _JOURNAL_FORMAT, "moves": rows}), "ascii")
            sync(folder / _JOURNAL)
        yield
    finally:
        for folder in folders:
            (folder / _JOURNAL).unlink(missing_ok=True)


def _relative(path: Path, start: Path) -> str:
    try:
        return os.path.relpath(path, start)
    except ValueError:  # another drive
        return str(path)


def _finish_moves(folder: Path) -> set[Path]:
    """Make the moves that its journal still calls for, and return the folders that they came from."""
    try:
        record = json.loads((folder / _JOURNAL).read_bytes())
        rows = record["moves"] if record["format"] == _JOURNAL_FORMAT else []
        moves = []
        for place, staged, name, state in rows:
            scratch = (folder / place).resolve()
            # Each folder gets its journal before the first move. Without one, none was made, or all were.
            if not (_NAME.fullmatch(scratch.name) and (scratch / _JOURNAL).is_file()):
                return set()
            moves.append((Move(scratch / _FILES / Path(staged).name, scratch.parent / Path(name).name), state))
    except (FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
        return set()  # it was killed before the first move
    for (staged, path), state in moves:
        if staged.is_file() and not staged.parent.is_symlink() and _state(path) == state:  # or it was edited since
            staged.replace(path)
    return {move.staged.parents[1] for move, _ in moves}


def _is_idle(folder: Path) -> bool:
    limit = _IDLE_JOURNAL if (folder / _JOURNAL).exists() else _IDLE_WORK
    # Testing the lock may touch the folder itself.
    changed = [path.lstat().st_mtime for path in folder.rglob("*") if path.name != _LOCK] or [folder.stat().st_mtime]
    return time.time() - max(changed) > limit


def _clear(folder: Path) -> set[Path]:
    """If it was abandoned. Returns the folders that its journal names."""
    if folder.name in _in_use:
        return set()
    status, is_shared = folder.lstat(), folder.parent.stat().st_mode & stat.S_ISVTX
    if not stat.S_ISDIR(status.st_mode) or (is_shared and hasattr(os, "getuid") and status.st_uid != os.getuid()):
        return set()
    if not (folder.name.startswith(_OWN_PREFIX) or _is_idle(folder)) or not (lock := Lock.take(folder / _LOCK)):
        return set()
    try:
        others = _finish_moves(folder) if lock.is_enforced or _is_idle(folder) else None
    except OSError:
        others = None
    if others is None:
        os.close(lock.descriptor)
        return set()
    _remove(folder, lock)
    return others


def clear_abandoned(parent: Path) -> None:
    """Finish the renames that killed runs began in this folder, and delete their scratch."""
    with suppress(OSError), os.scandir(parent) as entries:
        for folder in [Path(entry.path) for entry in entries if _NAME.fullmatch(entry.name)]:
            with suppress(OSError):
                for other in _clear(folder) - {folder.resolve()}:
                    _clear(other)
