"""A checked recipe, format 1."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import CONE_MATRICES
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, check_format, unknown
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.families import family_of, follow_sides
from lutgen.recipe.pipeline import Pipeline, build_pipeline, stage_contexts, stage_sections
from lutgen.recipe.settings import apply_settings, named_sides
from lutgen.recipe.sides import parse_side, source_as_shown
from lutgen.stages import find_stage
from lutgen.stages.base import Context, Stage
from lutgen.stages.parameters import Choice, File, Text, parameter, parameters_of, parse_parameters

RECIPE_FORMAT = 1
MAX_STAGES = 64


@dataclass(frozen=True)
class Heading:
    """The keys above the first table."""

    name: str = parameter("untitled", Text(), "names the outputs")
    description: str = parameter("", Text(), "one line on what the recipe is for")
    adaptation: str = parameter(
        "none", Choice("none", *CONE_MATRICES), "adapts the source's white to the target's before the stages"
    )


@dataclass(frozen=True, eq=False)
class Recipe:
    """What should happen to colour. Make one with `load_recipe`."""

    name: str
    description: str
    source: Space
    target: Space
    stages: tuple[Stage, ...]
    adaptation: str
    files: tuple[Path, ...]
    """The files that the recipe refers to."""
    _table: Mapping[str, Any] = field(repr=False)
    notes: tuple[str, ...] = ()
    """What had to be assumed to read it, if it came from a LUT file."""
    guessed: frozenset[str] = frozenset()
    """Of "source" and "target", those whose space is such an assumption. Nothing is tagged by them."""

    def to_dict(self) -> dict[str, Any]:
        """The recipe as its TOML reads, with the paths of files made absolute."""
        return copy.deepcopy(dict(self._table))

    def to_toml(self) -> str:
        from lutgen.recipe.writing import recipe_text

        return recipe_text(self._table)

    def with_settings(self, settings: Mapping[str, object]) -> "Recipe":
        """A copy with keys such as "source.peak" or "tone.contrast" changed; None removes a key."""
        if not settings:
            return self
        table = apply_settings(self.to_dict(), settings)
        if family := family_of(self.name, self.source, self.target):
            with _within(family):
                parse = partial(_parse_side, table, attachments=Attachments(Path()))
                follow_sides(family, (self.source, self.target), table, settings, parse)
        changed = parse_recipe(table, family or self.name, Path())
        return replace(changed, notes=self.notes, guessed=self.guessed - named_sides(settings))

    def evaluate(self, signal: ArrayLike) -> Array:
        """The float64 reference: source signals of shape (..., 3) to target signals."""
        return self.pipeline(signal)

    @cached_property
    def contexts(self) -> list[Context]:
        return stage_contexts(self.source, self.target, self.stages, self.adaptation)

    @cached_property
    def picture_pipeline(self) -> Pipeline:
        """For callers that have whole pictures, and so can run each section's `on_picture`."""
        return build_pipeline(self.source, self.target, self.stages, self.adaptation)

    @property
    def can_be_rebuilt(self) -> bool:
        """Whether its table and its files say all that it does, which they cannot of a Python function."""
        return all(stage.type != "function" for stage in self.stages)

    @property
    def needs_pictures(self) -> bool:
        return any(section.on_picture for section in self.picture_pipeline.sections)

    @property
    def pipeline(self) -> Pipeline:
        if self.needs_pictures:
            raise InputError(
                f"{self.name}: local tone mapping depends on each pixel's neighbours, which a LUT or a plugin never "
                "sees; run it on pictures with `lutgen apply`"
            )
        return self.picture_pipeline

    def cautions(self) -> list[str]:
        """What the recipe does that its author may not have meant."""
        last, found = self.contexts[-1], [*self.notes, *self.source.notes, *self.target.notes]
        if self.target.light_limits and last.peak > self.target.peak * 1.001:
            found.append(
                f"light above {self.target.peak:g} cd/m2 is clipped, and the source reaches {last.peak:.5g}; "
                "a tone stage would compress it"
            )
        if not self.stages and max(abs(a - b) for a, b in zip(last.white, last.target_white, strict=True)) > 2e-3:
            found.append('the two whites differ, so greys keep the source\'s tint; adaptation = "bradford" removes it')
        if self._drops_super_whites():
            found.append(
                "the target keeps super-whites, but the stages end at white, so the source's are clipped; "
                "from HLG to SDR, downmap-live keeps them"
            )
        stages = zip(self.stages, self.contexts, stage_sections(self.stages, self.contexts), strict=False)
        return found + [text for stage, at, section in stages if not section.is_joint for text in stage.warnings(at)]

    def _drops_super_whites(self) -> bool:
        if not (self.target.super_whites and self.source.has_headroom) or self.needs_pictures:
            return False
        white, top = self.evaluate([[self.source.peak_signal] * 3, [1.0] * 3])[:, 1]
        return bool(top - white < 0.5 / 1023 and top < self.target.peak_signal + 0.5 / 1023)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def parse_recipe(given: Mapping[str, Any], origin: str, folder: Path, is_record: bool = False) -> Recipe:
    """Check a recipe's table. `origin` names it in errors, and relative paths start at `folder`."""
    with _within(origin):
        table: dict[str, Any] = copy.deepcopy(dict(given))
        heading = _parse_heading(table)
        attachments = Attachments(folder, of_record=is_record)
        source, target = (_parse_side(table, side, attachments) for side in ("source", "target"))
        entries = table.get("stage", [])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError("write each stage as a [[stage]] table, with two brackets")
        if len(entries) > MAX_STAGES:
            raise InputError(f"{len(entries)} stages, but the limit is {MAX_STAGES}")
        stages = []
        context = Context.at_source(source, target, heading.adaptation)
        for number, entry in enumerate(entries, 1):
            stages.append(_parse_stage(entry, number, context, attachments))
            entry.update(stages[-1].found().keys)
            context = stages[-1].after(context)
        if not context.tone_mapped:
            source = source_as_shown(source, table["source"], target)
        table = {"format": RECIPE_FORMAT, "name": heading.name, **table}
        _make_paths_absolute([table["source"], table["target"], *entries], attachments.paths)
        read = (file for stage in stages for file in stage.found().files)
        files = tuple(dict.fromkeys([*attachments.paths.values(), *read]))
        recipe = Recipe(
            heading.name, heading.description, source, target, tuple(stages), heading.adaptation, files, table
        )
        _ = recipe.picture_pipeline  # refuses stages in an order that cannot work
        return recipe


def _parse_heading(table: Mapping[str, Any]) -> Heading:
    structure = ("format", "source", "target", "stage")
    for key in table:
        if key not in structure and key not in parameters_of(Heading):
            raise unknown("key", key, [*structure, *parameters_of(Heading)])
    check_format(table.get("format"), RECIPE_FORMAT, "recipe")
    return Heading(**parse_parameters(Heading, {key: table[key] for key in table if key not in structure}))


def _parse_side(table: Mapping[str, Any], side: str, attachments: Attachments) -> Space:
    if not isinstance(table.get(side), dict):
        raise InputError(f'a [{side}] table is needed, with a line such as space = "rec709"')
    with _within(f"[{side}]"):
        return parse_side(table[side], attachments, is_source=side == "source")


def _parse_stage(entry: Mapping[str, Any], number: int, context: Context, attachments: Attachments) -> Stage:
    with _within(f"stage {number}"):
        if not isinstance(entry.get("type"), str):
            raise InputError('type is missing; add a line such as type = "tone" (see `lutgen list stages`)')
        kind = find_stage(entry["type"])
    with _within(f"stage {number} ({kind.type})"):
        values = parse_parameters(kind, {key: value for key, value in entry.items() if key != "type"})
        for name, declared in parameters_of(kind).items():
            if isinstance(declared.kind, File) and name in values:
                values[name] = attachments.load(values[name], declared.kind.holds)
        stage = kind(**values)
        stage.check(context)
        return stage


def _make_paths_absolute(tables: list[dict[str, Any]], paths: Mapping[str, Path]) -> None:
    def absolute(value: object) -> object:
        if isinstance(value, list | tuple):
            return [absolute(item) for item in value]
        return paths[value].as_posix() if isinstance(value, str) and value in paths else value

    for table in tables:
        table.update({key: absolute(value) for key, value in table.items() if key != "type"})
