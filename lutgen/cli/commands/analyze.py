from argparse import ArgumentParser, Namespace

from lutgen.cli.command import Command
from lutgen.cli.console import print_notes, print_result, print_warnings, print_written, progress_bar
from lutgen.cli.options import add_footage, add_json, add_settings, picked, settings_from


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "footage",
        metavar="IN",
        help="pictures, a video, Dolby Vision XML, HDR10+ JSON or an x265 master-display string",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        action="append",
        default=[],
        help="a recipe (.toml) or a shot list (.json); repeatable",
    )
    add("--recipe", help="the recipe to fit (default: hdr10-to-sdr, from the space that the footage's tags state)")
    add_settings(parser)
    add_footage(parser)
    add("--pixels", action="store_true", help="measure a video's pictures even if it has HDR10 metadata")
    add("--max-cll", action="store_true", help="take white from MaxCLL, not from the mastering display's peak")
    add("--cuts", metavar="FRAMES", help="the first frame of each shot, such as 1,48,130 (default: detect them)")
    add("--smoothing", metavar="FRAMES", type=float, default=12.0, help="how slowly a shot's curve moves (default: 12)")
    add_json(parser)


def _run(options: Namespace) -> int:
    from lutgen.analysis.analyze import analyze

    how = picked(options, "recipe", "input_space", "exposure", "frames", "pixels", "max_cll", "cuts", "smoothing")
    with progress_bar() as progress:
        result = analyze(options.footage, options.output, settings=settings_from(options), progress=progress, **how)
    print_warnings(result.warnings)
    print_result(result, options.json)
    if not options.json:
        print_written(*options.output)
        print_notes(["add -o NAME.toml for the recipe, or -o NAME.json for a shot list"] * (not options.output))
    return 0


COMMAND = Command(
    "analyze",
    "fit a recipe or a shot list to pictures or to HDR metadata",
    32,
    _add_arguments,
    _run,
    "lutgen analyze reel1.xml -o shots.json && lutgen apply shots.json reel1.mov -o sdr.mov",
)
