"""A shot list: one recipe, and the anchors of its tone curve for each shot. Stored as JSON, format 1."""

import json
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from lutgen.errors import InputError, argument, shorten, unknown
from lutgen.files import PathLike, read_settings
from lutgen.recipe.anchors import Anchors, anchored_stage, with_anchors
from lutgen.recipe.model import Recipe, parse_recipe
from lutgen.sequences import describe_frames
from lutgen.stages.parameters import REQUIRED, Kind, Number, Several, parameter, parse_parameters

SHOT_LIST_FORMAT = 1
MAX_SHOT_LIST_BYTES = 2**27

_FRAME = Number(-1e9, 1e9, whole=True)
_LEVEL = Number(0, 1e6)


@dataclass(frozen=True)
class Shot:
    first: int
    last: int
    anchors: Anchors
    frames: Mapping[int, Anchors] = field(default_factory=dict)
    """The frames whose anchors differ from the shot's, by number."""
    settings: Mapping[str, object] = field(default_factory=dict)
    """Trims, keyed as for `Recipe.with_settings`."""

    def to_dict(self) -> dict[str, Any]:
        table: dict[str, Any] = {"first": self.first, "last": self.last, **self.anchors._asdict()}
        if self.settings:
            table["set"] = dict(self.settings)
        if self.frames:
            table["frames"] = {str(number): list(anchors) for number, anchors in self.frames.items()}
        return table


@dataclass(frozen=True)
class ShotList:
    recipe: Recipe
    shots: tuple[Shot, ...]
    """In order, and not overlapping."""

    def shot_at(self, number: int) -> Shot | None:
        index = bisect_right(self.shots, number, key=lambda shot: shot.first) - 1
        return self.shots[index] if index >= 0 and number <= self.shots[index].last else None

    def recipe_for(self, shot: Shot, number: int | None = None) -> Recipe:
        """The curve of a whole shot, or of one frame of it."""
        anchors = shot.anchors if number is None else shot.frames.get(number, shot.anchors)
        try:
            return with_anchors(self.recipe, anchors).with_settings(shot.settings)
        except InputError as error:
            raise InputError(f"the shot at frame {shot.first}: {error}") from None

    def with_recipe(self, recipe: Recipe) -> "ShotList":
        """The same measurements for another target or another taste."""
        if recipe.source.transfer.is_scene != self.recipe.source.transfer.is_scene:
            raise InputError(
                f"the shot list was measured in {self.recipe.source.name}, whose levels mean something else in "
                f"{recipe.source.name}; use {argument('input_space')}, or analyze the footage again"
            )
        anchored_stage(recipe)
        return replace(self, recipe=recipe)

    def aligned(self, numbers: Sequence[int], offset: int | None) -> "ShotList":
        """The list renumbered as the footage is. `offset` is added to the list's numbers."""
        first, last = self.shots[0].first, self.shots[-1].last
        if offset is None:
            # Timelines start at 86400, videos at 0 and sequences at 1001; equal lengths show what is meant.
            offset = numbers[0] - first if numbers[-1] - numbers[0] == last - first else 0
        shots = (
            replace(
                s, first=s.first + offset, last=s.last + offset, frames={n + offset: a for n, a in s.frames.items()}
            )
            for s in self.shots
        )
        return replace(self, shots=tuple(shots))

    def check_covers(self, numbers: Sequence[int], advice: str) -> None:
        if missing := [number for number in numbers if self.shot_at(number) is None]:
            span = f"{self.shots[0].first}-{self.shots[-1].last}"
            raise InputError(f"the shot list ({span}) has no shot for frames {describe_frames(missing)}; {advice}")

    def to_json(self) -> str:
        """One line for each shot, so that it can be read and edited."""
        head = json.dumps({"format": SHOT_LIST_FORMAT, "recipe": self.recipe.to_dict()}, indent=2).removesuffix("\n}")
        shots = ",\n".join(f"    {json.dumps(shot.to_dict())}" for shot in self.shots)
        return f'{head},\n  "shots": [\n{shots}\n  ]\n}}\n'


ShotListLike: TypeAlias = ShotList | PathLike


def read_json(path: Path, limit: int) -> Any:
    try:
        return json.loads(read_settings(path, limit))
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid JSON: brackets are nested too deeply") from None


class _Object(Kind):
    def parse(self, value: object) -> Any:
        return value if isinstance(value, dict) else None

    def describe(self) -> str:
        return "an object in braces"


@dataclass(frozen=True)
class _ShotTable:
    first: int = parameter(REQUIRED, _FRAME, "the number of the shot's first frame")
    last: int = parameter(REQUIRED, _FRAME, "the number of the shot's last frame")
    black: float = parameter(REQUIRED, _LEVEL, "the darkest light")
    mid: float = parameter(REQUIRED, _LEVEL, "the usual light")
    white: float = parameter(REQUIRED, _LEVEL, "the brightest light")
    set: dict[str, object] | None = parameter(None, _Object(), "trims, keyed as settings are")
    frames: dict[str, object] | None = parameter(None, _Object(), "[black, mid, white] by frame number")


def _parse_shot(table: object) -> Shot:
    if not isinstance(table, dict):
        raise InputError("must be an object in braces")
    entry = _ShotTable(**parse_parameters(_ShotTable, table))
    if entry.last < entry.first:
        raise InputError(f"last ({entry.last}) comes before first ({entry.first})")
    frames, kind = {}, Several(_LEVEL, Anchors._fields)
    for key, value in (entry.frames or {}).items():
        if not (key.removeprefix("-").isdecimal() and len(key) < 12 and entry.first <= int(key) <= entry.last):
            raise InputError(f"frames: {shorten(key)} is not a frame from {entry.first} to {entry.last}")
        if (levels := kind.parse(value)) is None:
            raise InputError(f"frame {key} is {shorten(value)}, but must be {kind.describe()}")
        frames[int(key)] = Anchors(*levels)
    shot = Shot(entry.first, entry.last, Anchors(entry.black, entry.mid, entry.white), frames, entry.set or {})
    for black, mid, white in (shot.anchors, *frames.values()):
        if not black < mid < white:
            raise InputError(f"the anchors must rise, but black is {black:g}, mid {mid:g} and white {white:g}")
    if own := [key for key in shot.settings if key.partition(".")[0] in ("source", "target")]:
        raise InputError(f"set: {shorten(own[0])} is the same for all shots; change it in the recipe")
    return shot


def load_shot_list(given: ShotListLike) -> ShotList:
    if isinstance(given, ShotList):
        return given
    path = Path(given)
    table = read_json(path, MAX_SHOT_LIST_BYTES)
    if not (isinstance(table, dict) and isinstance(table.get("recipe"), dict) and "shots" in table):
        raise InputError(f"{path}: is not a shot list; make one with `lutgen analyze IN -o shots.json`")
    if type(table.get("format")) is not int or table["format"] != SHOT_LIST_FORMAT:
        version = shorten(table.get("format"))
        raise InputError(f"{path}: format is {version}, but this lutgen reads shot lists of format {SHOT_LIST_FORMAT}")
    if stray := next((key for key in table if key not in ("format", "recipe", "shots")), None):
        raise unknown("key", stray, ("format", "recipe", "shots"), str(path))
    if not isinstance(table["shots"], list) or not table["shots"]:
        raise InputError(f"{path}: shots must be a list of one or more shots")
    recipe = parse_recipe(table["recipe"], f"the recipe in {path}", path.parent)
    anchored_stage(recipe)
    shots = []
    for index, entry in enumerate(table["shots"], 1):
        try:
            shots.append(_parse_shot(entry))
            if shots[-1].settings:
                with_anchors(recipe, shots[-1].anchors).with_settings(shots[-1].settings)
        except InputError as error:
            raise InputError(f"{path}: shot {index}: {error}") from None
    return ShotList(recipe, in_sequence(shots, path))


def in_sequence(shots: Sequence[Shot], origin: object) -> tuple[Shot, ...]:
    ordered = sorted(shots, key=lambda shot: shot.first)
    for before, after in pairwise(ordered):
        if after.first <= before.last:
            raise InputError(f"{origin}: two shots both hold frame {after.first}")
    return tuple(ordered)
