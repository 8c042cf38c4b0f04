from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_notes, print_result
from lutgen.cli.options import add_spaces

HELP = "compare two LUTs, in 10-bit codes and in ΔE"
EXAMPLE = "lutgen diff show_v1.cube show_v2.cube --to rec709"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="A", help="a LUT file, or a recipe")
    add("second", metavar="B", help="another")
    add_spaces(parser, "the space that they take, if neither says", "the space that they give, in which ΔE is measured")
    add("--tolerance", metavar="ΔE", type=float, help="exit with status 1 if the max ΔE ITP is above this")


def run(options: Namespace) -> int:
    from lutgen.verification.difference import diff

    result = call(diff, options, options.first, options.second)
    print_notes(result.notes)
    print_result(result, options.json)
    return 0 if result.passed else 1
