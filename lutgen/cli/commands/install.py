from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_notes, print_table
from lutgen.cli.options import add_grade, graded

HELP = "put plugins and LUTs where Resolve or Nuke finds them"
EXAMPLE = "lutgen install resolve downmap-film show.toml --dry-run"


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s [-h] [--dir DIR] [--dry-run] [--cdl FILE[#ID]] [--cdl-space SPACE] [--json] HOST [ITEM ...]"
    )
    add = parser.add_argument
    add("host", metavar="HOST", help="resolve or nuke")
    items = add(
        "items",
        metavar="ITEM",
        nargs="+",
        default=[],
        help="a recipe to generate from, or a plugin, LUT or folder to copy (default: the main built-in recipes)",
    )
    items.required = False  # with nargs="*", argparse would refuse items that follow a flag
    add("--dir", dest="folder", metavar="DIR", help="install here, in place of the host's usual folder")
    add("--dry-run", action="store_true", help="list the files, and write nothing")
    add_grade(parser, " to each recipe")


def run(options: Namespace) -> None:
    from lutgen.library import MAIN_RECIPES
    from lutgen.plugins.install import install

    done = call(install, options, options.host, graded(options, options.items or MAIN_RECIPES))
    print_notes(done.notes)
    if options.json:
        files = [{"path": str(path), "state": state} for path, state in done.files.items()]
        report = {"folder": str(done.folder), "dry_run": options.dry_run, "files": files}
        print_json(report | {"notes": done.notes, "next_step": done.next_step})
        return
    print_table([(state, str(path)) for path, state in done.files.items()])
    print("Dry run: nothing was written." if options.dry_run else done.next_step)
