"""A recipe, traced: what every emitter starts from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lutgen.colorimetry.maths import Channels, Value
from lutgen.colorimetry.steps import Step
from lutgen.errors import InputError
from lutgen.names import in_ascii
from lutgen.plugins.controls import Control, Panel
from lutgen.plugins.graph import Data, Operand, TraceError, needed
from lutgen.plugins.symbols import Tracer, operand
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline

MAX_TABLE_NUMBERS = 1_000_000  # a 65-point cube and its shapers


@dataclass(frozen=True)
class TracedStep:
    """What one step of the pipeline added to the graph."""

    section: str
    step: str
    end: int
    """Its nodes have numbers below this."""
    results: tuple[Operand, ...]


@dataclass(frozen=True)
class Program:
    recipe: Recipe
    controls: tuple[Control, ...]
    traced_steps: tuple[TracedStep, ...]

    @property
    def outputs(self) -> tuple[Operand, ...]:
        return self.traced_steps[-1].results

    @property
    def tables(self) -> list[Data]:
        return list(dict.fromkeys(node.data for node in needed(self.outputs) if node.data))


def identifier(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", in_ascii(text).lower()).strip("_")[:40].rstrip("_")


@dataclass
class Recording:
    """Runs steps on symbols, with every live parameter bound to its sliders."""

    recipe: Recipe
    tracer: Tracer = field(default_factory=Tracer)
    traced_steps: list[TracedStep] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.panel = Panel(self.recipe)
        self.controls = self.panel.controls
        self.inputs = tuple(self.tracer.leaf("input", channel) for channel in "rgb")
        self.positions = {control.name: self.tracer.leaf("control", control.name) for control in self.controls}
        for parameter in self.panel.parameters:
            value = parameter.value(self.positions)
            values = value if isinstance(value, tuple) else (value,)
            for symbol, control in zip(reversed(values), reversed(parameter.controls), strict=False):
                symbol.node.name = control.name

    def live_pipeline(self) -> Pipeline:
        _ = self.recipe.pipeline  # refuses a stage that needs neighbouring pixels
        try:
            return self.panel.pipeline_at(self.positions)
        except TraceError as error:
            raise self._untraceable("a stage", error) from error

    def run(self, section: str, steps: Iterable[Step], channels: Channels) -> Channels:
        for step in steps:
            try:
                channels = step(channels)
            except TraceError as error:
                raise self._untraceable(section, error) from error
            self.close(section, section if section == "convert primaries" else step.name, channels)
        return channels

    def close(self, section: str, step: str, channels: Sequence[Value]) -> None:
        results = tuple(self.tracer.graph.amount(operand(channel)) for channel in channels)
        self.traced_steps.append(TracedStep(section, step, len(self.tracer.graph), results))

    def program(self, most_numbers: int = MAX_TABLE_NUMBERS) -> Program:
        # A slider that nothing reads, such as the strength of a feature that is off, would only puzzle.
        read = {node.name for node in needed(self.traced_steps[-1].results) if node.operation == "control"}
        program = Program(self.recipe, tuple(c for c in self.controls if c.name in read), tuple(self.traced_steps))
        if (count := sum(table.rows.size for table in program.tables)) > most_numbers:
            raise InputError(
                f"{self.recipe.name}: its tables hold {count:,} numbers, and a plugin can embed {most_numbers:,}; "
                "make the LUT smaller with `lutgen convert --size 65`"
            )
        return program

    def _untraceable(self, what: str, error: TraceError) -> InputError:
        return InputError(f"{self.recipe.name}: {what} cannot run in a plugin, because {error}; bake a LUT instead")


def trace(recipe: Recipe) -> Program:
    """Source signal to three channels of target signal. A menu picks among the drives of a display with more."""
    recording = Recording(recipe)
    channels: Channels = recording.inputs
    for section in recording.live_pipeline().sections:
        channels = recording.run(section.name, section.steps, channels)
    if len(channels) > 3:
        extra = channels[3:] * 3 if len(channels) == 4 else (*channels[3:], 0.0)[:3]
        options = ("Drives 1 to 3", "Drive 4 as grey" if len(channels) == 4 else f"Drives 4 to {len(channels)}")
        menu = Control("drives_shown", "", "Output", "which drives the picture holds", 0.0, 0.0, 1.0, options=options)
        recording.controls.append(menu)
        second = recording.tracer.leaf("control", menu.name) > 0.5
        chosen = [np.where(second, other, first) for first, other in zip(channels, extra, strict=False)]
        recording.close("choose the drives", "drive", chosen)
    return recording.program()
