import os
import sys
from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call, options_for
from lutgen.cli.console import print_companions, print_json, print_notes, print_result, print_table
from lutgen.cli.options import add_destination, add_spaces
from lutgen.errors import LutgenError

HELP = "change a LUT's format, size or range, join several or invert one, and report the error added"
EXAMPLE = "lutgen convert grade.cdl show.cube -o monitor.cube --for smallhd"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="IN", nargs="+", help="LUT or CDL files; several are joined, the first applied first")
    add(
        "-o",
        "--output",
        metavar="OUT",
        required=True,
        help="its extension picks the format; with FOLDER/, each input is converted on its own",
    )
    add_destination(parser)
    add("--layout", help="1d, 3d, shaper+3d, 1d+3d+1d or chain (default: the nearest to the input's)")
    add("--size", metavar="N", type=int, help="nodes along each side, or rows for 1D (default: the input's)")
    add("--strength", metavar="S", type=float, default=1.0, help="from 0, no look, to 1, the whole look (default)")
    add("--invert", action="store_true", help="write the inverse, and report the round trip's error")
    for side, verb in (("input", "take"), ("output", "give")):
        add(f"--{side}-range", metavar="[OLD:]NEW", help=f"make it {verb} full or legal range, as in legal:full")
    add("--bits", metavar="N", type=int, help="the bit depth that those legal ranges refer to (default: 10)")
    add_spaces(parser, "the space that the first input takes", "the space that the last input gives")
    add(
        "--no-fit",
        dest="fit",
        action="store_false",
        help="only sample new nodes; with known spaces they are otherwise fitted",
    )
    add("--tolerance", metavar="ΔE", type=float, help="write nothing if more error than this would be added")


def run(options: Namespace) -> int:
    from pathlib import Path

    from lutgen.converting.convert import convert

    if options.output.endswith(("/", os.sep)) or Path(options.output).is_dir():
        return _run_each(options)
    result = call(convert, options, options.inputs, options.output)
    print_notes(result.notes)
    if not options.json:
        print_companions(result.path, result.files)
    print_result(result, options.json)
    return 0


def _run_each(options: Namespace) -> int:
    from lutgen.converting.batch import convert_each
    from lutgen.converting.convert import convert

    results = call(convert_each, options, options.inputs, options.output, **options_for(convert, options))
    failed = {path: error for path, error in results.items() if isinstance(error, LutgenError)}
    done = {path: result for path, result in results.items() if not isinstance(result, LutgenError)}
    print_notes(note for result in done.values() for note in result.notes)
    for error in failed.values():
        print(f"lutgen: {error}", file=sys.stderr)
    if options.json:
        entries = {path: result.to_dict() for path, result in done.items()}
        print_json([{"input": str(path), **(entries.get(path) or {"error": str(failed[path])})} for path in results])
    else:
        rows = [
            (str(path), str(r.path), r.shape, "lossless" if r.lossless and not r.inverted else r.gap.delta_e.cells())
            for path, r in done.items()
        ]
        if rows:
            print_table([("From", "To", "Shape", "ΔE ITP added: mean / p99 / max"), *rows])
        print(f"Converted {len(done)} of {len(results)} files")
    return max((error.exit_status for error in failed.values()), default=0)
