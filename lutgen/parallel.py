"""Running independent jobs on all cores.

Threads, since NumPy and OpenColorIO work without the interpreter's lock, and since a caller's script then needs no
`__main__` guard and its own stages need not be picklable. Callers split their work by size, never by the number of
cores, so results are the same on every machine.
"""

import os
import threading
from collections.abc import Callable, Iterable
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # more only queue for the interpreter's lock, and each holds its own working memory


def cores() -> int:
    """How many cores to use: those that the process may run on, or fewer if LUTGEN_THREADS says so."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("LUTGEN_THREADS", "")
    return max(1, min(count, int(wanted))) if wanted.isdecimal() else count


_helpers: set[threading.Thread] = set()
_lock = threading.Lock()
_interrupted: ContextVar[threading.Event | None] = ContextVar("interrupted", default=None)


def in_parallel(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[job(item) for item in items]`, with the same error too: that of the first item to fail.

    The caller works as well, and is joined only by cores that are idle, so jobs can call this in turn.
    """
    waiting = list(enumerate(items))[::-1]
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}
    interrupted = _interrupted.get() or threading.Event()

    def work() -> None:
        _interrupted.set(interrupted)
        while not errors:
            try:
                index, item = waiting.pop()
            except IndexError:
                return
            try:
                if interrupted.is_set():
                    raise KeyboardInterrupt
                results[index] = job(item)
            except BaseException as error:
                errors[index] = error
                if isinstance(error, KeyboardInterrupt):
                    interrupted.set()

    mine = []
    with _lock:
        _helpers.difference_update([thread for thread in _helpers if not thread.is_alive()])
        for _ in range(min(len(waiting), cores() - len(_helpers), _MOST_THREADS - len(_helpers)) - 1):
            mine.append(threading.Thread(target=copy_context().run, args=(work,), daemon=True))
            mine[-1].start()
        _helpers.update(mine)
    try:
        copy_context().run(work)
        for thread in mine:
            thread.join()
    except KeyboardInterrupt:
        interrupted.set()
        for thread in mine:
            thread.join()
        raise
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(results))]


def slices(count: int, most: int) -> list[slice]:
    """Equal parts of `count` items, with at most `most` in each; an even number of them, to keep two cores busy."""
    parts = 1 if count <= most else min(count, 2 * -(-count // (2 * most)))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
