"""A LUT file where a recipe is expected."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from lutgen.colorimetry.catalogue import find_named_space, find_space
from lutgen.errors import InputError, argument
from lutgen.formats.base import LutFile, split_id
from lutgen.formats.stamp import tables_changed
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import lattice
from lutgen.measuring.readings import names_readings
from lutgen.names import fold
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe
from lutgen.recipe.settings import named_sides
from lutgen.stages.function import cannot_be_rebuilt
from lutgen.stages.ocio import config_changes

SIDES = ("source", "target")
_MOST_CODED = 2.0
"""No log or display signal goes above this, so a LUT that does works in linear light."""


def embedded_recipe(lut: LutFile) -> Recipe | None:
    if lut.stamp and lut.stamp.damage:
        raise InputError(lut.stamp.damage)
    if lut.stamp is None or lut.stamp.recipe is None:
        return None
    if name := function_in(lut.stamp.recipe):
        raise InputError(
            f"{lut.path}: {cannot_be_rebuilt(name)}; only Python can compare the two, with `lutgen.verify`"
        )
    return parse_recipe(lut.stamp.recipe, f"the recipe in {lut.path}", lut.path.parent, is_record=True)


def function_in(table: Mapping[str, Any]) -> str | None:
    """The name of the Python function that a recorded recipe ran, if it ran one."""
    stages = table.get("stage")
    tables = [stage for stage in stages if isinstance(stage, dict)] if isinstance(stages, list) else []
    return next((str(stage.get("function")) for stage in tables if stage.get("type") == "function"), None)


def changed_configs(lut: LutFile, own: Recipe) -> list[tuple[str, bool]]:
    """The configs that have changed since the bake, each with whether that reaches the LUT's own transform."""
    recorded = lut.stamp.recipe if lut.stamp and lut.stamp.recipe else {}
    return config_changes(recorded.get("stage", []), own.to_dict().get("stage", []))


def trusted_recipe(lut: LutFile) -> Recipe | None:
    """The embedded recipe, unless the tables, or a file that the recipe reads, changed after the bake."""
    with suppress(InputError, OSError):
        if lut.stamp and not tables_changed(lut.stamp, lut.chain) and (recipe := embedded_recipe(lut)):
            if any(matters for _, matters in changed_configs(lut, recipe)):
                return None
            baked = lut.path.stat().st_mtime_ns
            return None if any(split_id(file)[0].stat().st_mtime_ns > baked for file in recipe.files) else recipe
    return None


@dataclass(frozen=True)
class Sides:
    """What a LUT's input and output stand for, as a recipe's [source] and [target] tables."""

    tables: dict[str, dict[str, Any]]
    guessed: frozenset[str] = frozenset()
    """The sides whose space nothing states."""

    @classmethod
    def of_recipe(cls, recipe: Recipe) -> Self:
        table = recipe.to_dict()
        return cls({side: table[side] for side in SIDES})

    @classmethod
    def guess(cls, chain: Chain) -> Self:
        """Rec.709 video, or linear light for a side whose values go too high for that."""
        top = 1.0 if chain.domain is None else max(float(chain.domain[1].max()), 1.0)
        highest = float(chain(lattice(np.linspace([0.0] * 3, [top] * 3, 3))).max())
        tables: dict[str, dict[str, Any]] = {
            side: {"space": "linear-rec709", "peak": min(peak, 1e5)} if peak > _MOST_CODED else {"space": "rec709"}
            for side, peak in zip(SIDES, (top, highest), strict=True)
        }
        return cls(tables, frozenset(SIDES))

    @classmethod
    def of(cls, lut: LutFile) -> Self:
        """What one of our own files states, with a guess for the rest."""
        guess = cls.guess(lut.chain)
        stated = (lut.stamp and (lut.stamp.recipe or lut.stamp.sides)) or {}
        with suppress(InputError):
            if all(isinstance(stated.get(side), dict) for side in SIDES):
                guessed = frozenset(side for side in SIDES if not {"space", "primaries"} & stated[side].keys())
                tables = {side: (guess.tables[side] if side in guessed else {}) | stated[side] for side in SIDES}
                return cls(cls.of_recipe(cls(tables).recipe("lut")).tables, guessed)
        return guess

    def recipe(self, name: str) -> Recipe:
        """A recipe of no stages between the two."""
        return parse_recipe({"format": RECIPE_FORMAT, "name": name, **self.tables}, name, Path())

    def stated(self) -> dict[str, Any]:
        """The tables without the guesses."""
        return {
            side: {key: table[key] for key in table if side not in self.guessed or key in ("range", "bits")}
            for side, table in self.tables.items()
        }

    def with_keys(self, changes: Sequence[Mapping[str, object]]) -> Self:
        """With keys of the source and of the target changed; None removes one."""
        merged = {side: self.tables[side] | dict(change) for side, change in zip(SIDES, changes, strict=True)}
        return replace(self, tables={side: {k: v for k, v in merged[side].items() if v is not None} for side in SIDES})

    def named(self, source: str | None, target: str | None) -> Self:
        """With the spaces that the user names. Ranges stay, and so do the levels of a space that was right already."""
        tables, guessed = dict(self.tables), set(self.guessed)
        for side, name in zip(SIDES, (source, target), strict=True):
            if name is None:
                continue
            space, old = _standard_name(name), tables[side]
            if side in guessed or "space" not in old or _standard_name(old["space"]) != space:
                is_linear = not names_readings(space) and find_named_space(space).transfer == "scene-linear"
                # A guessed peak is where the table ends, which holds for any scene-linear space.
                kept = ("range", "bits", *["peak"] * (side in guessed and is_linear))
                tables[side] = {"space": space} | {key: old[key] for key in kept if key in old}
            guessed.discard(side)
        return replace(self, tables=tables, guessed=frozenset(guessed))

    def joined(self, last: "Sides", chain: Chain) -> Self:
        """For `chain`, which runs from this one's LUT to the LUT of `last`."""
        both: dict[str, Sides] = {"source": self, "target": last}
        guessed = frozenset(side for side in SIDES if side in both[side].guessed)
        guess = self.guess(chain).tables
        tables = {side: (guess[side] if side in guessed else {}) | both[side].stated()[side] for side in SIDES}
        return replace(self, tables=tables, guessed=guessed)

    def swapped(self) -> Self:
        other = dict(zip(SIDES, reversed(SIDES), strict=True))
        tables = {side: self.tables[other[side]] for side in SIDES}
        return replace(self, tables=tables, guessed=frozenset(other[side] for side in self.guessed))

    @property
    def notes(self) -> tuple[str, ...]:
        spaces = " and ".join(
            f"{self.tables[side]['space']} {word}"
            for side, word in zip(SIDES, ("in", "out"), strict=True)
            if side in self.guessed
        )
        advice = f"{argument('source')} and {argument('target')} state the LUT's real spaces"
        return (f"ΔE assumes {spaces}; {advice}",) if spaces else ()


def _standard_name(space: str) -> str:
    return Path(space).resolve().as_posix() if names_readings(space) else find_named_space(space).name


def recipe_of_tables(lut: LutFile, settings: Mapping[str, object] | None = None) -> Recipe:
    """A recipe of one `lut` stage, which runs the file's tables whether or not it carries a recipe."""
    settings, sides = dict(settings or {}), Sides.of(lut)
    if lut.grade:  # it gives its result in the space that it is given
        sides = replace(sides, tables={side: dict(sides.tables["source"]) for side in SIDES})
        settings = for_both_sides(settings)
    stage: dict[str, Any] = {"type": "lut", "file": str(lut.path.absolute())}
    bare = sides.recipe("lut")
    scaled = {key: space for key, space in (("input", bare.source), ("output", bare.target)) if space.range != "full"}
    if len(depths := {space.bits for space in scaled.values()}) == 1:
        stage |= {f"{key}_range": space.range for key, space in scaled.items()} | {"bits": depths.pop()}
    elif scaled:
        sides = sides.with_keys([{"range": None}] * 2)  # the stage has one depth, so the codes pass as they are
    sides = replace(sides, guessed=sides.guessed - named_sides(settings))
    _check_grade_space(lut, sides.guessed, settings.get("cdl_space"))
    table = {"format": RECIPE_FORMAT, "name": lut.path.stem, **sides.tables, "stage": [stage]}
    recipe = parse_recipe(table, str(lut.path), Path())
    return replace(recipe, notes=lut.notes + sides.notes, guessed=sides.guessed).with_settings(settings)


def for_both_sides(settings: Mapping[str, object]) -> dict[str, object]:
    """If only one side is given a space, the other gets the same keys."""
    if len(named := named_sides(settings)) != 1:
        return dict(settings)
    side, other = SIDES if "source" in named else SIDES[::-1]
    twins = {other + key.removeprefix(side): settings[key] for key in settings if key.partition(".")[0] == side}
    return copy.deepcopy(twins) | dict(settings)


def _check_grade_space(lut: LutFile, guessed: frozenset[str], space: object) -> None:
    """Converting to the grade's space from a guessed one would give wrong colours."""
    if not isinstance(space, str) or fold(space) in SIDES:
        return
    needed = ["source"] if find_space(space).transfer.is_scene else SIDES
    if missing := {side: "SPACE" for side in needed if side in guessed}:
        raise InputError(
            f"{lut.path}: does not name its spaces, so a grade cannot be converted to {space}; add "
            f"{argument('settings', missing)}, or give {argument('cdl_space')} as source or target"
        )
