"""Baking a shot list: one LUT for each shot, and an index of which frames take which."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lutgen.baking.series import BakedShots, Member, bake_series
from lutgen.files import PathLike, check_writable, path_list, refuse_overwriting
from lutgen.progress import Progress, silent
from lutgen.recipe.shots import ShotList, ShotListLike, load_shot_list
from lutgen.sequences import Pattern
from lutgen.targets.destination import find_destination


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

    members = [
        Member(
            recipe.with_settings({"name": f"{recipe.name} shot {number}"}),
            [pattern.path(number) for pattern in patterns],
            {"shot": number, "first": shot.first, "last": shot.last, **shot.anchors._asdict()},
        )
        for number, (shot, recipe) in enumerate(zip(listed.shots, recipes, strict=True), 1)
    ]
    luts = bake_series("shot", members, index, progress, options)
    moving = sum(bool(shot.frames) for shot in listed.shots)
    note = f"the curve moves within {moving} of the shots; a LUT holds one curve a shot, and `apply` follows each frame"
    return BakedShots(index, luts, (note,) * bool(moving))
