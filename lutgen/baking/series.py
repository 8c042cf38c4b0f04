"""Baking one LUT for each shot or clip, and an index of them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lutgen.baking.bake import bake
from lutgen.baking.build import Baked
from lutgen.files import relative_path, write_files
from lutgen.progress import Progress
from lutgen.recipe.model import Recipe

INDEX_FORMAT = 1


@dataclass(frozen=True)
class BakedShots:
    index: Path
    luts: tuple[Baked, ...]
    """Shot by shot, and within a shot in the order of the outputs."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Member:
    recipe: Recipe
    outputs: Sequence[Path]
    facts: Mapping[str, object]
    """Its entry in the index."""


def bake_series(
    noun: str, members: Sequence[Member], index: Path, progress: Progress, options: Mapping[str, Any]
) -> tuple[Baked, ...]:
    """`options` are those of `bake`. The index is written last, once every LUT has passed."""
    luts: list[Baked] = []
    entries = []
    for number, member in enumerate(members, 1):

        def report(task: str, done: float, number: int = number) -> None:
            progress(f"{noun} {number} of {len(members)}", (number - 1 + done) / len(members))

        report("", 0.0)
        baked = bake(member.recipe, member.outputs, progress=report, **options)
        luts += baked
        paths = [relative_path(lut.path, index.parent) or lut.path.absolute().as_posix() for lut in baked]
        entries.append({**member.facts, "luts": paths})
    write_files({index: (json.dumps({"format": INDEX_FORMAT, f"{noun}s": entries}, indent=2) + "\n").encode()})
    return tuple(luts)
