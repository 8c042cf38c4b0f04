from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_notes, print_result
from lutgen.cli.ocio_options import add_ocio, names_config, ocio_recipe
from lutgen.cli.options import add_grade, add_set, add_spaces, graded, recipe_from
from lutgen.errors import InputError

HELP = "compare two LUTs, in 10-bit codes and in ΔE"
EXAMPLE = "lutgen diff show_v1.cube show_v2.cube --to rec709"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="A", help="a LUT file, or a recipe")
    # With nargs="?" argparse would refuse `A --to SPACE B`.
    add("second", metavar="B", help="another; --config can replace it").required = False
    add_spaces(parser, "the space that they take, if neither says", "the space that they give, in which ΔE is measured")
    add("--tolerance", metavar="ΔE", type=float, help="exit with status 1 if the max ΔE ITP is above this")
    add_set(parser, "with --config: change one key of its recipe, such as target.space=rec709; repeatable")
    add_grade(parser, " to B")
    add_ocio(parser)


def run(options: Namespace) -> int:
    from lutgen.verification.difference import diff

    if names_config(options):
        second = recipe_from(options, ocio_recipe(options, options.second))
        result = call(diff, options, options.first, second, source=None, target=None)
    elif options.second is None or options.settings:
        raise InputError("name two LUTs or recipes; or one, and the other with --config, which --set is for")
    else:
        result = call(diff, options, options.first, *graded(options, [options.second]))
    print_notes(result.notes)
    print_result(result, options.json)
    return 0 if result.passed else 1
