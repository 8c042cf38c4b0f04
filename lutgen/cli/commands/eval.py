import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from lutgen.cli.console import print_json, print_notes
from lutgen.cli.hints import suggest_recipe
from lutgen.cli.options import add_recipe, has_settings, recipe_from, settings_from, transform_from

_ROWS_AT_A_TIME = 4096
HELP = "run rows of 'r g b' signal from stdin through a recipe or a LUT"
EXAMPLE = "echo 0.58 0.58 0.58 | lutgen eval downmap-film"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser, "RECIPE_OR_LUT")


def run(options: Namespace) -> None:
    from lutgen.colorimetry.maths import Array
    from lutgen.files import decode_text
    from lutgen.formats.base import LutFile
    from lutgen.formats.text.columns import RGB, parse_columns
    from lutgen.recipe.loading import open_recipe_or_lut
    from lutgen.recipe.lut_files import recipe_of_tables

    transform: Callable[[Array], Array]
    opened = open_recipe_or_lut(transform_from(options))
    if isinstance(opened, LutFile):
        print_notes(opened.notes)
        transform, takes_light = opened.chain, opened.chain.domain is None or opened.chain.domain[1].max() > 2
        if has_settings(options):
            transform = recipe_of_tables(opened, settings_from(options)).evaluate
    else:
        recipe = recipe_from(options, opened)
        transform, takes_light = recipe.evaluate, recipe.source.top_signal > 1
    if sys.stdin.isatty():
        print_notes(["type rows of 'r g b', then Ctrl-D (on Windows, Ctrl-Z and Enter)"])
    signals = parse_columns(decode_text(sys.stdin.buffer.read()), "standard input", RGB)
    outputs = transform(signals) + 0.0
    if (top := signals.max(initial=0)) > 2 and (signals % 1 == 0).all() and not takes_light:
        print_notes([f"signals run from 0 to 1, but the input reaches {top:g}; divide codes by the largest code"])
    if not isinstance(opened, LutFile):
        suggest_recipe(recipe, options, options.recipe)
    if options.json:
        rows = [[value if math.isfinite(value) else None for value in row] for row in outputs.tolist()]
        print_json({"input": signals.tolist(), "output": rows})
        return
    row = " ".join(["%.10g"] * outputs.shape[1]) + "\n"
    for start in range(0, len(outputs), _ROWS_AT_A_TIME):
        block = outputs[start : start + _ROWS_AT_A_TIME]
        sys.stdout.write(row * len(block) % tuple(block.ravel().tolist()))
