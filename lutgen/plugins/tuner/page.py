"""Putting the tuner together."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from lutgen.colorimetry.space import Space
from lutgen.files import PathLike
from lutgen.names import file_stem
from lutgen.plugins.controls import Control, Panel
from lutgen.plugins.glsl import texels
from lutgen.plugins.program import Program
from lutgen.plugins.source import Source
from lutgen.plugins.tuner.pictures import grey_signals, histogram, load_signals, packed
from lutgen.plugins.tuner.saving import derivation, recipe_parts
from lutgen.plugins.tuner.shader import brightest_white, is_hdr, shader_text, trace_view
from lutgen.recipe.model import Recipe
from lutgen.verification.chart import chart_signals
from lutgen.version import __version__

_CURVE_POINTS = 256


def light_axis(space: Space, brightest: float) -> dict[str, Any]:
    """A logarithmic axis, in cd/m²."""
    darkest = space.black if space.grey * 1e-4 < space.black else space.grey * 1e-3
    unit = "scene value" if space.transfer.is_scene else "cd/m²"
    return {"low": darkest / 2, "high": brightest * 2, "scale": space.level_unit, "unit": unit}


def _anchors(panel: Panel) -> list[dict[str, str]]:
    """The [source, target] pairs that lie on the curve, where they can be dragged."""
    recipe = panel.recipe
    return [
        {"name": live.name, "x": live.controls[0].name, "y": live.controls[1].name}
        for live in panel.parameters
        if [control.label.split()[-1] for control in live.controls] == ["source", "target"]
        and all(earlier.type == "gamut" for earlier in recipe.stages[: live.stage])
    ]


def _unit(control: Control, recipe: Recipe) -> str:
    side = recipe.source if control.label.endswith("source") else recipe.target
    if control.unit.startswith("cd/m2"):
        return "scene" if "scene" in control.unit and side.transfer.is_scene else "cd/m²"
    return control.unit.partition(" (")[0]


def viewer_data(program: Program) -> dict[str, Any]:
    """What the viewer, the curve and the sliders need."""
    recipe = program.recipe
    x = light_axis(recipe.source, recipe.source.peak)
    return {
        "shader": shader_text(program),
        "tables": {f"lutgen_{table.name}_texture": packed(texels(table)) for table in program.tables},
        "ramp": packed(grey_signals(recipe.source, np.geomspace(x["low"], x["high"], _CURVE_POINTS))),
        "outputs": recipe.pipeline.outputs,
        "defaults": {control.name: control.default for control in Panel(recipe).controls},
        "controls": [asdict(c) | {"step": c.step, "unit": _unit(c, recipe)} for c in program.controls],
        "axes": {"x": x, "y": light_axis(recipe.target, brightest_white(recipe))},
    }


def tuner_page(
    recipe: Recipe, image: PathLike | None = None, input_space: str | None = None, layer: str | None = None
) -> Source:
    source, panel, program = recipe.source, Panel(recipe), trace_view(recipe)
    pictures, notes = [("Chart", chart_signals(source))], list[str]()
    if image is not None:
        signals, notes = load_signals(Path(image), source, input_space, layer)
        pictures.insert(0, ("Picture", signals))
    x = light_axis(source, source.peak)
    derive, rules = derivation(recipe)
    data = viewer_data(program) | {
        "file": f"{file_stem(recipe.name)}-tuned.toml",
        "pictures": [
            packed(values) | {"name": name, "histogram": histogram(values, source, (x["low"], x["high"]))}
            for name, values in pictures
        ],
        "anchors": _anchors(panel),
        "rules": rules,
        "recipe": recipe_parts(panel),
    }
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"sort_keys": False}  # a stage's keys keep their order
    text = environment.get_template("page.html").render(
        recipe=recipe, data=data, derive=derive, hdr=is_hdr(recipe), version=__version__
    )
    return Source(text + "\n", tuple(notes))
