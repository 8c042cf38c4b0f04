"""The [source] and [target] tables of a recipe."""

from collections.abc import Container, MutableMapping
from dataclasses import dataclass, replace
from pathlib import Path

from lutgen.colorimetry.catalogue import find_named_space, find_transfer, make_space
from lutgen.colorimetry.composite import MAX_BLOCKS, Composite, parse_composite, split_blocks
from lutgen.colorimetry.primaries import Chromaticity, Primaries, find_primaries, find_white
from lutgen.colorimetry.sampled import MAX_VALUES, Sampled
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import Transfer
from lutgen.errors import InputError
from lutgen.measuring.readings import names_readings
from lutgen.recipe.attachments import Attachments
from lutgen.recipe.curve_files import absolute_spelling, load_block, names_file
from lutgen.stages.parameters import Choice, Either, Flag, Many, Number, Several, Text, parameter, parse_parameters

_LEVEL_UNIT = "cd/m2 (scene values for scene-linear and camera log)"
_CURVE = Many(Number(-1e6, 1e6), 2, MAX_VALUES)


@dataclass(frozen=True)
class Side:
    space: str | None = parameter(
        None, Text("a space's name, or a file of readings"), "sets primaries, white and transfer at once"
    )
    primaries: str | tuple[Chromaticity, ...] | None = parameter(
        None,
        Either(Text("a name"), Several(Several(Number(-2, 2), ("x", "y")), ("red", "green", "blue"))),
        "replaces the space's primaries",
    )
    white: str | Chromaticity | None = parameter(
        None,
        Either(Text("a name"), Several(Number(0.01, 0.9), ("x", "y"))),
        "replaces the white point, which is D65 for primaries given as xy",
    )
    transfer: str | tuple[str, ...] | None = parameter(
        None,
        Either(Text('"linear", "gamma:G" or a curve\'s name'), Many(Text('a block such as "srgb"'), 1, MAX_BLOCKS)),
        "replaces the curve; a list of blocks is a composite curve",
    )
    scene_curve: tuple[float, ...] | None = parameter(
        None, _CURVE, "replaces the curve: the scene values of evenly spaced signals from 0 to 1"
    )
    display_curve: tuple[float, ...] | None = parameter(
        None, _CURVE, "replaces the curve: the light of evenly spaced signals from 0 to 1, as shares of the peak"
    )
    rendering_gamma: float = parameter(
        1.0, Number(0.5, 2), "a power that follows the decoding of a composite curve, and that encoding leaves out"
    )
    black: float = parameter(0.0, Number(0, 1000, _LEVEL_UNIT), "the darkest level")
    peak: float | None = parameter(
        None, Number(0.01, 100000, _LEVEL_UNIT), "the brightest level; by default the space's"
    )
    unit: float | None = parameter(
        None,
        Number(1e-4, 100000, "cd/m2"),
        "the light of a linear value of 1: by default the peak, or 100 for a scene",
    )
    range: str = parameter(
        "full",
        Choice("full", "legal", "expanded"),
        "legal puts black and white at codes 64 and 940; expanded is for a device that scales even camera logs so",
    )
    bits: int = parameter(10, Number(8, 16, whole=True), "the depth that legal range refers to: 16/255 is not 64/1023")
    super_whites: bool = parameter(False, Flag(), "a legal-range SDR or HLG target clips at the top code")


def parse_side(table: MutableMapping[str, object], attachments: Attachments, is_source: bool = False) -> Space:
    """The paths of any curve files are made absolute in `table`."""
    side = Side(**parse_parameters(Side, table))
    if side.space is not None and names_readings(side.space):
        return _measured(side, side.space, attachments, is_source)
    name, sampled = None, side.scene_curve or side.display_curve
    if sum(curve is not None for curve in (side.transfer, side.scene_curve, side.display_curve)) > 1:
        raise InputError("give only one of transfer, scene_curve and display_curve")
    if side.space is not None:
        named = find_named_space(side.space)
        if side.transfer is None and sampled is None:
            name = named.name if side.primaries is None and side.white is None else None
            side = replace(side, transfer=named.transfer, peak=side.peak or named.peak, unit=side.unit or named.unit)
        if side.primaries is None:
            side = replace(side, primaries=named.primaries)
    if side.primaries is None or (side.transfer is None and sampled is None):
        raise InputError('give space = "NAME", or both primaries and transfer; see `lutgen list spaces`')
    primaries = find_primaries(side.primaries) if isinstance(side.primaries, str) else Primaries(*side.primaries)
    if side.white is not None:
        primaries = replace(primaries, white=find_white(side.white) if isinstance(side.white, str) else side.white)
    _ = primaries.to_xyz  # refuses a flat triangle now, where the error can name this side
    transfer: Transfer
    if sampled:
        transfer = Sampled(sampled, scene=side.scene_curve is not None)
    else:
        transfer = _parse_transfer(side.transfer or "", table, attachments)
    if side.rendering_gamma != 1:
        if not isinstance(transfer, Composite):
            raise InputError('rendering_gamma needs a composite curve, such as transfer = ["gamma:2.1", "srgb"]')
        transfer, name = replace(transfer, rendering_gamma=side.rendering_gamma), None
    space = make_space(
        name or _custom_name(side, transfer.name),
        primaries,
        transfer,
        black=side.black,
        peak=side.peak,
        unit=side.unit,
        range=side.range,
        bits=side.bits,
    )
    return replace(space, super_whites=side.super_whites and space.has_headroom)


def open_space(name: str) -> Space:
    """The space that footage is in: a named one, or a measured display."""
    return parse_side({"space": name}, Attachments(Path()), is_source=True)


def source_as_shown(source: Space, stated: Container[str], target: Space) -> Space:
    """For a recipe that maps no tones: SDR runs from a measured display's black to its white, unless told otherwise."""
    shown = target.showing(source)
    if "peak" in stated:
        shown = replace(shown, peak=source.peak, unit=source.unit)
    if "black" in stated:
        shown = replace(shown, black=source.black)
    return shown if shown != source and shown.black < shown.peak else source


def _measured(side: Side, spelling: str, attachments: Attachments, is_source: bool) -> Space:
    """As a source, the display has its own white; as a target it is brought to D65."""
    from lutgen.measuring.space import measured_space

    for key, value in vars(side).items():
        if key not in ("space", "white", "black", "peak", "range", "bits") and value != getattr(Side(), key):
            raise InputError(f"{key} does not go with readings, which say what the display does; leave it out")
    white: str | Chromaticity | None = side.white or ("native" if is_source else "d65")
    if isinstance(white, str):
        white = None if white.lower() == "native" else find_white(white)
    space = measured_space(attachments.load(spelling, "readings"), white, side.black or None, side.peak)
    return replace(space, range=side.range, bits=side.bits)


def _parse_transfer(
    given: str | tuple[str, ...], table: MutableMapping[str, object], attachments: Attachments
) -> Transfer:
    spellings = split_blocks(given) if isinstance(given, str) else given
    has_files = any(map(names_file, spellings))
    if isinstance(given, str) and not has_files:
        return find_transfer(given)
    curve = parse_composite(spellings, lambda spelling: load_block(spelling, attachments))
    if has_files:
        table["transfer"] = [absolute_spelling(spelling, attachments) for spelling in spellings]
    return curve


def _custom_name(side: Side, transfer: str) -> str:
    primaries = side.primaries if isinstance(side.primaries, str) else "custom primaries"
    white = "" if side.white is None else f" {side.white if isinstance(side.white, str) else 'custom'} white"
    return f"{primaries}{white} {transfer}"
