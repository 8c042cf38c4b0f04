from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_baked, print_notes, print_result, print_warnings, print_written
from lutgen.cli.options import (
    add_baking,
    add_checks,
    add_destination,
    add_layer,
    add_layout,
    add_outputs,
    add_spaces,
    picked,
)
from lutgen.errors import InputError

HELP = "make a LUT from pictures before and after a grade, or from two tables of patches"
EXAMPLE = "lutgen match log.tif graded.tif --from arri-logc4 --to rec709 -o look.cube"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="BEFORE AFTER", nargs="+", help="the same frame twice, or two tables of R, G, B; repeatable")
    add_outputs(parser, "a LUT, whose extension picks the format, or the recipe as .toml", required=True)
    add_spaces(parser, "the space before (default: its tags')", "the space after (default: its tags')")
    add_layer(parser)
    add("--frame", metavar="N", type=int, help="of videos or sequences (default: the first)")
    add("--input-range", choices=("full", "legal"), help="of the pictures' codes (default: their tags')")
    add("--scale", metavar="N", type=float, help="a table's full scale: 1, 100, 255, 1023... (default: a guess)")
    add_destination(parser)
    add_layout(parser)
    add_baking(parser)
    add_checks(parser, "the LUT's largest error against the fitted grade, as in bake")


def run(options: Namespace) -> None:
    from lutgen.matching.match import match
    from lutgen.verification.report import check_report_path, write_report

    recipes = [name for name in options.output if name.lower().endswith(".toml")]
    if options.report:
        if not options.verify or len(recipes) == len(options.output):
            raise InputError("--report needs a LUT's measurements; name one with -o, and leave out --no-verify")
        check_report_path(options.report)
    how = picked(options, "profile", "format", "layout", "size", "fit", "verify", "tolerance", "engine")
    result = call(match, options, options.files[::2], options.files[1::2], options.output, **how)
    if options.report:
        write_report([baked.verification for baked in result.baked if baked.verification], options.report)
    print_notes(result.notes)
    print_warnings(result.warnings)
    print_result(result, options.json)
    if not options.json:
        print_baked(result.baked)
        print_written(*recipes, options.report)
