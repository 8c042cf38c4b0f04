from argparse import ArgumentParser, Namespace
from pathlib import Path

from lutgen.cli.console import print_json, print_table
from lutgen.cli.hints import suggest_bake
from lutgen.cli.ocio_options import add_ocio, names_config
from lutgen.cli.options import add_checks, add_settings, has_settings, recipe_from

HELP = "measure LUT files against the maths, in OpenColorIO or FFmpeg"
EXAMPLE = "lutgen verify show.cube --report show.html"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="LUT files, or a config.ocio that lutgen made")
    parser.add_argument("--recipe", help="compare with this recipe, not the one that the file carries")
    add_settings(parser)
    add_ocio(parser)
    add_checks(parser, "pass if the max ΔE ITP is at most this (default: be as good as plain sampling)")


def _own_recipe(path: Path) -> object:
    from lutgen.formats import is_lut_path, read_lut
    from lutgen.recipe.lut_files import embedded_recipe

    return embedded_recipe(read_lut(path)) if is_lut_path(path) else None


def run(options: Namespace) -> int:
    from lutgen.formats import is_lut_path, read_lut
    from lutgen.verification.lut_file import verify

    if options.report:
        from lutgen.verification.report import check_report_path

        check_report_path(options.report)
    is_named = names_config(options) or options.recipe or (options.source and options.target)
    recipe = recipe_from(options) if is_named else None
    results = []
    for path in map(Path, options.files):
        if has_settings(options) and not is_named:
            recipe = recipe_from(Namespace(**vars(options) | {"recipe": _own_recipe(path)}))
        if (path / "config.ocio").is_file():
            path /= "config.ocio"
        if path.suffix.lower() in (".ocio", ".ocioz"):
            from lutgen.ocio.verification import verify_config

            results += verify_config(path, recipe, engine=options.engine, tolerance=options.tolerance)
        else:
            results.append(verify(path, recipe, engine=options.engine, tolerance=options.tolerance))
    if options.report:
        from lutgen.verification.report import write_report

        write_report(results, options.report)
    if options.json:
        print_json([result.to_dict() for result in results])
    else:
        for result in results:
            print(result.summary())
            if len(results) == 1:
                print_table(result.table(), "  ")
            warnings = tuple(f"it {warning}" for warning in result.warnings)
            for label, lines in (("Problem", result.problems), ("Warning", warnings), ("Note", result.notes)):
                for line in lines:
                    print(f"{label}: {line}")
    for result in results:
        # Baking anew would replace the file, so that is only for one that is judged by its own recipe.
        if recipe is None and result.warnings and not result.recipe.stages and is_lut_path(result.path):
            stamp = read_lut(result.path).stamp
            suggest_bake(result.recipe, result.path, result.shape, stamp.profile if stamp else None)
    return 0 if all(result.passed for result in results) else 1
