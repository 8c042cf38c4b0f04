from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_notes, print_warnings
from lutgen.cli.hints import suggest_recipe
from lutgen.cli.options import add_layer, add_outputs, add_recipe, recipe_from

HELP = "write a recipe as a plugin with live controls, or as a browser tuner"
EXAMPLE = "lutgen plugin camera --from slog3 -o show.dctl -o show.nk -o tune.html"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser)
    kinds = ".dctl (Resolve); .nk, .blink.nk, .gizmo, .blink (Nuke); .glsl (shaders, mpv); .html (the tuner)"
    add_outputs(parser, kinds, required=True)
    parser.add_argument("--image", metavar="FILE", help="the picture that the tuner shows (default: a test chart)")
    parser.add_argument("--input-space", metavar="SPACE", help="the picture's space, if it is not the recipe's source")
    add_layer(parser)


def run(options: Namespace) -> None:
    from lutgen.plugins.plugin import write_plugin

    recipe = recipe_from(options)
    written = call(write_plugin, options, recipe, options.output)
    print_notes(note for plugin in written for note in plugin.notes)
    print_warnings(warning for plugin in written for warning in plugin.warnings)
    if options.json:
        print_json([plugin.to_dict() for plugin in written])
    else:
        for plugin in written:
            print(f"{plugin.path}: {plugin.host}, {plugin.controls or 'no'} control{'s' * (plugin.controls != 1)}")
    suggest_recipe(recipe, options, options.recipe)
