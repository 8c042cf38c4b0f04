"""From a display's readings to a recipe and its LUTs, and from readings taken through those to a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.baking.bake import bake_with_recipes
from lutgen.baking.build import Baked
from lutgen.calibrating.result import Calibration
from lutgen.calibrating.standard import Comparison, Standard
from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import WHITES
from lutgen.colorimetry.space import legal_span
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable, path_list
from lutgen.measuring.display_fit import predict_held_out
from lutgen.measuring.readings import names_readings, read_readings
from lutgen.measuring.space import MeasuredSpace, is_sdr
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.stages.eetf import Eetf
from lutgen.verification.figures import Spread
from lutgen.verification.judge import check_tolerance

_USUAL_TOLERANCE = 3.0
"""ΔE 2000 that any one patch may be off in a check. The mean may be a third of it."""
_BY_CHANNEL = 0.6
"""Straight lines alone wash out blues, and clipping each channel alone shifts hues. This mix errs least."""
_POOR_MODEL = 1.0  # mean ΔE 2000
_BLACK_SHARE = 0.003
"""Of the peak. Below it, a reading's error is taken to be a fixed amount of light rather than a share of it."""


def calibrate(
    readings: PathLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    standard: str,
    peak: float | None = None,
    settings: Mapping[str, object] | None = None,
    progress: Progress = silent,
    **baking: Any,
) -> Calibration:
    """Bake the LUTs that make a measured display show a standard. `baking` takes the keywords of `bake`.

    An output whose name ends in .toml gets the recipe. `peak` is the white in cd/m², by default all that fits.
    """
    paths = path_list(outputs)
    for path in paths:
        check_writable(path)
    progress("Modelling the display", 0.0)
    recipe = load_recipe(_recipe_table(Path(readings), standard, peak), settings)
    display = _display_of(recipe)
    measured, bad = display.transfer.readings, display.transfer.fit.bad
    predicted = predict_held_out(measured, bad, progress)
    baked = bake_with_recipes(recipe, paths, progress, baking)

    aim, unseen = _standard(recipe), np.isfinite(predicted).all(axis=1)
    held_out = Spread.of(aim.delta_e(predicted[unseen], measured.xyz[unseen]))
    shown = _with_model_errors(_through(recipe, baked, measured.signals), display, predicted)
    counted = aim.in_reach(measured.signals, display.transfer.fit.model) & ~bad
    notes = [*recipe.cautions(), *(note for each in baked for note in each.to_dict()["notes"])]
    if held_out.mean > _POOR_MODEL * aim.unit:
        notes.append(
            "the model predicts this display poorly; turn off its dynamic contrast, dimming and tone mapping, "
            "let it warm up, or measure more patches"
        )
    return Calibration(
        _before(recipe, counted),
        Comparison("After, predicted", replace(measured, xyz=shown), aim, counted),
        tuple(dict.fromkeys(notes)),
        recipe,
        tuple(baked),
        held_out,
        tuple((np.flatnonzero(bad) + 1).tolist()),
    )


def check_calibration(
    readings: PathLike,
    *,
    standard: str,
    display: PathLike | None = None,
    peak: float | None = None,
    settings: Mapping[str, object] | None = None,
    tolerance: float | None = None,
) -> Calibration:
    """Judge readings that were taken through the LUT. `tolerance` bounds each patch, and a third of it the mean.

    With the `display`'s own readings, colours beyond its reach do not count.
    """
    check_tolerance(tolerance)
    measured = read_readings(Path(readings), for_model=False)
    table = _recipe_table(Path(display or readings), standard, peak)
    if display is None:  # there is no model to fit, and the standard itself can stand for the display
        table["target"] = {"space": standard, "peak": peak or float(measured.white[1])}
    recipe = load_recipe(table, settings)
    aim, counted, before = _standard(recipe), np.ones(len(measured.xyz), bool), None
    if display is not None:
        target = _display_of(recipe)
        fit, signals = target.transfer.fit, target.transfer.readings.signals
        counted, before = aim.in_reach(measured.signals, fit.model), _before(recipe, aim.in_reach(signals, fit.model))
    if display is None or is_sdr(recipe.source):
        # Unless it was stated, a level is the readings' own, so that a display is not marked down for its brightness.
        stated = {key.partition(".")[2] for key in settings or {} if is_sdr(recipe.source) or "target." in key}
        black = aim.black if "black" in stated else float(measured.black[1])
        aim = replace(aim, black=black, peak=aim.peak if peak or "peak" in stated else float(measured.white[1]))
    most = tolerance or _USUAL_TOLERANCE * aim.unit
    after = Comparison("After, measured" if before else "Measured", measured, aim, counted)
    return Calibration(before, after, measured.notes, recipe if before else None, limits=(most / 3, most))


def _recipe_table(readings: Path, standard: str, peak: float | None) -> dict[str, Any]:
    space = find_space(standard)
    if space.transfer.is_scene or space.transfer.is_linear:
        raise InputError(f"{argument('standard', standard)} is no display's; try rec709, srgb, p3-d65 or rec2100-pq")
    if not names_readings(str(readings)):
        raise InputError(f"{readings}: readings are a .ti3, .icc, .icm, .csv, .tsv or .txt file")
    target: dict[str, Any] = {"space": str(readings)} | ({} if peak is None else {"peak": peak})
    if space.primaries.white != WHITES["d65"]:
        target["white"] = list(space.primaries.white)
    roll_off = [] if is_sdr(space) else [{"type": "eetf", "apply": "max"}]
    return {
        "format": RECIPE_FORMAT,
        "name": f"{readings.stem}-{space.name}",
        "description": f"{space.name}, for the display that {readings.name} describes",
        "source": {"space": space.name},
        "target": target,
        # The display's own ceiling is not a box's, so the target finds it, and the stage sees only to saturation.
        "stage": [*roll_off, {"type": "gamut", "by_channel": _BY_CHANNEL, "ceiling": False}],
    }


def _display_of(recipe: Recipe) -> MeasuredSpace:
    if not isinstance(recipe.target, MeasuredSpace):
        raise InputError("a calibration's target is the readings; leave target.space as it is")
    return recipe.target


def _standard(recipe: Recipe) -> Standard:
    roll_off = next((stage for stage in recipe.stages if isinstance(stage, Eetf)), None)
    stated = () if roll_off else recipe.to_dict()["source"]
    levels = recipe.target if roll_off or not isinstance(recipe.target, MeasuredSpace) else recipe.source
    black = recipe.source.black if "black" in stated else levels.black
    return Standard(recipe.source, black, recipe.source.peak if "peak" in stated else levels.peak, roll_off)


def _before(recipe: Recipe, counted: NDArray[np.bool_]) -> Comparison:
    transfer = _display_of(recipe).transfer
    black, white = transfer.fit.model.predict([[0.0] * 3, [1.0] * 3])[:, 1].tolist()
    standard = replace(_standard(recipe), black=black, peak=white)
    return Comparison("Before", transfer.readings, standard, counted & ~transfer.fit.bad)


def _through(recipe: Recipe, baked: Sequence[Baked], signals: Array) -> Array:
    """The XYZ that the model shows for each signal, through the first LUT as its engine ran it, or else the maths."""
    verified = baked[0].verification if baked else None
    recipe = verified.recipe if verified else recipe
    if recipe.source.range == "legal":
        low, high = legal_span(recipe.source.bits)
        signals = low + signals * (high - low)
    output = verified.run(signals, verified.interpolation) if verified else recipe.evaluate(signals)
    return recipe.target.decode(output) @ recipe.target.primaries.to_xyz.T


def _with_model_errors(xyz: Array, display: MeasuredSpace, predicted: Array) -> Array:
    """Each colour, off by as much as the nearest reading was from a model that had not seen it."""
    from scipy.spatial import KDTree

    readings, floor = display.transfer.readings, _BLACK_SHARE * display.peak
    model, good = display.transfer.fit.model, ~display.transfer.fit.bad
    predicted = np.where(np.isnan(predicted), model.predict(readings.signals), predicted)  # the cube's corners
    nearest = KDTree(readings.signals[good]).query(model.drive(xyz))[1]
    ratios = (readings.xyz[good] + floor) / (predicted[good] + floor)
    return np.asarray(np.maximum((xyz + floor) * ratios[nearest] - floor, 0))
