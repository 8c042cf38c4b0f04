"""The LUT files of a config that is being built, in a folder of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.baking.build import BakeOptions, Build, build
from lutgen.baking.cached import cached_chains
from lutgen.fitting.compiler import compile_lut
from lutgen.formats import find_format
from lutgen.formats.base import Header
from lutgen.lut.chain import Chain
from lutgen.ocio.record import IndexRow
from lutgen.progress import Progress, silent
from lutgen.recipe.model import Recipe
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.destination import find_destination
from lutgen.targets.plan import plan


@dataclass
class LutFolder:
    root: Path
    """The folder that config.ocio goes in."""
    subfolder: str
    fit: bool = True
    index: dict[str, IndexRow] = field(default_factory=dict)
    home: Path = Path()
    """Where that folder will be once it is in place."""
    _baked: dict[tuple[Recipe, str], Build] = field(default_factory=dict)
    _compiled: dict[tuple[Recipe, str], Sequence[Chain]] = field(default_factory=dict)

    def prepare(self, recipe: Recipe, stem: str, size: int | None, progress: Progress) -> None:
        """The slow part of `bake`, which changes nothing in the folder, and so may run beside others."""
        destination = find_destination(recipe, self.home / self.path(f"{stem}.clf"), None, None, None)
        self._baked[recipe, stem] = build(destination, BakeOptions(size, self.fit, verify=False, progress=progress))

    def bake(self, recipe: Recipe, stem: str, size: int | None) -> list[str]:
        """Save the recipe's CLFs, and return their names. They are verified later, through the config."""
        if (recipe, stem) not in self._baked:
            self.prepare(recipe, stem, size, silent)
        lut = self._baked.pop((recipe, stem))
        return self._add(lut.files, lut.baked.shape, recipe.source.describe(), recipe.target.describe())

    def compile(self, recipe: Recipe, name: str, pipeline: Pipeline, size: int | None) -> Sequence[Chain]:
        """For the recipe's single stage of this name, which is no recipe itself. Only the first call is slow."""
        if (recipe, name) not in self._compiled:
            chosen = plan(pipeline, find_format("clf").capacity, size)
            self._compiled[recipe, name] = cached_chains(
                lambda: compile_lut(pipeline, chosen, fit=self.fit), recipe, "stage", name, chosen, self.fit
            )
        return self._compiled[recipe, name]

    def path(self, name: str) -> str:
        return f"{self.subfolder}/{name}"

    def _add(self, files: Mapping[Path, bytes], shape: str, input: str, output: str) -> list[str]:
        (self.root / self.subfolder).mkdir(exist_ok=True)
        for path, data in files.items():
            (self.root / self.path(path.name)).write_bytes(data)
            self.index[path.name] = IndexRow(self.path(path.name), input, output, shape)
        return [path.name for path in files]

    def add_chain(self, stem: str, chain: Chain, input: str, output: str) -> str:
        """A CLF that is only a piece of a transform, and so carries no recipe."""
        write = find_format("clf").write
        assert write is not None
        files = write(Path(f"{stem}.clf"), chain, Header(stem, (f"Input: {input}", f"Output: {output}")))
        return self._add(files, chain.describe(), input, output)[0]


def file_transform(name: str) -> Any:
    return ocio.FileTransform(name, interpolation=ocio.INTERP_TETRAHEDRAL)
