"""Work that the baker and the verifier both need, done once within one bake.

Nothing is kept beyond it, since a user's function may give other colours the next time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_done: ContextVar[dict[object, Any] | None] = ContextVar("done", default=None)


@contextmanager
def one_bake() -> Iterator[None]:
    outer = _done.get()
    token = _done.set({} if outer is None else outer)
    try:
        yield
    finally:
        _done.reset(token)


def once_per_bake(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    def shared(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        done, key = _done.get(), (function, arguments, *keywords.items())
        if done is None:
            return function(*arguments, **keywords)
        if key not in done:
            done[key] = function(*arguments, **keywords)
        result: Result = done[key]
        return result

    return shared
