"""Running a batch of long jobs in copies of this process, where threads would queue for the interpreter's lock.

A fork needs no `__main__` guard and nothing of a job's to be picklable but its result. It is safe only on Linux, and
only while the process has one thread; anywhere else the batch runs in threads, with the same results.
"""

import ctypes
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from lutgen.errors import LutgenError
from lutgen.parallel import Item, Result, cores, in_parallel_with_progress
from lutgen.progress import Progress

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Made = TypeVar("Made")

_MOST_PROCESSES = 32  # each holds a bake's memory
_SIGNAL_AT_PARENTS_DEATH = 1  # PR_SET_PDEATHSIG in prctl(2)


def in_processes(
    job: Callable[[Item, Progress], Made],
    items: Sequence[Item],
    progress: Progress,
    task: Callable[[Item], str],
    then: Callable[[Item, Made], Result],
) -> list[Result]:
    """`[then(item, job(item, …)) for item in items]`, with the same error too: that of the first item to fail.

    A job may run in another process, so it must change nothing, and its result must be picklable. `then` runs here.
    """
    results: dict[int, Result] = {}
    errors: dict[int, LutgenError] = {}
    if (count := min(cores(), len(items), _MOST_PROCESSES)) > 1 and _can_fork():
        done = [0.0] * len(items)
        with _workers(count, lambda index, report: job(items[index], report)) as workers:
            for index, kind, value in _messages(workers, len(items)):
                if kind == "warning":
                    warnings.warn(value, stacklevel=1)
                elif kind == "error":
                    errors[index] = value
                elif kind == "result":
                    results[index], done[index] = then(items[index], value), 1.0
                else:
                    done[index] = max(done[index], value)
                    progress(task(items[index]), sum(done) / len(done))
    # What a worker could not finish or explain is run here, where a fault shows with its traceback.
    left = [index for index in range(min(errors, default=len(items))) if index not in results]

    def run(index: int, report: Progress) -> None:
        results[index] = then(items[index], job(items[index], report))

    in_parallel_with_progress(run, left, progress, lambda index: task(items[index]))
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(items))]


def _can_fork() -> bool:
    """Another thread might hold a lock, which nobody would ever release in the copy."""
    with suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208
    return False


@contextmanager
def _workers(count: int, job: Callable[[int, Progress], object]) -> Iterator[list["Connection"]]:
    """As many as the system gives. None outlives the block."""
    from multiprocessing.connection import Pipe

    started: dict[int, Connection] = {}
    parent, threads = os.getpid(), max(1, cores() // count)
    try:
        with suppress(OSError):
            for _ in range(count):
                ours, theirs = Pipe()
                with theirs, _signals_held():
                    _flush()
                    if (process := os.fork()) == 0:
                        _serve(theirs, job, parent, threads)
                    started[process] = ours
        yield list(started.values())
    finally:
        for process in started:
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGTERM)
        for process, connection in started.items():
            connection.close()
            with suppress(ChildProcessError):
                os.waitpid(process, 0)


@contextmanager
def _signals_held() -> Iterator[None]:
    """A new copy must not answer a signal as its parent would, by clearing up the parent's files."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()


def _serve(parent: "Connection", job: Callable[[int, Progress], object], parents_id: int, threads: int) -> NoReturn:
    """A worker's whole life. It obeys only SIGTERM, which it gets from its parent, or when that dies."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second one must not cut the clearing up short
        raise KeyboardInterrupt

    def send(kind: str, value: object) -> None:
        parent.send((kind, value))

    try:
        signal.signal(signal.SIGTERM, stop)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, ctypes.c_ulong(signal.SIGTERM))
        os.environ["LUTGEN_THREADS"] = str(threads)
        warnings.showwarning = lambda message, *_, **__: send("warning", message)
        while os.getppid() == parents_id:
            ending: tuple[str, object]
            try:
                ending = "result", job(parent.recv(), lambda _, share: send("progress", share))
            except LutgenError as error:
                ending = "error", error
            _flush()
            send(*ending)
    finally:
        os._exit(0)


def _messages(workers: list["Connection"], count: int) -> Iterator[tuple[int, str, Any]]:
    """Hand out the items in order until one fails, and pass on what is said of each."""
    from multiprocessing.connection import wait

    waiting, idle = list(range(count))[::-1], list(workers)
    busy: dict[Any, int] = {}
    while True:
        while idle and waiting:
            with suppress(OSError):  # it has died, which reading will show
                worker = idle.pop()
                busy[worker] = waiting.pop()
                worker.send(busy[worker])
        if not busy:
            return
        ready: list[Any] = wait(list(busy))
        for worker in ready:
            index = busy[worker]
            try:
                kind, value = worker.recv()
            except (EOFError, OSError):
                kind, value = "lost", None
            if kind in ("error", "lost"):
                waiting.clear()
            if kind not in ("progress", "warning"):
                del busy[worker]
                idle.append(worker)
            if kind != "lost":
                yield index, kind, value
