from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_result, print_warnings
from lutgen.cli.options import add_depth, add_frames, add_set

HELP = "turn a coded picture back into HDR, from the control data inside it"
EXAMPLE = "lutgen decode shot.png -o shot.exr"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", help="a picture from `lutgen encode`, or a sequence such as shot.####.png")
    add("-o", "--output", metavar="OUT", required=True, help=".exr, .tif, .dpx or .png")
    add("--to", dest="target", metavar="SPACE", help="the output's space (default: the one it was encoded from)")
    add_set(parser, "change one key of the output's space, such as target.range=legal; repeatable")
    add("--rendering-gamma", metavar="G", type=float, help="a power on the decoded light (default: the file's)")
    add_depth(parser)
    add_frames(parser)


def run(options: Namespace) -> None:
    from lutgen.hdr_coding.decode import decode
    from lutgen.recipe.settings import parse_setting

    settings = dict(map(parse_setting, options.settings))
    result = call(decode, options, options.input, options.output, settings=settings)
    print_warnings(result.warnings)
    print_result(result, options.json)
