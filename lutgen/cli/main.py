"""The entry point, and the one place where errors become messages and exit statuses."""

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from lutgen.cli.command import COMMANDS, add_commands, overview
from lutgen.cli.console import print_aside, print_warnings, printing_warnings, use_stand_ins
from lutgen.cli.options import as_flag
from lutgen.errors import InputError, LutgenError, spelling_arguments, unknown
from lutgen.extensions import load_extensions
from lutgen.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Each command refuses its own strays, so that the advice is about that command."""
        options, strays = super().parse_known_args(args, namespace)
        if flags := [stray.partition("=")[0] for stray in strays if stray.startswith("--")]:
            raise unknown("option", flags[0], self._option_string_actions, self.prog.partition(" ")[2])
        if strays:
            self.error(f"unrecognized arguments: {' '.join(strays)}")
        return options, strays


def parse_arguments(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="lutgen",
        description="Bake colour transforms into LUTs, configs and plugins, and measure the error.",
        epilog="Start with: lutgen bake camera --from logc4 (camera log), or lutgen bake downmap-film (HDR to SDR)\n"
        "Exit status: 0 good, 1 a check or an upload failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"lutgen {__version__}")
    chosen = arguments[0] if arguments else "-"
    if chosen.startswith("-"):
        parser.epilog = f"{overview()}\n\n{parser.epilog}"
    elif chosen not in COMMANDS:
        raise unknown("command", chosen, COMMANDS)
    add_commands(parser, [chosen] if chosen in COMMANDS else COMMANDS)  # the others would only cost start-up time
    parser.set_defaults(arguments=arguments)  # for hints that repeat the command
    return parser.parse_args(arguments or ["--help"])


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """Farms stop a job with SIGTERM, and a closed terminal with SIGHUP. Neither is to leave scratch files behind."""
    names = ("SIGTERM", "SIGHUP", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup, SIGHUP is ignored, and stays so.
    before = {number: old for number in numbers if (old := signal.getsignal(number)) not in (signal.SIG_IGN, None)}

    def interrupt(*_: object) -> None:
        for number in before:  # a second one must not cut the clearing up short
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    try:
        for number in before:
            signal.signal(number, interrupt)
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


def _skip_last_collection() -> None:
    """It takes up to a tenth of a bake. But OpenImageIO's bindings would list all that it leaves as leaks."""
    if "OpenImageIO" not in sys.modules:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    # Our matrices are tiny, so BLAS threads would only cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:  # the process ends with this call
        atexit.register(_skip_last_collection)
    use_stand_ins()
    try:
        options = parse_arguments(sys.argv[1:] if arguments is None else arguments)
        load_extensions(print_warnings)
        with _terminating_like_ctrl_c(), spelling_arguments(as_flag), printing_warnings():
            status = options.run(options) or 0
        sys.stdout.flush()
        return status
    except LutgenError as error:
        print_aside(f"lutgen: {error}")
        return error.exit_status
    except KeyboardInterrupt:
        print_aside("lutgen: interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return 0
    except OSError as error:
        print_aside(f"lutgen: {error.filename or 'system error'}: {error.strerror or error}")
        return InputError.exit_status
