"""The spaces and transfer functions that have names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from lutgen.colorimetry.blocks import parse_gamma
from lutgen.colorimetry.camera import CAMERA_CURVES
from lutgen.colorimetry.composite import PUBLISHED_CURVES, Composite, parse_composite, split_blocks
from lutgen.colorimetry.primaries import Primaries, find_primaries
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import Bt1886, Gamma, Hlg, Levels, Linear, Pq, Srgb, Transfer
from lutgen.errors import InputError, shorten, unknown
from lutgen.extensions import added
from lutgen.names import find_extended, fold

SCENE_UNIT = 100.0
"""cd/m² for a scene value of 1, so that diffuse white meets SDR white."""
SCENE_LINEAR_PEAK = 256.0
"""10.5 stops above the grey card."""

TRANSFERS: dict[str, Transfer] = {
    transfer.name: transfer
    for transfer in (Linear(), Linear(scene=True), Bt1886(), Srgb(), Pq(), Hlg(), *CAMERA_CURVES.values())
}
TRANSFER_ALIASES = {"st2084": "pq", "rec1886": "bt1886", "clog2": "canon-log2", "clog3": "canon-log3"}


def find_transfer(name: str) -> Transfer:
    """A named curve, "gamma:G", or blocks with commas between."""
    blocks = split_blocks(name)
    kind = name.partition(":")[0].strip().lower()
    if len(blocks) > 1 or (":" in name and kind in ("log", "inverse")):
        return parse_composite(blocks)
    if kind == "gamma":
        return Gamma(parse_gamma(name))
    if typed := re.fullmatch(r"(?:gamma)?[ _-]?(\d\.\d+)", name.strip(), re.IGNORECASE):
        return Gamma(parse_gamma(f"gamma:{typed[1]}"))
    if fold(name) in ("bt709", "rec709"):
        raise InputError(
            f'transfer {shorten(name)} could mean two curves; write "bt1886" for a video display, '
            'or ["bt709"] and a peak for the camera curve'
        )
    return find_extended("transfer", name, {**TRANSFERS, **PUBLISHED_CURVES}, TRANSFER_ALIASES)


@dataclass(frozen=True)
class NamedSpace:
    name: str
    primaries: str
    transfer: str
    help: str
    aliases: tuple[str, ...] = ()
    peak: float | None = None
    unit: float | None = None


def _in_nits(primaries: str) -> NamedSpace:
    return NamedSpace(f"{primaries}-nits", primaries, "linear", "display-linear, 1.0 = 1 cd/m2", (), 10000, 1)


# fmt: off
SPACES: dict[str, NamedSpace] = {
    space.name: space
    for space in (
        NamedSpace("rec709", "rec709", "bt1886", "HD video (BT.709, BT.1886)", ("bt709", "709", "bt1886", "sdr")),
        NamedSpace("srgb", "rec709", "srgb", "computer displays and the web"),
        NamedSpace("p3-d65", "p3-d65", "gamma:2.6", "P3 with a D65 white, gamma 2.6", ("p3",)),
        NamedSpace("display-p3", "p3-d65", "srgb", "P3 with the sRGB curve"),
        NamedSpace("dci-p3", "dci-p3", "gamma:2.6", "cinema projection, DCI white", ("p3-dci",)),
        NamedSpace("adobe-rgb", "adobe-rgb", "gamma:2.19921875", "Adobe RGB (1998)", ("adobe-rgb-1998",)),
        NamedSpace("rec2020", "rec2020", "bt1886", "wide-gamut SDR video", ("bt2020", "2020")),
        NamedSpace("rec2100-pq", "rec2020", "pq", "HDR10",
                   ("pq", "hdr10", "bt2100-pq", "rec2020-pq", "bt2020-pq", "st2084")),
        NamedSpace("rec2100-hlg", "rec2020", "hlg", "broadcast HDR",
                   ("hlg", "bt2100-hlg", "rec2020-hlg", "bt2020-hlg")),
        NamedSpace("p3-d65-pq", "p3-d65", "pq", "HDR mastering", ("p3-pq", "st2084-p3-d65")),
        *(NamedSpace(f"rec2020-{name}", "rec2020", name, f"composite HDR curve: {curve.name}", (name,))
          for name, curve in PUBLISHED_CURVES.items()),
        NamedSpace("xyz", "xyz", "linear", "CIE XYZ, Y = 1 at the peak", ("cie-xyz", "xyz-d65")),
        *(_in_nits(primaries) for primaries in ("rec709", "p3-d65", "rec2020")),
        NamedSpace("linear-rec709", "rec709", "scene-linear", "scene-linear; what an untagged EXR holds",
                   ("lin-rec709", "linear-srgb", "lin-srgb", "scene-linear")),
        NamedSpace("linear-p3-d65", "p3-d65", "scene-linear", "scene-linear P3", ("lin-p3-d65",)),
        NamedSpace("linear-rec2020", "rec2020", "scene-linear", "scene-linear BT.2020", ("lin-rec2020",)),
        NamedSpace("aces2065-1", "ap0", "scene-linear", "ACES interchange", ("aces", "ap0", "lin-ap0")),
        NamedSpace("acescg", "ap1", "scene-linear", "ACES rendering and compositing", ("ap1", "lin-ap1")),
        NamedSpace("acescct", "ap1", "acescct", "ACES grading"),
        NamedSpace("arri-logc3", "arri-wide-gamut-3", "logc3", "ARRI LogC3 at EI 800", ("logc3", "logc")),
        NamedSpace("arri-logc4", "arri-wide-gamut-4", "logc4", "ARRI LogC4", ("logc4",)),
        NamedSpace("sony-slog3", "s-gamut3-cine", "slog3", "Sony S-Log3, S-Gamut3.Cine",
                   ("slog3", "slog3-sgamut3-cine")),
        NamedSpace("sony-slog3-sgamut3", "s-gamut3", "slog3", "Sony S-Log3, S-Gamut3", ("slog3-sgamut3",)),
        NamedSpace("panasonic-vlog", "v-gamut", "vlog", "Panasonic V-Log", ("vlog",)),
        NamedSpace("canon-log2", "cinema-gamut", "canon-log2", "Canon Log 2, Cinema Gamut", ("clog2",)),
        NamedSpace("canon-log3", "cinema-gamut", "canon-log3", "Canon Log 3, Cinema Gamut", ("clog3",)),
        NamedSpace("red-log3g10", "red-wide-gamut", "log3g10", "RED Log3G10", ("log3g10",)),
        NamedSpace("blackmagic-film", "blackmagic-wide-gamut", "blackmagic-film",
                   "Blackmagic Film, generation 5", ("bmd-film", "bmd-film-gen5")),
        NamedSpace("davinci-intermediate", "davinci-wide-gamut", "davinci-intermediate",
                   "DaVinci Wide Gamut, Intermediate", ("dwg", "davinci-wide-gamut")),
        NamedSpace("apple-log", "rec2020", "apple-log", "Apple Log"),
        NamedSpace("fujifilm-flog2", "rec2020", "flog2", "Fujifilm F-Log2", ("flog2",)),
        NamedSpace("dji-dlog", "d-gamut", "dlog", "DJI D-Log", ("dlog",)),
    )
}
# fmt: on


_LOOK_ALIKES = ("acescc", "acesproxy", "slog", "slog2", "clog", "canonlog", "flog", "nlog", "llog", "dlogm")
"""Real spaces that lutgen lacks. A "did you mean" would lead to another curve, and so to a wrong picture."""


def named_spaces() -> dict[str, NamedSpace]:
    """The built-in spaces and the added ones."""
    return SPACES | added("space")


def spellings(spaces: Iterable[NamedSpace]) -> dict[str, NamedSpace]:
    return {fold(name): space for space in spaces for name in (*space.aliases, space.name)}


_SPELLINGS = spellings(SPACES.values())


def find_named_space(name: str) -> NamedSpace:
    if found := _SPELLINGS.get(fold(name)) or spellings(added("space").values()).get(fold(name)):
        return found
    if fold(name).endswith(_LOOK_ALIKES):
        raise InputError(
            f"lutgen has no {shorten(name)} space, and those of similar name are other curves; "
            "convert from it with its maker's LUT, in a lut stage"
        )
    raise unknown("space", name, named_spaces())


def make_space(
    name: str,
    primaries: Primaries,
    transfer: Transfer,
    *,
    black: float = 0.0,
    peak: float | None = None,
    unit: float | None = None,
    range: str = "full",
    bits: int = 10,
) -> Space:
    """Fill in the defaults and check the levels, which are scene values for a scene and cd/m² otherwise."""
    if unit is not None and not (transfer.is_scene or transfer.is_linear):
        raise InputError(f"unit applies to linear and camera-log signals, not to {transfer.name}")
    if range == "legal" and transfer.is_linear and (transfer.is_scene or unit is not None):
        raise InputError("unbounded linear values have no legal range; leave range out")
    if peak is None:
        peak = _default_peak(transfer, primaries)
    if not black < peak:
        raise InputError(f"black ({black:g}) must be below peak ({peak:g})")
    if isinstance(transfer, Pq) and peak > transfer.default_peak:
        raise InputError(f"peak is {peak:g}, but PQ ends at 10000 cd/m2")
    if isinstance(transfer, Hlg) and not (100 <= peak <= 10000 and black <= peak / 100):
        raise InputError("HLG needs a peak from 100 to 10000 cd/m2 and a black of at most 1% of it")
    if isinstance(transfer, Composite):
        transfer.check(peak)
    if not transfer.is_scene:
        return Space(name, primaries, transfer, black, peak, unit or peak, range, bits)
    unit = unit or SCENE_UNIT
    if not transfer.is_linear and peak > _default_peak(transfer, primaries):
        top = _default_peak(transfer, primaries)
        raise InputError(f"peak is {peak:g}, but {transfer.name} ends at a scene value of {top:.6g} (grey is 0.18)")
    return Space(name, primaries, transfer, black * unit, peak * unit, unit, range, bits)


def _default_peak(transfer: Transfer, primaries: Primaries) -> float:
    if not transfer.is_scene:
        return transfer.default_peak
    if transfer.is_linear:
        return SCENE_LINEAR_PEAK
    return float(transfer.decode(1.0, Levels(0.0, 1.0, 1.0, primaries.weights)))


def find_space(name: str) -> Space:
    """A named space at its default levels."""
    named = find_named_space(name)
    primaries, transfer = find_primaries(named.primaries), find_transfer(named.transfer)
    return make_space(named.name, primaries, transfer, peak=named.peak, unit=named.unit)
