from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_result, print_warnings
from lutgen.cli.hints import suggest_recipe
from lutgen.cli.ocio_options import add_ocio, names_config, ocio_recipe
from lutgen.cli.options import add_depth, add_footage, add_settings, settings_from
from lutgen.errors import InputError

HELP = "run a recipe, a LUT or a shot list over a picture, a sequence or a video"
EXAMPLE = "lutgen apply camera shot.####.exr -o sdr.####.png --from acescg --frames 1001-1100"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", metavar="RECIPE_OR_LUT", help="a recipe, a LUT or a shot list; --from and --to can replace it")
    # With nargs="?" argparse would settle both names at the first flag, and refuse `RECIPE --exact IN`.
    add("footage", metavar="IN", help="a picture, a sequence such as shot.####.exr, or a video").required = False
    add("-o", "--output", metavar="OUT", required=True, help=".exr, .tif, .dpx, .png, .jpg; .mov, .mp4, .mkv, .webm")
    add_settings(parser)
    add_ocio(parser)
    add_footage(parser)
    add("--exact", action="store_true", help="run the maths even on a long job, instead of a baked LUT")
    add("--local", action="store_true", help="tone map locally, which keeps more contrast in textures")
    add("--unpremultiply", action="store_true", help="divide by alpha before the transform")
    add("--resume", action="store_true", help="skip the frames that the same command has finished")
    add("--shot-offset", metavar="N", type=int, help="added to a shot list's frame numbers to give the footage's")
    add_depth(parser, "the input's, or the format's usual")
    add("--codec", help="for video: prores, h264, hevc, vp9 or ffv1 (default: by the extension)")
    add("--output-range", choices=("full", "legal"), help="for video (default: legal; full for S-Log3 and its like)")
    add("--fps", metavar="RATE", help="for a video made from pictures (default: their own rate, or 24)")


def run(options: Namespace) -> None:
    from lutgen.applying.apply import apply
    from lutgen.recipe.loading import conversion

    transform, footage = options.recipe, options.footage
    if names_config(options):
        transform, footage = ocio_recipe(options, transform if footage else None), footage or transform
    elif footage is None:
        if not (options.source and options.target):
            raise InputError("name a recipe or a LUT and then the footage, or give both --from and --to")
        transform, footage = conversion(options.source, options.target), options.recipe
    how = {"settings": settings_from(options), "on_warning": lambda warning: print_warnings([warning])}
    result = call(apply, options, transform, footage, options.output, **how)
    print_result(result, options.json)
    if options.footage is None:
        suggest_recipe(transform.with_settings(settings_from(options)), options, None)
