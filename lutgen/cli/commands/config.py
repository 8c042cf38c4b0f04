from argparse import ArgumentParser, Namespace
from pathlib import Path

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_notes, print_table, print_warnings
from lutgen.cli.ocio_options import add_ocio, names_config, ocio_recipe
from lutgen.cli.options import add_baking, add_grade, add_set, add_spaces, grade_from, graded, has_settings, recipe_from
from lutgen.errors import InputError

HELP = "write an OpenColorIO config that holds recipes as views, looks and colour spaces"
EXAMPLE = "lutgen config show.toml camera downmap-film -o show_ocio --base ocio://studio-config-latest"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipes", metavar="RECIPE", nargs="*", help="built-in names or TOML files (default: every built-in recipe)")
    add("-o", "--output", metavar="DIR", required=True, help="the folder for config.ocio and its LUTs")
    add("--base", metavar="CONFIG", help="add to a copy of this config: a file, or an ocio:// name")
    add("--ocio-version", metavar="2.N", help="the profile version (default: 2.0, or the base's)")
    add("--archive", action="store_true", help="also write config.ocioz, one file for OpenColorIO 2.2 and later")
    add_baking(parser)
    add_spaces(parser, "with --config: its space to start from", "with --config: its space to end in")
    add_set(parser, "with --config: change one key of its recipe, such as target.space=rec709; repeatable")
    add_grade(parser, " to each recipe; a list of grades feeds the look that $SHOT drives")
    add_ocio(parser)


def run(options: Namespace) -> None:
    from lutgen.formats.cdl import read_grades
    from lutgen.ocio.build import write_config

    recipes, how = list(options.recipes), grade_from(options)
    is_one_grade = options.cdl and (recipes or names_config(options)) and len(read_grades(Path(options.cdl))) == 1
    plain = Namespace(**vars(options) | dict.fromkeys(how))
    if names_config(options):
        recipes.append(recipe_from(plain, ocio_recipe(options)))
    elif has_settings(plain):
        raise InputError("--from, --to and --set go with --config here; save any other recipe with `lutgen show`")
    written = call(
        write_config,
        plain if is_one_grade else options,
        options.output,
        graded(options, recipes) if is_one_grade else recipes,
    )
    print_notes(written.notes)
    print_warnings(written.warnings)
    if options.json:
        print_json(written.to_dict())
        return
    errors = [result.delta_e.cells() for result in written.verifications]
    rows = [
        (entry.name, entry.kind, entry.source, " + ".join(entry.targets), error, entry.inverse.partition(":")[0])
        for entry, error in zip(written.routes, errors or ["not verified"] * len(written.routes), strict=True)
    ]
    print_table([("Recipe", "As a", "From", "To", "ΔE ITP mean / p99 / max", ""), *rows])
    print(f"Wrote {written.path}{f' and {written.archive}' if written.archive else ''}, profile {written.version}")
    print(f"To use it, set the environment variable OCIO to {written.path.absolute()}")
