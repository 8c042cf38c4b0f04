from argparse import ArgumentParser, Namespace

from lutgen.cli.command import Command
from lutgen.cli.console import print_json, print_notes, print_table, progress_bar
from lutgen.cli.options import add_json


def _add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recipes", metavar="RECIPE", nargs="*", help="built-in names or TOML files (default: every built-in recipe)")
    add("-o", "--output", metavar="DIR", required=True, help="the folder for config.ocio and its LUTs")
    add("--base", metavar="CONFIG", help="add to a copy of this config: a file, or an ocio:// name")
    add("--ocio-version", metavar="2.N", help="the profile version (default: 2.0, or the base's)")
    add("--archive", action="store_true", help="also write config.ocioz, one file for OpenColorIO 2.2 and later")
    add("--size", metavar="N", type=int, help="nodes along each side of a cube (default: 33)")
    add("--no-fit", action="store_true", help="sample the maths at the nodes instead of fitting them")
    add("--no-verify", action="store_true", help="write the config without measuring it")
    add_json(parser)


def _run(options: Namespace) -> int:
    from lutgen.ocio.build import write_config

    with progress_bar() as progress:
        written = write_config(
            options.output,
            options.recipes,
            base=options.base,
            ocio_version=options.ocio_version,
            archive=options.archive,
            size=options.size,
            fit=not options.no_fit,
            verify=not options.no_verify,
            progress=progress,
        )
    print_notes(written.notes)
    if options.json:
        print_json(written.to_dict())
        return 0
    errors = [result.delta_e.cells() for result in written.verifications]
    rows = [
        (entry.name, entry.kind, entry.source, " + ".join(entry.targets), error, entry.inverse.partition(":")[0])
        for entry, error in zip(written.routes, errors or ["not verified"] * len(written.routes), strict=True)
    ]
    print_table([("Recipe", "As a", "From", "To", "ΔE ITP mean / p99 / max", ""), *rows])
    print(f"Wrote {written.path}{f' and {written.archive}' if written.archive else ''}, profile {written.version}")
    print(f"To use it, set the environment variable OCIO to {written.path.absolute()}")
    return 0


COMMAND = Command(
    "config",
    "write an OpenColorIO config that holds recipes as views, looks and colour spaces",
    50,
    _add_arguments,
    _run,
    "lutgen config show.toml hdr10-to-sdr -o show_ocio --base ocio://studio-config-latest",
)
