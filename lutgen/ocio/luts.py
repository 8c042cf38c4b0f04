"""Baking a config's CLFs: the slow part of making one, which needs no config."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from lutgen.baking.batch import memory_for
from lutgen.baking.build import BakeOptions, build
from lutgen.baking.cached import cached_chains
from lutgen.errors import InputError
from lutgen.files import as_scratch_files
from lutgen.fitting.compiler import compile_lut
from lutgen.formats import find_format
from lutgen.lut.ocio_bridge import load_files, with_interpolation
from lutgen.measuring.space import MeasuredSpace
from lutgen.names import file_stem
from lutgen.ocio.inverse import describe_inverse
from lutgen.ocio.single_stages import SingleStage, single_stages
from lutgen.ocio.store import LutFolder, Luts, piece_files
from lutgen.processes import in_processes
from lutgen.progress import Progress
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.destination import find_destination
from lutgen.targets.plan import plan


class _Job(NamedTuple):
    name: str
    recipe: Recipe
    stage: SingleStage | None = None


def bake_luts(
    store: LutFolder, recipes: Sequence[Recipe], size: int | None, stage_size: int | None, progress: Progress
) -> dict[str, Luts]:
    """Those of each recipe and of each single stage, by its name in the config. They are verified through that."""
    jobs = []
    for recipe in recipes:
        if isinstance(recipe.source, MeasuredSpace) or isinstance(recipe.target, MeasuredSpace):
            raise InputError(
                f"{recipe.name}: a config cannot hold a measured display; bake a LUT, and load it in the host"
            )
        jobs.append(_Job(file_stem(recipe.name), recipe))
        jobs += [_Job(stage.names[0], recipe, stage) for stage in single_stages(recipe) if not stage.is_whole_recipe]

    def bake(job: _Job, report: Progress) -> Luts:
        if job.stage:
            return _stage_luts(job.stage, stage_size, store.fit, report)
        destination = find_destination(job.recipe, store.home / store.path(f"{job.name}.clf"), None, None, None)
        lut = build(destination, BakeOptions(size, store.fit, verify=False, progress=report))
        return _with_inverse(lut.files, lut.baked.shape, job.recipe.pipeline)

    memory = max(memory_for(size), memory_for(stage_size))
    made = in_processes(bake, jobs, progress, lambda job: f"baking {job.recipe.name}", lambda _, luts: luts, memory)
    return {job.name: luts for job, luts in zip(jobs, made, strict=True)}


def _stage_luts(stage: SingleStage, size: int | None, fit: bool, progress: Progress) -> Luts:
    """A stage is no recipe itself, so it cannot go through `build`."""
    pipeline, files = stage.pipeline, dict[Path, bytes]()
    chosen = plan(pipeline, find_format("clf").capacity, size)
    chains = cached_chains(
        lambda: compile_lut(pipeline, chosen, fit=fit, progress=progress),
        stage.recipe,
        "stage",
        stage.names[0],
        chosen,
        fit,
    )
    for name, chain in zip(stage.names, chains, strict=True):
        files |= piece_files(name, chain, pipeline.source.describe(), pipeline.target.describe())
    return _with_inverse(files, chains[0].describe(), pipeline)


def _with_inverse(files: dict[Path, bytes], shape: str, pipeline: Pipeline) -> Luts:
    with as_scratch_files(files) as folder:
        operators = with_interpolation(load_files([folder / next(iter(files)).name]), "tetrahedral")
    return Luts(files, shape, describe_inverse(pipeline, operators))
