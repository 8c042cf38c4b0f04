from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.commands.rgbw import add_shared
from lutgen.cli.console import print_json, print_table
from lutgen.cli.options import add_baking, add_destination, recipe_from

HELP = "bake a pair of LUTs for each gain level, for hardware to switch between"
EXAMPLE = "lutgen rgbw bank rgb-to-rgbw -o bank --step 0.1"


def add_arguments(parser: ArgumentParser) -> None:
    add_shared(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="DIR", required=True, help="the folder for the LUTs and their index.json")
    add_destination(parser)
    add_baking(parser)


def run(options: Namespace) -> None:
    from lutgen.applying.adaptive_gain import GainRule
    from lutgen.applying.adaptive_gain_files import bake_gain_bank

    step = GainRule.step if options.step is None else options.step
    index = call(bake_gain_bank, options, recipe_from(options), options.output, step=step)
    if options.json:
        print_json(index)
        return
    rows = [["Level", "Gain", "ΔE ITP mean / p99 / max", f"Files in {options.output}"]]
    for entry in index["levels"]:
        errors = entry["delta_e"] and "{mean:.2f} / {p99:.2f} / {max:.2f}".format(**entry["delta_e"])
        rows.append([str(entry["level"]), f"{entry['gain']:.3f}", errors or "not verified", ", ".join(entry["files"])])
    print_table(rows)
