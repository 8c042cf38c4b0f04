from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from lutgen.cli.console import print_json, print_notes, print_table, print_written, progress_bar
from lutgen.cli.options import add_plot, add_recipe_output, check_outputs
from lutgen.errors import InputError, shorten
from lutgen.progress import Progress

if TYPE_CHECKING:
    from lutgen.design.primaries import Display

HELP = "score a display of 3 to 6 primaries against the limits of surface colours, or search for one"
EXAMPLE = "lutgen design primaries --search 5 --plot five.png -o five.toml"


def _numbers(text: str) -> list[float]:
    try:
        return [float(cell) for cell in text.replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f"{shorten(text)} is not numbers with commas between") from None


def _white(text: str) -> str | list[float]:
    return text if text[:1].isalpha() else _numbers(text)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("display", metavar="DISPLAY", nargs="?", help="primaries by name, such as ebu, or a file of 'x y Y' rows")
    add("--primary", metavar="x,y,Y", type=_numbers, action="append", help="once for each; Y in percent of white")
    add("--search", metavar="N", type=int, help="find the best display of N primaries, 3 to 6")
    add("--bounds", metavar="x0,x1,y0,y1", type=_numbers, action="append", help="for --search, once for each primary")
    add("--add", metavar="N", type=int, help="add N primaries to the display, where it falls furthest short")
    add("--by", choices=("area", "efficiency", "error"), default="area", help="orders matches (default: area)")
    add("--white", type=_white, help="the display's white: a name or x,y (default: d65, or the named primaries')")
    add("--illuminant", default="d65", help="the light on the surfaces: a CIE name or kelvin (default: d65)")
    add("--points", metavar="FILE", help="'x y' rows to check, in place of the primaries, secondaries and white")
    add_plot(parser, "the chromaticities")
    add_recipe_output(parser, "write a recipe with the display as its target")
    add("--from", dest="source", metavar="SPACE", default="rec2020", help="that recipe's source (default: rec2020)")


def _displays(options: Namespace, progress: Progress) -> "list[Display]":
    from lutgen.design.primaries import score_primaries
    from lutgen.design.primaries_search import add_primaries, search_primaries

    shared = {"white": options.white, "illuminant": options.illuminant, "points": options.points}
    if options.search is not None:
        return search_primaries(options.search, bounds=options.bounds, by=options.by, progress=progress, **shared)
    display = options.primary or options.display
    if options.add is not None:
        return add_primaries(display, options.add, by=options.by, progress=progress, **shared)
    return [score_primaries(display, **shared)]


def _check(options: Namespace) -> None:
    from lutgen.colorimetry.catalogue import find_named_space

    if sum(given is not None for given in (options.display, options.primary, options.search)) != 1:
        raise InputError("give one of: a DISPLAY such as ebu, --primary x,y,Y for each primary, or --search N")
    if options.bounds and options.search is None:
        raise InputError("--bounds only applies with --search N")
    if options.add is not None and options.search is not None:
        raise InputError("--add needs a display to add to; with --search, ask for more primaries instead")
    find_named_space(options.source)
    check_outputs(options.output, options.plot, (options.display, options.points))


def _print(displays: "list[Display]") -> None:
    best = displays[0]
    rows = [[str(n), f"{x:.4f}", f"{y:.4f}", f"{light:.2f}"] for n, (x, y, light) in enumerate(best.primaries, 1)]
    print_table([["Primary", "x", "y", "Y %"], *rows])
    print()
    rows = [
        [p.name, f"{p.x:.4f}", f"{p.y:.4f}", f"{p.luminance:.1f}", f"{p.limit:.1f}", f"{p.ratio:.2f}"]
        for p in best.points
    ]
    print_table([["Check point", "x", "y", "Display %", "Limit %", "Ratio"], *rows])
    print()
    rows = [
        [str(n), "yes" if d.matches else "no", f"{d.rms_error:.1%}", f"{d.area:.4f}", f"{d.efficiency:.1%}"]
        for n, d in enumerate(displays, 1)
    ]
    table = [["Rank", "Match", "RMS error", "xy area", "Efficiency"], *rows]
    print_table(table if len(rows) > 1 else [row[1:] for row in table])


def run(options: Namespace) -> None:
    from lutgen.design.primaries import RATIO_LIMITS
    from lutgen.design.primaries_plot import plot_primaries
    from lutgen.files import write_files

    _check(options)
    with progress_bar() as progress:
        displays = _displays(options, progress)
    best = displays[0]
    if options.output:
        write_files({options.output: best.to_recipe(options.source, options.output.stem).to_toml().encode()})
    if options.plot:
        plot_primaries(best, options.plot)
    if any(point.ratio in RATIO_LIMITS for point in best.points):
        print_notes(["ratios are held to 0.01 outside the display's gamut, and to 100 on the spectral locus"])
    if not 50 <= (white := best.efficiency * sum(row[2] for row in best.primaries)) <= 200:
        print_notes([f"the brightest white is {white:.3g}; give Y in percent of white, so that it is about 100"])
    if options.json:
        print_json([display.to_dict() for display in displays])
    else:
        _print(displays)
        print_written(options.output, options.plot)
