"""Results go to stdout; notes, warnings and progress go to stderr."""

import codecs
import io
import sys
import time
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Protocol

from lutgen.errors import InputWarning
from lutgen.progress import Progress

if TYPE_CHECKING:
    from lutgen.baking.build import Baked

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 6.0
_STAND_INS = {"Δ": "d", "²": "2", "³": "^3", "⁴": "^4", "ⁿ": "^n", "±": "+/-", "→": "->", "×": "x", "°": " deg"}


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Plain text for a sign that the console's code page lacks. A name's letters are escaped, to stay exact."""
    from lutgen.names import in_ascii

    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    if sum(unicodedata.category(sign) in ("Lu", "Ll", "Lo", "Cs") for sign in signs) > 1:
        return codecs.backslashreplace_errors(error)
    sign, name = signs[0], unicodedata.name(signs[0], "")
    plain = name.split()[-1].lower() if name.startswith("GREEK") else "" if sign.isalpha() else in_ascii(sign)
    return _STAND_INS.get(sign) or plain or ascii(sign)[1:-1], error.start + 1


def use_stand_ins() -> None:
    codecs.register_error("lutgen", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lutgen")


def print_aside(line: str) -> None:
    """To stderr. The job goes on even if nobody is listening there any more."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Those that the library gives through `warnings.warn` look like all others."""
    with warnings.catch_warnings(action="default", category=InputWarning):
        usual = warnings.showwarning

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            if isinstance(message, InputWarning):
                print_warnings([str(message)])
            else:
                usual(message, *details, **more)

        warnings.showwarning = show
        yield


def print_json(value: object) -> None:
    import json

    print(json.dumps(value, indent=2, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        print_aside(f"note: {note}")


def print_warnings(warnings: Iterable[str]) -> None:
    """A note is advice; a warning says that the user's pictures may be misread, or may lose something."""
    start = "\r" if sys.stderr.isatty() else ""  # over a progress bar, not after it
    for warning in dict.fromkeys(warnings):
        print_aside(f"{start}warning: {warning}")


class Result(Protocol):
    def to_dict(self) -> Mapping[str, Any]: ...

    def summary(self) -> str: ...


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(result.summary())


def print_written(*paths: object) -> None:
    """For the files that a result does not name itself. None stands for one that was not asked for."""
    if names := [str(path) for path in paths if path is not None]:
        print(f"Wrote {', '.join(names)}")


def print_companions(path: object, files: Iterable[object]) -> None:
    if companions := [str(file) for file in files if file != path]:
        print(f"Keep with {path}: {', '.join(companions)}")


def print_baked(luts: "Iterable[Baked]") -> None:
    for baked in luts:
        print_companions(baked.path, baked.files)
        print(baked.verification.summary() if baked.verification else f"{baked.path}: {baked.shape}, not verified")


def print_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Quiet for short jobs; then a bar on a terminal, or an occasional line in a log."""
    terminal = sys.stderr.isatty()
    due = time.monotonic() + (_QUIET_SECONDS if terminal else _LOG_SECONDS)
    bar: Any = None

    def report(task: str, done: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if not terminal:
            print_aside(f"{task}: {done:.0%}")
            due = time.monotonic() + _LOG_SECONDS
            return
        if bar is None:
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # its thread would keep later batches from forking
            bar = tqdm(total=100, leave=False, bar_format="{desc} {percentage:3.0f}% |{bar:30}| {elapsed}")
        bar.n = round(100 * done)
        bar.set_description_str(task)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
