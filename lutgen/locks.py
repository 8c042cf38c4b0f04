"""Locks on files. The system lets go of them when their process ends, however it ends."""

import errno
import os
import sys
from pathlib import Path
from typing import NamedTuple, Self

_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


class Lock(NamedTuple):
    path: Path
    descriptor: int
    is_enforced: bool
    """Some network file systems have no locks."""

    @classmethod
    def take(cls, path: Path) -> Self | None:
        """Make the file if need be, and lock it. None if somebody else holds it, or has just deleted it."""
        flags = os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
        try:
            descriptor = os.open(path, flags | os.O_RDWR, 0o666)
        except PermissionError:  # another user's
            descriptor = os.open(path, flags | os.O_RDONLY, 0o666)
        try:
            _lock(descriptor)
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return cls(path, descriptor, True)
        except OSError as error:
            if error.errno not in (*_HELD, errno.ENOENT):
                return cls(path, descriptor, False)
        os.close(descriptor)
        return None

    def release(self) -> None:
        """The file goes first where it can, so that nobody locks one that is about to go."""
        try:
            if sys.platform == "win32":  # which cannot delete an open file
                os.close(self.descriptor)
            self.path.unlink()
        except OSError:
            pass  # an unlocked file stops nobody
        if sys.platform != "win32":
            os.close(self.descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
