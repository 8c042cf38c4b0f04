from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from lutgen.cli.command import call
from lutgen.cli.console import print_baked, print_json, print_notes, print_result, print_warnings, print_written
from lutgen.cli.options import add_baking, add_checks, add_destination, add_layout, add_outputs, add_set, picked
from lutgen.errors import InputError

if TYPE_CHECKING:
    from lutgen.calibrating.result import Calibration

HELP = "make the LUT that calibrates a measured display, or check one"
EXAMPLE = "lutgen calibrate monitor.ti3 --standard rec709 -o monitor.cube --report monitor.html"
_ITSELF = ""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("readings", metavar="READINGS", nargs="?", help="a .ti3, a profile from ArgyllCMS or DisplayCAL, or a CSV")
    add("--standard", metavar="SPACE", help="what the display should show: rec709, srgb, p3-d65, rec2100-pq...")
    add("--peak", metavar="CD/M2", type=float, help="the white (default: the brightest that fits)")
    add_set(parser, "change one key of the recipe, such as source.transfer=gamma:2.2 or target.white=d60; repeatable")
    add_outputs(parser, "a LUT, whose extension picks the format, or the recipe as .toml (default: NAME.cube)")
    add(
        "--check",
        metavar="THROUGH",
        nargs="?",
        const=_ITSELF,
        help="pass or fail readings that were taken through the LUT: these, or else READINGS",
    )
    add("--patches", metavar="N", type=int, help="write a list of N colours to measure, to each -o: .ti1 or .csv")
    add_destination(parser)
    add_layout(parser)
    add_baking(parser)
    add_checks(
        parser,
        "the LUT's largest error, as in bake; with --check, a patch's (default: 3 ΔE 2000, or for HDR 9 ΔE ITP)",
        "the gamut, grey tracking, tone response and each patch",
    )


def run(options: Namespace) -> int:
    if options.patches is not None:
        _write_patches(options)
        return 0
    if not (options.readings or options.check):
        raise InputError("name a file of readings, or ask for the colours to measure with --patches 500")
    if not options.standard:
        raise InputError("say what the display should show, as in --standard rec709")
    if options.report:
        from lutgen.verification.report import check_report_path

        check_report_path(options.report)
    result = _calibrate(options) if options.check is None else _check(options)
    if options.report:
        result.write_report(options.report)
    print_notes(result.notes)
    print_warnings(f"{baked.path} {warning}" for baked in result.baked for warning in baked.warnings)
    print_result(result, options.json)
    if not options.json:
        print_baked(result.baked)
        print_written(*(name for name in options.output if name.lower().endswith(".toml")), options.report)
    return 0 if result.passed else 1


def _settings(options: Namespace) -> dict[str, object]:
    from lutgen.recipe.settings import parse_setting

    return dict(map(parse_setting, options.settings))


def _calibrate(options: Namespace) -> "Calibration":
    from lutgen.calibrating.calibrate import calibrate

    how = picked(options, "standard", "profile", "format", "layout", "size", "fit", "verify", "tolerance", "engine")
    return call(calibrate, options, options.readings, options.output, settings=_settings(options), **how)


def _check(options: Namespace) -> "Calibration":
    from lutgen.calibrating.calibrate import check_calibration

    if options.output:
        raise InputError("--check writes no LUT; leave out -o")
    through, display = (options.check, options.readings) if options.check else (options.readings, None)
    given = {"standard": options.standard, "display": display, "settings": _settings(options)}
    return call(check_calibration, options, through, **given)


def _write_patches(options: Namespace) -> None:
    from lutgen.calibrating.patch_lists import write_patches

    if options.readings or options.check is not None or options.report:
        raise InputError("--patches only writes a list of colours; name it with -o, and calibrate once it is measured")
    paths = call(write_patches, options, options.patches, options.output)
    if options.json:
        print_json({"patches": options.patches, "files": list(map(str, paths))})
    else:
        print_written(*paths)
