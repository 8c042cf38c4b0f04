"""The errors that users see: one or two lines that name the cause and the fix."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


class LutgenError(Exception):
    """Base of every error that lutgen raises on purpose."""

    exit_status = 1


class InputError(LutgenError):
    """A recipe, file or option cannot be used."""

    exit_status = 2


class CheckError(LutgenError):
    """The input was usable, but a check or an upload failed."""


class InputWarning(UserWarning):
    """A file could be read only by guessing. For where there is no result to carry the warning."""


def unknown(kind: str, name: object, choices: Iterable[str], where: str = "") -> InputError:
    """An error for a name that is not among the choices, with the nearest one if there is any."""
    import difflib

    options = list(dict.fromkeys(choices))
    close = difflib.get_close_matches(str(name).lower(), options, n=1)
    advice = f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(options)}"
    return InputError(f"{where + ': ' if where else ''}unknown {kind} {shorten(name)}; {advice}")


def shorten(value: object, limit: int = 60) -> str:
    """A user's value as it can safely be quoted on one line."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def check_format(version: object, supported: int, kind: str) -> None:
    """For a file that users type, whose `format` key is its version."""
    if version is None:
        raise InputError(f"format is missing; start the {kind} with format = {supported}")
    if type(version) is not int or version != supported:
        advice = "upgrade lutgen" if type(version) is int and version > supported else f"write format = {supported}"
        raise InputError(f"format is {shorten(version)}, but this lutgen reads format {supported}; {advice}")


def _keyword(name: str, value: object) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


_spellings: list[Callable[[str, object], str]] = [_keyword]


def argument(name: str, value: object = None) -> str:
    """An argument as the caller writes it, for messages: verify=False in Python, --no-verify in a command."""
    return _spellings[-1](name, value)


@contextmanager
def spelling_arguments(spell: Callable[[str, object], str]) -> Iterator[None]:
    """For a front end that has its own names for the library's arguments."""
    _spellings.append(spell)
    try:
        yield
    finally:
        _spellings.pop()
