from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lutgen.cli.command import call
from lutgen.cli.console import print_result, print_warnings
from lutgen.cli.options import add_frames, add_layer, add_settings, recipe_from

if TYPE_CHECKING:
    from lutgen.recipe.model import Recipe

HELP = "code an HDR picture as an ordinary PNG or TIFF, through a composite curve"
EXAMPLE = "lutgen encode shot.exr --from rec2020-nits --bits 10 -o shot.png"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", help="a picture, or a sequence such as shot.####.exr; name its space with --from")
    add("-o", "--output", metavar="OUT", required=True, help=".png or .tif")
    add_settings(parser)
    add("--recipe", help="one with a composite target, such as `lutgen design curve` writes")
    add("--curve", help="a published curve, or blocks such as gamma:2.7,srgb (default: gamma-srgb)")
    add("--peak", metavar="CD/M2", type=float, help="the light of the last code (default: 5000)")
    add("--bits", metavar="N", type=int, help="the depth of the codes: 8, 10 or 12 (default: 10)")
    add("--luminance", action="store_true", help="code luminance alone, with chromaticity beside it")
    add("--table", action="store_true", help="add the curve's values to the control data, for other decoders")
    add_frames(parser)
    add_layer(parser)


def _recipe(options: Namespace) -> "Recipe":
    from lutgen.hdr_coding.coding import tagged_space
    from lutgen.hdr_coding.encode import curve_transfer, recoding
    from lutgen.recipe.settings import parse_setting

    if not options.recipe:
        options.source = options.source or tagged_space(options.input, options.layer)
    if options.recipe or options.target:
        recipe = recipe_from(options)
    else:
        recipe = recoding(options.source).with_settings(dict(map(parse_setting, options.settings)))
    curve = None if options.curve is None else curve_transfer(options.curve)
    changes = {"target.transfer": curve, "target.peak": options.peak}
    return recipe.with_settings({key: value for key, value in changes.items() if value is not None})


def run(options: Namespace) -> None:
    from lutgen.hdr_coding.encode import encode

    result = call(encode, options, _recipe(options), options.input, options.output)
    print_warnings(result.warnings)
    print_result(result, options.json)
