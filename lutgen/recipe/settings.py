"""Changing single keys of a recipe, as `--set KEY=VALUE` does."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from lutgen.colorimetry.catalogue import find_space
from lutgen.errors import InputError, argument, shorten, unknown
from lutgen.names import fold
from lutgen.stages import find_stage, stage_types
from lutgen.stages.parameters import parameters_of

_TOP_KEYS = ("name", "description", "adaptation", "source", "target", "stage")


def parse_setting(text: str) -> tuple[str, object]:
    """KEY=VALUE, where VALUE is TOML, a bare word, numbers with commas between, or nothing to remove KEY."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"{argument('settings')} {shorten(text)}: write KEY=VALUE, such as tone.contrast=1.2")
    if not value:
        return key, None
    if key in ("name", "description") and value[0] not in "\"'":
        return key, value
    for spelling in (value, f"[{value}]", re.sub(r"(?<![\w.])\.(?=\d)", "0.", value).lower()):
        try:
            return key, tomllib.loads(f"value = {spelling}")["value"]
        except (ValueError, RecursionError):
            continue
    return key, value


def named_sides(settings: Mapping[str, object]) -> set[str]:
    """Of "source" and "target", those that the settings give a space."""
    return {side for side in ("source", "target") if {side, f"{side}.space", f"{side}.primaries"} & settings.keys()}


def apply_settings(table: dict[str, Any], settings: Mapping[str, object]) -> dict[str, Any]:
    if "cdl_space" in settings and "cdl" not in settings:
        raise InputError(f"{argument('cdl_space')} needs the grade too: add {argument('cdl', 'FILE')}")
    # A grade from a file is added late, so that stages keep the numbers that the user knows them by.
    for key, value in sorted(
        settings.items(), key=lambda item: (item[0].startswith("cdl"), item[0].startswith("cdl."))
    ):
        if key == "cdl":
            from lutgen.recipe.grading import add_grade

            add_grade(table, value, settings.get("cdl_space"))
        if key in ("cdl", "cdl_space"):
            continue
        holder, name = _locate(table, key)
        if key in ("source.space", "target.space") and _changes_unit(holder, value):
            for level in ("black", "peak", "unit"):
                if key.replace("space", level) not in settings:
                    holder.pop(level, None)
        if value is not None:
            holder[name] = value
        elif holder.pop(name, None) is None:
            raise InputError(f"{key}: the recipe does not set this key, so it cannot be removed")
    return table


def _changes_unit(side: Mapping[str, Any], space: object) -> bool:
    """Levels are cd/m² for a display but scene values for a scene: a black of 0.1 cannot stand for both."""
    if "transfer" in side or not isinstance(side.get("space"), str) or not isinstance(space, str):
        return False
    try:
        return find_space(side["space"]).transfer.is_scene != find_space(space).transfer.is_scene
    except InputError:
        return False  # the recipe's own check names the side


def _locate(table: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    """The table that a dotted key points into, and the key within it."""
    *path, name = key.removeprefix("stage.").split(".")
    stages: list[dict[str, Any]] = table.get("stage", [])
    if not path:
        if name in _TOP_KEYS:
            return table, name
        known = [(entry, parameters_of(find_stage(entry["type"]))) for entry in stages]
        matches = [entry for entry, parameters in known if name in parameters]
        if name in ("black", "white", "peak", "range", "space"):
            raise InputError(f"{key}: say whose, as in source.{name} or target.{name}")
        if not matches:
            raise unknown("key", name, [*_TOP_KEYS, *(k for _, parameters in known for k in parameters)])
    elif path in (["source"], ["target"]):
        return table[path[0]], name
    elif len(path) == 1 and path[0].isdecimal():
        if not 1 <= int(path[0]) <= len(stages):
            raise InputError(f"{key}: stages count from 1, and the recipe has {len(stages)}")
        return stages[int(path[0]) - 1], name
    elif len(path) == 1 and fold(path[0]) in map(fold, stage_types()):
        matches = [entry for entry in stages if fold(entry["type"]) == fold(path[0])]
        if not matches:
            raise InputError(f"{key}: the recipe has no {path[0]} stage; add one to a copy from `lutgen show`")
    else:
        raise unknown("table", ".".join(path), ["source", "target", *(entry["type"] for entry in stages)], key)
    if len(matches) > 1:
        numbers = [number for number, entry in enumerate(stages, 1) if any(entry is m for m in matches)]
        raise InputError(f"{key}: more than one stage fits; write {' or '.join(f'stage.{n}.{name}' for n in numbers)}")
    return matches[0], name
