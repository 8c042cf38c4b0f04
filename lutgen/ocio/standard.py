"""The config that recipes are added to when there is no base: spaces, roles, file rules and displays."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import PyOpenColorIO as ocio

from lutgen.colorimetry.catalogue import SPACES, NamedSpace, find_space
from lutgen.colorimetry.composite import Composite
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.ocio.operators import group, matrix
from lutgen.ocio.store import LutFolder
from lutgen.ocio.workspace import Workspace, encoding_of
from lutgen.version import __version__

PLAIN_VIEW = "Un-tone-mapped"
_RAW = "Raw"
_DISPLAYS = ("srgb", "rec709", "display-p3", "p3-d65", "dci-p3", "rec2020", "rec2100-pq", "rec2100-hlg", "p3-d65-pq")
_ROLES = {
    "aces_interchange": "aces2065-1",
    "cie_xyz_d65_interchange": "xyz",
    "color_picking": "srgb",
    "color_timing": "acescct",
    "compositing_linear": "acescg",
    "compositing_log": "acescct",
    "data": _RAW,
    "default": "srgb",
    "matte_paint": "acescct",
    "reference": "aces2065-1",
    "rendering": "acescg",
    "scene_linear": "acescg",
    "texture_paint": "srgb",
    # Blender's own
    "default_byte": "srgb",
    "default_float": "linear-rec709",
    "default_sequencer": "srgb",
}
# What the ACES and Blender configs call the same spaces, so that scripts and scenes made with those still open.
_FOREIGN_NAMES = {
    "aces2065-1": ("ACES - ACES2065-1", "lin_ap0", "lin_ap0_scene"),
    "acescg": ("ACES - ACEScg", "lin_ap1", "lin_ap1_scene"),
    "acescct": ("ACES - ACEScct",),
    "linear-rec709": ("Linear Rec.709 (sRGB)", "Linear Rec.709", "Linear", "lin_srgb", "lin_rec709_scene"),
    "linear-p3-d65": ("Linear P3-D65", "lin_p3d65_scene"),
    "linear-rec2020": ("Linear Rec.2020", "lin_rec2020_scene"),
    "xyz": ("CIE-XYZ-D65",),
    "srgb": ("sRGB - Display", "sRGB - Texture", "srgb_rec709_display"),
    "rec709": ("Rec.1886 Rec.709 - Display", "g24_rec709_display"),
    "display-p3": ("Display P3 - Display", "srgb_p3d65_display"),
    "p3-d65": ("P3-D65 - Display", "g26_p3d65_display"),
    "rec2100-pq": ("Rec.2100-PQ - Display", "pq_rec2020_display"),
    "rec2100-hlg": ("Rec.2100-HLG - Display", "hlg_rec2020_display"),
    "p3-d65-pq": ("ST2084-P3-D65 - Display", "pq_p3d65_display"),
    "arri-logc3": ("ARRI LogC3 (EI800)",),
    "arri-logc4": ("ARRI LogC4",),
    "sony-slog3": ("S-Log3 S-Gamut3.Cine",),
    "sony-slog3-sgamut3": ("S-Log3 S-Gamut3",),
    "panasonic-vlog": ("V-Log V-Gamut",),
    "canon-log2": ("CanonLog2 CinemaGamut D55",),
    "canon-log3": ("CanonLog3 CinemaGamut D55",),
    "red-log3g10": ("Log3G10 REDWideGamutRGB",),
    "blackmagic-film": ("BMDFilm WideGamut Gen5",),
    "davinci-intermediate": ("DaVinci Intermediate WideGamut",),
    "apple-log": ("Apple Log",),
    "apple-log2": ("Apple Log 2",),
    "acescc": ("ACES - ACEScc",),
    "sony-slog3-venice": ("S-Log3 Venice S-Gamut3.Cine",),
    "sony-slog3-venice-sgamut3": ("S-Log3 Venice S-Gamut3",),
    "dji-dlog": ("D-Log D-Gamut",),
}


def plain_view_transform(workspace: Workspace, name: str) -> Any:
    """The bridge between the two references. It keeps light as it is, so footage can cross it and come back."""
    operators = [
        *workspace.from_reference(find_space("aces2065-1")),
        *matrix(PRIMARIES["ap0"].matrix_to(PRIMARIES["xyz"], "bradford")),
        *workspace.to_reference(find_space("xyz")),
    ]
    description = "No tone mapping: a scene value of 1 is 100 cd/m2"
    return ocio.ViewTransform(ocio.REFERENCE_SPACE_SCENE, name, description=description, fromReference=group(operators))


def standard_workspace(store: LutFolder) -> Workspace:
    config = ocio.Config()
    config.setName("lutgen")
    config.setDescription(
        f"Made by lutgen {__version__}. The references are ACES2065-1 and CIE XYZ D65; in both, 1 is 100 cd/m2."
    )
    config.setSearchPath(store.subfolder)
    config.setWorkingDir(str(store.root))
    config.setDefaultLumaCoefs(PRIMARIES["ap1"].weights)  # Blender applies them to scene_linear
    roles = ocio.ROLE_INTERCHANGE_SCENE, ocio.ROLE_INTERCHANGE_DISPLAY
    workspace = Workspace(config, store, "the config", interchange={role: _ROLES[role] for role in roles})
    for name in workspace.interchange.values():  # the others are defined against these, so they come first
        scene = find_space(name).transfer.is_scene
        config.addColorSpace(
            ocio.ColorSpace(ocio.REFERENCE_SPACE_SCENE if scene else ocio.REFERENCE_SPACE_DISPLAY, name)
        )
    for named in SPACES.values():
        _add_named_space(workspace, named)
    raw = ocio.ColorSpace(name=_RAW, aliases=["Non-Color", "Utility - Raw"], family="Utility", encoding="data")
    raw.setDescription("Not colour: normals, masks and depth")
    raw.setIsData(True)
    raw.addCategory("file-io")
    config.addColorSpace(raw)
    for role, name in _ROLES.items():
        config.setRole(role, name)
    config.setFileRules(_file_rules())
    config.addViewTransform(plain_view_transform(workspace, PLAIN_VIEW))
    config.setDefaultViewTransformName(PLAIN_VIEW)
    config.addSharedView(_RAW, "", _RAW)
    workspace.displays = {name: name for name in _DISPLAYS}
    return workspace


def add_plain_views(workspace: Workspace) -> None:
    """They go last, so that a recipe is the default view wherever there is one."""
    for display in workspace.displays:
        workspace.add_view(display, PLAIN_VIEW, PLAIN_VIEW)
        workspace.config.addDisplaySharedView(display, _RAW)
    workspace.config.setActiveDisplays(",".join(workspace.displays))


def _family(space: Space) -> str:
    if space.transfer.is_scene:
        return "ACES" if space.name.startswith("aces") else "Linear" if space.transfer.is_linear else "Camera"
    return "Composite" if isinstance(space.transfer, Composite) else "Display"


def _add_named_space(workspace: Workspace, named: NamedSpace) -> None:
    space = find_space(named.name)
    # "scene-linear" would be taken for the role of that name, which is another space.
    aliases = [alias for alias in named.aliases if alias != "scene-linear"] + [*_FOREIGN_NAMES.get(named.name, ())]
    workspace.add_space(space, named.name, _family(space), named.help, aliases)
    if isinstance(space.transfer, Composite):
        for half, curve in zip(("first", "rest"), space.transfer.halves(), strict=True):
            name = f"{named.name}.{half}"
            description = f"Part of {named.name}, for split grading: {curve.name}"
            workspace.add_space(replace(space, name=name, transfer=curve), name, "Composite/Split", description)


def _any_of(spellings: Iterable[str]) -> str:
    """A regular expression for these words in any case, since OpenColorIO has no flag for that."""
    words = (re.sub("[a-z]", lambda c: f"[{c[0]}{c[0].upper()}]", word).replace("-", "[-_]") for word in spellings)
    return f"({'|'.join(words)})"


def _file_rules() -> Any:
    """OpenColorIO's own search for names would also match folders and aliases, such as the 709 in a frame number."""
    sdr: list[tuple[str, str, str]] = []
    others: list[tuple[str, str, str]] = []
    for named in SPACES.values():
        names = _any_of([named.name, *(alias for alias in named.aliases if alias.startswith("lin"))])
        rule = named.name, named.name, rf".*[._]{names}([._]v?[0-9#]+)*\.[A-Za-z0-9]+$"
        (sdr if encoding_of(find_space(named.name)) == "sdr-video" else others).append(rule)
    # The order matters: lin_srgb ends like srgb, and in the name of an EXR, srgb means only the primaries.
    rules = [
        *sorted(others, key=lambda rule: -len(rule[0])),
        ("Float pictures", "linear-rec709", rf".*\.{_any_of(['exr', 'hdr'])}$"),
        *sdr,
        ("Movies", "rec709", rf".*\.{_any_of(['mov', 'mp4', 'mxf', 'mkv'])}$"),
    ]
    result = ocio.FileRules()
    for position, rule in enumerate(rules):
        result.insertRule(position, *rule)
    result.setDefaultRuleColorSpace("srgb")
    return result
