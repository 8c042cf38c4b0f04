"""Control data: all that a decoder needs to turn a coded picture back into light, as JSON inside the file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lutgen.colorimetry.blocks import Block, Inverse, TableBlock, parse_block
from lutgen.colorimetry.catalogue import make_space
from lutgen.colorimetry.composite import MAX_BLOCKS, Composite, split_blocks
from lutgen.colorimetry.primaries import Primaries
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, shorten
from lutgen.media.tags import CONTROL_MARK
from lutgen.recipe.curve_files import names_file
from lutgen.recipe.sides import Side
from lutgen.stages.parameters import Choice, Many, Number, parameters_of

CONTROL_FORMAT = 1
BIT_DEPTHS = (8, 10, 12)

_TABLE = Many(Number(-1, 2), 2, 65537)
_SIDE_KEYS = ("primaries", "white", "black", "peak", "range", "bits", "rendering_gamma")


@dataclass(frozen=True)
class ControlData:
    space: Space
    """Its transfer is the composite curve, and its `bits` the depth of the codes."""
    luminance: bool
    """Whether the channels are coded luminance, u' and v', in place of coded R, G and B."""
    origin: Mapping[str, Any] | None
    """The space that the picture came from, as a recipe's side."""
    adaptation: str
    premultiplied: bool = False
    """Whether the colour had been multiplied by alpha before it was coded."""

    @property
    def curve(self) -> Composite:
        assert isinstance(self.space.transfer, Composite)
        return self.space.transfer

    def describe(self) -> str:
        space, channels = self.space, "luminance only" if self.luminance else "per channel"
        levels = f"{space.black:g} to {space.peak:g} cd/m2"
        return f"{self.curve.name}; {levels}; {space.bits} bits, {space.range} range, {channels}"

    def primaries_keys(self) -> dict[str, object]:
        """As a recipe's side states them."""
        primaries = self.space.primaries
        return {"primaries": [primaries.red, primaries.green, primaries.blue], "white": primaries.white}

    def to_json(self, with_table: bool = False) -> str:
        space = self.space
        data = {
            CONTROL_MARK: CONTROL_FORMAT,
            "channels": "luminance" if self.luminance else "rgb",
            "blocks": [_block_entry(block) for block in self.curve.blocks],
            "black": space.black,
            "peak": space.peak,
            "bits": space.bits,
            "range": space.range,
            "rendering_gamma": self.curve.rendering_gamma,
            **self.primaries_keys(),
            "premultiplied": self.premultiplied,
            "origin": self.origin,
            "adaptation": self.adaptation,
        }
        if with_table:
            rows = 2**space.bits if space.range == "full" else 219 * 2 ** (space.bits - 8) + 1
            data["table"] = [
                float(f"{share:.8g}") for share in self.curve.backward(np.linspace(0, 1, rows), space.peak)
            ]
        return json.dumps(data, separators=(",", ":"))


def _block_entry(block: Block) -> object:
    """A table travels whole, because the decoder will not have its file."""
    plain = block.block if isinstance(block, Inverse) else block
    if isinstance(plain, TableBlock):
        return {"values": plain.values.tolist(), "inverse": plain is not block}
    return block.name


def _parse_block(entry: object) -> Block:
    if isinstance(entry, str):
        return parse_block(entry)
    values = _TABLE.parse(entry.get("values")) if isinstance(entry, dict) else None
    if not isinstance(entry, dict) or values is None:
        raise InputError(f"{shorten(entry)} is neither a block's name nor a table of a curve")
    block = TableBlock("table", np.array(values))
    return Inverse(block) if entry.get("inverse") else block


def _parse_curve(data: Mapping[str, Any]) -> Composite:
    blocks = data.get("blocks")
    if blocks is None and "table" in data:
        blocks = [{"values": data["table"], "inverse": True}]
    if not isinstance(blocks, list) or not 1 <= len(blocks) <= MAX_BLOCKS:
        raise InputError(f"blocks is {shorten(blocks)}, but must be a list of 1 to {MAX_BLOCKS}")
    return Composite(tuple(map(_parse_block, blocks)))


def parse_control_data(text: str) -> ControlData:
    """Keys that this version does not know are ignored; a change of meaning gets a new version."""
    try:
        data, _ = json.JSONDecoder().raw_decode(text, max(text.find("{"), 0))  # some tools add words of their own
    except (ValueError, RecursionError):
        raise InputError("it is cut short or is not JSON") from None
    version = data.get(CONTROL_MARK) if isinstance(data, dict) else None
    if type(version) is not int or version != CONTROL_FORMAT:
        raise InputError(f"its version is {shorten(version)}, but this lutgen reads {CONTROL_FORMAT}; upgrade lutgen")
    kinds = {key: parameters_of(Side)[key].kind for key in _SIDE_KEYS} | {"channels": Choice("rgb", "luminance")}
    values: dict[str, Any] = {key: kind.parse(data.get(key)) for key, kind in kinds.items()}
    for key, value in values.items():
        if value is None or (key in ("primaries", "white") and isinstance(value, str)):
            raise InputError(
                f"{key} is {shorten(data[key])}, which cannot be used" if key in data else f"{key} is missing"
            )
    curve = replace(_parse_curve(data), rendering_gamma=values["rendering_gamma"])
    primaries = replace(Primaries(*values["primaries"]), white=values["white"])
    _ = primaries.to_xyz  # refuses a flat triangle
    space = make_space(curve.name, primaries, curve, **{key: values[key] for key in ("black", "peak", "range", "bits")})
    origin = data.get("origin") if is_portable(data.get("origin")) else None
    is_luminance, is_premultiplied = values["channels"] == "luminance", data.get("premultiplied") is True
    return ControlData(space, is_luminance, origin, data.get("adaptation", "none"), is_premultiplied)


def is_portable(side: object) -> bool:
    """Whether a recipe's side means the same on any machine: a picture must never make its decoder open a file."""
    if not isinstance(side, dict):
        return False
    transfer = side.get("transfer", [])
    blocks = split_blocks(transfer) if isinstance(transfer, str) else transfer
    return isinstance(blocks, list | tuple) and all(isinstance(b, str) and not names_file(b) for b in blocks)
