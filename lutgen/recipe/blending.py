"""The recipe for a display between two whose recipes have been approved."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lutgen.errors import InputError, argument, shorten
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.stages.parameters import File, parameters_of

_DIGITS = 10
_PROPORTIONAL_UNITS = ("cd/m2", "lux")


def blend_recipes(
    first: RecipeLike, second: RecipeLike, peak: float, *, black: float | None = None, space: str | None = None
) -> Recipe:
    """Interpolate in log peak for a display of `peak` cd/m². Levels blend by ratio, other numbers by difference.

    The display's black is interpolated too unless it is given. `space` is needed if the two targets' spaces differ.
    """
    pair = load_recipe(first), load_recipe(second)
    try:
        _check_alike(*pair)
        share = _share(*pair, peak)
        return load_recipe(
            {
                "format": RECIPE_FORMAT,
                "name": f"{pair[0].name}-at-{peak:g}",
                "description": f"Between {pair[0].name} and {pair[1].name}, for a {peak:g} cd/m2 display",
                **({} if pair[0].adaptation == "none" else {"adaptation": pair[0].adaptation}),
                "source": pair[0].to_dict()["source"],
                "target": _target(pair, share, space) | {"peak": peak} | ({} if black is None else {"black": black}),
                "stage": [_stage(pair, index, share) for index in range(len(pair[0].stages))],
            }
        )
    except InputError as error:
        raise InputError(f"cannot blend {pair[0].name} and {pair[1].name}: {error}") from None


def _check_alike(first: Recipe, second: Recipe) -> None:
    if replace(first.source, name="") != replace(second.source, name="") or first.adaptation != second.adaptation:
        raise InputError("their sources differ; give both the same [source] and adaptation")
    if first.target.transfer.is_scene or second.target.transfer.is_scene:
        raise InputError("both targets must be displays")
    types = [", ".join(stage.type for stage in recipe.stages) or "none" for recipe in (first, second)]
    if types[0] != types[1]:
        raise InputError(f"their stages differ ({types[0]} against {types[1]}); give both the same, in the same order")


def _share(first: Recipe, second: Recipe, peak: float) -> float:
    low, high = sorted((first.target.peak, second.target.peak))
    if low == high:
        raise InputError(f"both targets peak at {low:g} cd/m2, so nothing lies between them")
    if not low <= peak <= high:
        raise InputError(f"peak is {peak:g}, but must be from {low:g} to {high:g} cd/m2")
    return math.log(peak / first.target.peak) / math.log(second.target.peak / first.target.peak)


def _target(pair: tuple[Recipe, Recipe], share: float, space: str | None) -> dict[str, Any]:
    signals = [(t.primaries, t.transfer, t.range, t.bits) for t in (pair[0].target, pair[1].target)]
    if space is None and signals[0] != signals[1]:
        raise InputError(f"their targets' spaces differ; name the new display's with {argument('space', 'SPACE')}")
    table: dict[str, Any] = pair[0].to_dict()["target"] if space is None else {"space": space}
    return table | {"black": _between(pair[0].target.black, pair[1].target.black, share, by_ratio=True)}


def _stage(pair: tuple[Recipe, Recipe], index: int, share: float) -> dict[str, Any]:
    entries: list[Mapping[str, Any]] = [recipe.to_dict()["stage"][index] for recipe in pair]
    stages = [recipe.stages[index] for recipe in pair]
    explicit = [stage.explicit(recipe.contexts[index]) for stage, recipe in zip(stages, pair, strict=True)]
    blended: dict[str, Any] = {"type": stages[0].type}
    spelt_out = False
    for name, declared in parameters_of(stages[0]).items():
        if not any(name in entry for entry in entries):
            continue
        written = [entry.get(name, declared.default) for entry in entries]
        values = written if isinstance(declared.kind, File) else [getattr(stage, name) for stage in stages]
        if written[0] == written[1] or (isinstance(values[0], str) and values[0] == values[1]):
            blended[name] = written[0]
            continue
        by_ratio = any(unit in declared.kind.describe() for unit in _PROPORTIONAL_UNITS)
        value = _between(values[0], values[1], share, by_ratio)
        if value is None and declared.live:  # a rule or a default on one side: take the numbers that it stands for
            value = _between(getattr(explicit[0], name), getattr(explicit[1], name), share, by_ratio)
            spelt_out = spelt_out or name == "mid"
        if value is None:
            first, second = ("not set" if side is None else shorten(side) for side in written)
            raise InputError(f"stage {index + 1}'s {name} is {first} in one and {second} in the other; make them agree")
        blended[name] = value
    if spelt_out:
        blended.pop("factor", None)  # it belongs to a rule for the mid anchor, and is now part of the numbers
    return blended


def _between(first: Any, second: Any, share: float, by_ratio: bool) -> Any:
    """Numbers and lists of them; None for anything else."""
    if isinstance(first, tuple) or isinstance(second, tuple):
        size = len(first if isinstance(first, tuple) else second)
        first, second = (side if isinstance(side, tuple) else (side,) * size for side in (first, second))
        if len(first) != len(second):
            return None
        items = [_between(a, b, share, by_ratio) for a, b in zip(first, second, strict=True)]
        return None if None in items else items
    if any(isinstance(side, bool) or not isinstance(side, int | float) for side in (first, second)):
        return None
    if by_ratio and min(first, second) > 0:
        value = first * (second / first) ** share
    else:
        value = first + (second - first) * share
    return round(value) if isinstance(first, int) and isinstance(second, int) else float(f"{value:.{_DIGITS}g}")
