from argparse import ArgumentParser, Namespace

from lutgen.cli.console import print_json, print_table
from lutgen.cli.options import add_plot

HELP = "describe a LUT file: its shape, range, clipping, grey tint and reversals"
EXAMPLE = "lutgen inspect show.cube --plot show.png"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a LUT file of any format in `lutgen list formats`")
    add_plot(parser, "its grey curves, tint and colour ramps")


def run(options: Namespace) -> None:
    from lutgen.verification.inspection import inspect

    result = inspect(options.file, plot=options.plot)
    if options.json:
        print_json(result.to_dict())
    else:
        print(options.file)
        print_table([*result.table(), *(("Note", note) for note in result.notes)], "  ")
