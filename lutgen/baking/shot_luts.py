"""Baking a shot list: one LUT for each shot, and an index of which frames take which."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lutgen.baking.bake import bake
from lutgen.baking.build import Baked
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting, write_files
from lutgen.progress import Progress, silent
from lutgen.recipe.shots import ShotList, ShotListLike, load_shot_list
from lutgen.sequences import Pattern
from lutgen.targets.destination import find_destination

INDEX_FORMAT = 1


@dataclass(frozen=True)
class BakedShots:
    index: Path
    luts: tuple[Baked, ...]
    """Shot by shot, and within a shot in the order of the outputs."""
    notes: tuple[str, ...]


def bake_shots(
    shots: ShotListLike,
    outputs: PathLike | Sequence[PathLike] = (),
    *,
    settings: Mapping[str, object] | None = None,
    progress: Progress = silent,
    **options: Any,
) -> BakedShots:
    """Bake show.cube as show_0001.cube and so on, or at the place that # marks, with show_index.json beside them.

    An output may be a folder. `options` are those of `bake`. The index is written last, once every LUT has passed.
    """
    listed = load_shot_list(shots)
    listed = listed.with_recipe(listed.recipe.with_settings(settings or {}))
    recipes = [listed.recipe_for(shot) for shot in listed.shots]
    where = [options.get(key) for key in ("profile", "format", "layout")]
    patterns = []
    for path in path_list(outputs) or [Path()]:
        if path.is_dir():
            path = path / find_destination(recipes[0], None, *where).path
        patterns.append(Pattern.parse(path) or Pattern(path.parent, f"{path.stem}_", 4, path.suffix))
    index = patterns[0].folder / f"{patterns[0].prefix.rstrip('._- ') or 'shots'}_index.json"
    refuse_overwriting([] if isinstance(shots, ShotList) else [Path(shots)], [index])
    check_writable(index)

    luts: list[Baked] = []
    entries = []
    for number, (shot, recipe) in enumerate(zip(listed.shots, recipes, strict=True), 1):

        def report(task: str, done: float, number: int = number) -> None:
            progress(f"shot {number} of {len(recipes)}", (number - 1 + done) / len(recipes))

        report("", 0.0)
        named = recipe.with_settings({"name": f"{recipe.name} shot {number}"})
        baked = bake(named, [pattern.path(number) for pattern in patterns], progress=report, **options)
        luts += baked
        files = [_relative(lut.path, index.parent) for lut in baked]
        entries.append(
            {"shot": number, "first": shot.first, "last": shot.last, **shot.anchors._asdict(), "luts": files}
        )
    write_files({index: (json.dumps({"format": INDEX_FORMAT, "shots": entries}, indent=2) + "\n").encode()})
    moving = sum(bool(shot.frames) for shot in listed.shots)
    note = f"the curve moves within {moving} of the shots; a LUT holds one curve a shot, and `apply` follows each frame"
    return BakedShots(index, tuple(luts), (note,) * bool(moving))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another drive
        return path.absolute().as_posix()
