"""A composite curve as 1D LUTs: whole, undone, and in the halves that split grading needs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.baking.bake import files_of
from lutgen.baking.build import Baked, BakeOptions, build
from lutgen.colorimetry.composite import Composite, split_blocks
from lutgen.colorimetry.itp import distance
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable
from lutgen.formats import find_format, formats
from lutgen.ledger import write_with_folders
from lutgen.lut.sampling import shortest_curve
from lutgen.names import file_stem
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.recipe.model import Recipe
from lutgen.targets.destination import find_destination

_ROWS = (4096, 16384, 65536)
_UNSEEN = 0.1  # ΔE ITP: under the least visible step in a grey ramp


def curve_parts(recipe: RecipeLike) -> dict[str, Recipe]:
    """A recipe for each part of the composite curve that is this recipe's target or, failing that, its source."""
    loaded = load_recipe(recipe)
    table = loaded.to_dict()
    side, other = ("target", "source") if isinstance(loaded.target.transfer, Composite) else ("source", "target")
    space = getattr(loaded, side)
    if not isinstance(space.transfer, Composite):
        raise InputError(f'{loaded.name}: has no composite curve; give a side transfer = ["gamma:2.1", "srgb"]')
    if loaded.stages or not loaded.pipeline.is_per_channel:
        raise InputError(
            f"{loaded.name}: does more than change the curve, which is all that these 1D LUTs hold; "
            "remove its stages, and give both sides the same primaries and a curve other than HLG"
        )
    given = table[side].get("transfer")
    blocks = given if isinstance(given, list | tuple) else split_blocks(given or "")
    if len(blocks) != len(space.transfer.blocks):  # a published curve, by name
        blocks = space.transfer.spellings
    shown = table[side] | {"transfer": list(blocks), "peak": space.peak}
    whole = {key: value for key, value in shown.items() if key != "rendering_gamma"}

    def first(of: dict[str, Any]) -> dict[str, Any]:
        """The signal between the halves stays in a grading tool, which works in full range."""
        return {key: value for key, value in of.items() if key != "range"} | {"transfer": blocks[:1]}

    parts = {"encode": (table[other], whole), "decode": (shown, table[other])}
    if len(blocks) > 1:
        parts |= {
            "encode-first": (table[other], first(whole)),
            "encode-rest": (first(whole), whole),
            "decode-rest": (whole, first(whole)),
            "decode-first": (first(shown), table[other]),
        }
    return {
        part: load_recipe({"format": 1, "name": f"{loaded.name}-{part}", "source": source, "target": target})
        for part, (source, target) in parts.items()
    }


def _rows_needed(recipe: Recipe) -> int:
    """Straight lines between rows stray most at a steep foot, so they are tried there on a log scale."""
    pipeline, top = recipe.pipeline, recipe.source.top_signal
    signal = top * np.concatenate([np.geomspace(1e-8, 1e-2, 1000), np.linspace(1e-2, 1, 3001)])[:, None] * np.ones(3)
    wanted = pipeline.to_itp(pipeline(signal))
    return shortest_curve(
        pipeline, 0, top, _ROWS, lambda curve: distance(pipeline.to_itp(curve(signal)), wanted).max() <= _UNSEEN
    ).size


def split_curve(
    recipe: RecipeLike,
    folder: PathLike = ".",
    *,
    format: str = "cube",
    size: int | None = None,
    progress: Progress = silent,
) -> list[Baked]:
    """Bake and verify every one of `curve_parts` into a folder, as NAME-PART files: all of them or none."""
    loaded, chosen, folder = load_recipe(recipe), find_format(format), Path(folder)
    parts = curve_parts(loaded)
    if "1d" not in chosen.capacity.layouts:
        able = [entry.name for entry in formats().values() if entry.write and "1d" in entry.capacity.layouts]
        raise InputError(f"a {chosen.name} file cannot hold a lone 1D table; choose from {', '.join(able)}")
    is_free = size is None and "chain" in chosen.capacity.layouts  # the baker may then space the rows unevenly
    check_writable(folder / "part" if folder.is_dir() else folder)
    if folder.is_file():
        raise InputError(f"{folder}: is a file; give a folder for the parts")
    builds = []
    for number, (part, one) in enumerate(parts.items()):
        progress("baking the parts", number / len(parts))
        path = folder / f"{file_stem(loaded.name)}-{part}{chosen.extensions[0]}"
        layout, rows = (None, None) if is_free else ("1d", _rows_needed(one) if size is None else size)
        builds.append(build(find_destination(one, path, None, chosen.name, layout), BakeOptions(rows)).checked())
    contents = files_of(builds, loaded.files)
    write_with_folders(contents)
    return [_with_advice(each.baked) for each in builds]


def _with_advice(baked: Baked) -> Baked:
    if not (measured := baked.verification) or measured.delta_e.max <= 1:
        return baked
    note = (
        f"{baked.path.name} is off by up to {measured.delta_e.max:.1f} ΔE, as evenly spaced rows cannot follow its "
        f"steepest part; use {argument('format', 'clf')}"
    ) + ", or a PQ source" * (measured.recipe.source.transfer.is_linear)
    return replace(baked, notes=(*baked.notes, note))
