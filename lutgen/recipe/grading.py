"""Putting a grade from a file into a recipe, as a `cdl` stage of its numbers."""

import os
from pathlib import Path
from typing import Any

from lutgen.colorimetry.catalogue import find_space
from lutgen.errors import InputError, shorten
from lutgen.formats.cdl import read_grade
from lutgen.lut.grade import Grade
from lutgen.names import fold
from lutgen.stages import find_stage
from lutgen.stages.base import Stage

_BEFORE_A_GRADE = ("exposure", "white_balance")


def add_grade(table: dict[str, Any], given: object, space: object) -> None:
    """It comes before the look or, if it was made on the display's signal, after it."""
    if not isinstance(given, Grade | str | os.PathLike) or not isinstance(space, str | None):
        raise InputError(f"the grade is {shorten(given)} in {shorten(space)}; name a file of grades and a space")
    grade = given if isinstance(given, Grade) else read_grade(Path(given))
    stages: list[dict[str, Any]] = table.setdefault("stage", [])
    if space is not None and _is_display_side(table, space):
        gives_drives = bool(stages) and find_stage(stages[-1]["type"]).emitters is not Stage.emitters
        place = len(stages) - gives_drives
    else:
        place = next((n for n, stage in enumerate(stages) if stage["type"] not in _BEFORE_A_GRADE), len(stages))
    stages.insert(place, {"type": "cdl", **grade.numbers(), **({} if space is None else {"space": space})})


def _is_display_side(table: dict[str, Any], name: str) -> bool:
    if fold(name) in ("source", "target"):
        return fold(name) == "target"
    space = find_space(name)
    try:
        is_the_source = find_space(table["source"].get("space", "")).name == space.name
    except InputError:  # a source with no name
        is_the_source = False
    return not space.transfer.is_scene and not is_the_source
