"""The recipes, signals and slider positions that plugins are measured on, and the measurement itself."""

from dataclasses import replace
from functools import cache

import numpy as np

from lutgen.colorimetry.itp import distance
from lutgen.errors import InputError
from lutgen.plugins.controls import Panel
from lutgen.plugins.program import trace
from lutgen.recipe.loading import builtin_paths, load_recipe
from lutgen.stages import stage_types
from lutgen.stages.base import Stage
from lutgen.stages.parameters import Choice, Flag, parameters_of
from lutgen.verification.samples import as_float32, even_points, sample_groups
from tests.plugins.compiled import blink, dctl
from tests.plugins.nuke_interpreter import nuke
from tests.plugins.software_gl import glsl
from tests.support import recipe_table

TOLERANCE = 0.1
HOSTS = {".dctl": dctl, ".blink": blink, ".glsl": glsl, ".nk": nuke}
MENU = "drives_shown"


def per_pixel(recipe):
    return not load_recipe(recipe).needs_pictures


BUILT_IN = [name for name in builtin_paths() if per_pixel(name)]


@cache
def signals_for(source, count=4000):
    """Some of each of the verifier's groups, then the cube's corners, and signals all the way up to 1."""
    groups = [group[:: len(group) // (count // 6) + 1] for group in sample_groups(source).values()]
    corners = source.spread(np.indices((2, 2, 2)).reshape(3, -1).T.astype(float))
    return as_float32(np.concatenate([*groups, corners, even_points(count // 6) * source.top_signal]))


def sliders_of(recipe):
    return [control for control in trace(recipe).controls if control.name != MENU]


def stages_at(recipe, positions):
    panel = Panel(recipe)
    return panel.stages_at({control.name: control.default for control in panel.controls} | positions)


def moved_positions(recipe, seed):
    """Every slider somewhere else, within what a recipe may say."""
    random, sliders = np.random.default_rng(seed), sliders_of(recipe)
    for reach in np.geomspace(0.15, 0.001, 200):
        ends = [control.low if random.random() < 0.5 else control.high for control in sliders]
        shares = random.uniform(0.3 * reach, reach, len(sliders))
        positions = {
            control.name: float(np.float32(control.default + share * (end - control.default)))
            for control, end, share in zip(sliders, ends, shares, strict=True)
        }
        try:
            for stage, context in zip(stages_at(recipe, positions), recipe.contexts, strict=False):
                stage.check(context)
        except InputError:
            continue
        return positions
    raise AssertionError(f"no other position of {recipe.name}'s sliders is valid")


def all_outputs(run, recipe, signals, positions):
    if recipe.pipeline.outputs == 3:
        return run(signals, positions)
    positions = {control.name: control.default for control in sliders_of(recipe)} | positions
    parts = [run(signals, positions | {MENU: choice}) for choice in (0, 1)]
    return np.hstack(parts)[:, : recipe.pipeline.outputs]


def errors(run, recipe, positions, count=4000):
    """ΔE ITP between a plugin and the float64 maths. With no positions, that is the recipe just as it is written."""
    signals, reference = signals_for(recipe.source, count), recipe.pipeline
    if positions:
        reference = replace(recipe, stages=tuple(stages_at(recipe, positions))).pipeline
    found = all_outputs(run, recipe, signals, positions)
    return distance(reference.to_itp(found), reference.to_itp(reference(signals)))


def extreme_positions(recipe, count):
    """Sliders at either end, at their defaults or anywhere between, with no regard for each other."""
    random, sliders = np.random.default_rng(0), sliders_of(recipe)
    yield {control.name: control.low for control in sliders}
    yield {control.name: control.high for control in sliders}
    for _ in range(count if sliders else 0):
        yield {
            control.name: random.choice(
                [control.low, control.high, control.default, random.uniform(control.low, control.high)]
            )
            for control in sliders
        }


def write_cube(path, size):
    """An asymmetric cube with cross-talk, written here and not by lutgen."""
    blue, green, red = np.indices((size,) * 3).reshape(3, -1) / (size - 1)
    rows = np.column_stack([0.9 * red**1.2 + 0.1 * green * blue, 0.8 * green + 0.2 * red**2, blue * (0.7 + 0.3 * red)])
    np.savetxt(path, rows, fmt="%.6f", header=f"LUT_3D_SIZE {size}", comments="")
    return str(path)


_HDR = {"space": "rec2100-pq", "black": 0.005, "peak": 1000}
_SDR = {"space": "rec709", "black": 0.1}
_FIVE = [[0.6776, 0.3153, 17], [0.2115, 0.7569, 34], [0.1449, 0.0486, 7], [0.0215, 0.6069, 10], [0.3681, 0.6208, 70]]
_SETTINGS = {
    "bt2446a": (_HDR, "rec2020", {}),
    "cdl": ("acescct", "acescct", {"slope": [1.1, 1, 0.9], "offset": -0.02, "power": 1.2, "saturation": 0.8}),
    "eetf": ({"space": "rec2100-pq", "peak": 4000}, _HDR, {}),
    "gamut": ("rec2020", _SDR, {"knee": 0.8, "protect": 0.6, "limit": 1.5}),
    "multiprimary": ("rec709", "rec709", {"primaries": _FIVE}),
    "rgbw": ("rec709", "rec709", {}),
    "sdr_in_hdr": ("rec709", "rec2100-hlg", {}),
    "surface": ("rec709", "p3-d65", {"expand": 0.5}),
    "tone": (_HDR, _SDR, {"contrast": 1.2}),
    "white_balance": ("rec709", "rec709", {"temperature": 4500, "tint": 0.003}),
}
"""Sides and keys that give a stage something to do. A stage that is not here runs on its defaults."""


def stage_recipe(stage, folder, **changes):
    source, target, keys = _SETTINGS.get(stage, ("rec2020", "rec709", {}))
    if stage == "lut":
        keys = {"file": write_cube(folder / "look.cube", 5)}
    return load_recipe(recipe_table(source, target, {"type": stage} | keys | changes))


def variants(stage):
    """A change of one key for each option and flag that the stage has."""
    for known in parameters_of(stage_types()[stage]).values():
        options = known.kind.options if isinstance(known.kind, Choice) else (False, True) * isinstance(known.kind, Flag)
        yield from ({known.name: option} for option in options if option != known.default)


STAGES = [name for name, stage in stage_types().items() if stage.on_picture is Stage.on_picture and name != "ocio"]
"""Those that a plugin can run."""
