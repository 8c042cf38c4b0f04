from argparse import ArgumentParser

from lutgen.cli.options import add_settings

HELP = "adapt an RGBW display's gain to footage, or bake a bank of LUTs for it"
MEMBERS = ("adapt", "bank")


def add_shared(parser: ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="a recipe that ends in an rgbw stage, such as rgb-to-rgbw")
    add_settings(parser)
    parser.add_argument("--step", type=float, help="between one gain level and the next (default: 0.05)")
