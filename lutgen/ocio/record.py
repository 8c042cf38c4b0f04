"""`lutgen.json`: which files in a folder are lutgen's, what each holds, and how recipes run through a config."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Self

from lutgen.ledger import read_record
from lutgen.verification.figures import Spread
from lutgen.verification.result import Verification
from lutgen.version import __version__

RECORD_NAME = "lutgen.json"
RECORD_FORMAT = 1
VIEW, LOOK, COLOUR_SPACE = "view", "look", "colour space"


@dataclass(frozen=True)
class ConfigRecipe:
    """A recipe as a config holds it: a view, a look or a colour space."""

    name: str
    kind: str
    source: str
    """The colour space that holds the recipe's source signals."""
    targets: tuple[str, ...]
    """A view's display, or else the colour space of each three outputs."""
    files: tuple[str, ...]
    inverse: str
    """Whether the maths has one, and how well the config's works."""

    def describe(self) -> str:
        return f"{self.kind} {self.name} ({self.source} > {' + '.join(self.targets)})"


@dataclass(frozen=True)
class IndexRow:
    """One row of the index."""

    path: str
    input: str
    output: str
    """Each names a space, its levels, and full or legal range."""
    shape: str
    delta_e: Spread | None = None
    worst_signal: tuple[float, ...] | None = None
    """Where the max is, for a file that the verifier measured."""

    def measured(self, result: Verification) -> Self:
        return replace(self, delta_e=result.delta_e, worst_signal=result.figures[result.interpolation].worst.signal)


@dataclass(frozen=True)
class Record:
    recipes: tuple[ConfigRecipe, ...] = ()
    index: tuple[IndexRow, ...] = ()
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that lutgen wrote, by its path within the folder."""

    def to_bytes(self) -> bytes:
        table = {"format": RECORD_FORMAT, "lutgen": __version__} | asdict(self)
        return f"{json.dumps(table, indent=1, allow_nan=False)}\n".encode()

    @classmethod
    def read(cls, path: Path, name: object = None) -> "Record":
        def parse(table: Any) -> "Record":
            if not all(map(_stays_inside, table["files"])):
                raise ValueError
            return cls(
                tuple(map(_config_recipe, table["recipes"])), tuple(map(_row, table["index"])), {**table["files"]}
            )

        return read_record(path, RECORD_FORMAT, parse, "generate the files again into an empty folder", name)


def _stays_inside(name: str) -> bool:
    """Listed files get replaced and deleted, so none may lie outside the folder."""
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts and not set(name) & set("\\:\0")


def _config_recipe(table: Any) -> ConfigRecipe:
    entry = ConfigRecipe(**{**table, "targets": tuple(table["targets"]), "files": tuple(table["files"])})
    if not (
        entry.kind in (VIEW, LOOK, COLOUR_SPACE)
        and 1 <= len(entry.targets) == len(entry.files) <= 2
        and all(isinstance(name, str) for name in (entry.name, entry.source, *entry.targets))
        and all(map(_stays_inside, entry.files))
    ):
        raise ValueError
    return entry


def _row(table: Any) -> IndexRow:
    spread = table["delta_e"]
    return IndexRow(**{**table, "delta_e": None if spread is None else Spread(**spread)})
