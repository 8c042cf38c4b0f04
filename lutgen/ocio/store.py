"""The LUT files of a config that is being built, in a folder of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import PyOpenColorIO as ocio

from lutgen.fitting.compiler import compile_lut
from lutgen.formats import find_format
from lutgen.formats.base import Header
from lutgen.lut.chain import Chain
from lutgen.ocio.record import IndexRow
from lutgen.progress import Progress, silent
from lutgen.recipe.pipeline import Pipeline
from lutgen.targets.plan import plan


@dataclass
class LutFolder:
    root: Path
    """The folder that config.ocio goes in."""
    subfolder: str
    fit: bool = True
    progress: Progress = silent
    index: dict[str, IndexRow] = field(default_factory=dict)

    def compile(self, pipeline: Pipeline, size: int | None) -> list[Chain]:
        chosen = plan(pipeline, find_format("clf").capacity, size)
        return compile_lut(pipeline, chosen, fit=self.fit, progress=self.progress)

    def path(self, name: str) -> str:
        return f"{self.subfolder}/{name}"

    def add(self, files: Mapping[Path, bytes], chains: Sequence[Chain], input: str, output: str) -> list[str]:
        """Save one CLF for each chain, and return their names."""
        (self.root / self.subfolder).mkdir(exist_ok=True)
        for (path, data), chain in zip(files.items(), chains, strict=True):
            (self.root / self.path(path.name)).write_bytes(data)
            self.index[path.name] = IndexRow(self.path(path.name), input, output, chain.describe())
        return [path.name for path in files]

    def add_chain(self, stem: str, chain: Chain, input: str, output: str) -> str:
        """A CLF that is only a piece of a transform, and so carries no recipe."""
        write = find_format("clf").write
        assert write is not None
        files = write(Path(f"{stem}.clf"), chain, Header(stem, (f"Input: {input}", f"Output: {output}")))
        return self.add(files, [chain], input, output)[0]


def file_transform(name: str) -> Any:
    return ocio.FileTransform(name, interpolation=ocio.INTERP_TETRAHEDRAL)
