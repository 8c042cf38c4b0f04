"""A job as the page runs it: one shader with every slider live, and what the scopes need to label its output."""

from dataclasses import replace
from typing import Any

import numpy as np

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.maths import Channels, Table, Value
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step, evaluate, run
from lutgen.errors import InputError
from lutgen.lut.nodes import lattice
from lutgen.plugins.controls import Panel
from lutgen.plugins.program import Recording
from lutgen.plugins.tuner.page import viewer_data
from lutgen.plugins.tuner.pictures import grey_signals, packed
from lutgen.plugins.tuner.saving import derivation
from lutgen.plugins.tuner.shader import is_hdr, trace_view
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Section
from lutgen.stages.base import inverse
from lutgen.studio.job import is_idle

CUBE_SIZE = 65
_MOST_NUMBERS = 2**23  # a 129-point cube, which fits the smallest texture that WebGL2 promises
_CUBE_GAMMA = 2.4  # the cube holds light to the inverse of this power, which interpolates far better
_STOPS = range(-8, 11)
_NITS = (0, 1, 10, 100, 203, 1000, 4000, 10000)


def _bypassed(section: Section, is_off: Value) -> Section:
    def either(channels: Channels) -> Channels:
        return tuple(np.where(is_off, *pair) for pair in zip(channels, run(section.steps, channels), strict=True))

    return section if is_off is False else replace(section, steps=(Mix(section.name, either),))


def _can_be_traced(recipe: Recipe, section: Section) -> bool:
    trial = Recording(recipe)
    try:
        trial.run(section.name, section.steps, trial.inputs)
    except InputError:
        return False
    return True


def _signed_power(x: Value, power: float) -> Value:
    return np.sign(x) * np.power(np.maximum(np.abs(x), 1e-12), power)


def _as_cube(recipe: Recipe, section: Section, takes_signal: bool) -> Section:
    """The section sampled over the source's own signal or, if that is linear, over a log of it."""
    source, to_target = recipe.source, recipe.contexts[0].source_to_target
    coding = source
    if source.needs_shaper:
        coding = replace(log := find_space("acescct"), unit=log.unit * source.peak / log.peak)
    coding = replace(coding, range="full", peak=source.peak)
    inputs = evaluate(coding.decode_steps(), lattice(np.linspace([0.0] * 3, [1.0] * 3, CUBE_SIZE)))
    outputs = evaluate(section.steps, source.encode(inputs) if takes_signal else inputs @ to_target.T)
    cube = Table("preview cube", np.ascontiguousarray(_signed_power(np.nan_to_num(outputs), 1 / _CUBE_GAMMA)))
    entry: list[Step] = source.decode_steps() if takes_signal else [Matrix("to the source", inverse(to_target))]
    look_up = Mix("cube", lambda channels: cube(*channels))
    decode = Curve("from the cube", lambda x, _: _signed_power(x, _CUBE_GAMMA))
    return replace(section, steps=(*entry, *coding.encode_steps(), look_up, decode))


def _scale(target: Space) -> dict[str, Any]:
    """How the scopes read the output signal."""
    black, white = (end * target.top_signal for end in target.span)
    if in_nits := target.is_hdr and not target.transfer.is_linear:
        full = replace(target, peak=10000.0) if target.transfer.name == "pq" else target
        marks = [(full.grey_signal(nits), f"{nits:g}") for nits in _NITS if nits <= full.peak]
    else:
        marks = [(black + (white - black) * percent / 100, str(percent)) for percent in range(0, 101, 25)]
    return {
        "black": black,
        "white": white,
        "top": target.top_signal,
        "marks": [mark for mark in marks if 0 <= mark[0] <= target.top_signal],
        "unit": "cd/m²" if in_nits else "%",
        "weights": target.primaries.weights,
    }


def preview(recipe: Recipe, graded: int) -> tuple[dict[str, Any], str]:
    """The page's data, and the script that checks its sliders. The first `graded` stages are the grade."""
    fixed = recipe.pipeline.sections
    first = len(fixed) - len(recipe.stages) - 1
    cubes = {
        number: _as_cube(recipe, section, number == 0)
        for number, section in enumerate(fixed)
        if number >= first + graded and not _can_be_traced(recipe, section)
    }

    def sections(recording: Recording) -> list[Section]:
        live = [cubes.get(number, section) for number, section in enumerate(recording.live_pipeline().sections)]
        for number, stage in enumerate(recording.panel.stages_at(recording.positions)[:graded]):
            live[first + number] = _bypassed(live[first + number], is_idle(stage, recipe.contexts[number]))
        return live

    source, data = recipe.source, viewer_data(trace_view(recipe, sections, first + graded, _MOST_NUMBERS))
    owners = {control.name: live for live in Panel(recipe).parameters for control in live.controls}
    for control in data["controls"]:
        control |= {"stage": owners[control["name"]].stage, "parameter": owners[control["name"]].name}
    stops = [stop for stop in _STOPS if source.black < source.grey * 2.0**stop <= source.peak]
    script, rules = derivation(recipe)
    return data | {
        "rules": rules,
        "stops": stops,
        "greys": packed(grey_signals(source, source.grey * np.exp2(stops))),
        "scale": _scale(recipe.target),
        "is_log": source.transfer.is_scene and not source.transfer.is_linear,
        "is_hdr": is_hdr(recipe),
        "is_sampled": bool(cubes),
    }, f"export {script}\n"
