"""The looks on offer for a source and a display: built-in recipes, a LUT, or a view of an OpenColorIO config."""

from dataclasses import dataclass
from typing import Any

from lutgen.colorimetry.space import Space
from lutgen.errors import InputError
from lutgen.formats.base import LutFile
from lutgen.recipe.configs.listing import list_config
from lutgen.recipe.from_ocio import from_ocio
from lutgen.recipe.loading import builtin_paths, read_toml
from lutgen.recipe.lut_files import Sides, recipe_of_tables
from lutgen.studio.job import Job, Table, entry, sides_of

SCENE, HDR, SDR = "scene", "hdr", "sdr"
_SCENE_ROLES = ("aces_interchange", "scene_linear")


def kind_of(space: Space) -> str:
    return SCENE if space.transfer.is_scene else HDR if space.is_hdr else SDR


@dataclass(frozen=True)
class Look:
    name: str
    """A built-in recipe, unless `stages` are given."""
    title: str
    help: str
    pairs: tuple[tuple[str, str], ...]
    """The kinds of source and display that it serves."""
    stages: tuple[Table, ...] | None = None

    def entries(self) -> list[Table]:
        return list(map(entry, read_toml(builtin_paths()[self.name])["stage"] if self.stages is None else self.stages))


_CAMERA, _DOWN, _DIM, _UP = ((SCENE, SDR), (SCENE, HDR)), ((HDR, SDR),), ((HDR, HDR),), ((SDR, HDR),)
_ANY = tuple((source, target) for source in (SCENE, HDR, SDR) for target in (SCENE, HDR, SDR))
LOOKS = (
    Look("camera", "Camera look", "A finished picture from camera log or scene light", _CAMERA),
    Look("downmap-film", "Film down-map", "Keeps the detail in highlights", _DOWN + _DIM),
    Look("downmap-live", "Live down-map", "Graphics and SDR sources come back as they went in (BT.2408)", _DOWN),
    Look("upmap-live", "Live up-map", "SDR white at 203 cd/m², with no expansion (BT.2408)", _UP),
    Look("logc4-to-rec709", "Gamut and tone curve", "Every anchor of the curve is yours to set", _CAMERA),
    Look("hdr10-to-sdr", "Gamut and tone curve", "Every anchor of the curve is yours to set", _DOWN),
    Look("sdr-to-hdr10", "Expand highlights", "Stretches SDR over the display's range", _UP),
    Look("bt2446a", "BT.2446 method A", "The ITU's conversion of 1000 cd/m² HDR", _DOWN, ({"type": "bt2446a"},)),
    Look("eetf", "BT.2390 roll-off", "Light is unchanged up to a knee", _DOWN + _DIM, ({"type": "eetf"},)),
    Look("none", "Plain conversion", "The same light, clipped where the display ends", _ANY, ()),
    Look("rec2020-to-rec709", "Compress the gamut", "Brings wide colours in softly", ((SDR, SDR),)),
)
"""The first that serves a pair is its default."""


def looks_for(source: Space, target: Space) -> list[Look]:
    pair = kind_of(source), kind_of(target)
    return [look for look in LOOKS if pair in look.pairs]


def with_fitting_look(job: Job) -> tuple[Job, list[str]]:
    """The job with its preset's stages if it asks for them, or with another preset if its own no longer serves."""
    bare = sides_of(job)
    able, preset = looks_for(bare.source, bare.target), job["preset"]
    look = next((look for look in able if look.name == preset), None)
    if preset == "none" and job["look"] == [] and not job.get("look_chosen") and look is not able[0]:
        look = None  # it serves any pair, but was only the last one's default
    if preset != "auto" and preset not in (look.name for look in LOOKS):
        return job, []
    if look and job["look"] is not None:
        return job, []
    said = [] if look or preset == "auto" else [f"The look is now “{able[0].title}”, to suit this source and display."]
    look = look or able[0]
    return job | {"preset": look.name, "look": look.entries(), "look_chosen": look.name == preset}, said


def lut_stage(lut: LutFile) -> Table:
    """With the spaces and ranges that the file states; the job's own stand in for the rest."""
    sides = Sides.of(lut)
    stage = recipe_of_tables(lut).to_dict()["stage"][0]
    stated = ((key, sides.tables[side].get("space")) for key, side in (("input", "source"), ("output", "target")))
    return dict(stage) | {
        key: name for (key, name), side in zip(stated, sides.tables, strict=True) if name and side not in sides.guessed
    }


def config_menus(config: str) -> dict[str, Any]:
    listed = list_config(config)
    spaces = [space for space in listed["spaces"] if space["encoding"] not in ("data", "named transform")]
    if not spaces or not listed["displays"]:
        raise InputError(f"{listed['config']} has no views")
    scenes = (space["name"] for role in _SCENE_ROLES for space in spaces if role in space["roles"])
    return {
        "spaces": [space["name"] for space in spaces],
        "scene": next(scenes, spaces[0]["name"]),
        "displays": listed["displays"],
    }


def with_view(job: Job, config: str, source: str, display: str, view: str) -> Job:
    """The job with a config's view as its look, and with the display that the view was made for."""
    table = from_ocio(config, source, display=display, view=view).to_dict()
    others = [each for each in job["look"] if job["preset"] == "ocio" and each["table"]["type"] != "ocio"]
    return job | {
        "preset": "ocio",
        "look": [entry(table["stage"][0]), *others],
        "target": table["target"],
        "description": "",
    }
