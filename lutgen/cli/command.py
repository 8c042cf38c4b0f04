"""The commands, and how they reach the library.

Each is a module in `commands/` with `HELP`, `EXAMPLE`, `add_arguments(parser)` and `run(options)`. `run` returns 1 for
a failed check, and raises `InputError` for bad input. A command that only holds others has `MEMBERS` instead.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from lutgen.cli.console import progress_bar

JOBS = {
    "make LUTs": ("studio", "bake", "verify", "eval", "list", "show", "blend"),
    "work on footage": ("apply", "analyze", "match"),
    "use other people's LUTs": ("inspect", "convert", "diff"),
    "set up hosts and boxes": ("config", "plugin", "install", "library", "calibrate", "flash", "simulate"),
    "engineer displays and HDR curves": ("design", "rgbw", "split", "encode", "decode"),
}
COMMANDS = tuple(name for names in JOBS.values() for name in names)
Returned = TypeVar("Returned")


def _module(name: str) -> ModuleType:
    return import_module(f"lutgen.cli.commands.{name}")


def overview() -> str:
    lines = {job: [f"  {name:<11}{_module(name).HELP}" for name in names] for job, names in JOBS.items()}
    return "\n\n".join("\n".join([f"{job}:", *rows]) for job, rows in lines.items())


def add_commands(parser: ArgumentParser, names: Iterable[str], group: str = "") -> None:
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True, help=None if group else "one of those below")
    for name in names:
        command = _module(f"{group}_{name}" if group else name)
        listed: dict[str, Any] = {"help": command.HELP} if group else {}
        subparser = subparsers.add_parser(name, description=f"{command.HELP[0].upper()}{command.HELP[1:]}.", **listed)
        if hasattr(command, "MEMBERS"):
            add_commands(subparser, command.MEMBERS, name)
        else:
            subparser.epilog = f"example:\n  {command.EXAMPLE}"
            subparser.set_defaults(run=command.run)
            command.add_arguments(subparser)
            subparser.add_argument("--json", action="store_true", help="print the result as JSON")


def call(function: Callable[..., Returned], options: Namespace, *arguments: Any, **keywords: Any) -> Returned:
    """Call a library function under a progress bar. Its keyword-only arguments come from the options of those names."""
    with progress_bar() as progress:
        return function(*arguments, **options_for(function, Namespace(**vars(options), progress=progress)) | keywords)


def options_for(function: Callable[..., object], options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in function.__kwdefaults__ or () if hasattr(options, name)}
