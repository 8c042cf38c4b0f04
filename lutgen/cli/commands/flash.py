import os
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_notes, print_table, print_warnings
from lutgen.cli.options import add_recipe, has_settings, picked, recipe_from
from lutgen.errors import InputError, LutgenError

if TYPE_CHECKING:
    from lutgen.devices.base import DeviceStatus, Target
    from lutgen.devices.flashing import Flashed

PASSWORD_VARIABLE = "LUTGEN_PASSWORD"
HELP = "send a recipe or a LUT to a LUT box or a card, check it there and select it"
EXAMPLE = "lutgen flash downmap-live --device colorbox --host 192.0.2.10 --slot 3"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser, "RECIPE_OR_LUT")
    add = parser.add_argument_group("where").add_argument
    add("--device", metavar="KIND", required=True, help="colorbox, teranex-mini (experimental) or card")
    add("--host", metavar="HOST[:PORT]", help="the box; there is no default")
    add("--slot", metavar="N", type=int, help="counted from 1")
    add("--user", help=f"for a ColorBox with a login; the password is asked for, or read from {PASSWORD_VARIABLE}")
    add("--live", action="store_true", help="show it on a ColorBox without storing it")
    add("--live-port", metavar="PORT", type=int, help="the ColorBox's WebSocket (default: 5000)")
    add("--dir", dest="folder", metavar="DIR", help="for a card: the folder that the device reads")
    add("--for", dest="profile", metavar="PROFILE", help="for a card: the device; see `lutgen list profiles`")
    add("--timeout", metavar="SECONDS", type=float, default=10.0, help="for each request (default: 10)")
    add = parser.add_argument_group("what").add_argument
    add("--name", help="what the device calls the LUT (default: the recipe's or the file's name)")
    add("--cube-only", action="store_true", help="use no 1D stages around the cube")
    for side in ("input", "output"):
        add(f"--{side}-range", metavar="[OLD:]NEW", help=f"the {side} signal is full or legal; OLD is a LUT file's own")
    add(
        "--colorimetry",
        metavar="IN[:OUT]",
        help="a ColorBox's YCbCr matrix: auto, bt709 or bt2020 (default: the LUT's)",
    )
    add("--transfer", help="what a ColorBox flags its output as: auto, sdr, hlg or pq (default: the LUT's)")
    add("--no-fit", dest="fit", action="store_false", help="sample the maths at the nodes, which is quicker")
    add("--tolerance", metavar="ΔE", type=float, help="send nothing if the largest error is above this")
    add = parser.add_argument_group("how").add_argument
    add("--status", action="store_true", help="list the slots, and change nothing")
    add("--dry-run", action="store_true", help="bake, verify and show the plan, but change nothing")
    add("--overwrite", action="store_true", help="replace what the slot holds, after saving it where that is possible")
    add("--backups", metavar="DIR", default="lutgen-backups", help="where to save it (default: lutgen-backups)")
    add("--restore", metavar="BACKUP", help="put back what an earlier flash saved")
    add("--watch", action="store_true", help="send it again whenever the file is saved")


def password_for(user: str | None) -> str | None:
    """From the environment, or from a prompt if a user is named. Never from the command line, which others can see."""
    if user and ":" in user:  # not quoted, since the rest is a password
        raise InputError(f"--user takes the name alone; the password is asked for, or read from {PASSWORD_VARIABLE}")
    if (password := os.environ.get(PASSWORD_VARIABLE)) or user is None:
        return password or None
    if not sys.stdin.isatty():
        raise InputError(f"--user needs a password, and there is no terminal to ask on; set {PASSWORD_VARIABLE}")
    import getpass

    try:
        return getpass.getpass(f"Password for {user}: ")
    except EOFError:
        raise InputError("no password was typed") from None


def _target(options: Namespace) -> "Target":
    from dataclasses import fields, replace

    from lutgen.devices.base import Target
    from lutgen.devices.flashing import open_device

    target = Target(**picked(options, *(field.name for field in fields(Target) if field.name != "password")))
    return replace(target, password=password_for(options.user)) if "password" in open_device(target).takes else target


def run(options: Namespace) -> None:
    from lutgen.devices.flashing import device_status, restore

    jobs = {"a recipe": options.recipe or has_settings(options), "--status": options.status}
    jobs["--restore"] = options.restore is not None
    if len(asked := [name for name, value in jobs.items() if value]) != 1:
        raise InputError(f"give {'only one of ' + ' and '.join(asked) if asked else 'a recipe, --status or --restore'}")
    if options.watch and (asked != ["a recipe"] or options.dry_run):
        raise InputError("--watch resends a recipe, so it cannot go with --status, --restore or --dry-run")
    target = _target(options)
    if options.status:
        _print_status(device_status(target), options.json)
    elif options.restore is not None:
        _print(call(restore, options, options.restore, target), options.json)
    elif options.watch:
        _watch(options, target)
    else:
        _print(_flash(options, target, options.overwrite), options.json)


def _flash(options: Namespace, target: "Target", overwrite: bool) -> "Flashed":
    from lutgen.devices.flashing import flash

    recipe = recipe_from(options) if has_settings(options) else options.recipe
    return call(flash, options, recipe, target, overwrite=overwrite)


def _watch(options: Namespace, target: "Target") -> None:
    from lutgen.devices.flashing import open_device
    from lutgen.devices.watching import saves

    if not (device := open_device(target)).can_resend:
        raise InputError(f"--device {device.name} does not take --watch, since it cannot replace the LUT on air safely")
    said: set[str] = set()
    names = [name for name in (options.recipe, options.ocio_config, options.cdl) if name]
    for count, _ in enumerate(saves(names, lambda: recipe_from(options))):
        try:
            # After the first time, the slot holds our own LUT.
            _print(_flash(options, target, options.overwrite or count > 0), options.json, said)
        except LutgenError as error:
            if count == 0:
                raise
            print(f"lutgen: {error}", file=sys.stderr)
        sys.stdout.flush()
        print(f"Watching {' and '.join(names)}; Ctrl-C stops", file=sys.stderr, flush=True)


def _print(result: "Flashed", as_json: bool, said: set[str] | None = None) -> None:
    print_notes(note for note in result.notes if note not in (said or ()))
    print_warnings(f"the LUT {warning}" for warning in (result.measured.warnings if result.measured else ()))
    if said is not None:
        said.clear()
        said.update(result.notes)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result.summary())


def _print_status(status: "DeviceStatus", as_json: bool) -> None:
    if as_json:
        print_json(status.to_dict())
        return
    print(f"{status.device} at {status.place}")
    print_table(list(status.facts.items()), "  ")
    rows = [
        (f"{slot.library} {slot.number or ''}", slot.name or "(the box does not say)", "on air" * slot.on_air)
        for slot in status.slots
        if slot.name != ""
    ]
    for library in dict.fromkeys(slot.library for slot in status.slots):
        if empty := [str(slot.number) for slot in status.slots if (slot.library, slot.name) == (library, "")]:
            print(f"Empty {library} slots: {' '.join(empty)}")
    print_table(rows)
