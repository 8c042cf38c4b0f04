import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from lutgen.cli.command import Command, group
from lutgen.cli.console import print_json, print_table, print_warnings, print_written, progress_bar
from lutgen.cli.options import (
    add_baking,
    add_depth,
    add_destination,
    add_frames,
    add_json,
    add_settings,
    picked,
    recipe_from,
)
from lutgen.errors import shorten


def _regions(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text)):
        raise ArgumentTypeError(f"{shorten(text)} is not ACROSSxDOWN, such as 4x3")
    return int(match[1]), int(match[2])


def _add_shared(parser: ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="a recipe that ends in an rgbw stage, such as rgb-to-rgbw")
    add_settings(parser)
    parser.add_argument("--step", type=float, help="between one gain level and the next (default: 0.05)")
    add_json(parser)


def _add_adapt_arguments(parser: ArgumentParser) -> None:
    _add_shared(parser)
    add = parser.add_argument
    add("input", metavar="IN", help="a sequence such as shot.####.png")
    add("-o", "--output", metavar="OUT", help="write R, G, B, W pictures: out.####.exr or out.####.tif")
    add("--log", metavar="FILE.csv", help="write each frame's gain and count")
    add_frames(parser)
    add_depth(parser)
    add("--regions", metavar="AxD", type=_regions, help="a gain for each region of a grid, such as 4x3")
    add("--threshold", type=float, help="a pixel counts when its excess luminance is above this (default: 0.02)")
    add("--low", metavar="PERCENT", type=float, help="with fewer pixels counted, the gain may rise (default: 0.5)")
    add("--high", metavar="PERCENT", type=float, help="with more, it falls (default: 2)")


def _adapt(options: Namespace) -> int:
    from lutgen.applying.adaptive_gain import GainRule
    from lutgen.applying.adaptive_gain_files import adapt_gain

    given = picked(options, "step", "threshold", "low", "high", "regions")
    rule = GainRule(**{name: value for name, value in given.items() if value is not None})
    with progress_bar() as progress:
        how = picked(options, "output", "log", "frames", "depth")
        log = adapt_gain(recipe_from(options), options.input, rule=rule, progress=progress, **how)
    print_warnings(log.warnings)
    if options.json:
        print_json(log.to_dict())
        return 0
    rows = [["Frame", "Gain", "Counted"]]
    for number, frame in log.frames.items():
        gains = " to ".join(dict.fromkeys(f"{gain:.3f}" for gain in (frame.gains.min(), frame.gains.max())))
        rows.append([str(number), gains, f"{frame.counted.mean():.2f}%"])
    print_table(rows)
    print_written(options.output, options.log)
    return 0


def _add_bank_arguments(parser: ArgumentParser) -> None:
    _add_shared(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="the folder for the LUTs and their index.json")
    add_destination(parser)
    add_baking(parser)


def _bank(options: Namespace) -> int:
    from lutgen.applying.adaptive_gain import GainRule
    from lutgen.applying.adaptive_gain_files import bake_gain_bank

    step = GainRule.step if options.step is None else options.step
    how = picked(options, "profile", "format", "size")
    how.update(fit=not options.no_fit, verify=not options.no_verify)
    with progress_bar() as progress:
        index = bake_gain_bank(recipe_from(options), options.output, step=step, progress=progress, **how)
    if options.json:
        print_json(index)
        return 0
    rows = [["Level", "Gain", "ΔE ITP mean / p99 / max", f"Files in {options.output}"]]
    for entry in index["levels"]:
        errors = entry["delta_e"] and "{mean:.2f} / {p99:.2f} / {max:.2f}".format(**entry["delta_e"])
        rows.append([str(entry["level"]), f"{entry['gain']:.3f}", errors or "not verified", ", ".join(entry["files"])])
    print_table(rows)
    return 0


_MEMBERS = (
    Command(
        "adapt",
        "follow a sequence with the gain, and write RGBW pictures and a log",
        10,
        _add_adapt_arguments,
        _adapt,
        "lutgen rgbw adapt rgb-to-rgbw shot.####.png -o panel.####.tif --log gain.csv",
    ),
    Command(
        "bank",
        "bake a pair of LUTs for each gain level, for hardware to switch between",
        20,
        _add_bank_arguments,
        _bank,
        "lutgen rgbw bank rgb-to-rgbw -o bank --step 0.1",
    ),
)

COMMAND = group("rgbw", "adapt an RGBW display's gain to footage, or bake a bank of LUTs for it", 38, lambda: _MEMBERS)
