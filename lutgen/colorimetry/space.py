"""One side of a transform: how its signals stand for light."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import Primaries
from lutgen.colorimetry.steps import Curve, Step, clip, evaluate
from lutgen.colorimetry.transfers import Bt1886, Gamma, Hlg, Levels, Pq, Srgb, Transfer, pq_decode, pq_encode


def legal_span(bits: int) -> tuple[float, float]:
    """Video black and white as shares of the largest code. 16/255 is not 64/1023."""
    step = math.ldexp(1, bits - 8) / (math.ldexp(1, bits) - 1)
    return 16 * step, 235 * step


@dataclass(frozen=True)
class Space:
    """Levels are in cd/m², for scene-referred spaces too."""

    name: str
    primaries: Primaries
    transfer: Transfer
    black: float
    peak: float
    unit: float
    """The light of a linear or scene value of 1."""
    range: str = "full"
    """"expanded" is a curve that is defined on the codes, after a device has stretched video levels to 0..1."""
    bits: int = 10
    """The bit depth that legal range refers to."""
    super_whites: bool = False
    """Whether a legal-range output runs on past white, up to the largest code."""

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.black, self.peak, self.unit, self.primaries.weights)

    @property
    def span(self) -> tuple[float, float]:
        """The signals at which the curve's own 0 and 1 lie."""
        low, high = legal_span(self.bits)
        spans = {"full": (0.0, 1.0), "legal": (low, high), "expanded": (-low / (high - low), (1 - low) / (high - low))}
        return spans[self.range]

    @property
    def grey(self) -> float:
        return self.transfer.grey(self.levels)

    @property
    def is_hdr(self) -> bool:
        """Whether it is a display signal with room above diffuse white. A bright SDR display has none."""
        if self.transfer.is_scene or isinstance(self.transfer, Gamma | Srgb | Bt1886):
            return False
        return isinstance(self.transfer, Pq | Hlg) or self.peak > 100

    @property
    def level_unit(self) -> float:
        """cd/m² per unit in which users state this side's levels: scene values for a scene, else cd/m²."""
        return self.unit if self.transfer.is_scene else 1.0

    @property
    def light_limits(self) -> tuple[float, float] | None:
        """The least and most light that one channel can carry, or None if it is unbounded."""
        if self.primaries.is_xyz and not self.transfer.is_linear:
            return 0.0, self.peak
        if self.transfer.is_linear and (self.transfer.is_scene or self.primaries.is_xyz):
            return None
        if self.transfer.is_scene:
            # In ACEScc, black lies below a signal of 0.
            return min(float(self.transfer.decode(0.0, self.levels)), 0.0), self.peak
        if self.super_whites and self.has_headroom:
            low, high = legal_span(self.bits)
            return self.black, float(self.transfer.decode((1 - low) / (high - low), self.levels))
        return self.black, self.peak

    @property
    def has_headroom(self) -> bool:
        """Whether the codes above white stand for brighter light, as in SDR and HLG but not in PQ."""
        relative = not (self.transfer.is_scene or self.transfer.is_linear or self.primaries.is_xyz)
        return self.range == "legal" and relative and self.transfer.signal_limits[1] > 1

    def decode_steps(self) -> list[Step]:
        """Signal to linear RGB in cd/m²."""
        steps = self.transfer.decode_steps(self.levels)
        if self.range != "full":
            low, high = self.span
            steps.insert(
                0, Curve(f"{self.range} to full range", lambda x, _: (np.minimum(x, 1e6) - low) / (high - low))
            )
        return steps

    def encode_steps(self) -> list[Step]:
        """Linear RGB in cd/m² to signal, clipping to what the space can carry."""
        steps = [*self.clip_steps(), *self.transfer.encode_steps(self.levels)]
        if self.range != "full":
            low, high = self.span
            steps.append(Curve(f"full to {self.range} range", lambda x, _: low + x * (high - low)))
        if (self.super_whites and self.has_headroom) or self.range == "expanded":
            steps.append(clip(0.0, 1.0, "clip to the codes"))  # HLG's saturated colours run higher than its greys
        return steps

    def clip_steps(self) -> list[Step]:
        return [clip(*self.light_limits)] if self.light_limits else []

    def showing(self, space: "Space") -> "Space":
        """Another space, at the levels that it has on this one. Only a measured display changes them."""
        return space

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know of the files that this space was made from."""
        return ()

    def decode(self, signal: ArrayLike) -> Array:
        return evaluate(self.decode_steps(), signal)

    def encode(self, light: ArrayLike) -> Array:
        return evaluate(self.encode_steps(), light)

    def grey_signal(self, light: float) -> float:
        return float(self.encode([light] * 3)[1])

    @cached_property
    def peak_signal(self) -> float:
        return self.grey_signal(self.peak)

    @property
    def top_signal(self) -> float:
        """A LUT for this source takes signals from 0 to here."""
        return max(1.0, self.peak_signal) if self.transfer.is_linear else 1.0

    @property
    def needs_shaper(self) -> bool:
        """Linear HDR: evenly spaced nodes would put all the shadows and mid-tones into the first cell."""
        return self.transfer.is_linear and (self.top_signal > 1 or self.peak > 16 * self.grey)

    def spread(self, shares: Array) -> Array:
        """Signals from 0 to the peak, for shares of 0..1, spaced about evenly to the eye."""
        if self.needs_shaper:
            return np.asarray(pq_decode(shares * pq_encode(self.peak)) * (self.peak_signal / self.peak))
        return shares * self.peak_signal

    def describe(self) -> str:
        unit = "" if self.transfer.is_scene else " cd/m2"
        span = f"{self.black / self.level_unit:g} to {self.peak / self.level_unit:.5g}{unit}"
        coding = "full range" if self.range == "full" else f"{self.range} range ({self.bits}-bit)"
        return f"{self.name}, {span}, {coding}{', super-whites kept' * (self.super_whites and self.has_headroom)}"
