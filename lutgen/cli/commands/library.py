from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_json

HELP = "write the ready-made LUTs, plugins and OpenColorIO config, with their index"
EXAMPLE = "lutgen library -o ."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="where luts/ and ocio_configs/ go")


def run(options: Namespace) -> None:
    from pathlib import Path

    from lutgen.library import CONFIGS, INDEX_NAME, LUTS, write_library

    written = call(write_library, options, options.output)
    if options.json:
        print_json({"files": [{"path": str(path), "bytes": len(data)} for path, data in written.items()]})
        return
    indexes = " and ".join(str(Path(options.output, folder, INDEX_NAME)) for folder in (LUTS, CONFIGS))
    print(f"Wrote {len(written)} files, {sum(map(len, written.values())) / 1e6:.1f} MB; see {indexes}")
