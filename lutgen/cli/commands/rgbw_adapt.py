import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from lutgen.cli.command import call
from lutgen.cli.commands.rgbw import add_shared
from lutgen.cli.console import print_json, print_table, print_warnings, print_written
from lutgen.cli.options import add_depth, add_frames, add_layer, picked, recipe_from
from lutgen.errors import shorten

HELP = "follow a sequence with the gain, and write RGBW pictures and a log"
EXAMPLE = "lutgen rgbw adapt rgb-to-rgbw shot.####.png -o panel.####.tif --log gain.csv"


def _regions(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text)):
        raise ArgumentTypeError(f"{shorten(text)} is not ACROSSxDOWN, such as 4x3")
    return int(match[1]), int(match[2])


def add_arguments(parser: ArgumentParser) -> None:
    add_shared(parser)
    add = parser.add_argument
    add("input", metavar="IN", help="a sequence such as shot.####.png")
    add("-o", "--output", metavar="OUT", help="write R, G, B, W pictures: out.####.exr or out.####.tif")
    add("--log", metavar="FILE.csv", help="write each frame's gain and count")
    add_frames(parser)
    add_layer(parser)
    add_depth(parser)
    add("--regions", metavar="AxD", type=_regions, help="a gain for each region of a grid, such as 4x3")
    add("--threshold", type=float, help="a pixel counts when its excess luminance is above this (default: 0.02)")
    add("--low", metavar="PERCENT", type=float, help="with fewer pixels counted, the gain may rise (default: 0.5)")
    add("--high", metavar="PERCENT", type=float, help="with more, it falls (default: 2)")


def run(options: Namespace) -> None:
    from lutgen.applying.adaptive_gain import GainRule
    from lutgen.applying.adaptive_gain_files import adapt_gain

    given = picked(options, "step", "threshold", "low", "high", "regions")
    rule = GainRule(**{name: value for name, value in given.items() if value is not None})
    log = call(adapt_gain, options, recipe_from(options), options.input, options.output, rule=rule)
    print_warnings(log.warnings)
    if options.json:
        print_json(log.to_dict())
        return
    rows = [["Frame", "Gain", "Counted"]]
    for number, frame in log.frames.items():
        gains = " to ".join(dict.fromkeys(f"{gain:.3f}" for gain in (frame.gains.min(), frame.gains.max())))
        rows.append([str(number), gains, f"{frame.counted.mean():.2f}%"])
    print_table(rows)
    print_written(options.output, options.log)
