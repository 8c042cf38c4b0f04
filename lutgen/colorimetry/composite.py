"""Composite code curves (EP 3 022 902): an HDR transfer function chained from blocks that SDR tools already have."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lutgen.colorimetry.blocks import Block, Inverse, parse_block
from lutgen.colorimetry.maths import Value, clamp, power
from lutgen.colorimetry.transfers import HDR_GREY, Levels, Transfer
from lutgen.errors import InputError, shorten

MAX_BLOCKS = 8
_SLACK = 1e-3  # published log constants are rounded, so their curves miss 0 and 1 by a little


@dataclass(frozen=True)
class Composite(Transfer):
    """Light from black to peak, as 0..1, through each block in turn."""

    blocks: tuple[Block, ...]
    rendering_gamma: float = 1.0
    """A power that follows the decoder only, so unless it is 1, decoding does not undo encoding."""

    signal_limits = (0.0, 1.0)
    default_peak = 5000.0

    @property
    def name(self) -> str:
        rendering = "" if self.rendering_gamma == 1 else f" (rendering gamma {self.rendering_gamma:g})"
        return ", ".join(self.spellings) + rendering

    @property
    def spellings(self) -> list[str]:
        """The value of `transfer` in a recipe."""
        return [block.name for block in self.blocks]

    def halves(self) -> tuple["Composite", "Composite"]:
        """For split grading: the first block, which goes before the grade, and the rest, which go after it."""
        if len(self.blocks) < 2:
            raise InputError(f"{shorten(self.name)} is a single block, so it has no halves")
        return Composite(self.blocks[:1]), Composite(self.blocks[1:])

    def forward(self, share: Value, peak: float) -> Value:
        """A share of the range of light to signal."""
        share = clamp(share, 0.0, 1.0)
        for block in self.blocks:
            share = block.forward(share, peak)
        return clamp(share, 0.0, 1.0)

    def backward(self, signal: Value, peak: float) -> Value:
        """The inverse of `forward`, without the rendering gamma."""
        signal = clamp(signal, 0.0, 1.0)
        for block in reversed(self.blocks):
            signal = block.backward(signal, peak)
        return clamp(signal, 0.0, 1.0)

    def encode(self, light: Value, levels: Levels) -> Value:
        return self.forward((light - levels.black) / (levels.peak - levels.black), levels.peak)

    def decode(self, signal: Value, levels: Levels) -> Value:
        share = self.backward(signal, levels.peak)
        if self.rendering_gamma != 1:
            share = power(share, self.rendering_gamma)
        return levels.black + (levels.peak - levels.black) * share

    def grey(self, levels: Levels) -> float:
        return levels.peak * math.pow(min(HDR_GREY, super().grey(levels)) / levels.peak, self.rendering_gamma)

    def check(self, peak: float) -> None:
        """Refuse a chain that would clip on its way, as it could not be decoded."""
        ends = [0.0, 1.0]
        for block in self.blocks:
            plain = block.block if isinstance(block, Inverse) else block
            low, high = (float(plain.forward(end, peak)) for end in (0.0, 1.0))
            span = f"{shorten(plain.name)} runs from {low:.4g} to {high:.4g}"
            if low < -_SLACK or high > 1 + _SLACK:
                raise InputError(f"{span}, but a block must stay within 0 to 1")
            if plain is not block and (ends[0] < low - _SLACK or ends[1] > high + _SLACK):
                raise InputError(f"{span}, so its inverse would clip; use a curve that spans 0 to 1")
            ends = [float(block.forward(end, peak)) for end in ends]


def split_blocks(text: str) -> list[str]:
    """Spellings from one line such as "log:50,1,0.5,0, srgb": a comma before a number stays in its block."""
    return [part.strip() for part in re.split(r",(?![-+.\deE\s]+(?:,|$))", text)]


def parse_composite(spellings: Sequence[str], parse: Callable[[str], Block] = parse_block) -> Composite:
    if not 1 <= len(spellings) <= MAX_BLOCKS:
        raise InputError(f"the curve has {len(spellings)} blocks, but must have 1 to {MAX_BLOCKS}")
    return Composite(tuple(map(parse, spellings)))


# The publication gives 2.1 and 1.25. The other three gammas are those that `lutgen design curve` finds.
PUBLISHED_CURVES: dict[str, Composite] = {
    "gamma-srgb": parse_composite(["gamma:2.1", "srgb"]),
    "gamma-bt709": parse_composite(["gamma:2.91", "bt709"]),
    "gamma-pq": parse_composite(["gamma:1.25", "pq"]),
    "gamma-srgb-srgb": parse_composite(["gamma:1.42", "srgb", "srgb"]),
    "gamma-bt709-bt709": parse_composite(["gamma:1.9", "bt709", "bt709"]),
}
