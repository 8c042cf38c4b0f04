from argparse import ArgumentParser, Namespace

from lutgen.cli.command import Command
from lutgen.cli.console import print_companions, print_json, print_notes, progress_bar
from lutgen.cli.options import (
    add_baking,
    add_checks,
    add_destination,
    add_recipe,
    picked,
    recipe_from,
    settings_from,
    transform_from,
)
from lutgen.errors import InputError


def _add_arguments(parser: ArgumentParser) -> None:
    add_recipe(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        action="append",
        default=[],
        help="its extension picks the format; repeatable (default: NAME.cube)",
    )
    add_destination(parser)
    add("--layout", help="1d, 3d, shaper+3d, 1d+3d+1d or chain (default: the format's own)")
    add_baking(parser)
    add_checks(parser, "the largest error allowed; without --size, picks the smallest size that meets it")


def _run(options: Namespace) -> int:
    from lutgen.baking.bake import bake
    from lutgen.formats.base import LutFile
    from lutgen.recipe.loading import open_transform
    from lutgen.recipe.model import Recipe

    opened = open_transform(transform_from(options))
    if options.report:
        from lutgen.verification.report import check_report_path

        if options.no_verify:
            raise InputError("--report needs the measurements that --no-verify skips")
        check_report_path(options.report)
    how = picked(options, "profile", "format", "layout", "size", "tolerance", "engine")
    how |= {"fit": not options.no_fit, "verify": not options.no_verify}
    shots = None
    with progress_bar() as progress:
        if isinstance(opened, Recipe | LutFile):
            results = bake(recipe_from(options, opened), options.output, progress=progress, **how)
        else:
            from lutgen.baking.shot_luts import bake_shots

            shots = bake_shots(
                options.recipe, options.output, settings=settings_from(options), progress=progress, **how
            )
            results = list(shots.luts)
    if options.report:
        from lutgen.verification.report import write_report

        write_report([result.verification for result in results if result.verification], options.report)
    print_notes(note for result in results for note in result.to_dict()["notes"])
    print_notes(shots.notes if shots else ())
    if options.json:
        print_json([result.to_dict() for result in results])
        return 0
    for result in results:
        print_companions(result.path, result.files)
        print(result.verification.summary() if result.verification else f"{result.path}: {result.shape}, not verified")
    if shots:
        print(f"Which frames take which LUT: {shots.index}")
    return 0


COMMAND = Command(
    "bake",
    "bake a recipe or a shot list into LUT files, and verify them",
    10,
    _add_arguments,
    _run,
    "lutgen bake hdr10-to-sdr -o show.cube -o show.clf --set source.peak=4000",
)
