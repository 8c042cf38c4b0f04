"""A recipe from a view, a look or a conversion in an OpenColorIO config."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lutgen.errors import InputError, argument
from lutgen.files import PathLike
from lutgen.measuring.readings import names_readings
from lutgen.names import file_stem
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.model import RECIPE_FORMAT, Recipe, parse_recipe
from lutgen.recipe.settings import apply_settings
from lutgen.stages.ocio import Ocio
from lutgen.stages.parameters import parse_parameters


def from_ocio(
    config: PathLike,
    source: str,
    target: str | None = None,
    *,
    display: str | None = None,
    view: str | None = None,
    looks: str | Sequence[str] | None = None,
    context: Mapping[str, object] | None = None,
    inverse: bool = False,
    settings: Mapping[str, object] | None = None,
) -> Recipe:
    """A recipe of one `ocio` stage, from the config's space `source` to its space `target` or to a display's view.

    `config` is an .ocio or .ocioz file, an ocio:// name, or "env" for $OCIO. The recipe's own source and target are
    measured in the config. Where they cannot be, state them in `settings`, as "source.space" and "target.space".
    With a view, `target` may be a file of readings, so that the view's picture is shown on that display.
    """
    if target is not None and view is not None and names_readings(target):
        viewed = {"display": display, "view": view, "looks": looks, "context": context, "inverse": inverse}
        recipe = from_ocio(config, source, settings=settings, **viewed)  # type: ignore[arg-type]
        return recipe.with_settings({"target": {"space": target}})
    stage: dict[str, Any] = {
        "config": os.fspath(config),
        "source": source,
        "target": target,
        "display": display,
        "view": view,
        "looks": looks if looks is None or isinstance(looks, str) else ", ".join(looks),
        "context": [f"{key}={value}" for key, value in (context or {}).items()] or None,
        "inverse": inverse or None,
    }
    stage = {key: value for key, value in stage.items() if value is not None}
    values = parse_parameters(Ocio, stage)
    loaded = Attachments(Path()).load(values["config"], "config")
    transform = loaded.transform(Ocio(**values | {"config": loaded}))
    stage |= {"source": transform.source} | ({"looks": transform.looks} if looks else {})
    stage |= dict(zip(("display", "view"), transform.view, strict=True)) if transform.view else {}
    stage |= {"target": transform.target} if target else {}

    ends = dict(zip(("source", "target"), transform.ends, strict=True))
    words = _in_words(stage, transform.found.keys.get("context", []))
    table: dict[str, Any] = {
        "format": RECIPE_FORMAT,
        "name": file_stem(re.sub(r"\W+", " ", words.replace(" - Display", "").lower())),
        "description": f"{words}, from {loaded.name}",
    }
    table |= {side: dict(end.table or {}) for side, end in ends.items()} | {"stage": [{"type": "ocio", **stage}]}
    for key, value in (settings or {}).items():
        if key.removesuffix(".space") in ends and value is not None:
            table[key.removesuffix(".space")] = {}  # nothing that was measured holds for another space
    table = apply_settings(table, settings or {})
    if unknown := [side for side in ends if not {"space", "primaries"} & set(table[side])]:
        names = " and ".join(dict.fromkeys(repr(ends[side].name) for side in unknown))
        example = argument("settings", {f"{side}.space": "NAME" for side in unknown})
        raise InputError(
            f"{loaded.name}: cannot work out the colour space of {names}, since {ends[unknown[0]].obstacle}; "
            f"state it with {example}, from `lutgen list spaces`"
        )
    for key, (side, end) in zip(("input", "output"), ends.items(), strict=True):
        # The answer is about the config's space, and so must outlast a later change of the recipe's side.
        if end.table is None and "space" in table[side] and not {"primaries", "transfer", "white"} & set(table[side]):
            table["stage"][0].setdefault(key, table[side]["space"])
    recipe = parse_recipe(table, loaded.name, Path())
    if "adaptation" not in table and recipe.source.primaries.white != recipe.target.primaries.white:
        return recipe.with_settings({"adaptation": "bradford"})  # so that stages added later see greys as grey
    return recipe


def _in_words(stage: Mapping[str, Any], context: Sequence[str]) -> str:
    end = f"{stage['display']} {stage['view']}" if "view" in stage else stage.get("target", stage["source"])
    first, last = (end, stage["source"]) if stage.get("inverse") else (stage["source"], end)
    values = [value for pair in context if not Path(value := pair.partition("=")[2]).anchor]
    return " ".join([*values, first, *([f"with {stage['looks']}"] if "looks" in stage else []), "to", last])
