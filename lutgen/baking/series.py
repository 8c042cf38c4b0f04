"""Baking one LUT for each shot or clip, and an index of them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lutgen.baking.bake import bake
from lutgen.baking.build import Baked
from lutgen.files import relative_path, write_files
from lutgen.parallel import in_parallel_with_progress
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
    bakes = in_parallel_with_progress(
        lambda at, report: bake(members[at].recipe, members[at].outputs, progress=report, **options),
        range(len(members)),
        progress,
        lambda at: f"{noun} {at + 1} of {len(members)}",
    )
    entries = []
    for member, baked in zip(members, bakes, strict=True):
        paths = [relative_path(lut.path, index.parent) or lut.path.absolute().as_posix() for lut in baked]
        entries.append({**member.facts, "luts": paths})
    write_files({index: (json.dumps({"format": INDEX_FORMAT, f"{noun}s": entries}, indent=2) + "\n").encode()})
    return tuple(lut for baked in bakes for lut in baked)
