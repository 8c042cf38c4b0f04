"""Built-in recipes that serve many pairs of spaces, and are named and described after the pair that they are given.

A recipe belongs to a family for as long as it has the name that the family would give it. So the same holds for a
saved copy and for the recipe inside a LUT, and a name of the user's own is never changed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import PQ_PEAK
from lutgen.errors import InputError
from lutgen.names import file_stem

USUAL_PEAK = 1000
"""cd/m² for a side whose space leaves its peak open, as PQ does."""
SCENE, HDR, SDR = "camera log or scene-linear", "HDR", "SDR"


@dataclass(frozen=True)
class Family:
    ending: str
    """Follows SOURCE-to-TARGET in the name."""
    purpose: str
    sources: tuple[str, ...]
    targets: tuple[str, ...]

    def heading(self, source: Space, target: Space) -> dict[str, str]:
        peak = f"-{target.peak:.0f}nits" if target.is_hdr and target.peak != USUAL_PEAK else ""
        return {
            "name": file_stem(f"{source.name}-to-{target.name}{peak}-{self.ending}"),
            "description": f"{_words(source)} to {_words(target)}: {self.purpose}",
        }

    def takes(self, source: Space, target: Space) -> bool:
        return _kind(source) in self.sources and _kind(target) in self.targets


FAMILIES = {
    "camera": Family("look", "a finished picture", (SCENE,), (SDR, HDR)),
    "downmap-film": Family("film", "a down-map that keeps highlight detail", (HDR,), (SDR, HDR)),
    "downmap-live": Family("live", "SDR graphics and sources come back as they went in (BT.2408)", (HDR,), (SDR,)),
    "upmap-live": Family("live", "SDR in a live HDR feed, with white at 203 cd/m2 (BT.2408)", (SDR,), (HDR,)),
}
"""By the name of the built-in recipe, whose file holds the heading for its own two sides."""


def _kind(space: Space) -> str:
    return SCENE if space.transfer.is_scene else HDR if space.is_hdr else SDR


def _words(space: Space) -> str:
    return f"{space.name} at {space.peak:.5g} cd/m2" if space.is_hdr else space.name


def family_of(name: str, source: Space, target: Space) -> str | None:
    """The built-in recipe that gives this name to these two sides."""
    able = (key for key, family in FAMILIES.items() if family.takes(source, target))
    return next((key for key in able if FAMILIES[key].heading(source, target)["name"] == name), None)


def recipe_for(source: Space, target: Space) -> str | None:
    """The built-in recipe to suggest for these two sides."""
    return next((key for key, family in FAMILIES.items() if family.takes(source, target)), None)


def follow_sides(
    key: str,
    before: tuple[Space, Space],
    table: dict[str, Any],
    settings: Mapping[str, object],
    parse_side: Callable[[str], Space],
) -> None:
    """Bring a member's table into line with the `settings` that were just applied to it."""
    family = FAMILIES[key]
    for side in ("source", "target"):
        levels = table[side] if isinstance(table.get(side), dict) else {}
        if f"{side}.space" in settings and f"{side}.peak" not in settings and levels.get("peak") == USUAL_PEAK:
            del levels["peak"]
        space = parse_side(side)
        if "peak" not in levels and space.is_hdr and space.peak == PQ_PEAK and _has_open_peak(space):
            levels["peak"] = USUAL_PEAK
    source, target = parse_side("source"), parse_side("target")
    if not family.takes(source, target):
        raise InputError(_refusal(family, source, target))
    old = family.heading(*before)
    table |= {part: text for part, text in family.heading(source, target).items() if table.get(part) == old[part]}


def _has_open_peak(space: Space) -> bool:
    """Whether its peak can be lowered without changing the light that a signal stands for."""
    return space.transfer.name == "pq" or (space.transfer.is_linear and space.unit != space.peak)


def _refusal(family: Family, source: Space, target: Space) -> str:
    other = recipe_for(source, target)
    if _kind(source) not in family.sources:
        fault = f"the source must be {' or '.join(family.sources)}, but {source.name} is {_kind(source)}"
    else:
        fault = f"the target must be {' or '.join(family.targets)}, but {target.name} is {_kind(target)}"
    return f"{fault}; " + (f"use the recipe {other}" if other else "name no recipe for a plain conversion")
