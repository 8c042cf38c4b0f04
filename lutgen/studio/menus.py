"""What the page's menus offer, from the same declarations as `lutgen list`."""

from pathlib import PureWindowsPath
from typing import Any

from lutgen.colorimetry.catalogue import find_space, named_spaces
from lutgen.devices import device_kinds
from lutgen.formats import formats
from lutgen.plugins.plugin import languages
from lutgen.recipe.families import USUAL_PEAK
from lutgen.recipe.loading import builtin_paths
from lutgen.stages import stage_types
from lutgen.stages.parameters import Choice, File, Flag, Parameter, parameters_of
from lutgen.studio.looks import HDR, SCENE, kind_of
from lutgen.targets.profile import builtin_profiles, load_profile

BUILTIN_CONFIGS = {"ocio://studio-config-latest": "ACES studio config"}
# fmt: off
_TITLES = {
    "rec709": "Rec.709", "srgb": "sRGB", "p3-d65": "P3-D65", "display-p3": "Display P3", "dci-p3": "DCI-P3",
    "adobe-rgb": "Adobe RGB", "rec2020": "Rec.2020 SDR", "rec2100-pq": "Rec.2100 PQ (HDR10)",
    "rec2100-hlg": "Rec.2100 HLG", "p3-d65-pq": "P3-D65 PQ", "linear-rec709": "Linear Rec.709",
    "linear-p3-d65": "Linear P3-D65", "linear-rec2020": "Linear Rec.2020", "aces2065-1": "ACES2065-1",
    "acescg": "ACEScg", "acescct": "ACEScct", "acescc": "ACEScc", "cineon": "Cineon",
    "panasonic-vlog": "Panasonic V-Log",
}
"""For the spaces whose help says what they are for, and not what they are called."""
_STAGE_TITLES = {
    "bt2446a": "BT.2446 A", "cdl": "CDL", "eetf": "BT.2390 roll-off", "hdr_in_sdr": "HDR in SDR", "lut": "LUT",
    "ocio": "OCIO view", "rgbw": "RGBW", "sdr_in_hdr": "SDR in HDR",
}
# fmt: on
_WORKING_SPACES = ("aces", "davinci", "filmlight", "cineon", "linear")


def _space(name: str, help: str) -> dict[str, Any]:
    space = find_space(name)
    if kind_of(space) == SCENE:
        is_camera = not (name.startswith(_WORKING_SPACES) or space.transfer.is_linear)
        group, title = "Cameras" if is_camera else "Working spaces", _TITLES.get(name, help)
    else:
        group = "Other" if name not in _TITLES else "HDR" if kind_of(space) == HDR else "SDR"
        title = _TITLES.get(name, name)
    table = {"space": name} | ({"peak": USUAL_PEAK} if space.transfer.name == "pq" else {})
    return {"name": name, "title": title, "group": group, "table": table}


def _parameter(known: Parameter) -> dict[str, Any]:
    kind = known.kind
    return {
        "name": known.name,
        "help": f"{known.help}: {kind.describe()}",
        "default": None if known.required else known.default,
        "options": kind.options if isinstance(kind, Choice) else (True, False) if isinstance(kind, Flag) else None,
        "is_file": isinstance(kind, File),
    }


def menus(configs: list[str]) -> dict[str, Any]:
    stages = {
        name: {
            "title": _STAGE_TITLES.get(name, name.replace("_", " ").capitalize()),
            "help": stage.help,
            "parameters": [_parameter(known) for known in parameters_of(stage).values() if known.name != "hash"],
            # The local stage needs a pixel's neighbours, which no LUT has.
            "can_add": name != "local" and not any(known.required for known in parameters_of(stage).values()),
        }
        for name, stage in stage_types().items()
    }
    return {
        "spaces": [_space(name, named.help) for name, named in named_spaces().items()],
        "recipes": list(builtin_paths()),
        "stages": stages,
        "profiles": [
            {"name": name, "title": profile.description, "formats": profile.file_formats}
            for name, profile in ((name, load_profile(name)) for name in builtin_profiles())
        ],
        "formats": {name: entry.extensions[0] for name, entry in formats().items() if entry.write},
        "plugins": {extension: language.help for extension, language in languages().items()},
        "devices": {
            name: load_profile(name).description for name, kind in device_kinds().items() if "host" in kind.takes
        },
        "configs": {config: "/".join(PureWindowsPath(config).parts[-2:]) for config in configs} | BUILTIN_CONFIGS,
    }
