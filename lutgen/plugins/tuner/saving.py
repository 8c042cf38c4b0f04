"""What the page needs in order to save a recipe that bakes, and that bakes what the sliders show."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.maths import Value
from lutgen.errors import InputError
from lutgen.plugins.controls import LiveParameter, Panel
from lutgen.plugins.graph import Node, TraceError
from lutgen.plugins.program import Recording
from lutgen.plugins.statements import PLAIN_FUNCTIONS, Dialect, Statements
from lutgen.plugins.symbols import Tracer
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import stage_contexts
from lutgen.recipe.sharing import shared_table
from lutgen.recipe.writing import recipe_text
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import File, parameters_of

_MAX_PATHS = 256
_JAVASCRIPT = Dialect(
    {name: f"Math.{form}" for name, form in PLAIN_FUNCTIONS.items()} | {"clip": "Math.min(Math.max({}, {}), {})"},
    lambda node, row: "NaN",  # a parameter's value is never read from a table
    repr,
)


class _Explorer(Tracer):
    """Answers the `if`s of a stage's own `check` in every possible way, to learn which positions it refuses."""

    def refusals(self, stage: Stage, context: Context) -> Iterator[tuple[Value, str]]:
        self._untried: list[dict[Node, bool]] = [{}]
        for _ in range(_MAX_PATHS):
            if not self._untried:
                return
            self._answers = self._untried.pop()
            try:
                stage.check(context)
            except InputError as error:
                refused: Value = True
                for condition, answer in self._answers.items():
                    refused = np.logical_and(refused, self.wrap(condition) if answer else ~self.wrap(condition))
                yield refused, _without_numbers(str(error))
            except TraceError:
                continue

    def decide(self, condition: Node) -> bool:
        if condition not in self._answers:
            self._untried.append(self._answers | {condition: False})
        return self._answers.setdefault(condition, True)

    def number(self, value: Node) -> float:
        return math.nan  # only wanted for the error's text


def _without_numbers(message: str) -> str:
    rule = re.sub(r" is nan, but| \(nan\)", "", message.partition(";")[0])
    rule = rule.partition(", but")[0] if "nan" in rule else rule
    return "these values cannot work together" if re.search(r"\bnan\b", rule) else rule


def derivation(recipe: Recipe) -> tuple[str, list[str]]:
    """JavaScript for `derive(ui)`, and the rules that it checks.

    It returns the numbers of every live parameter in turn, and then for each rule whether it is broken.
    """
    explorer = _Explorer()
    recording = Recording(recipe, explorer)
    panel = recording.panel
    values = [live.value(recording.positions) for live in panel.parameters]
    numbers = [number for value in values for number in (value if isinstance(value, tuple) else (value,))]
    stages = zip(panel.stages_at(recording.positions), recipe.contexts, strict=False)
    rules = [(broken, f"{s.type}: {text}") for s, context in stages for broken, text in explorer.refusals(s, context)]
    recording.close("parameters", "parameter", [*numbers, *(broken for broken, _ in rules)])
    statements = Statements(recording.traced_steps, _JAVASCRIPT)

    def spell(node: Node) -> str:
        return f"ui.{node.name}" if node.operation == "control" else statements.names[node]

    lines = [f"  const {s.name} = {statements.text(s.node, spell)};" for s in statements.all]
    results = ", ".join(statements.reference(result, spell) for result in recording.traced_steps[-1].results)
    return "\n".join(["function derive(ui) {", *lines, f"  return [{results}];", "}"]), [text for _, text in rules]


def _settings(stage: Stage) -> dict[str, Any]:
    return {
        name: getattr(stage, name) for name, known in parameters_of(stage).items() if not isinstance(known.kind, File)
    }


def _stands_alone(panel: Panel, live: LiveParameter) -> bool:
    """Whether setting this one key in the recipe leaves all the other sliders where they are.

    It does not if a rule ties them together, as mid = "ratio" ties the mid anchor to the white one.
    """
    recipe = panel.recipe
    positions = {control.name: control.default for control in panel.controls}
    for number, control in enumerate(live.controls):
        # Unequal nudges, or a rule that depends on a ratio would not notice them.
        nudge = (control.high - control.low) * 0.003 / math.pi**number
        positions[control.name] += nudge if control.default < control.high else -nudge
    wanted, stages = panel.stages_at(positions), list(recipe.stages)
    stages[live.stage] = replace(stages[live.stage], **{live.name: getattr(wanted[live.stage], live.name)})
    contexts = stage_contexts(recipe.source, recipe.target, stages, recipe.adaptation)
    found = (stage.explicit(context) for stage, context in zip(stages, contexts, strict=False))
    return all(_same(_settings(a), _settings(b)) for a, b in zip(found, wanted, strict=True))


def tuned_stages(panel: Panel, moved: Mapping[str, float]) -> list[dict[str, Any]]:
    """The tables of the recipe's stages with these sliders moved, by the rule that the page saves by."""
    recipe, defaults = panel.recipe, {control.name: control.default for control in panel.controls}
    positions, tables = defaults | dict(moved), recipe.to_dict().get("stage", [])
    changed = [live for live in panel.parameters if any(positions[c.name] != c.default for c in live.controls)]
    if not all(_stands_alone(panel, live) for live in changed):
        tables = list(map(_explicit_table, tables, recipe.stages, panel.explicit))
    for live in changed:
        numbers = [float(f"{number:.12g}") for number in np.ravel(live.value(positions))]
        is_single = live.shape == "number" or (live.shape == "trimmed" and len(set(numbers)) == 1)
        tables[live.stage][live.name] = numbers[0] if is_single else numbers
    return list(tables)


def _explicit_table(entry: dict[str, Any], stage: Stage, explicit: Stage) -> dict[str, Any]:
    changed = {key: value for key, value in _settings(explicit).items() if value != getattr(stage, key)}
    return {
        key: value
        for key, value in (entry | changed).items()
        if key not in changed or value != parameters_of(stage)[key].default
    }


def _same(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return all(
        first[key] == value or (np.asarray(value).dtype == float and np.allclose(first[key], value, 1e-12, 0))
        for key, value in second.items()
    )


def _lines(table: Mapping[str, Any]) -> dict[str, str]:
    sides: dict[str, Any] = {"source": {}, "target": {}}
    start = len(recipe_text(sides | {"stage": [{}]}))
    return {key: recipe_text(sides | {"stage": [{key: value}]})[start:] for key, value in table.items()}


def recipe_parts(panel: Panel) -> dict[str, Any]:
    """The recipe's TOML line by line: each stage as it was written, and with its rules replaced by numbers."""
    table, stages = shared_table(panel.recipe, Path()), []
    for entry, stage, explicit in zip(table.pop("stage", []), panel.recipe.stages, panel.explicit, strict=True):
        stages.append({"written": _lines(entry), "explicit": _lines(_explicit_table(entry, stage, explicit))})
    parameters = [
        {
            "stage": live.stage,
            "name": live.name,
            "controls": [control.name for control in live.controls],
            "count": len(live.limits),
            "shape": live.shape,
            "alone": _stands_alone(panel, live),
        }
        for live in panel.parameters
    ]
    return {"head": recipe_text(table), "stages": stages, "parameters": parameters}
