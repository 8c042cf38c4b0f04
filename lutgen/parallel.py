"""Running independent jobs on all cores.

Threads, since NumPy and OpenColorIO work without the interpreter's lock, and since a caller's script then needs no
`__main__` guard and its own stages need not be picklable. Callers split their work by size, never by the number of
cores, so results are the same on every machine.
"""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar, copy_context
from typing import TypeVar

from lutgen.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # more only queue for the interpreter's lock, and each holds its own working memory
_THREADS_IN_A_JOB = 3  # for the parts of one bake: a fourth would take a 65-point cube past 400 MB


def cores() -> int:
    """How many cores to use: those that the process may run on, or fewer if LUTGEN_THREADS says so."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("LUTGEN_THREADS", "")
    return max(1, min(count, int(wanted))) if wanted.isdecimal() else count


_helpers: set[threading.Thread] = set()
_awaited: set[threading.Thread] = set()
"""The helpers that another thread is waiting for."""
_lock = threading.Lock()
_interrupted: ContextVar[threading.Event | None] = ContextVar("interrupted", default=None)


def in_parallel(
    job: Callable[[Item], Result], items: Iterable[Item], most_threads: int = _THREADS_IN_A_JOB
) -> list[Result]:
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

    mine: list[threading.Thread] = []
    try:
        with _lock:
            _helpers.difference_update([thread for thread in _helpers if not thread.is_alive()])
            for _ in range(min(len(waiting), most_threads, min(cores(), _MOST_THREADS) - len(_helpers - _awaited)) - 1):
                (thread := threading.Thread(target=copy_context().run, args=(work,), daemon=True)).start()
                mine.append(thread)
                _helpers.add(thread)
        copy_context().run(work)
        for thread in mine:
            _awaited.add(thread)  # this thread's core is free until then, for that one's own jobs
            thread.join()
    except KeyboardInterrupt:
        interrupted.set()
        for thread in mine:
            thread.join()
        raise
    finally:
        _awaited.difference_update(mine)
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(results))]


def in_parallel_with_progress(
    job: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress, task: Callable[[Item], str]
) -> list[Result]:
    """For long jobs, each of which reports its own progress. `progress` is called only on the caller's thread."""
    caller, done = threading.get_ident(), [0.0] * len(items)

    def run(index: int) -> Result:
        def report(_: str, share: float) -> None:
            done[index] = max(done[index], share)
            if threading.get_ident() == caller:
                progress(task(items[index]), sum(done) / len(done))

        report("", 0.0)
        result = job(items[index], report)
        done[index] = 1.0
        return result

    return in_parallel(run, range(len(items)), _MOST_THREADS)


def slices(count: int, most: int) -> list[slice]:
    """Equal parts of `count` items, with at most `most` in each; an even number of them, to keep two cores busy."""
    parts = 1 if count <= most else min(count, 2 * -(-count // (2 * most)))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
