"""The page's job, format 1, and the recipe that it stands for.

A job has a recipe's heading, `source` and `target`, and its stages in two lists: `grade`, which is always exposure,
white balance and CDL, and `look`. Each entry holds the stage's `table`, the sliders that were `moved` from it by their
labels, and whether it is `off`. The page adds its `picture`, what it is to `compare` with, and its `destination`.
`preset` is where the look came from; `source_chosen` and `look_chosen` tell the user's choices from our guesses.
"""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lutgen.colorimetry.maths import Value
from lutgen.errors import InputError, check_format
from lutgen.measuring.readings import names_readings
from lutgen.names import file_stem
from lutgen.plugins.controls import Panel
from lutgen.plugins.tuner.saving import tuned_stages
from lutgen.recipe.families import FAMILIES
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe
from lutgen.stages.base import Context, Stage

JOB_FORMAT = 1
Job: TypeAlias = dict[str, Any]
Table: TypeAlias = dict[str, Any]

NEUTRAL_GRADE: tuple[Table, ...] = (
    {"type": "exposure", "stops": 0.0},
    {"type": "white_balance", "temperature": 6504.0, "tint": 0.0, "to": "d65"},
    {"type": "cdl", "slope": 1.0, "offset": 0.0, "power": 1.0, "saturation": 1.0},
)
_UNMOVED = 1e-7  # well under a slider's step, and within float32


def entry(table: Mapping[str, Any]) -> Table:
    return {"table": copy.deepcopy(dict(table)), "moved": {}, "off": False}


def new_job() -> Job:
    return {
        "format": JOB_FORMAT,
        "name": "",
        "description": "",
        "adaptation": "bradford",
        "source": {"space": "arri-logc4"},
        "grade": [entry(table) for table in NEUTRAL_GRADE],
        "preset": "auto",
        "look": [],
        "target": {"space": "rec709"},
        "destination": {"kind": "lut", "profile": None, "format": None, "size": None, "plugin": ".dctl"},
        "picture": None,
        "compare": {"with": "source", "pinned": None, "lut": None},
    }


def with_recipe(job: Job, recipe: Recipe, table: Table) -> Job:
    """The job with a recipe, whose table this is, in place of its own. Leading grade stages go to their controls."""
    stages, grade = list(table.get("stage", [])), []
    for neutral in NEUTRAL_GRADE:
        first = stages[0] if stages else {}
        is_ours = first.get("type") == neutral["type"] and ("temperature" in first or "temperature" not in neutral)
        grade.append(entry(stages.pop(0) if is_ours else neutral))
        if not is_ours and neutral["type"] == "white_balance":
            grade[-1]["off"] = not _keeps_white(recipe.contexts[0])
    heading = {"name": recipe.name, "description": recipe.description, "adaptation": recipe.adaptation}
    sides = {side: table[side] for side in ("source", "target")}
    return job | heading | sides | {"grade": grade, "preset": None, "look": [entry(stage) for stage in stages]}


def entries(job: Job) -> list[Table]:
    """Those of the recipe's stages, in order."""
    return [each for each in (*job["grade"], *job["look"]) if not each["off"]]


def graded_stages(job: Job) -> int:
    return sum(not each["off"] for each in job["grade"])


def _keeps_white(context: Context) -> bool:
    return bool(np.allclose(context.white, context.target_white, rtol=0, atol=1e-9))


def is_idle(stage: Stage, context: Context) -> Value:
    """Whether a stage of the grade is at neutral, and so is left out. Its parameters may be traced symbols."""
    neutral = next(table for table in NEUTRAL_GRADE if table["type"] == stage.type)
    # Where the whites differ, a white balance tells the later stages that they no longer do.
    if stage.type == "white_balance" and (vars(stage)["to"] != neutral["to"] or not _keeps_white(context)):
        return False
    numbers = [(getattr(stage, key), home) for key, home in neutral.items() if isinstance(home, float)]
    parts = [np.abs(x - home) for value, home in numbers for x in (value if isinstance(value, tuple) else (value,))]
    return sum(parts) < _UNMOVED


def sides_of(job: Job) -> Recipe:
    """A recipe of no stages."""
    return recipe_of(job | {"name": "sides"}, [])


def recipe_of(job: Job, stages: list[Table]) -> Recipe:
    """The job's sides with these stages."""
    check_format(job.get("format"), JOB_FORMAT, "studio's work")
    for stage in stages:
        if re.search(r"[/\\$%~]|\.\.", str(stage.get("context", ""))) and stage.get("type") == "ocio":
            raise InputError("in the studio, an ocio stage's context cannot hold a path; set it in the environment")
    table = {
        "format": RECIPE_FORMAT,
        "name": job["name"] or _usual_name(job),
        **{key: job[key] for key in ("description", "adaptation", "source", "target") if job[key]},
    }
    try:
        return parse_recipe(table | ({"stage": stages} if stages else {}), "", Path())
    except InputError as error:  # the page shows no numbers on its stages
        raise InputError(re.sub(r"^: (stage \d+ \((\w+)\))?", lambda found: found[2] or "", str(error))) from None


def _usual_name(job: Job) -> str:
    bare, family = sides_of(job), FAMILIES.get(job["preset"])
    if family and family.takes(bare.source, bare.target):
        return family.heading(bare.source, bare.target)["name"]
    source, target = (
        Path(space.name).stem if names_readings(space.name) else space.name for space in (bare.source, bare.target)
    )
    views = [each["table"]["view"] for each in entries(job) if "view" in each["table"]]
    return file_stem(re.sub(r"\W+", " ", f"{source} to {views[0] if views else target}".lower()))


def home_recipe(job: Job) -> Recipe:
    """With the whole grade, and every slider where its stage's table puts it."""
    return recipe_of(job, [each["table"] for each in entries(job)])


def finished_recipe(job: Job) -> Recipe:
    """What the page shows: the sliders written in, and the idle parts of the grade left out."""
    panel, kept = Panel(home_recipe(job)), entries(job)
    moved = {
        control.name: float(kept[live.stage]["moved"][control.label])
        for live in panel.parameters
        for control in live.controls
        if control.label in kept[live.stage]["moved"]
    }
    tables = tuned_stages(panel, moved)
    tuned = recipe_of(job, tables)
    idle = {n for n in range(graded_stages(job)) if is_idle(tuned.stages[n], tuned.contexts[n])}
    return recipe_of(job, [table for number, table in enumerate(tables) if number not in idle])
