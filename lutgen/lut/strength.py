"""A LUT at part of its strength: a mix of its output with what would come out without it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lutgen.colorimetry.maths import Array, Channels, Value, lerp
from lutgen.colorimetry.steps import Curve, Mix, Step, evaluate, run
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Interpolation, Lut1D, Lut3D, Node, lattice


@dataclass(frozen=True, eq=False)
class _Weakened(Node):
    chain: Chain
    bypass: Sequence[Step]
    strength: float

    def __call__(self, colours: Array, interpolation: Interpolation = "tetrahedral") -> Array:
        return evaluate(self.steps(interpolation), colours)

    @property
    def is_per_channel(self) -> bool:
        return self.chain.is_per_channel and all(isinstance(step, Curve) for step in self.bypass)

    def describe(self) -> str:
        return f"{self.chain.describe()} at {self.strength:.0%}"

    def steps(self, interpolation: Interpolation = "tetrahedral") -> list[Step]:
        full = self.chain.steps(interpolation)

        def mix(channels: Channels) -> Channels:
            pairs = zip(run(self.bypass, channels), run(full, channels), strict=True)
            return tuple(lerp(without, with_lut, self.strength) for without, with_lut in pairs)

        def curve(x: Value, channel: int) -> Value:
            return mix((x, x, x))[channel]

        return [Curve(self.describe(), curve) if self.is_per_channel else Mix(self.describe(), mix)]


def weakened(chain: Chain, strength: float, bypass: Sequence[Step] = ()) -> Chain:
    """`bypass` takes the LUT's input signal to its output signal with no look; it is empty if the two are the same."""
    if strength == 1:
        return chain
    table = chain.nodes[0] if len(chain.nodes) == 1 else None
    if bypass or not isinstance(table, Lut1D | Lut3D):
        return Chain((_Weakened(chain, bypass, strength),))
    # Interpolation is linear, so mixing the nodes mixes every colour.
    inputs = lattice(table.axes()) if isinstance(table, Lut3D) else table.axes()
    return Chain((replace(table, table=lerp(inputs, table.table, strength).round(9)),))
