from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_companions, print_notes, print_result
from lutgen.cli.options import add_destination, add_spaces

HELP = "change a LUT's format, size or range, join several or invert one, and report the error added"
EXAMPLE = "lutgen convert grade.cdl show.cube -o monitor.cube --for smallhd"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="IN", nargs="+", help="LUT or CDL files; several are joined, the first applied first")
    add("-o", "--output", metavar="OUT", required=True, help="its extension picks the format")
    add_destination(parser)
    add("--layout", help="1d, 3d, shaper+3d, 1d+3d+1d or chain (default: the nearest to the input's)")
    add("--size", metavar="N", type=int, help="nodes along each side, or rows for 1D (default: the input's)")
    add("--invert", action="store_true", help="write the inverse, and report the round trip's error")
    for side, verb in (("input", "take"), ("output", "give")):
        add(f"--{side}-range", metavar="[OLD:]NEW", help=f"make it {verb} full or legal range, as in legal:full")
    add("--bits", metavar="N", type=int, help="the bit depth that those legal ranges refer to (default: 10)")
    add_spaces(parser, "the space that the first input takes", "the space that the last input gives")
    add(
        "--no-fit",
        dest="fit",
        action="store_false",
        help="only sample new nodes; with known spaces they are otherwise fitted",
    )
    add("--tolerance", metavar="ΔE", type=float, help="write nothing if more error than this would be added")


def run(options: Namespace) -> None:
    from lutgen.converting.convert import convert

    result = call(convert, options, options.inputs, options.output)
    print_notes(result.notes)
    if not options.json:
        print_companions(result.path, result.files)
    print_result(result, options.json)
