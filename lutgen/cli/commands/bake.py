from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_companions, print_json, print_notes, print_warnings
from lutgen.cli.hints import is_lone_curve, suggest_bake, suggest_recipe
from lutgen.cli.options import (
    add_baking,
    add_checks,
    add_destination,
    add_outputs,
    add_recipe,
    picked,
    recipe_from,
    settings_from,
    transform_from,
)
from lutgen.errors import InputError

HELP = "bake a recipe or a shot list into LUT files, and verify them"
EXAMPLE = "lutgen bake hdr10-to-sdr -o show.cube -o show.clf --set source.peak=4000"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser)
    add_outputs(parser, "its extension picks the format (default: NAME.cube)")
    add_destination(parser)
    parser.add_argument("--layout", help="1d, 3d, shaper+3d, 1d+3d+1d or chain (default: the format's own)")
    add_baking(parser)
    add_checks(parser, "the largest error allowed; without --size, picks the smallest size that meets it")


def run(options: Namespace) -> None:
    from lutgen.baking.bake import bake
    from lutgen.formats.base import LutFile
    from lutgen.recipe.loading import open_transform
    from lutgen.recipe.model import Recipe

    opened = open_transform(transform_from(options))
    if options.report:
        from lutgen.verification.report import check_report_path

        if not options.verify:
            raise InputError("--report needs the measurements that --no-verify skips")
        check_report_path(options.report)
    recipe, shots = None, None
    if isinstance(opened, Recipe | LutFile):
        recipe = recipe_from(options, opened)
        results = call(bake, options, recipe, options.output)
    else:
        from lutgen.baking.shot_luts import bake_shots

        how = picked(options, "profile", "format", "layout", "size", "fit", "verify", "tolerance", "engine")
        shots = call(bake_shots, options, options.recipe, options.output, settings=settings_from(options), **how)
        results = list(shots.luts)
    if options.report:
        from lutgen.verification.report import write_report

        write_report([result.verification for result in results if result.verification], options.report)
    print_notes(note for result in results for note in result.to_dict()["notes"])
    print_notes(shots.notes if shots else ())
    measured = [result.verification for result in results if result.verification]
    print_warnings(f"{result.path} {warning}" for result in measured for warning in result.warnings)
    if options.json:
        print_json([result.to_dict() for result in results])
    else:
        for result in results:
            print_companions(result.path, result.files)
            unverified = f"{result.path}: {result.shape}, not verified"
            print(result.verification.summary() if result.verification else unverified)
        if shots:
            print(f"Which frames take which LUT: {shots.index}")
    if recipe and any(is_lone_curve(result.path, result.shape) for result in results):
        suggest_bake(recipe, results[0].path.with_suffix(".clf"), results[0].shape, None)
    elif recipe:
        suggest_recipe(recipe, options, options.recipe)
