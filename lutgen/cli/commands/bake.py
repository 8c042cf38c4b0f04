from argparse import ArgumentParser, Namespace
from pathlib import Path

from lutgen.cli.command import call, options_for
from lutgen.cli.console import print_companions, print_json, print_notes, print_warnings
from lutgen.cli.hints import is_lone_curve, suggest_bake, suggest_recipe
from lutgen.cli.options import (
    add_baking,
    add_checks,
    add_destination,
    add_layout,
    add_outputs,
    add_recipe,
    recipe_from,
    settings_from,
    transform_from,
)
from lutgen.errors import InputError

HELP = "bake a recipe, a shot list or a list of grades into LUT files, and verify them"
EXAMPLE = "lutgen bake camera --from vlog -o show.cube -o show.clf --set render.contrast=1.1"


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser)
    add_outputs(parser, "its extension picks the format (default: NAME.cube)")
    add_destination(parser)
    add_layout(parser)
    add_baking(parser)
    add_checks(parser, "the largest error allowed; without --size, picks the smallest size that meets it")


def _lists_grades(options: Namespace) -> bool:
    """Several grades give a LUT each, and so does even one if the output is a folder."""
    if options.cdl is None:
        return False
    from lutgen.baking.clip_luts import names_folder
    from lutgen.formats.cdl import read_grades

    return len(read_grades(Path(options.cdl))) > 1 or any(map(names_folder, options.output))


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
    how = options_for(bake, options)
    if isinstance(opened, Recipe | LutFile) and _lists_grades(options):
        from lutgen.baking.clip_luts import bake_grades

        shots = call(bake_grades, options, opened, options.cdl, options.output, settings=settings_from(options), **how)
        results = list(shots.luts)
    elif isinstance(opened, Recipe | LutFile):
        recipe = recipe_from(options, opened)
        results = call(bake, options, recipe, options.output)
    else:
        from lutgen.baking.shot_luts import bake_shots

        shots = call(bake_shots, options, options.recipe, options.output, settings=settings_from(options), **how)
        results = list(shots.luts)
    if options.report:
        from lutgen.verification.report import write_report

        write_report([result.verification for result in results if result.verification], options.report)
    print_notes(note for result in results for note in result.to_dict()["notes"])
    print_notes(shots.notes if shots else ())
    print_warnings(f"{result.path} {warning}" for result in results for warning in result.warnings)
    if options.json:
        print_json([result.to_dict() for result in results])
    else:
        for result in results:
            print_companions(result.path, result.files)
            unverified = f"{result.path}: {result.shape}, not verified"
            print(result.verification.summary() if result.verification else unverified)
        if shots:
            print(f"Which LUT is for which {'clip' if options.cdl else 'frames'}: {shots.index}")
    if recipe and any(is_lone_curve(result.path, result.shape) for result in results):
        suggest_bake(recipe, results[0].path.with_suffix(".clf"), results[0].shape, None)
    elif recipe:
        suggest_recipe(recipe, options, options.recipe)
