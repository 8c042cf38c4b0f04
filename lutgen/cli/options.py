"""Arguments that several commands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lutgen.cli.ocio_options import add_ocio, names_config, ocio_recipe
from lutgen.errors import InputError

if TYPE_CHECKING:
    from lutgen.files import PathLike
    from lutgen.recipe.loading import RecipeLike
    from lutgen.recipe.model import Recipe

_FLAGS = {
    "source": "from",
    "target": "to",
    "profile": "for",
    "settings": "set",
    "folder": "dir",
    "backup": "restore",
    "space": "to",
}


def as_flag(name: str, value: object) -> str:
    """A library function's argument as it is typed in a command."""
    flag = _FLAGS.get(name, name).replace("_", "-")
    if isinstance(value, dict):
        return " ".join(as_flag(k, v) if k in ("source", "target") else f"--{flag} {k}={v}" for k, v in value.items())
    if value is None or isinstance(value, bool):
        return f"--{'no-' * (value is False)}{flag}"
    return f"--{flag} {value}"


def add_set(parser: ArgumentParser, help: str) -> None:
    parser.add_argument("--set", dest="settings", metavar="KEY=VALUE", action="append", default=[], help=help)


def add_spaces(parser: ArgumentParser, source_help: str, target_help: str) -> None:
    parser.add_argument("--from", dest="source", metavar="SPACE", help=source_help)
    parser.add_argument("--to", dest="target", metavar="SPACE", help=target_help)


def add_settings(parser: ArgumentParser) -> None:
    add_set(parser, "change one key of the recipe, such as source.peak=4000 or tone.contrast=1.2; repeatable")
    add_spaces(parser, "the source space, in place of the recipe's", "the target space, in place of the recipe's")
    add_grade(parser)


def add_grade(parser: ArgumentParser, more_help: str = "") -> None:
    parser.add_argument("--cdl", metavar="FILE[#ID]", help=f"add the grade in a .cc, .ccc, .cdl, EDL or ALE{more_help}")
    parser.add_argument("--cdl-space", metavar="SPACE", help="the signal that it was made on (default: the source's)")


def grade_from(options: Namespace) -> dict[str, object]:
    return {key: value for key, value in picked(options, "cdl", "cdl_space").items() if value is not None}


def graded(options: Namespace, given: "Iterable[RecipeLike]") -> "list[RecipeLike]":
    """Each recipe with --cdl, for a command that takes several."""
    from lutgen.recipe.loading import load_recipe

    return [load_recipe(each, grade) if (grade := grade_from(options)) else each for each in given]


def add_recipe(parser: ArgumentParser, metavar: str = "RECIPE") -> None:
    parser.add_argument(
        "recipe",
        metavar=metavar,
        nargs="?",
        help="a built-in name, a TOML file or a LUT file; leave it out for a plain conversion with --from and --to",
    )
    add_settings(parser)
    add_ocio(parser)


def has_settings(options: Namespace) -> bool:
    return bool(options.settings or options.source or options.target or grade_from(options) or names_config(options))


def settings_from(options: Namespace) -> dict[str, object]:
    """--from, --to, --cdl and --set, in the order in which they apply."""
    from lutgen.recipe.settings import parse_setting

    sides: dict[str, object] = {
        side: {"space": name} for side in ("source", "target") if (name := getattr(options, side))
    }
    if names_config(options):
        sides = {}  # they name spaces of the config
    return sides | grade_from(options) | dict(map(parse_setting, options.settings))


def transform_from(options: Namespace) -> "RecipeLike":
    """The RECIPE argument or, without one, the conversion that --from and --to name."""
    from lutgen.recipe.loading import conversion

    if names_config(options):
        return ocio_recipe(options, options.recipe)
    if options.recipe is None and not (options.source and options.target):
        raise InputError("name a recipe (see `lutgen list recipes`), or give both --from and --to")
    return conversion(options.source, options.target) if options.recipe is None else options.recipe


def recipe_from(options: Namespace, given: "RecipeLike | None" = None) -> "Recipe":
    from lutgen.recipe.loading import load_recipe

    return load_recipe(transform_from(options) if given is None else given, settings_from(options))


def add_outputs(parser: ArgumentParser, help: str, required: bool = False) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", action="append", default=[], required=required, help=f"{help}; repeatable")


def add_destination(parser: ArgumentParser) -> None:
    parser.add_argument("--for", dest="profile", metavar="PROFILE", help="a host or device; see `lutgen list profiles`")
    parser.add_argument("--format", help="where no extension settles it; see `lutgen list formats`")


def add_layout(parser: ArgumentParser) -> None:
    parser.add_argument("--layout", help="1d, 3d, shaper+3d, 1d+3d+1d or chain (default: the format's own)")


def add_baking(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", metavar="N", type=int, help="nodes along each side (default: 33, or 4096 rows for 1D)")
    add("--no-fit", dest="fit", action="store_false", help="sample the maths at the nodes instead of fitting them")
    add("--no-verify", dest="verify", action="store_false", help="write the files without measuring them")


def add_frames(parser: ArgumentParser, more_help: str = "") -> None:
    help = f"only these frames, such as 1-100, 1-100x2 or 1,5,20-30{more_help}"
    parser.add_argument("--frames", metavar="RANGE", help=help)


def add_layer(parser: ArgumentParser) -> None:
    parser.add_argument("--layer", metavar="NAME", help="the layer or part that is the picture (default: the beauty)")


def add_footage(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--input-space", metavar="SPACE", help="the footage's space, if it is not the recipe's source")
    add("--input-range", choices=("full", "legal"), help="of the footage's codes (default: its tags', or its curve's)")
    add("--exposure", metavar="STOPS", type=float, default=0.0, help="brighten or darken the footage first")
    add_frames(parser, "; a video's count from 0")
    add_layer(parser)


def add_depth(parser: ArgumentParser, default: str = "the format's usual") -> None:
    parser.add_argument("--depth", help=f"of the output: 8, 10, 12, 16, half or float (default: {default})")


def add_plot(parser: ArgumentParser, subject: str) -> None:
    parser.add_argument("--plot", metavar="FILE", type=Path, help=f"draw {subject}: .png, .svg or .pdf")


def add_recipe_output(parser: ArgumentParser, help: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.toml", type=Path, help=help)


def check_outputs(recipe: Path | None, plot: Path | None, inputs: "Iterable[PathLike | None]") -> None:
    """Refuse a bad name for a recipe or a plot before the work starts."""
    from lutgen.files import check_writable, refuse_overwriting
    from lutgen.plotting import check_plot_path

    if recipe:
        if recipe.suffix.lower() != ".toml":
            raise InputError(f"{recipe}: a recipe's name must end in .toml; `lutgen bake` turns it into a LUT")
        check_writable(recipe)
    if plot:
        check_plot_path(plot)
    refuse_overwriting((Path(name) for name in inputs if name), filter(None, (recipe, plot)))


def picked(options: Namespace, *names: str) -> dict[str, Any]:
    """The options that a library function takes under the same names."""
    return {name: getattr(options, name) for name in names}


def add_checks(parser: ArgumentParser, tolerance_help: str, report_help: str = "plots and a test chart") -> None:
    parser.add_argument("--tolerance", metavar="ΔE", type=float, help=tolerance_help)
    parser.add_argument(
        "--engine", choices=("ocio", "ffmpeg"), default="ocio", help="what runs the file (default: ocio)"
    )
    parser.add_argument("--report", metavar="FILE.html", help=f"write a page of {report_help}")
