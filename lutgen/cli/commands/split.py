from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_notes, print_table
from lutgen.cli.options import add_settings, recipe_from

HELP = "bake a composite curve, its inverse and their halves as 1D LUTs"
EXAMPLE = "lutgen split pq-to-composite -o curves"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", metavar="RECIPE", nargs="?", help="a recipe with a composite curve, or none with --from and --to")
    add_settings(parser)
    add("-o", "--output", metavar="DIR", default=".", help="the folder for the files (default: this one)")
    add("--format", default="cube", help="cube, cube-adobe, cube-resolve, spi1d or clf (default: cube)")
    add("--size", metavar="N", type=int, help="rows in each table (default: as many as its steepest part needs)")


def run(options: Namespace) -> None:
    from lutgen.baking.split import split_curve

    results = call(split_curve, options, recipe_from(options), options.output)
    print_notes(note for result in results for note in result.to_dict()["notes"])
    if options.json:
        print_json([result.to_dict() for result in results])
        return
    rows = [
        (str(one.path), one.recipe.source.transfer.name, one.recipe.target.transfer.name, one.shape, f"{worst:.3f}")
        for one, worst in ((r.verification, r.verification.delta_e.max) for r in results if r.verification)
    ]
    print_table([("File", "From", "To", "Shape", "Worst ΔE ITP"), *rows])
