"""A view, a look or a conversion from an OpenColorIO config, run by the config's own unoptimised processor."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

from lutgen.colorimetry.catalogue import find_space
from lutgen.colorimetry.primaries import CONE_MATRICES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Step, evaluate
from lutgen.stages.base import Context, Found
from lutgen.stages.between_spaces import BetweenSpaces, side_for
from lutgen.stages.parameters import REQUIRED, Choice, Either, File, Flag, Many, Text, parameter

_SPACE = Text("a colour space, alias or role of the config")
_OURS = Text("a space's name")
_PAIR = Text('"KEY=VALUE"')


@dataclass(frozen=True)
class End:
    """The input or the output of a config's transform."""

    name: str
    """In the config."""
    table: dict[str, Any] | None
    """What it was measured to be, as a recipe's [source] or [target]."""
    space: Space | None
    obstacle: str = ""
    """Why it could not be measured."""


class ConfigTransform(Protocol):
    @property
    def ends(self) -> list[End]: ...

    @property
    def found(self) -> Found: ...

    def steps(self, takes: Space) -> list[Step]: ...


class Config(Protocol):
    """What `recipe.attachments` loads."""

    def transform(self, stage: "Ocio") -> ConfigTransform: ...


@dataclass(frozen=True)
class Ocio(BetweenSpaces):
    type: ClassVar[str] = "ocio"
    help: ClassVar[str] = "runs a view, a look or a conversion from an OpenColorIO config"

    config: Config = parameter(
        REQUIRED, File("a config's path or name", "config"), 'an .ocio or .ocioz file, an ocio:// name, or "env"'
    )
    source: str = parameter(REQUIRED, _SPACE, "the config's space to start from")
    target: str | None = parameter(None, _SPACE, "the config's space to end in, unless a view is named")
    display: str | None = parameter(None, Text("a display of the config"), "the view's display")
    view: str | None = parameter(None, Text("a view of the display"), "the view to end in")
    looks: str | None = parameter(None, Text('looks, such as "grade, -cool"'), "run first, in place of the view's own")
    context: str | tuple[str, ...] = parameter((), Either(_PAIR, Many(_PAIR, 0, 64)), "sets context variables")
    inverse: bool = parameter(False, Flag(), "runs it backwards, from the target or the view to the source")
    input: str | None = parameter(None, _OURS, "the lutgen space that it takes; by default, measured in the config")
    output: str | None = parameter(None, _OURS, "the lutgen space that it gives; by default, measured in the config")
    adaptation: str = parameter(
        "bradford", Choice("none", *CONE_MATRICES), "for a space whose white is neither the source's nor the target's"
    )
    hash: str | None = parameter(None, Text(), "of the config and its LUTs; lutgen sets it, for `verify` to compare")

    @cached_property
    def transform(self) -> ConfigTransform:
        return self.config.transform(self)

    @cached_property
    def _spaces(self) -> list[Space | None]:
        stated = zip((self.input, self.output), self.transform.ends, strict=True)
        return [find_space(name) if name else end.space for name, end in stated]

    def input_space(self, context: Context) -> Space:
        sides = (context.target, context.source) if context.tone_mapped else (context.source, context.target)
        return side_for(context.target.showing(self._spaces[0]), *sides) if self._spaces[0] else sides[0]

    def output_space(self, context: Context) -> Space:
        target = context.target
        return side_for(target.showing(self._spaces[1]), target, context.source) if self._spaces[1] else target

    def ranges(self) -> tuple[tuple[str, int], tuple[str, int]]:
        first, last = ((space.range, space.bits) if space else ("full", 10) for space in self._spaces)
        return first, last

    def signal_steps(self, context: Context) -> list[Step]:
        return self.transform.steps(self._spaces[0] or self.input_space(context))

    def found(self) -> Found:
        return self.transform.found

    def warnings(self, context: Context) -> list[str]:
        given, gives = taken = self.input_space(context), self.output_space(context)
        ends = zip(("input", "output"), self.transform.ends, self._spaces, taken, strict=True)
        found = [
            f"'{end.name}' is taken to be {space.name}, since {end.obstacle}; the ocio stage's {key} key states it"
            for key, end, known, space in ends
            if known is None
        ]
        top = float(evaluate(self.signal_steps(context), [[given.peak_signal] * 3]).max())
        if top > 1.01 * (limit := gives.transfer.signal_limits[1]):
            found.append(f"the config gives signals up to {top:.3g}, and ΔE takes all above {limit:g} as the same")
        return found


def config_changes(then: Iterable[Mapping[str, Any]], now: Iterable[Mapping[str, Any]]) -> list[tuple[str, bool]]:
    """Each config whose hash differs between two readings of the same stages, and whether the transform does too.

    A hash has two parts: one of the config and the LUTs that were read, and one of OpenColorIO's operators.
    """
    changes = []
    for old, new in zip(then, now, strict=False):
        if new["type"] == Ocio.type and old.get("hash"):
            (old_files, _, old_operators), (files, _, operators) = (each["hash"].partition("-") for each in (old, new))
            if files != old_files:
                changes.append((new["config"].rpartition("/")[2], operators != old_operators))
    return changes


STAGE = Ocio
