import sys
from argparse import ArgumentParser, Namespace

from lutgen.cli.console import print_json
from lutgen.cli.options import add_recipe, recipe_from

HELP = "print a recipe as TOML to edit"
EXAMPLE = "lutgen show camera --from slog3 > show.toml"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser)


def run(options: Namespace) -> None:
    recipe = recipe_from(options)
    if options.json:
        print_json(recipe.to_dict())
    else:
        sys.stdout.buffer.write(recipe.to_toml().encode())  # TOML is UTF-8 whatever the console's code page
