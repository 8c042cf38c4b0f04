"""A recipe as runnable maths: the float64 reference that every output is measured against."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lutgen.colorimetry.itp import ITP_STEPS
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step, evaluate
from lutgen.errors import InputError
from lutgen.stages.base import Context, Stage
from lutgen.stages.external import ExternalMix


@dataclass(frozen=True)
class Section:
    """The steps of one stage, or of decoding, converting or encoding."""

    name: str
    steps: tuple[Step, ...]
    on_picture: Callable[[NDArray[Any]], None] | None = None
    """Work on the whole picture that comes before the steps."""
    is_joint: bool = False
    """Whether it also stands for the stage before, whose own section is then empty."""


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Source signal to target signal."""

    source: Space
    target: Space
    sections: tuple[Section, ...]
    """For a recipe, they end with one for each stage and one for the encoding; any may be empty."""
    emitters: Array | None = None
    """For more than three outputs: the target RGB that each gives at full drive, as columns."""

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for section in self.sections for step in section.steps)

    @property
    def outputs(self) -> int:
        return 3 if self.emitters is None else self.emitters.shape[1]

    @property
    def is_per_channel(self) -> bool:
        return all(isinstance(step, Curve) for step in self.steps)

    @property
    def is_truly_3d(self) -> bool:
        """Whether any step is more than curves and matrices can hold."""
        return any(isinstance(step, Mix) for step in self.steps)

    @property
    def has_external_maths(self) -> bool:
        """Whether a config or a function mixes the channels. Unlike lutgen's own stages, it need not be smooth."""
        return any(isinstance(step, ExternalMix) for step in self.steps)

    def __call__(self, signal: ArrayLike) -> Array:
        return evaluate(self.steps, signal)

    @cached_property
    def display_steps(self) -> tuple[Step, ...]:
        """Output signal to the Rec.2020 light that the target shows for it."""
        steps = self.target.decode_steps()
        if self.emitters is not None:
            black = self.target.black
            steps += [
                Curve("above black", lambda x, _: x - black),
                Matrix("sum of the emitters", self.emitters),
                Curve("add black", lambda x, _: x + black),
            ]
        return (*steps, Matrix("to rec2020", self.target.primaries.matrix_to(PRIMARIES["rec2020"])))

    def to_itp(self, output: ArrayLike) -> Array:
        """Output signal in coordinates whose distance is ΔE ITP."""
        return evaluate((*self.display_steps, *ITP_STEPS), output)

    def shown_from(self, start: int) -> tuple[Step, ...]:
        """The steps from `start` on, then `display_steps`; if it can, without encoding light only to decode it."""
        encoding = len(self.steps) - len(self.sections[-1].steps)
        if start <= encoding and self._clipped_and_shown is not None:
            return (*self.steps[start:encoding], *self._clipped_and_shown)
        return (*self.steps[start:], *self.display_steps)

    @cached_property
    def _clipped_and_shown(self) -> tuple[Step, ...] | None:
        """A shorter way through the encoding and `display_steps`, if those only clip the light."""
        target, levels = self.target, np.array([-0.1, 0, 1e-6, 1e-3, 0.1, 0.9, 1, 1.5]) * self.target.peak
        short = (*target.clip_steps(), *self.display_steps[len(target.decode_steps()) :])
        light = levels[np.indices((len(levels),) * 3).reshape(3, -1).T[:, np.arange(self.outputs) % 3]]
        shown = evaluate((*self.sections[-1].steps, *self.display_steps), light)
        return short if np.allclose(evaluate(short, light), shown, rtol=1e-7, atol=1e-9) else None


def stage_contexts(source: Space, target: Space, stages: Sequence[Stage], adaptation: str) -> list[Context]:
    """The context of each stage, and last, of the encoder."""
    contexts = [Context.at_source(source, target, adaptation)]
    for stage in stages:
        contexts.append(stage.after(contexts[-1]))
    final = contexts[-1].black, contexts[-1].peak
    return [replace(context, levels_move_later=(context.black, context.peak) != final) for context in contexts]


def stage_sections(
    stages: Sequence[Stage], contexts: Sequence[Context], takes_signal: bool = False, gives_signal: bool = False
) -> list[Section]:
    """One for each stage, on light unless the first takes the source's signal or the last gives the target's."""
    sections: list[Section] = []
    for number, (stage, context) in enumerate(zip(stages, contexts, strict=False)):
        if number and (joint := stage.steps_with(stages[number - 1], contexts[number - 1])):
            previous = sections.pop().name
            sections += [Section(previous, ()), Section(f"{previous} and {stage.type}", tuple(joint), is_joint=True)]
        else:
            ends = takes_signal and number == 0, gives_signal and number == len(stages) - 1
            sections.append(Section(stage.type, tuple(stage.steps_around(context, *ends)), stage.on_picture(context)))
    return sections


def build_pipeline(source: Space, target: Space, stages: Sequence[Stage] = (), adaptation: str = "none") -> Pipeline:
    """Decode, convert primaries without clipping, run the stages, then clip and encode."""
    contexts = stage_contexts(source, target, stages, adaptation)
    # A LUT at either end takes or gives that side's signal. To decode that only to encode it again would clip
    # what lies outside 0..1, and turn a 1D LUT into a 3D one.
    takes_signal = bool(stages) and stages[0].signal_ends(contexts[0])[0]
    gives_signal = bool(stages) and stages[-1].signal_ends(contexts[-2])[1]
    sections = [] if takes_signal else _decoding(contexts[0])
    emitters = None
    for number, (stage, context) in enumerate(zip(stages, contexts, strict=False), 1):
        if (emitters := stage.emitters(context)) is not None and number < len(stages):
            raise InputError(f"{stage.type} gives drive values, so it must be the last stage")
    sections += stage_sections(stages, contexts, takes_signal, gives_signal)
    encoding = [] if gives_signal else target.encode_steps()
    if emitters is not None and not all(isinstance(step, Curve) for step in encoding):
        raise InputError(f"drive values cannot be encoded as {target.transfer.name}; use a per-channel transfer")
    return Pipeline(source, target, (*sections, Section(f"encode {target.name}", tuple(encoding))), emitters)


def _decoding(context: Context) -> list[Section]:
    sections = [Section(f"decode {context.source.name}", tuple(context.source.decode_steps()))]
    if not np.allclose(context.source_to_target, np.eye(3), rtol=0, atol=1e-12):
        sections.append(Section("convert primaries", (Matrix("to the target's primaries", context.source_to_target),)))
    return sections
