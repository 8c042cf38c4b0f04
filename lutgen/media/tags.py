"""Colour tags: what a file says of its own signal, and what to write on an output."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeGuard, TypeVar

import numpy as np

from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES, Primaries
from lutgen.colorimetry.space import Space, legal_span
from lutgen.media.icc import SIGNALS, Profile, parametric_curve, read_profile, write_profile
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
_PNG_ONE = 100_000  # of the numbers in cHRM and gAMA
_SAME_CURVE = 0.004  # about an 8-bit code; sRGB and gamma 2.2 are five times as far apart
_STALE = (
    *("CICP", "ICCProfile", "chromaticities", "whiteLuminance", "adoptedNeutral", "colorInteropID", "lutgen:"),
    *("acesImageContainerFlag", "renderingTransform", "lookModTransform", "Exif:ColorSpace", "Exif:Gamma"),
    *("dpx:Transfer", "dpx:Colorimetric", "dpx:LowData", "dpx:HighData", "dpx:LowQuantity", "dpx:HighQuantity"),
    *("dpx:Black", "dpx:WhiteLevel", "dpx:BreakPoint", "photoshop:ICCProfile", "mdcv", "MaxCLL", "MaxFALL"),
    *("Exif:TransferFunction", "Exif:WhitePoint", "Exif:PrimaryChromaticities", "hdrgm:"),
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
    profile: Profile | None = None
    """The ICC profile that they came from, whose curves may have no name."""

    def space_name(self, is_exr: bool = False) -> str | None:
        """The named space that fits. What an EXR leaves unsaid is scene-linear Rec.709."""
        primaries = primaries_name(self.primaries) if self.primaries else "rec709" if is_exr else None
        transfer = self.transfer or ("linear" if is_exr else None)
        if transfer == "linear" and self.unit != 1:
            transfer = "scene-linear"
        fitting = (space for space in SPACES.values() if space.primaries == primaries)
        return next((space.name for space in fitting if _rounded(space.transfer) == _rounded(transfer or "")), None)

    def contradictions(self, space: Space) -> list[str]:
        """The tags that disagree with the space, in words."""
        found = []
        if self.primaries and not _alike(self.primaries, space.primaries):
            found.append(f"{primaries_name(self.primaries) or 'other'} primaries")
        if self.profile and not self.transfer:
            if self.profile.curves is None:
                found.append("an ICC profile that is not a matrix and curves")
            elif not _same_curve(self.profile.curves, _profile_curve(space)):
                found.append("an ICC profile of another curve")
        elif self.transfer and curve_name(self.transfer) != curve_name(space.transfer.name):
            found.append(f"a {self.transfer} signal")
        if self.range and self.range != space.range:
            found.append(f"{self.range} range")
        if self.unit and space.transfer.is_linear and not np.isclose(self.unit, space.unit, rtol=1e-3):
            found.append(f"1.0 = {self.unit:g} cd/m2")
        return found


_SRGB = Tags(PRIMARIES["rec709"], "srgb")


def curve_name(transfer: str) -> str:
    """Tags do not tell these pairs apart."""
    return {"scene-linear": "linear", "gamma:2.4": "bt1886"}.get(transfer, _rounded(transfer))


def _rounded(transfer: str) -> str:
    """A profile holds a gamma of 2.2 as 563/256, which is also Adobe RGB's."""
    return "gamma:2.2" if transfer.startswith("gamma:2.199") else transfer


def _profile_curve(space: Space) -> Array:
    """Light as a share of white's. The display's black and a PQ master's peak are no part of the coding."""
    coding = replace(space, black=0.0, peak=space.transfer.default_peak if space.transfer.name == "pq" else space.peak)
    white = coding.unit if space.transfer.is_linear or space.transfer.is_scene else coding.peak
    return np.asarray(np.clip(coding.decode(np.repeat(SIGNALS[:, None], 3, axis=1))[:, 1] / white, 0, 1))


def _same_curve(one: Array, other: Array) -> bool:
    """On a scale that is about even to the eye, and above the steps of a 16-bit table."""
    return bool(np.abs(np.sqrt(np.abs(one) + 1e-3) - np.sqrt(other + 1e-3)).max() < _SAME_CURVE)


def _named_curve(curves: Array) -> str | None:
    camera = np.where(SIGNALS < 0.081, SIGNALS / 4.5, ((SIGNALS + 0.099) / 1.099) ** (1 / 0.45))  # BT.709's own
    gamma = round(float(np.log(max(np.interp(0.5, SIGNALS, curves[0]), 1e-9)) / np.log(0.5)), 2)
    known = [("srgb", _profile_curve(find_space("srgb"))), ("bt1886", camera)]
    known += [(_gamma_name(gamma), SIGNALS**gamma)] if gamma > 0 else []
    return next((name for name, curve in known if _same_curve(curves, curve)), None)


def _gamma_name(gamma: float) -> str:
    return {1.0: "linear", 2.4: "bt1886"}.get(gamma, f"gamma:{gamma:g}")


def _cicp_tags(cicp: object) -> Tags | None:
    """None where both codes are 2, "unspecified"."""
    if not _is_numbers(cicp, 4) or cicp[:2] == (2, 2):
        return None
    primaries = PRIMARIES.get(named_by(PRIMARY_CODES, cicp[0]) or "")
    return Tags(primaries, named_by(TRANSFER_CODES, cicp[1]), "full" if cicp[3] else "legal")


def _profile_tags(header: Header) -> Tags | None:
    if (data := header.get("ICCProfile")) is None:
        return None
    profile = read_profile(np.asarray(data).tobytes())
    if tags := _cicp_tags(profile.cicp):
        return tags
    if profile.curves is not None:
        return Tags(profile.primaries, _named_curve(profile.curves), profile=profile)
    return _SRGB if str(header.get("ICCProfile:profile_description")).startswith("sRGB") else Tags(profile=profile)


def _png_tags(header: Header) -> Tags:
    if header.get("png:sRGB"):  # OpenImageIO puts it on whatever it writes, so 16-bit PQ frames often have it
        return _SRGB if header.depth == "8" else Tags()
    xy, power = header.get("png:cHRM") or b"", int.from_bytes(header.get("png:gAMA") or b"") / _PNG_ONE
    primaries = None
    if len(xy) == 32:
        white, red, green, blue = map(tuple, (np.frombuffer(xy, ">u4").reshape(4, 2) / _PNG_ONE).tolist())
        primaries = Primaries(red, green, blue, white)
    gamma = round(1 / power, 2) if power else None
    # 2.2 is what the standard has writers state for sRGB, and what many state for anything.
    return Tags(primaries, _gamma_name(gamma) if gamma and gamma != 2.2 else None)


def picture_tags(header: Header) -> Tags:
    """In the order of rank that PNG gives them. OpenImageIO's own guess is no use: it calls every untagged PNG sRGB."""
    if tags := _cicp_tags(header.get("CICP")) or _profile_tags(header):
        return tags
    if header.format == "png":
        return _png_tags(header)
    if header.format == "jpeg" and header.get("Exif:ColorSpace") == 1:
        return _SRGB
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


def _is_numbers(value: object, count: int) -> TypeGuard[tuple[Any, ...]]:
    return isinstance(value, tuple) and len(value) == count and all(isinstance(x, int | float) for x in value)


def has_control_data(text: object) -> bool:
    return isinstance(text, str) and f'"{CONTROL_MARK}"' in text


def without_colour_tags(attributes: Mapping[str, Typed]) -> dict[str, Any]:
    """Control data counts as one, under whichever names the reader gave it: it would decode the new pixels wrongly."""
    return {k: v for k, v in attributes.items() if not k.startswith(_STALE) and not has_control_data(v.value)}


def _profile(space: Space, cicp: tuple[int, ...] | None) -> Typed | None:
    """None for camera log, XYZ and light in cd/m², which a viewer or a converter that follows profiles would ruin."""
    if space.primaries.is_xyz or space.transfer.is_scene != space.transfer.is_linear:
        return None
    exact = parametric_curve(space.transfer) if space.range == "full" else None
    # Where curves say it all, codes beside them could only be read another way, as BT.709's often is.
    data = write_profile(space.name, space.primaries, exact or _profile_curve(space), None if exact else cicp)
    return Typed(f"uint8[{len(data)}]", np.frombuffer(data, np.uint8))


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
    elif format in ("png", "jpeg", "tiff"):
        primaries, curve = code_of(PRIMARY_CODES, name), code_of(TRANSFER_CODES, curve_name(transfer))
        cicp = (primaries[0], curve[0], 0, int(space.range == "full")) if primaries and curve else None
        if format == "png" and cicp:
            tags["CICP"] = Typed("int[4]", cicp)
        if format == "png" and (name, transfer, space.range) == ("rec709", "srgb", "full"):
            tags["oiio:ColorSpace"] = "srgb_rec709_scene"  # the sRGB chunk, which a profile may not stand beside
        elif not (format == "png" and cicp and transfer in ("pq", "hlg")):
            tags["ICCProfile"] = _profile(space, cicp)
    elif format == "dpx":
        words = {"bt1886": "ITU-R 709-4", "linear": "Linear"}
        tags["dpx:Transfer"] = words.get(curve_name(transfer), "User defined")
        tags["dpx:Colorimetric"] = "ITU-R 709-4" if name == "rec709" else "User defined"
        if depth.isdigit():
            ends = legal_span(space.bits) if space.range == "legal" else (0, 1)
            tags["dpx:LowData"], tags["dpx:HighData"] = (round(end * ((1 << int(depth)) - 1)) for end in ends)
    return tags
