"""The tuner's shader: the recipe, the light that its output stands for, and that light on an sRGB screen."""

from collections.abc import Callable, Sequence

import numpy as np

from lutgen.colorimetry.maths import Channels, Value, dot, largest, smallest
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Matrix, evaluate
from lutgen.plugins.glsl import function_body, texture_reader
from lutgen.plugins.program import MAX_TABLE_NUMBERS, Program, Recording
from lutgen.recipe.loading import load_recipe
from lutgen.recipe.model import RECIPE_FORMAT, Recipe
from lutgen.recipe.pipeline import Section

_BRIGHTEST_SDR = 300.0
_BRIGHTEST_SPACE = 1e5  # the most that a recipe may state
_REC2020 = PRIMARIES["rec2020"]
_PLANES = 5
"""The shader's results, four to a plane; viewer.js says what each holds."""


def brightest_white(recipe: Recipe) -> float:
    """The target's peak, or more where a white emitter adds to it."""
    pipeline, source = recipe.pipeline, recipe.source
    if pipeline.emitters is None:
        return recipe.target.peak
    white = evaluate(pipeline.display_steps, pipeline([source.peak_signal] * 3))
    return max(recipe.target.peak, float(white @ _REC2020.weights))


def is_hdr(recipe: Recipe) -> bool:
    return recipe.target.peak > _BRIGHTEST_SDR


def _screen(recipe: Recipe) -> Recipe:
    """Rec.2020 light to the browser's sRGB. Both sides of the wipe go through it, so they can be compared."""
    peak = min(brightest_white(recipe), _BRIGHTEST_SPACE)
    table = {"format": RECIPE_FORMAT, "source": {"primaries": "rec2020", "transfer": "linear", "unit": 1, "peak": peak}}
    if is_hdr(recipe):
        return load_recipe(table | {"target": {"space": "srgb"}, "stage": [{"type": "tone", "apply": "max"}]})
    return load_recipe(table | {"target": {"space": "srgb", "black": recipe.target.black, "peak": peak}})


def _clipping(light: Channels, target: Space) -> Value:
    """1 where all channels are at black, 2 where only some are, 3 where any is at the peak; else 0."""
    low, high = target.light_limits or (target.black, target.peak)
    floor = low + 1e-4 * abs(low) + 1e-8 * high
    edge = smallest(light) <= floor if len(light) == 3 else False  # with more emitters, some are always off
    dark = np.where(largest(light) <= floor, 1.0, np.where(edge, 2.0, 0.0))
    return np.where(largest(light) >= high * (1 - 1e-4), 3.0, dark)


def trace_view(
    recipe: Recipe,
    sections: Callable[[Recording], Sequence[Section]] = lambda recording: recording.live_pipeline().sections,
    metered_after: int = 0,
    most_numbers: int = MAX_TABLE_NUMBERS,
) -> Program:
    """Exposure is metered on the light that leaves the first `metered_after` sections, or else on the source's."""
    recording, pipeline, metered = Recording(recipe), recipe.pipeline, None
    signal: Channels = recording.inputs
    for number, section in enumerate(sections(recording), 1):
        signal = recording.run(section.name, section.steps, signal)
        if number == metered_after:
            metered = dot(recipe.target.primaries.weights, signal)
    drives = recording.run("the target's light", recipe.target.decode_steps(), signal)
    shown = recording.run("the target's light", pipeline.display_steps[:-1], signal)
    after = recording.run("the target's light", pipeline.display_steps[-1:], shown)
    to_rec2020 = Matrix("to rec2020", recipe.source.primaries.matrix_to(_REC2020))
    before = recording.run("the source's light", [*recipe.source.decode_steps(), to_rec2020], recording.inputs)
    gain = np.exp2(recording.tracer.leaf("control", "viewer_stops"))
    on_screen = [
        recording.run("this screen", _screen(recipe).pipeline.steps, tuple(x * gain for x in light))
        for light in (after, before)
    ]
    metered = dot(_REC2020.weights, before) if metered is None else metered
    results = [
        *(*signal, 0.0, 0.0, 0.0)[:6],
        *(dot(_REC2020.weights, light) for light in (before, after)),
        *(*shown, np.log2(np.maximum(metered / recipe.source.grey, 1e-9))),
        *(*on_screen[0], _clipping(drives, recipe.target)),
        *(*on_screen[1], 0.0),
    ]
    recording.close("results", "result", results)
    return recording.program(most_numbers)


def shader_text(program: Program) -> str:
    """Declares the uniforms, and `lutgen_view`, which fills `planes`."""
    body, results = function_body(program, "ui_")
    lines = [
        *(f"uniform float ui_{name};" for name in ["viewer_stops", *(control.name for control in program.controls)]),
        *(f"uniform sampler2D lutgen_{table.name}_texture;\n{texture_reader(table)}" for table in program.tables),
        f"vec4 planes[{_PLANES}];",
        "void lutgen_view(vec3 rgb)",
        "{",
        *body,
        *(f"    planes[{n}] = vec4({', '.join(results[4 * n : 4 * n + 4])});" for n in range(_PLANES)),
        "}",
    ]
    return "\n".join(lines)
