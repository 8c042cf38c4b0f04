"""What a dropped file is, and what it does to the job."""

import re
from pathlib import Path
from typing import Any

from lutgen.applying.reading import read_frame
from lutgen.errors import InputError, argument
from lutgen.files import read_head
from lutgen.formats import format_for, is_lut_path, read_lut
from lutgen.formats.cdl import read_grades
from lutgen.media.clips import Clip
from lutgen.media.video_codecs import is_video_path
from lutgen.recipe.families import family_of
from lutgen.recipe.loading import builtin_paths, load_recipe, open_transform
from lutgen.recipe.lut_files import trusted_recipe
from lutgen.recipe.model import Recipe
from lutgen.studio.files import UPLOAD_LIMIT, GivenFiles
from lutgen.studio.job import Job, entry, with_recipe
from lutgen.studio.looks import lut_stage

_STILLS = (".exr", ".dpx", ".cin", ".tif", ".tiff", ".jpg", ".jpeg", ".png", ".hdr", ".webp", ".tga", ".bmp")
_READINGS = (".ti3", ".csv", ".tsv", ".txt", ".icc", ".icm")
_CONTAINERS = (
    rb"\0\0",  # QuickTime, MP4, MPEG program streams and bare HEVC
    rb"....(moov|mdat)",  # old QuickTime
    rb"\x1aE\xdf\xa3",  # Matroska
    rb"\x06\x0e\+4",  # MXF
    rb"(....)?G..[\x10-\x3f]",  # MPEG transport streams
    rb"RIFF|FLV\x01|0&\xb2u|\x1f\x07\0|YUV4MPEG2",  # AVI, Flash, Windows Media, DV and Y4M
)
"""How videos start. FFmpeg would also take a playlist, which names other files."""


def is_footage(path: Path) -> bool:
    return path.suffix.lower() in _STILLS or is_video_path(path)


def _starts_as_video(path: Path) -> bool:
    head = read_head(path, 16, UPLOAD_LIMIT)
    return not head.startswith(b"<") and bool(re.match(b"|".join(_CONTAINERS), head, re.DOTALL))


def describe_footage(path: Path) -> dict[str, Any]:
    clip = Clip.open(path)
    read_frame(path)  # a sound header says nothing of the pixels
    header = clip.header
    return {
        "kind": "picture",
        "size": clip.size,
        "frames": [clip.numbers[0], clip.numbers[-1]],
        "layers": [header.layer, *header.passed_over] if header else [],
        "space": clip.space_name,
        "usual_space": "srgb" if header and header.depth == "8" else None if header else "rec709",
    }


def recipe_keys(recipe: Recipe, files: GivenFiles) -> Job:
    """The part of a job that a recipe sets. A family's recipe goes on being named after its sides."""
    _ = recipe.pipeline  # refuses what no LUT can hold
    keys = with_recipe({"source_chosen": True}, recipe, files.by_name(recipe.to_dict()))
    family = family_of(recipe.name, recipe.source, recipe.target)
    return keys | {"name": "", "description": "", "preset": family} if family else keys


def describe_lut(path: Path, files: GivenFiles) -> dict[str, Any]:
    lut = read_lut(path)
    own = trusted_recipe(lut)
    recipe = recipe_keys(own, files) if own and not own.needs_pictures else None
    return {"kind": "lut", "stage": files.by_name(lut_stage(lut)), "recipe": recipe, "notes": lut.notes}


def _readings(name: str) -> dict[str, Any]:
    load_recipe({"format": 1, "source": {"space": "rec709"}, "target": {"space": name}})
    return {"kind": "readings"}


def describe(name: str, files: GivenFiles) -> dict[str, Any]:
    """Read a dropped file through, and say what it holds."""
    path = files.path(name)
    ending = path.suffix.lower()
    if is_video_path(path) and not _starts_as_video(path):
        raise InputError(f"{name}: is damaged, or is not a video that can be dropped in")
    if is_footage(path):
        return describe_footage(path)
    if ending in (".ocio", ".ocioz"):
        raise InputError(
            f"{name}: a config reads other files, so it cannot be dropped in; name it with {argument('config')}"
        )
    if name.endswith(".lutgen.json"):
        return {"kind": "companion"}
    if is_lut_path(path) and format_for(path).name == "cdl":
        return {"kind": "grades", "grades": [{"name": g.name, "numbers": g.numbers()} for g in read_grades(path)]}
    refusal = None
    if ending in _READINGS:
        try:
            return _readings(name)
        except InputError as error:
            refusal = error
    if ending != ".toml" and not is_lut_path(path):
        raise refusal or InputError(f"{name}: is not a picture, a LUT, a CDL, a recipe or a display's readings")
    try:
        opened = open_transform(path)
    except InputError as error:
        raise refusal or error from None
    if not isinstance(opened, Recipe):
        return describe_lut(path, files)
    return {"kind": "recipe", "recipe": recipe_keys(opened, files)}


def with_picture(job: Job, name: str, about: dict[str, Any], source: dict[str, Any] | None) -> tuple[Job, str]:
    """`source` is the table for the space that the picture's tags name, if they are to be followed."""
    job = job | {"picture": {"file": name, "frame": about["frames"][0]}}
    if source and source["space"] != job["source"].get("space"):
        job |= {"source": source, "source_chosen": False}
        job |= {"name": "", "description": ""} if job["name"] in builtin_paths() else {}
        return job, f"{name} is taken as {source['space']}. If it is not, pick its camera or space."
    return job, "" if about["space"] else f"{name} does not say what it holds. Pick its camera or space under Source."


def with_file(job: Job, name: str, about: dict[str, Any]) -> tuple[Job, str]:
    """The job with anything but a picture put to its likeliest use, and words that say so."""
    match about["kind"]:
        case "recipe":
            return job | about["recipe"], f"Opened {name}."
        case "readings":
            return job | {"target": {"space": name}}, f"The display is now the one measured in {name}."
        case "lut":
            assumed = " It is taken to run from your source to your display." * ("input" not in about["stage"])
            return job | {
                "compare": job["compare"] | {"with": "lut", "lut": name}
            }, f"{name} is on the left of the wipe.{assumed}"
        case "grades":
            grades, kept = about["grades"], job["grade"][2]["table"]
            table = {key: kept[key] for key in ("type", "space", "clamp") if key in kept} | grades[0]["numbers"]
            others = f" It holds {len(grades)}; the menu under Grade picks another." * (len(grades) > 1)
            graded = {"grade": [*job["grade"][:2], entry(table) | {"file": name, "number": 0}]}
            return job | graded, f"The CDL is from {name}.{others}"
    return job, ""
