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
TRANSFER_ALIASES = {
    "st2084": "pq",
    "rec1886": "bt1886",
    "clog": "canon-log",
    "clog2": "canon-log2",
    "clog3": "canon-log3",
    "logc3-ei800": "logc3",
    "redlogfilm": "cineon",
}


def find_transfer(name: str) -> Transfer:
    """A named curve, "gamma:G", or blocks with commas between."""
    blocks = split_blocks(name)
    kind = name.partition(":")[0].strip().lower()
    if len(blocks) > 1 or (":" in name and kind in ("log", "pq", "inverse")):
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
    try:
        return find_extended("transfer", name, {**TRANSFERS, **PUBLISHED_CURVES}, TRANSFER_ALIASES)
    except InputError:
        _refuse_if_lacking("transfer", name)
        raise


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
        NamedSpace("acescc", "ap1", "acescc", "ACES grading, with no toe"),
        NamedSpace("arri-logc3", "arri-wide-gamut-3", "logc3", "ARRI LogC3 at EI 800", ("logc3", "logc")),
        NamedSpace("arri-logc4", "arri-wide-gamut-4", "logc4", "ARRI LogC4", ("logc4",)),
        NamedSpace("sony-slog3", "s-gamut3-cine", "slog3", "Sony S-Log3, S-Gamut3.Cine",
                   ("slog3", "slog3-sgamut3-cine")),
        NamedSpace("sony-slog3-sgamut3", "s-gamut3", "slog3", "Sony S-Log3, S-Gamut3", ("slog3-sgamut3",)),
        NamedSpace("sony-slog3-venice", "s-gamut3-cine-venice", "slog3", "Sony Venice S-Log3, S-Gamut3.Cine"),
        NamedSpace("sony-slog3-venice-sgamut3", "s-gamut3-venice", "slog3", "Sony Venice S-Log3, S-Gamut3"),
        NamedSpace("sony-slog2", "s-gamut3", "slog2", "Sony S-Log2, S-Gamut", ("slog2", "slog2-sgamut")),
        NamedSpace("sony-slog", "s-gamut3", "slog", "Sony S-Log, S-Gamut", ("slog", "slog1")),
        NamedSpace("panasonic-vlog", "v-gamut", "vlog", "Panasonic V-Log and V-Log L", ("vlog", "vlog-l")),
        NamedSpace("canon-log", "cinema-gamut", "canon-log", "Canon Log, Cinema Gamut", ("clog", "clog1")),
        NamedSpace("canon-log2", "cinema-gamut", "canon-log2", "Canon Log 2, Cinema Gamut", ("clog2",)),
        NamedSpace("canon-log3", "cinema-gamut", "canon-log3", "Canon Log 3, Cinema Gamut", ("clog3",)),
        NamedSpace("red-log3g10", "red-wide-gamut", "log3g10", "RED Log3G10", ("log3g10",)),
        NamedSpace("red-logfilm", "red-wide-gamut", "cineon", "REDlogFilm, REDWideGamutRGB"),
        NamedSpace("cineon", "rec709", "cineon", "Cineon log, which has no gamut of its own; Rec.709 is assumed"),
        NamedSpace("filmlight-tlog", "e-gamut", "tlog", "FilmLight T-Log, E-Gamut", ("tlog",)),
        NamedSpace("blackmagic-film", "blackmagic-wide-gamut", "blackmagic-film",
                   "Blackmagic Film, generation 5", ("bmd-film", "bmd-film-gen5")),
        NamedSpace("davinci-intermediate", "davinci-wide-gamut", "davinci-intermediate",
                   "DaVinci Wide Gamut, Intermediate", ("dwg", "davinci-wide-gamut")),
        NamedSpace("apple-log", "rec2020", "apple-log", "Apple Log"),
        NamedSpace("apple-log2", "apple-wide-gamut", "apple-log", "Apple Log 2, Apple Wide Gamut"),
        NamedSpace("fujifilm-flog", "rec2020", "flog", "Fujifilm F-Log", ("flog", "fuji-flog")),
        NamedSpace("fujifilm-flog2", "rec2020", "flog2", "Fujifilm F-Log2", ("flog2", "fuji-flog2")),
        NamedSpace("fujifilm-flog2c", "f-gamut-c", "flog2", "Fujifilm F-Log2 C, F-Gamut C", ("flog2c", "fuji-flog2c")),
        NamedSpace("nikon-nlog", "rec2020", "nlog", "Nikon N-Log", ("nlog",)),
        NamedSpace("leica-llog", "rec2020", "llog", "Leica L-Log", ("llog",)),
        NamedSpace("dji-dlog", "d-gamut", "dlog", "DJI D-Log", ("dlog",)),
        NamedSpace("dji-dlog2", "d-gamut2", "dlog2", "DJI D-Log2, D-Gamut2", ("dlog2",)),
        NamedSpace("gopro-protune", "protune-native", "protune", "GoPro Protune Flat, native white balance",
                   ("protune", "protune-flat")),
        NamedSpace("gopro-gplog2", "rec2020", "gplog2", "GoPro GP-Log2", ("gplog2",)),
        NamedSpace("insta360-ilog", "rec2020", "ilog", "Insta360 I-Log", ("ilog",)),
        NamedSpace("samsung-log", "rec2020", "samsung-log", "Samsung Log"),
        NamedSpace("xiaomi-milog", "rec2020", "milog", "Xiaomi Mi-Log", ("milog", "xiaomi-log")),
        NamedSpace("oppo-olog", "rec2020", "olog", "OPPO O-Log", ("olog",)),
        NamedSpace("vivo-log", "vivo-wide-gamut", "vivo-log", "vivo Log, vivo Wide Gamut"),
        NamedSpace("huawei-hlog", "rec2020", "hlog", "Huawei H-Log"),
    )
}
# fmt: on


_USE_ITS_LUT = (
    "run the maker's LUT to Rec.709 in a lut stage: make the source rec709, and start the stages with "
    '{ type = "lut", file = "MAKER.cube", output = "rec709" }'
)
_LACKING = {
    "dlogm": f"DJI publishes no formula for D-Log M, and D-Log is another curve; {_USE_ITS_LUT}",
    "cinelike": f"DJI publishes no formula for D-Cinelike; {_USE_ITS_LUT}",
    "zlog2": f"lutgen has no published formula for Z-Log2; {_USE_ITS_LUT}",
    "gplog": 'GoPro publishes the curve of GP-Log, transfer = "gplog", but not its wide gamut; '
    f"give that transfer with primaries of your own, or {_USE_ITS_LUT}",
    "gopro": "GoPro has several curves: write gopro-protune, gopro-gplog2 or gopro-gplog",
    "acesproxy": 'ACESproxy is ACEScc in legal range: write space = "acescc" and range = "legal"',
}
"""Real signals with no space, by how their names end. A "did you mean" would lead to a wrong picture."""


def _refuse_if_lacking(kind: str, name: str) -> None:
    for ending, advice in _LACKING.items():
        if fold(name).endswith(ending):
            raise InputError(f"lutgen has no {shorten(name)} {kind}. {advice}")


def named_spaces() -> dict[str, NamedSpace]:
    """The built-in spaces and the added ones."""
    return SPACES | added("space")


def spellings(spaces: Iterable[NamedSpace]) -> dict[str, NamedSpace]:
    return {fold(name): space for space in spaces for name in (*space.aliases, space.name)}


_SPELLINGS = spellings(SPACES.values())


def find_named_space(name: str) -> NamedSpace:
    if found := _SPELLINGS.get(fold(name)) or spellings(added("space").values()).get(fold(name)):
        return found
    _refuse_if_lacking("space", name)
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
    if range == "expanded" and not transfer.is_defined_on_codes:
        raise InputError(
            f"only a camera curve that is defined on the codes has an expanded range; {transfer.name} is not"
        )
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
