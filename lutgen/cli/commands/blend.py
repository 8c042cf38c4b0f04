import sys
from argparse import ArgumentParser, Namespace

from lutgen.cli.console import print_json, print_written
from lutgen.cli.options import add_grade, add_recipe_output, check_outputs, graded
from lutgen.files import write_files

HELP = "make the recipe for a display between two approved ones"
EXAMPLE = "lutgen blend sdr.toml hdr.toml --peak 600 -o laptop.toml"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("recipes", metavar="RECIPE", nargs=2, help="the recipes approved for two displays")
    parser.add_argument("--peak", metavar="CD/M2", type=float, required=True, help="the new display's peak")
    parser.add_argument("--black", metavar="CD/M2", type=float, help="its black (default: interpolated)")
    parser.add_argument("--to", dest="space", metavar="SPACE", help="its space, if the two displays' differ")
    add_grade(parser, " to both")
    add_recipe_output(parser, "write the recipe instead of printing it")


def run(options: Namespace) -> None:
    from lutgen.recipe.blending import blend_recipes

    check_outputs(options.output, None, options.recipes)
    first, second = graded(options, options.recipes)
    recipe = blend_recipes(first, second, options.peak, black=options.black, space=options.space)
    text = recipe.to_toml().encode()
    if options.output:
        write_files({options.output: text})
    if options.json:
        print_json(recipe.to_dict())
    elif options.output:
        print_written(options.output)
    else:
        sys.stdout.buffer.write(text)  # TOML is UTF-8 whatever the console's code page
