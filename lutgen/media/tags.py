"""Colour tags: what a file says of its own signal, and what to write on an output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from lutgen.colorimetry.catalogue import SPACES
from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.colorimetry.space import Space, legal_span
from lutgen.media.images import Header, Typed

T = TypeVar("T")
CONTROL_ATTRIBUTE = "ImageDescription"  # the one text field that PNG and TIFF share, and that converters copy
CONTROL_MARK = "lutgen_composite"

# Each name's ITU-T H.273 code and FFmpeg's word for it. The first entry with a name is the one written.
PRIMARY_CODES = {
    (1, "bt709"): "rec709",
    (5, "bt470bg"): "ebu",
    (6, "smpte170m"): "smpte-c",
    (9, "bt2020"): "rec2020",
    (11, "smpte431"): "dci-p3",
    (12, "smpte432"): "p3-d65",
}
TRANSFER_CODES = {
    (1, "bt709"): "bt1886",
    (4, "bt470m"): "gamma:2.2",
    (5, "bt470bg"): "gamma:2.8",
    (6, "smpte170m"): "bt1886",
    (8, "linear"): "linear",
    (13, "iec61966-2-1"): "srgb",
    (14, "bt2020-10"): "bt1886",
    (15, "bt2020-12"): "bt1886",
    (16, "smpte2084"): "pq",
    (18, "arib-std-b67"): "hlg",
}
_INTEROP_IDS = {
    "lin_rec709_scene": ("rec709", "scene-linear"),
    "lin_p3d65_scene": ("p3-d65", "scene-linear"),
    "lin_rec2020_scene": ("rec2020", "scene-linear"),
    "lin_ap0_scene": ("ap0", "scene-linear"),
    "lin_ap1_scene": ("ap1", "scene-linear"),
    "g24_rec709_display": ("rec709", "bt1886"),
    "srgb_rec709_display": ("rec709", "srgb"),
    "srgb_p3d65_display": ("p3-d65", "srgb"),
    "g26_p3d65_display": ("p3-d65", "gamma:2.6"),
    "pq_p3d65_display": ("p3-d65", "pq"),
    "pq_rec2020_display": ("rec2020", "pq"),
    "hlg_rec2020_display": ("rec2020", "hlg"),
}
_STALE = (
    *("CICP", "ICCProfile", "chromaticities", "whiteLuminance", "adoptedNeutral", "colorInteropID", "lutgen:"),
    *("acesImageContainerFlag", "renderingTransform", "lookModTransform", "Exif:ColorSpace", "Exif:Gamma"),
    *("dpx:Transfer", "dpx:Colorimetric", "dpx:LowData", "dpx:HighData", "dpx:LowQuantity", "dpx:HighQuantity"),
    *("dpx:Black", "dpx:WhiteLevel", "dpx:BreakPoint", "photoshop:ICCProfile", "mdcv", "MaxCLL", "MaxFALL"),
)


def named_by(codes: Mapping[tuple[int, str], str], code: object) -> str | None:
    return next((name for spellings, name in codes.items() if code in spellings), None)


def code_of(codes: Mapping[T, str], name: str | None) -> T | None:
    return next((spellings for spellings, known in codes.items() if known == name), None)


def _corners(primaries: Primaries) -> list[float]:
    return [*primaries.red, *primaries.green, *primaries.blue, *primaries.white]


def _alike(one: Primaries, other: Primaries) -> bool:
    return bool(np.allclose(_corners(one), _corners(other), rtol=0, atol=1.5e-3))


def primaries_name(primaries: Primaries) -> str | None:
    return next((name for name, known in PRIMARIES.items() if _alike(known, primaries)), None)


@dataclass(frozen=True)
class Tags:
    """None stands for not stated."""

    primaries: Primaries | None = None
    transfer: str | None = None
    range: str | None = None
    unit: float | None = None
    """For linear light, the cd/m² of a value of 1."""

    def space_name(self, is_exr: bool = False) -> str | None:
        """The named space that fits. What an EXR leaves unsaid is scene-linear Rec.709."""
        primaries = primaries_name(self.primaries) if self.primaries else "rec709" if is_exr else None
        transfer = self.transfer or ("linear" if is_exr else None)
        if transfer == "linear" and self.unit != 1:
            transfer = "scene-linear"
        return next((s.name for s in SPACES.values() if (s.primaries, s.transfer) == (primaries, transfer)), None)

    def contradictions(self, space: Space) -> list[str]:
        """The tags that disagree with the space, in words."""
        found = []
        if self.primaries and not _alike(self.primaries, space.primaries):
            found.append(f"{primaries_name(self.primaries) or 'other'} primaries")
        if self.transfer and curve_name(self.transfer) != curve_name(space.transfer.name):
            found.append(f"a {self.transfer} signal")
        if self.range and self.range != space.range:
            found.append(f"{self.range} range")
        if self.unit and space.transfer.is_linear and not np.isclose(self.unit, space.unit, rtol=1e-3):
            found.append(f"1.0 = {self.unit:g} cd/m2")
        return found


def curve_name(transfer: str) -> str:
    """Tags do not tell these pairs apart."""
    return {"scene-linear": "linear", "gamma:2.4": "bt1886"}.get(transfer, transfer)


def picture_tags(header: Header) -> Tags:
    """OpenImageIO's own guess is no use here: it calls every untagged PNG sRGB."""
    if _is_numbers(cicp := header.get("CICP"), 4):
        primaries = PRIMARIES.get(named_by(PRIMARY_CODES, cicp[0]) or "")
        return Tags(primaries, named_by(TRANSFER_CODES, cicp[1]), "full" if cicp[3] else "legal")
    if str(header.get("ICCProfile:profile_description")).startswith("sRGB"):
        return Tags(PRIMARIES["rec709"], "srgb")
    if header.format == "dpx":
        is_709 = header.get("dpx:Colorimetric") == "ITU-R 709-4"
        return Tags(PRIMARIES["rec709"] if is_709 else None, {"ITU-R 709-4": "bt1886"}.get(header.get("dpx:Transfer")))
    name, transfer = _INTEROP_IDS.get(str(header.get("colorInteropID")), ("", None))
    primaries = PRIMARIES.get(name)
    if _is_numbers(xy := header.get("chromaticities"), 8):
        primaries = Primaries(xy[0:2], xy[2:4], xy[4:6], xy[6:8])
    unit = header.get("whiteLuminance")
    unit = unit if isinstance(unit, float) and unit > 0 else None
    stated = header.get("lutgen:transfer")
    return Tags(primaries, stated if isinstance(stated, str) else transfer or (unit and "linear") or None, None, unit)


def _is_numbers(value: object, count: int) -> bool:
    return isinstance(value, tuple) and len(value) == count and all(isinstance(x, int | float) for x in value)


def has_control_data(text: object) -> bool:
    return isinstance(text, str) and f'"{CONTROL_MARK}"' in text


def without_colour_tags(attributes: Mapping[str, Typed]) -> dict[str, Any]:
    """Control data counts as one, under whichever names the reader gave it: it would decode the new pixels wrongly."""
    return {k: v for k, v in attributes.items() if not k.startswith(_STALE) and not has_control_data(v.value)}


def colour_attributes(space: Space, format: str, depth: str) -> dict[str, Any]:
    """The true tags for a picture in this space, as far as the format has words for them."""
    name, transfer = primaries_name(space.primaries), space.transfer.name
    tags: dict[str, Any] = {}
    if format == "openexr":
        tags["chromaticities"] = Typed("float[8]", tuple(_corners(space.primaries)))
        if space.range == "full":
            tags["colorInteropID"] = next((k for k, v in _INTEROP_IDS.items() if v == (name, transfer)), None)
        if not space.transfer.is_linear:
            tags["lutgen:transfer"] = transfer
        elif not space.transfer.is_scene:
            tags["whiteLuminance"] = float(space.unit)
    elif format == "png":
        primaries, curve = code_of(PRIMARY_CODES, name), code_of(TRANSFER_CODES, curve_name(transfer))
        if primaries and curve:
            tags["CICP"] = Typed("int[4]", (primaries[0], curve[0], 0, int(space.range == "full")))
        if (name, transfer, space.range) == ("rec709", "srgb", "full"):
            tags["oiio:ColorSpace"] = "srgb_rec709_scene"  # the sRGB chunk, for readers older than cICP
    elif format == "dpx":
        words = {"bt1886": "ITU-R 709-4", "linear": "Linear"}
        tags["dpx:Transfer"] = words.get(curve_name(transfer), "User defined")
        tags["dpx:Colorimetric"] = "ITU-R 709-4" if name == "rec709" else "User defined"
        if depth.isdigit():
            ends = legal_span(space.bits) if space.range == "legal" else (0, 1)
            tags["dpx:LowData"], tags["dpx:HighData"] = (round(end * ((1 << int(depth)) - 1)) for end in ends)
    return tags
