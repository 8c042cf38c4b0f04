"""From pictures or patches, before and after a grade, to a recipe and its LUTs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.baking.bake import bake_with_recipes
from lutgen.colorimetry.itp import distance
from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting
from lutgen.matching.curves import CurvesAndMatrix
from lutgen.matching.diagnosis import coverage, keyed_areas, lacking_colours, picture_faults, rows_of
from lutgen.matching.fit import Errors, Grade, Mask, Samples
from lutgen.matching.inputs import Inputs, read_pictures, read_tables
from lutgen.matching.result import Matched
from lutgen.matching.tables import is_table, listed
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.stages.match import Match
from lutgen.verification.figures import Spread

_FOLDS = 6
_POOR = 5.0  # mean ΔE ITP, without noise


def match(
    before: PathLike | Sequence[PathLike],
    after: PathLike | Sequence[PathLike],
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    source: str | None = None,
    target: str | None = None,
    layer: str | None = None,
    frame: int | None = None,
    input_range: str | None = None,
    scale: float | None = None,
    progress: Progress = silent,
    **baking: Any,
) -> Matched:
    """Fit the grade that turns each `before` into its `after`, and bake it. `baking` takes the keywords of `bake`.

    They are all pictures, or all tables of patches in which `scale` stands for a signal of 1. `source` and `target`
    name their spaces. An output whose name ends in .toml gets the recipe; with no outputs, nothing is written.
    """
    pairs, paths, named = _pairs(path_list(before), path_list(after)), path_list(outputs), (source, target)
    for path in paths:
        check_writable(path)
    progress("Reading", 0.0)
    if is_table(pairs[0][0]):
        _refuse_unused("pictures", layer=layer, frame=frame, input_range=input_range)
        if scale is not None and not 0 < scale < math.inf:
            raise InputError(f"{argument('scale', scale)} must be above 0, such as 100, 255 or 1023")
        inputs = read_tables(pairs, named, scale)
    else:
        _refuse_unused("tables", scale=scale)
        inputs = read_pictures(pairs, named, layer, input_range, frame)
    refuse_overwriting(inputs.files, paths)
    samples = inputs.samples
    guesses = CurvesAndMatrix.guesses(*inputs.scales, samples.before.mean(axis=1), samples.after.mean(axis=1))
    grade, unseen, predicted = (_fit_pictures if inputs.pairs else _fit_patches)(inputs, samples, guesses, progress)
    recipe = _recipe(inputs, grade, *pairs[0])
    matched = _assessed(recipe, inputs, samples, grade.errors(samples), unseen, predicted)
    baked = (
        bake_with_recipes(replace(recipe, files=(*recipe.files, *inputs.files)), paths, progress, baking)
        if paths
        else []
    )
    return replace(
        matched,
        baked=tuple(baked),
        notes=(*matched.notes, *dict.fromkeys(note for each in baked for note in each.to_dict()["notes"])),
        warnings=(*matched.warnings, *(f"{each.path} {warning}" for each in baked for warning in each.warnings)),
    )


def _pairs(before: list[Path], after: list[Path]) -> list[tuple[Path, Path]]:
    if len(before) != len(after) or not before:
        raise InputError(f"each file before needs one after, but there are {len(before)} and {len(after)}")
    if len({is_table(path) for path in (*before, *after)}) > 1:
        raise InputError("match pictures with pictures, or tables with tables")
    return list(zip(before, after, strict=True))


def _refuse_unused(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{argument(name)} applies only to {kind}; leave it out")


def _fit_pictures(
    inputs: Inputs, samples: Samples, guesses: list[CurvesAndMatrix], progress: Progress
) -> tuple[Grade, Mask, Array]:
    """The grade; which samples were held out at first; and what was predicted for those."""
    unseen = np.concatenate([pair.is_held_out for pair in inputs.pairs])
    seen = samples.only(~unseen)
    progress("Matching", 0.0)
    grade = Grade.first(seen, guesses, samples.limits)
    progress("Matching", 0.3)
    grade = grade.refined(seen)
    keyed = keyed_areas(inputs.pairs, samples, grade.errors(samples))
    grade = grade.refined(seen, keyed[~unseen])
    predicted = grade.with_black(seen).errors(samples.only(unseen)).predicted
    progress("Matching", 0.6)
    return grade.refined(samples, keyed).refined(samples, keyed).with_black(samples), unseen, predicted


def _fit_patches(
    inputs: Inputs, samples: Samples, guesses: list[CurvesAndMatrix], progress: Progress
) -> tuple[Grade, Mask, Array]:
    """Every patch is held out in turn. So few could be fitted closely from any guess, so that also chooses one."""
    folds = np.argsort(np.argsort(samples.before.sum(axis=(1, 2)))) % _FOLDS
    predicted = np.empty((len(guesses), *samples.after.shape))
    for fold in range(_FOLDS):
        progress("Matching", fold / _FOLDS)
        seen = samples.only(folds != fold)
        for guess, own in zip(guesses, predicted, strict=True):
            grade = Grade.first(seen, [guess], samples.limits).refined(seen)
            own[folds == fold] = grade.unclipped(samples.before[folds == fold]).clip(*grade.limits)
    sizes = np.abs(predicted - samples.after).mean(axis=(2, 3))
    best = int(np.sqrt(sizes).mean(axis=1).argmin())  # the root keeps one bad patch from choosing
    grade = Grade.first(samples, [guesses[best]], samples.limits).refined(samples)
    return grade, np.ones(len(folds), bool), predicted[best]


def _recipe(inputs: Inputs, grade: Grade, before: Path, after: Path) -> Recipe:
    logs = zip(("input_log", "output_log"), inputs.scales, strict=True)
    stage = {"type": Match.type} | {key: list(scale.log) for key, scale in logs if scale.log} | grade.keys()
    name, description = f"{before.stem}-to-{after.stem}", f"matches {before.name} to {after.name}"
    return load_recipe(
        {"format": RECIPE_FORMAT, "name": name, "description": description, **inputs.sides, "stage": [stage]}
    )


def _assessed(
    recipe: Recipe, inputs: Inputs, samples: Samples, errors: Errors, unseen: Mask, predicted: Array
) -> Matched:
    (source, target), warnings, wild = inputs.scales, list(inputs.warnings), errors.is_wild
    after, kept = samples.after[unseen], ~wild[unseen]
    held_out = Spread.of(distance(target.itp(predicted), target.itp(after)).ravel())
    averaged = Spread.of(distance(*(target.itp(x[kept].mean(axis=1)) for x in (predicted, after))))
    for pair, rows in zip(inputs.pairs, rows_of(inputs.pairs), strict=True):
        warnings += picture_faults(pair, errors.only(rows))
    if inputs.names and wild.any():
        names = listed([inputs.names[row] for row in np.flatnonzero(wild)])
        warnings.append(f"left out, since they do not follow the other patches: {names}")
    if averaged.mean > _POOR and not any("line up" in line or "not global" in line for line in warnings):
        advice = "add pairs with more colours, and check that all have one grade" if inputs.pairs else "add patches"
        warnings.append(f"the match is poor: colours that it did not see are off by {averaged.mean:.1f} ΔE; {advice}")
    colours = samples.before[~wild].reshape(-1, 3)
    lacking = lacking_colours(colours, source)
    if "highlights" in lacking:
        warnings.append("there is no white or light grey to match, so the highlights are a guess")
    notes = tuple(note for pair in inputs.pairs for note in pair.notes)
    figures = held_out, averaged if inputs.pairs else None, float(wild.mean()), coverage(colours)
    return Matched(recipe, *figures, tuple(lacking), tuple(dict.fromkeys(warnings)), notes)
