"""Adaptive RGBW gain on files: a sequence with its log, and a bank of LUTs for hardware to switch between."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.applying.adaptive_gain import FrameGain, GainFollower, GainRule, gain_levels, high_gain_stage
from lutgen.applying.mismatches import picture_warnings
from lutgen.baking.batch import Order, build_all
from lutgen.baking.build import BakeOptions
from lutgen.errors import InputError, shorten
from lutgen.files import PathLike, check_writable, refuse_overwriting, write_files
from lutgen.ledger import write_with_folders
from lutgen.media.image_writer import choose_depth, file_kind, lost_metadata, write_picture
from lutgen.media.images import Picture, in_display_window, read_picture
from lutgen.media.tags import without_colour_tags
from lutgen.names import file_stem
from lutgen.progress import Progress, silent
from lutgen.recipe.loading import RecipeLike, load_recipe
from lutgen.sequences import FramesLike, find_frames, is_still, output_frames
from lutgen.targets.destination import find_destination

LOG_FORMAT = BANK_FORMAT = 1
MOST_BANK_LEVELS = 256
BANK_INDEX = "index.json"


@dataclass(frozen=True)
class GainLog:
    frames: dict[int, FrameGain]
    non_finite: int
    """Pixels with a NaN, taken as 0, or an infinity, taken as very bright."""
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": LOG_FORMAT,
            "non_finite": self.non_finite,
            "rows": self.rows(),
            "warnings": list(self.warnings),
        }

    def rows(self) -> list[dict[str, Any]]:
        """One for each region of each frame; regions count from 0 at the top left."""
        return [
            {
                "frame": number,
                "row": row,
                "column": column,
                "level": int(level),
                "gain": float(frame.gains[row, column]),
                "counted_percent": round(float(frame.counted[row, column]), 4),
            }
            for number, frame in self.frames.items()
            for (row, column), level in np.ndenumerate(frame.levels)
        ]

    def to_csv(self) -> str:
        rows = [{"format": LOG_FORMAT} | row for row in self.rows()]
        return "".join(",".join(map(str, cells)) + "\n" for cells in (rows[0], *(row.values() for row in rows)))


def _left_out(picture: Picture) -> list[str]:
    lost = ", ".join([*picture.extra, *["the other parts"] * (picture.header.parts > 1)])
    return [f"the output holds only R, G, B and W; left out: {shorten(lost)}"] if lost else []


def adapt_gain(
    recipe: RecipeLike,
    pictures: PathLike,
    output: PathLike | None = None,
    *,
    log: PathLike | None = None,
    rule: GainRule | None = None,
    frames: FramesLike = None,
    layer: str | None = None,
    depth: int | str | None = None,
    progress: Progress = silent,
) -> GainLog:
    """Follow a sequence with the gain of a recipe's rgbw stage, writing R, G, B, W pictures and a CSV log if asked.

    If a frame is damaged or the run is interrupted, the finished frames and their log are kept.
    """
    loaded = load_recipe(recipe)
    follower = GainFollower(loaded, rule)
    inputs = find_frames(pictures, frames)
    outputs = {} if output is None else output_frames(output, inputs, is_still(pictures))
    refuse_overwriting(find_frames(pictures).values(), outputs.values())
    for path in list(outputs.values())[:1]:
        if file_kind(path).name not in ("openexr", "tiff"):
            raise InputError(f"{path}: this format would take W for alpha or drop it; write .exr or .tif")
        choose_depth(path, depth)
        check_writable(path)
    if log is not None:
        if Path(log).suffix.lower() != ".csv":
            raise InputError(f"{log}: the log's name must end in .csv")
        refuse_overwriting(loaded.files, [Path(log)])
        check_writable(Path(log))
    done: dict[int, FrameGain] = {}
    non_finite, warnings = 0, list[str]()
    try:
        for number, path in inputs.items():
            progress("adapting the gain", len(done) / len(inputs))
            picture = read_picture(path, layer)
            if outputs and file_kind(outputs[number]).name != "openexr":
                picture = in_display_window(picture)
            if not done or picture.non_finite:
                warnings += picture_warnings(picture, loaded.source)
            if not done and outputs:
                warnings += _left_out(picture) + lost_metadata(picture.header, outputs[number])
            drives = np.empty((*picture.rgb.shape[:2], 4), np.float32) if outputs else None
            frame = follower.advance(picture.rgb, drives)
            if drives is not None:
                like, kept = replace(picture.header, parts=1), without_colour_tags(picture.header.metadata())
                write_picture(outputs[number], drives, depth=depth, names="RGBW", attributes=kept, like=like)
            done[number] = frame
            non_finite += picture.non_finite
    finally:
        if log is not None and done:
            write_files({Path(log): GainLog(done, non_finite).to_csv().encode()})
    return GainLog(done, non_finite, tuple(warnings))


def bake_gain_bank(
    recipe: RecipeLike,
    folder: PathLike,
    *,
    step: float = GainRule.step,
    profile: str | None = None,
    format: str | None = None,
    size: int | None = None,
    fit: bool = True,
    verify: bool = True,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Bake an RGB and a W LUT for each gain level into a folder, all or none, and return its index."""
    loaded, folder = load_recipe(recipe), Path(folder)
    gains = gain_levels(high_gain_stage(loaded), GainRule(step=step).step).tolist()
    if len(gains) > MOST_BANK_LEVELS:
        raise InputError(f"a step of {step:g} gives {len(gains)} levels, but a bank holds {MOST_BANK_LEVELS} at most")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder for the bank")
    check_writable(folder / BANK_INDEX if folder.is_dir() else folder)
    suffix = find_destination(loaded, None, profile, format, None).path.suffix

    def order(level: int) -> Order:
        path = folder / f"{file_stem(loaded.name)}_{level:03d}{suffix}"
        place = find_destination(loaded.with_settings({"rgbw.gain": gains[level]}), path, profile, format, None)
        outcome = f"{folder} was not written: at a gain of {gains[level]:g}"
        return Order(place, BakeOptions(size, fit, verify), "baking the bank", outcome)

    levels = []
    contents: dict[Path, bytes] = {}
    builds = build_all([*map(order, range(len(gains)))], progress, lambda _, built: built)
    for level, (gain, built) in enumerate(zip(gains, builds, strict=True)):
        contents |= built.files
        files = [file.name for file in built.files]
        levels.append({"level": level, "gain": gain, "files": files, "delta_e": built.baked.to_dict().get("delta_e")})
    index = {"format": BANK_FORMAT, "name": loaded.name, "step": step, "levels": levels}
    contents[folder / BANK_INDEX] = f"{json.dumps(index, indent=2)}\n".encode()
    refuse_overwriting(loaded.files, contents)
    write_with_folders(contents)
    return index
