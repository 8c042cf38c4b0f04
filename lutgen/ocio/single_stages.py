"""Each stage of a recipe as a named transform of its own, on linear light in the target's primaries."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.catalogue import find_space, make_space
from lutgen.colorimetry.itp import delta_e_itp, distance
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import Matrix, Step, evaluate
from lutgen.colorimetry.transfers import PQ_PEAK, Gamma, Pq
from lutgen.errors import CheckError
from lutgen.formats.stamp import ascii_line, part_path
from lutgen.lut.ocio_bridge import run_processor
from lutgen.names import file_stem
from lutgen.ocio.operators import UNIT, decoding, group, matrix, matrix_barrier
from lutgen.ocio.store import Luts, file_transform
from lutgen.ocio.workspace import Workspace, as_encoded
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline, Section, build_pipeline, stage_sections
from lutgen.verification.figures import Spread
from lutgen.verification.samples import even_points

_SAMPLES = 8192
_CARRIED = 0.05
"""A space carries a colour if coding it there costs less than this ΔE."""


def part_names(name: str, outputs: int) -> list[str]:
    """One name for each three outputs, with the endings that their files have."""
    return [name + part_path(Path("x"), part, outputs).name[1:] for part in range(-(-outputs // 3))]


def _sections(recipe: Recipe) -> list[Section]:
    """Each stage from light to light, where two that only work together share a section.

    The recipe's own pipeline will not do, as it may skip the way through light around a LUT.
    """
    sections = stage_sections(recipe.stages, recipe.contexts)
    return [section for section, after in zip_longest(sections, sections[1:]) if not (after and after.is_joint)]


def stage_names(recipe: Recipe) -> list[list[str]]:
    seen: Counter[str] = Counter()
    names, sections = [], _sections(recipe)
    for section in sections:
        kind = file_stem(section.name)
        seen[kind] += 1
        name = f"{file_stem(recipe.name)}.{kind}" + f"-{seen[kind]}" * (seen[kind] > 1)
        names.append(part_names(name, recipe.pipeline.outputs if section is sections[-1] else 3))
    return names


@dataclass(frozen=True, eq=False)
class SingleStage:
    recipe: Recipe
    names: list[str]
    section: Section
    pipeline: Pipeline
    """The stage between two codings that a LUT can take. The recipe's own are the first and the last."""
    light: Array
    """Samples of what reaches the stage."""

    @property
    def is_whole_recipe(self) -> bool:
        return self.pipeline.source is self.recipe.source and self.pipeline.target is self.recipe.target

    def error(self, config: Any, transforms: Sequence[Any]) -> Spread:
        """The transforms of its outputs, as OpenColorIO runs them, against the maths."""
        target, expected = self.recipe.target, evaluate(self.section.steps, self.light)
        parts = [run_processor(config.getProcessor(transform), self.light / UNIT) for transform in transforms]
        actual = np.hstack(parts)[:, : self.pipeline.outputs] * UNIT
        if not np.isfinite(actual).all():
            raise CheckError(f"{self.names[0]} gives NaN or infinite values")
        if self.pipeline.target is target:  # the last stage ends with the target's clip
            to_itp = self.recipe.pipeline.to_itp
            return Spread.of(distance(to_itp(target.encode(actual)), to_itp(target.encode(expected))))
        to_rec2020 = target.primaries.matrix_to(PRIMARIES["rec2020"]).T
        return Spread.of(delta_e_itp(actual @ to_rec2020, expected @ to_rec2020))


def add_single_stages(
    workspace: Workspace, recipe: Recipe, files: list[str], inverse: str, baked: Mapping[str, Luts]
) -> None:
    """`files` and `inverse` are the whole recipe's, and serve for a recipe of one stage."""
    store, primaries = workspace.store, recipe.target.primaries
    for stage in single_stages(recipe):
        source, target = stage.pipeline.source, stage.pipeline.target
        into = recipe.contexts[0].source_to_target if source is recipe.source else source.primaries.matrix_to(primaries)
        before = group([*decoding(source, store), *matrix(into)], inverse=True)
        after = [*decoding(as_encoded(target), store), *matrix(target.primaries.matrix_to(primaries))]
        if not stage.is_whole_recipe:
            contents, shape, inverse = baked[stage.names[0]]
            files = store.add(contents, shape, source.describe(), target.describe())
        transforms = [group([before, *matrix_barrier(source), file_transform(file), *after]) for file in files]
        error = stage.error(workspace.config, transforms)
        description = (
            f"The {stage.section.name} stage of {ascii_line(recipe.name)}, on linear light in the primaries of "
            f"{ascii_line(recipe.target.name)}; 1 is {UNIT:g} cd/m2.\n"
            f"Error in dE ITP: mean {error.mean:.2f}, 99% under {error.p99:.2f}.\n{inverse}"
        )
        for name, file, transform in zip(stage.names, files, transforms, strict=True):
            if not stage.is_whole_recipe:
                store.index[file] = replace(store.index[file], delta_e=error)
            workspace.add_named_transform(name, "Stages", description, transform)


def single_stages(recipe: Recipe) -> Iterator[SingleStage]:
    primaries, sections = recipe.target.primaries, _sections(recipe)
    leading = build_pipeline(recipe.source, recipe.target, (), recipe.adaptation).sections[:-1]
    decode = Section("decode", tuple(step for section in leading for step in section.steps))
    # Stretching the samples puts some on each face of the source's cube, where its extremes are.
    light = evaluate(decode.steps, recipe.source.spread(np.clip(even_points(_SAMPLES) * 1.1 - 0.05, 0, 1)))
    coding = recipe.source
    for names, section in zip(stage_names(recipe), sections, strict=True):
        if section is sections[-1]:
            encode = Section("encode", tuple(recipe.target.encode_steps()))
            pipeline = Pipeline(coding, recipe.target, (decode, section, encode), recipe.pipeline.emitters)
            yield SingleStage(recipe, names, section, pipeline, light)
            return
        result = evaluate(section.steps, light)
        between = _intermediate_space(recipe, result)
        encode = Section("encode", (*_converting(primaries, between.primaries), *between.encode_steps()))
        yield SingleStage(recipe, names, section, Pipeline(coding, between, (decode, section, encode)), light)
        coding, light = between, result
        decode = Section("decode", (*between.decode_steps(), *_converting(between.primaries, primaries)))


def _converting(source: Primaries, target: Primaries) -> list[Step]:
    return [] if source == target else [Matrix("convert primaries", source.matrix_to(target))]


def _intermediate_space(recipe: Recipe, light: Array) -> Space:
    """The tightest coding that holds the light between two stages, which is not clipped there."""
    target = recipe.target.primaries
    positive, signed = [], []
    log = find_space("acescct")
    for primaries in (target, recipe.source.primaries, PRIMARIES["ap0"]):
        name = next((name for name, known in PRIMARIES.items() if known == primaries), "custom primaries")
        values = light @ target.matrix_to(primaries).T
        top = max(float(values.max()), 1.0)
        # Where a stage ends at one side's peak, the cube's last node should lie on it.
        peaks = (side.peak for side in (recipe.target, recipe.source))
        peak = next((peak for peak in peaks if 0.9999 <= peak / top < 1.02), top * 1.02)
        if peak <= PQ_PEAK:
            transfer = Gamma(2.4) if peak <= 400 else Pq()
            positive.append(make_space(f"{name} {transfer.name}", primaries, transfer, peak=peak))
        else:
            positive.append(make_space(f"{name} {log.name}", primaries, log.transfer, unit=log.unit * peak / log.peak))
        # A camera's noise goes below zero, which the log's linear toe holds if it is scaled to reach that far.
        unit = log.unit * max(peak / log.peak, float(values.min() / log.decode([0.0] * 3)[0]))
        signed.append(make_space(f"{name} {log.name}", primaries, log.transfer, unit=unit))
    candidates = [*positive, min(signed, key=lambda space: space.unit)]

    def loss(space: Space) -> float:
        coded = space.decode(space.encode(light @ target.matrix_to(space.primaries).T))
        ours, theirs = (primaries.matrix_to(PRIMARIES["rec2020"]).T for primaries in (space.primaries, target))
        return max(float(np.percentile(delta_e_itp(coded @ ours, light @ theirs), 99.5)), _CARRIED)

    return min(candidates, key=loss)
