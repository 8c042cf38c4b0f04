"""Running a batch of long jobs in copies of this process, where threads would queue for the interpreter's lock.

A fork needs no `__main__` guard and nothing of a job's to be picklable but its result. It is safe only on Linux, and
only while the process has one thread; anywhere else the batch runs in threads, with the same results.
"""

import ctypes
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from lutgen.parallel import Item, Result, cores, in_parallel_with_progress
from lutgen.progress import Progress, silent

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Made = TypeVar("Made")

_GRACE = 3.0  # seconds that a worker gets to clear up, before it is killed
_SIGNAL_AT_PARENTS_DEATH = 1  # PR_SET_PDEATHSIG in prctl(2)


def in_processes(
    job: Callable[[Item, Progress], Made],
    items: Sequence[Item],
    progress: Progress,
    task: Callable[[Item], str],
    then: Callable[[Item, Made], Result],
    memory: float,
) -> list[Result]:
    """`[then(item, job(item, …)) for item in items]`, with the same error too: that of the first item to fail.

    A job may run in another process, and twice, so its picklable result must be all that matters of it. `then` runs
    here. `memory` is about the most bytes that one job takes.
    """
    results: dict[int, Result] = {}

    def run_here(index: int, report: Progress) -> None:
        results[index] = then(items[index], job(items[index], report))

    if _can_fork() and (count := min(cores(), len(items), int(_memory() / 2 / memory))) > 1:
        done, failed, shown = [0.0] * len(items), [], dict[Any, Any]()
        with _workers(count, lambda index, report: job(items[index], report)) as workers:
            for index, kind, value in _messages(workers, len(items)):
                if kind == "warning":
                    message, category, file, line = value
                    warnings.warn_explicit(message, category, file, line, registry=shown)
                elif kind == "progress":
                    done[index] = max(done[index], value)
                    progress(task(items[index]), sum(done) / len(done))
                elif kind == "result":
                    results[index], done[index] = then(items[index], value), 1.0
                else:
                    failed.append(index)
        for index in sorted(failed):  # to raise the very error, with its cause; or the worker was only killed
            run_here(index, silent)
    left = [index for index in range(len(items)) if index not in results]
    in_parallel_with_progress(run_here, left, progress, lambda index: task(items[index]))
    return [results[index] for index in range(len(items))]


def _memory() -> int:
    """The machine's, in bytes, or a container's limit."""
    whole = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        return min(whole, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return whole


def _can_fork() -> bool:
    """Another thread might hold a lock, which nobody would ever release in the copy."""
    with suppress(OSError):
        return sys.platform == "linux" and len([*Path("/proc/self/task").iterdir()]) == 1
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
                        _serve(theirs, [ours, *started.values()], job, parent, threads)
                    started[process] = ours
        yield list(started.values())
    finally:
        for process, connection in started.items():
            connection.close()
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGTERM)
        deadline = time.monotonic() + _GRACE
        for process in started:
            with suppress(ChildProcessError):
                while not os.waitpid(process, os.WNOHANG)[0]:
                    if time.monotonic() > deadline:
                        os.kill(process, signal.SIGKILL)
                    time.sleep(0.002)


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


def _serve(
    parent: "Connection",
    not_ours: list["Connection"],
    job: Callable[[int, Progress], object],
    parents_id: int,
    threads: int,
) -> NoReturn:
    """A worker's whole life, which any failure ends. It obeys only SIGTERM: from its parent, or when that dies."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second one must not cut the clearing up short
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, _GRACE)  # which ends it even if a user's function swallows the interrupt
        raise KeyboardInterrupt

    try:
        for connection in not_ours:
            connection.close()
        signal.signal(signal.SIGTERM, stop)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, ctypes.c_ulong(signal.SIGTERM))
        os.environ["LUTGEN_THREADS"] = str(threads)
        warnings.showwarning = lambda *details: parent.send(("warning", details[:4]))
        while os.getppid() == parents_id:
            result = job(parent.recv(), lambda _, share: parent.send(("progress", share)))
            _flush()
            parent.send(("result", result))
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
            except Exception:  # it has ended, or has sent what cannot be unpickled
                kind, value = "failed", None
                waiting.clear()
            if kind in ("result", "failed"):
                del busy[worker]
                idle.append(worker)
            yield index, kind, value
