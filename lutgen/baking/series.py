"""Baking one LUT for each shot or clip, and an index of them."""

import json
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lutgen.baking.bake import files_of, orders_for
from lutgen.baking.batch import Order, build_all
from lutgen.baking.build import Baked, Build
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
    groups = [
        [
            replace(order, task=f"{noun} {number} of {len(members)}")
            for order in orders_for(member.recipe, member.outputs, **options)
        ]
        for number, member in enumerate(members, 1)
    ]
    owners = {order: at for at, group in enumerate(groups) for order in group}
    builds: dict[Order, Build] = {}
    lock = threading.Lock()

    def write_when_whole(order: Order, built: Build) -> Baked:
        """A member's outputs are written together, as `bake` does it."""
        group = groups[owners[order]]
        with lock:
            builds[order] = built
            whole = [builds.pop(each) for each in group] if all(each in builds for each in group) else []
        if whole:
            write_files(files_of(whole, members[owners[order]].recipe.files))
        return built.baked

    luts = build_all(list(owners), progress, write_when_whole)
    entries = []
    for member, group in zip(members, groups, strict=True):
        outputs = [order.destination.path for order in group]
        paths = [relative_path(path, index.parent) or path.absolute().as_posix() for path in outputs]
        entries.append({**member.facts, "luts": paths})
    write_files({index: (json.dumps({"format": INDEX_FORMAT, f"{noun}s": entries}, indent=2) + "\n").encode()})
    return tuple(luts)
