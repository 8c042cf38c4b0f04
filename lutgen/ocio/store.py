"""The LUT files of a config that is being built, in a folder of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import PyOpenColorIO as ocio

from lutgen.formats import find_format
from lutgen.formats.base import Header
from lutgen.lut.chain import Chain
from lutgen.ocio.record import IndexRow


class Luts(NamedTuple):
    """The CLFs of one transform, one for each three outputs."""

    files: dict[Path, bytes]
    shape: str
    inverse: str
    """What `describe_inverse` says of them."""


@dataclass
class LutFolder:
    root: Path
    """The folder that config.ocio goes in."""
    subfolder: str
    fit: bool = True
    index: dict[str, IndexRow] = field(default_factory=dict)
    home: Path = Path()
    """Where that folder will be once it is in place."""

    def path(self, name: str) -> str:
        return f"{self.subfolder}/{name}"

    def add(self, files: Mapping[Path, bytes], shape: str, input: str, output: str) -> list[str]:
        """Save the files, and return their names."""
        (self.root / self.subfolder).mkdir(exist_ok=True)
        for path, data in files.items():
            (self.root / self.path(path.name)).write_bytes(data)
            self.index[path.name] = IndexRow(self.path(path.name), input, output, shape)
        return [path.name for path in files]

    def add_chain(self, stem: str, chain: Chain, input: str, output: str) -> str:
        return self.add(piece_files(stem, chain, input, output), chain.describe(), input, output)[0]


def piece_files(stem: str, chain: Chain, input: str, output: str) -> dict[Path, bytes]:
    """A CLF that is only a piece of a transform, and so carries no recipe."""
    write = find_format("clf").write
    assert write is not None
    return write(Path(f"{stem}.clf"), chain, Header(stem, (f"Input: {input}", f"Output: {output}")))


def file_transform(name: str) -> Any:
    return ocio.FileTransform(name, interpolation=ocio.INTERP_TETRAHEDRAL)
