"""The ColorBox's settings around its LUTs: those that a flash makes, and those that can defeat it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.devices.base import Target, printable
from lutgen.devices.colorbox_api import Api, Refused
from lutgen.devices.tables import Tables
from lutgen.errors import argument
from lutgen.names import find

_COLORIMETRIES = {name.lower(): name for name in ("Auto", "BT.709", "BT.2020")}
_TRANSFERS = {name.lower(): name for name in ("Auto", "SDR", "HLG", "PQ")}
_TAGS = {
    "inColorimetry": "input colorimetry",
    "outColorimetry": "output colorimetry",
    "transferCharacteristic": "transfer",
}
_OUTPUT_OVERRIDES = {"colorimetry": "outColorimetry", "transfer": "transferCharacteristic", "rgbRange": "outRange"}


def stated_tags(target: Target) -> dict[str, str]:
    tags = {}
    if target.colorimetry is not None:
        first, colon, second = target.colorimetry.partition(":")
        for key, name in (("inColorimetry", first), ("outColorimetry", second if colon else first)):
            tags[key] = find("colorimetry", name, _COLORIMETRIES)
    if target.transfer is not None:
        tags["transferCharacteristic"] = find("transfer", target.transfer, _TRANSFERS)
    return tags


def signal_settings(tables: Tables, stated: Mapping[str, str]) -> dict[str, str]:
    """A tag that neither the user nor the LUT settles is left out, so that the box keeps its own."""
    source, target = tables.spaces
    settings = {
        key: "SMPTENarrow" if scales else "SMPTEFull"
        for key, scales in zip(("inRange", "outRange"), tables.box_scales, strict=True)
    }
    if source:
        settings["inColorimetry"] = _colorimetry(source)
    if target:
        settings |= {"outColorimetry": _colorimetry(target), "transferCharacteristic": _transfer(target)}
    return settings | dict(stated)


def _colorimetry(space: Space) -> str:
    """Which YCbCr matrix the cable uses. Other primaries, such as a camera's, do not settle that."""
    for name, setting in () if space.transfer.is_scene else (("rec709", "BT.709"), ("rec2020", "BT.2020")):
        if np.allclose(space.primaries.matrix_to(PRIMARIES[name]), np.eye(3), atol=1e-4):
            return setting
    return "Auto"


def _transfer(target: Space) -> str:
    return "Auto" if target.transfer.is_scene else {"pq": "PQ", "hlg": "HLG"}.get(target.transfer.name, "SDR")


def tags_left(wanted: Mapping[str, Any], held: Mapping[str, Any]) -> list[str]:
    left = [f"{words} at {printable(held.get(key, 'its own'))}" for key, words in _TAGS.items() if key not in wanted]
    flags = f"{argument('colorimetry')} and {argument('transfer')}"
    return [f"the LUT's spaces are not known, so the box keeps its {', '.join(left)}; {flags} set them"] * bool(left)


def bypass(api: Api) -> str:
    routing = api.get("routing")
    switches = {"pipelineBypassUser": "on, in its settings", "pipelineBypassButton": "on, by its front button"}
    return next((words for key, words in switches.items() if routing.get(key)), "")


def _optional(api: Api, route: str) -> dict[str, Any]:
    with suppress(Refused):  # not every firmware has every route
        return api.get(route)
    return {}


def blockers(api: Api) -> list[str]:
    """Why the input would not be seen through the LUT at all."""
    found = [
        f"the box's bypass is {state}, so NO LUT IS SEEN until that is turned off" for state in [bypass(api)] if state
    ]
    if _optional(api, "frameStore").get("enabled") is True:
        found.append(
            "the box's frame store is on, so it shows a stored picture and NOT ITS INPUT until that is turned off"
        )
    return found


def overrides(api: Api, pipeline: Mapping[str, Any]) -> list[str]:
    """Settings that would undo or contradict this pipeline."""
    output, found = _optional(api, "outputConfig"), []
    for key, ours in _OUTPUT_OVERRIDES.items():
        forced, wanted = str(output.get(key, "Auto")), str(pipeline.get(ours, "Auto"))
        # The pipeline's SMPTE Full only passes codes on, so it says nothing of the range that they are in.
        if "Auto" not in (forced, wanted) and wanted != "SMPTEFull" and forced.replace(" ", "") != wanted:
            found.append(
                f"the box's output {key} is fixed at {printable(forced)}, but the LUT gives {wanted}; set it to Auto"
            )
    config = api.get("system/config")
    presets = (value for key, value in config.items() if key.lower().startswith("startuppreset"))
    if any(isinstance(value, int) and value > 0 for value in presets):
        found.append(
            "the box has a start-up preset, which replaces this look at the next power-up; store the preset again"
        )
    return found
