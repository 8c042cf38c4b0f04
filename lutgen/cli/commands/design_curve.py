from argparse import ArgumentParser, Namespace

from lutgen.cli.command import call
from lutgen.cli.console import print_json, print_table, print_warnings, print_written
from lutgen.cli.options import add_layer, add_plot, add_recipe_output, check_outputs

HELP = "search for the composite curve with the smallest steps between codes"
EXAMPLE = "lutgen design curve --peak 4000 --bits 10 --plot steps.png -o curve.toml"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("pictures", metavar="IN", nargs="*", help="pictures or sequences to take the levels from")
    add(
        "--from",
        dest="source",
        metavar="SPACE",
        help="the pictures' space and the recipe's source (default: their tags, or PQ)",
    )
    add("--floor", metavar="CD/M2", type=float, help="darker steps do not count (default: the pictures', or 0.005)")
    add("--peak", metavar="CD/M2", type=float, help="the light of the last code (default: the pictures', or 5000)")
    add("--bits", metavar="N", type=int, default=10, help="the depth of the codes: 8 to 16 (default: 10)")
    add("--range", choices=("full", "legal"), default="full", help="the codes in use (default: full)")
    add("--by", choices=("delta-e", "barten", "mean"), default="delta-e", help="what to minimise (default: delta-e)")
    add(
        "--chain",
        metavar="BLOCKS",
        action="append",
        default=[],
        help="search only this, such as gamma,srgb; a gamma or log with no number is fitted; repeatable",
    )
    add_layer(parser)
    add_plot(parser, "the steps")
    add_recipe_output(parser, "write the best chain as a recipe")


def run(options: Namespace) -> None:
    from lutgen.design.curve import design_curve
    from lutgen.design.curve_plot import plot_curves
    from lutgen.files import write_files
    from lutgen.sequences import find_frames

    check_outputs(
        options.output, options.plot, (file for path in options.pictures for file in find_frames(path).values())
    )
    design = call(design_curve, options, options.pictures, chains=options.chain)
    if options.output:
        write_files({options.output: design.to_recipe(options.output.stem).to_toml().encode()})
    if options.plot:
        plot_curves(design, options.plot)
    print_warnings(design.warnings)
    if options.json:
        print_json(design.to_dict())
        return
    rows = []
    for curve in design.ranking:
        figures = f"{curve.delta_e:.3f} {curve.worst_at:.4g} {curve.barten:.2f} {curve.mean_delta_e:.3f}".split()
        rows.append([curve.name + " *" * (not curve.blocks), *figures])
    print(f"Steps between grey codes, {design.goal.describe()}\n")
    print_table([("Curve (* for comparison)", "Worst ΔE ITP", "At cd/m2", "Worst Barten ratio", "Mean ΔE"), *rows])
    print(f"\n{design.verdict()}")
    print_written(options.output, options.plot)
