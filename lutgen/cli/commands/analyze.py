from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_notes, print_result, print_warnings, print_written
from lutgen.cli.options import add_footage, add_outputs, add_settings, settings_from

HELP = "fit a recipe or a shot list to pictures or to HDR metadata"
EXAMPLE = "lutgen analyze reel1.xml --recipe downmap-film -o shots.json && lutgen apply shots.json reel1.mov -o sdr.mov"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("footage", metavar="IN", help="pictures, a video, Dolby Vision XML, HDR10+ JSON or x265's master-display")
    add_outputs(parser, "a recipe (.toml) or a shot list (.json)")
    add("--recipe", help="the recipe to fit, such as downmap-film or camera (default: hdr10-to-sdr)")
    add_settings(parser)
    add_footage(parser)
    add("--pixels", action="store_true", help="measure a video's pictures even if it has HDR10 metadata")
    add("--max-cll", action="store_true", help="take white from MaxCLL, not from the mastering display's peak")
    add("--cuts", metavar="FRAMES", help="the first frame of each shot, such as 1,48,130 (default: detect them)")
    add("--smoothing", metavar="FRAMES", type=float, default=12.0, help="how slowly a shot's curve moves (default: 12)")


def run(options: Namespace) -> None:
    from lutgen.analysis.analyze import analyze

    result = call(analyze, options, options.footage, options.output, settings=settings_from(options))
    print_warnings(result.warnings)
    print_result(result, options.json)
    if not options.json:
        print_written(*options.output)
        print_notes(["add -o NAME.toml for the recipe, or -o NAME.json for a shot list"] * (not options.output))
