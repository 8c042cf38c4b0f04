"""What `apply` was asked to run (a recipe, a LUT or a shot list), as operations for each frame."""

import hashlib
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from lutgen.applying import processing
from lutgen.applying.processing import InputConversion, Operations, counting, lut_operations
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument
from lutgen.formats.base import LutFile
from lutgen.media.clips import Clip
from lutgen.recipe.anchors import tone_of
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.loading import RecipeLike, open_transform
from lutgen.recipe.lut_files import Sides, embedded_recipe, for_both_sides, recipe_of_tables
from lutgen.recipe.model import Recipe
from lutgen.recipe.settings import named_sides
from lutgen.recipe.shots import Shot, ShotList
from lutgen.recipe.sides import parse_side

TransformLike: TypeAlias = RecipeLike | ShotList

WORTH_BAKING = 2**25
"""Pixels under one curve, about four UHD frames. Below this the maths is done before a bake would be."""


@dataclass(frozen=True)
class ApplyOptions:
    """The arguments of `apply` that say how to run."""

    settings: Mapping[str, object]
    conversion: InputConversion
    output_range: str | None
    exact: bool
    local: bool
    unpremultiply: bool
    resume: bool
    shot_offset: int | None
    depth: int | str | None
    codec: str | None
    fps: str | float | None


class ClipTransform(ABC):
    source: Space | None
    target: Space | None
    """None where a LUT does not say."""
    outputs = 3
    files: tuple[Path, ...] = ()

    def __init__(self, clip: Clip, options: ApplyOptions) -> None:
        self.clip, self.conversion = clip, options.conversion
        self.through: set[str] = set()
        """Which of "maths", "baked" and "lut" have been used."""
        self.warnings: list[str] = []

    @abstractmethod
    def operations(self, number: int) -> Operations: ...

    @abstractmethod
    def identity(self, number: int) -> str:
        """Text that differs whenever the frame's colours would."""


class _LutTransform(ClipTransform):
    def __init__(self, lut: LutFile, clip: Clip, options: ApplyOptions) -> None:
        super().__init__(clip, options)
        path, settings, conversion = lut.path, options.settings, options.conversion
        try:
            recipe = embedded_recipe(lut)
        except InputError as error:
            # The tables still run, and the record still names the spaces when its config or function is not here.
            recipe = None if (sides := Sides.of(lut)).guessed else sides.recipe("lut")
            if recipe is None:
                self.warnings.append(f"{error}; so the LUT's spaces are not known")
        if options.exact or options.local:
            asked = argument("exact" if options.exact else "local", True)
            raise InputError(f"{path}: {asked} runs a recipe's maths, and a LUT has only tables; name the recipe")
        if stray := next((key for key in settings if key.partition(".")[0] not in ("source", "target")), None):
            raise InputError(f"{path}: a LUT's colours are fixed, so {stray} cannot change; name its recipe instead")
        if recipe and settings:
            raise InputError(f"{path}: states its own spaces; for footage in another, use {argument('input_space')}")
        self.source = recipe.source if recipe else _stated_side("source", settings)
        self.target = recipe.target if recipe else _stated_side("target", settings)
        if recipe and recipe.pipeline.outputs > 3:
            self.target = None
            self.warnings.append(f"{path} holds three of {recipe.pipeline.outputs} drives; its recipe gives them all")
        elif self.target is None:
            self.warnings.append(f"{path} names no output space, so the output is untagged; add {_side('target')}")
        if conversion.converts and self.source is None:
            raise InputError(f"{path}: does not name the space that it expects; state it with {_side('source')}")
        self._operations = lut_operations(lut.chain, lut.stamp.interpolation if lut.stamp else "tetrahedral")
        if self.source:
            self._operations[:0] = conversion.operations(self.source, clip, _is_long(clip))
        self._identity = _digest(lut.paths) + repr(dict(settings))
        self.files = lut.paths

    def operations(self, number: int) -> Operations:
        self.through.add("lut")
        return self._operations

    def identity(self, number: int) -> str:
        return self._identity


def _side(side: str) -> str:
    return argument("settings", {side: "SPACE"})


def _stated_side(side: str, settings: Mapping[str, object]) -> Space | None:
    whole = settings.get(side)
    table = dict(whole) if isinstance(whole, Mapping) else {}
    table |= {key.partition(".")[2]: value for key, value in settings.items() if key.startswith(f"{side}.")}
    return parse_side(table, Attachments(Path())) if table else None


def _digest(paths: tuple[Path, ...]) -> str:
    return "".join(hashlib.sha256(path.read_bytes()).hexdigest() for path in paths)


def _is_long(clip: Clip, frames: int | None = None) -> bool:
    """Counts the whole clip's frames and not the chosen ones, so that every part of a split job agrees."""
    frames = frames or len(clip.numbers)
    return frames > 1 and frames * clip.size[0] * clip.size[1] >= WORTH_BAKING


class _RecipeTransform(ClipTransform):
    def __init__(self, recipe: Recipe, shots: ShotList | None, clip: Clip, options: ApplyOptions) -> None:
        super().__init__(clip, options)
        self.source, self.target, self.files = recipe.source, recipe.target, recipe.files
        self.outputs, self.warnings = recipe.picture_pipeline.outputs, recipe.cautions()
        self._recipe, self._shots = recipe, shots
        self._can_bake = not options.exact and self.outputs == 3 and not recipe.needs_pictures
        self._identity = recipe.to_toml() + _digest(recipe.files)
        if not recipe.can_be_rebuilt:  # nothing tells whether a function has changed, so no frame counts as done
            self._identity += os.urandom(8).hex()
        self._latest: tuple[str, Operations] | None = None

    def _shot_at(self, number: int) -> Shot | None:
        if self._shots:
            self._shots.check_covers([number], "lengthen its last shot")  # a video can outrun the length it states
        return self._shots.shot_at(number) if self._shots else None

    def _is_baked(self, number: int) -> bool:
        shot = self._shot_at(number)
        if shot is None:
            return self._can_bake and _is_long(self.clip)
        # Changing from a table to the maths within a shot could show, so a curve that moves is never baked.
        return self._can_bake and not shot.frames and _is_long(self.clip, shot.last - shot.first + 1)

    def identity(self, number: int) -> str:
        shot = self._shot_at(number)
        curve = shot and (shot.frames.get(number, shot.anchors), shot.settings)
        return f"{self._identity}{curve}{self._is_baked(number)}"

    def operations(self, number: int) -> Operations:
        identity = self.identity(number)
        if self._latest is None or self._latest[0] != identity:
            shot = self._shot_at(number)
            recipe = self._shots.recipe_for(shot, number) if self._shots and shot else self._recipe
            source, baked = recipe.source, self._is_baked(number)
            before = self.conversion.operations(source, self.clip, baked)
            if not self.conversion.converts and not shot and (source.transfer.is_linear or source.peak_signal < 0.999):
                words = f"are above the source's peak of {source.peak / source.level_unit:.5g}"
                fix = "raise source.peak, or see `lutgen analyze`"
                before.append(counting(-math.inf, source.peak_signal * 1.002, f"{words}; to keep their detail, {fix}"))
            self.through.add("baked" if baked else "maths")
            main = processing.baked_operations(recipe) if baked else processing.exact_operations(recipe)
            self._latest = identity, [*before, *main]
        return self._latest[1]


def _open_lut(lut: LutFile, clip: Clip, options: ApplyOptions) -> ClipTransform:
    """The bare tables, unless a grade goes with them."""
    settings = for_both_sides(options.settings) if lut.grade else options.settings
    grade = {key: value for key, value in settings.items() if key.startswith("cdl")}
    spaces = {key: value for key, value in settings.items() if key not in grade}
    # A grade stays in the space that it is given, so another target needs a conversion after it.
    converts = lut.grade and named_sides(spaces) and _stated_side("source", spaces) != _stated_side("target", spaces)
    if not (grade or converts):
        return _LutTransform(lut, clip, replace(options, settings=settings))
    bare = _LutTransform(lut, clip, replace(options, settings=spaces, exact=False))
    interpolation = {"lut.interpolation": lut.stamp.interpolation} if lut.stamp else {}
    graded = _RecipeTransform(recipe_of_tables(lut, {**settings, **interpolation}), None, clip, options)
    if not converts:  # a guessed space must not tag the output, or be held against the footage
        graded.source, graded.target, graded.warnings = bare.source, bare.target, bare.warnings
    return graded


def _adjusted(recipe: Recipe, settings: Mapping[str, object], local: bool) -> Recipe:
    if not local or recipe.needs_pictures:
        return recipe.with_settings(settings)
    return recipe.with_settings({f"stage.{tone_of(recipe)[0]}.type": "local"} | _as_local(settings))


def open_for_clip(transform: TransformLike, clip: Clip, options: ApplyOptions) -> ClipTransform:
    settings, local, shot_offset = options.settings, options.local, options.shot_offset
    given = open_transform(transform)
    if shot_offset is not None and not isinstance(given, ShotList):
        raise InputError(f"{argument('shot_offset')} applies only to a shot list")
    if isinstance(given, LutFile):
        return _open_lut(given, clip, options)
    if isinstance(given, Recipe):
        return _RecipeTransform(_adjusted(given, settings, local), None, clip, options)
    shots = given.with_recipe(_adjusted(given.recipe, settings, local)).aligned(clip.numbers, shot_offset)
    if local:
        shots = replace(shots, shots=tuple(replace(shot, settings=_as_local(shot.settings)) for shot in shots.shots))
    start = clip.numbers[0] - given.shots[0].first
    shots.check_covers(clip.wanted, f"if both start together, add {argument('shot_offset', start)}")
    return _RecipeTransform(shots.recipe, shots, clip, options)


def _as_local(settings: Mapping[str, object]) -> dict[str, object]:
    """Keys of the tone stage go on working once it has become the local stage."""
    return {key.removeprefix("stage.").replace("tone.", "local.", 1): value for key, value in settings.items()}
