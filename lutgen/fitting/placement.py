"""Where a cube sits in a pipeline: the steps before it, its shaper, its values' coding, and the steps after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.itp import ITP_STEPS
from lutgen.colorimetry.maths import Array, Channels
from lutgen.colorimetry.steps import Curve, Matrix, Step, evaluate, leading_curves, run
from lutgen.fitting.output_coding import OutputCoding
from lutgen.fitting.shapers import Shaper
from lutgen.lut.nodes import Interpolation, Lut3D
from lutgen.lut.sampling import sample_cube
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.breaks import Breaks, find_breaks

Single: TypeAlias = NDArray[np.float32]


def planar(table: Array) -> Single:
    """Colours as float32, shaped (channels, count)."""
    return np.ascontiguousarray(table.reshape(-1, table.shape[-1]).T, dtype=np.float32)


def _joined(steps: Sequence[Step]) -> list[Step]:
    """With one matrix for each run of them."""
    joined: list[Step] = []
    for step in steps:
        if isinstance(step, Matrix) and joined and isinstance(before := joined[-1], Matrix):
            joined[-1] = Matrix(step.name, np.asarray(step.rows) @ np.asarray(before.rows))
        else:
            joined.append(step)
    return joined


@dataclass(frozen=True, eq=False)
class Placement:
    """signal → first steps → shaper → cube → the coding's decoding → last steps."""

    pipeline: Pipeline
    size: int
    interpolation: Interpolation
    shaper: Shaper
    start: int = 0
    coding: OutputCoding | None = None
    """With None, the cube holds the output signal."""

    @property
    def first_steps(self) -> tuple[Step, ...]:
        return self.pipeline.steps[: self.start]

    @cached_property
    def last_steps(self) -> tuple[Step, ...]:
        return (*self.coding.decode_steps(), *self.pipeline.steps[self.coding.stop :]) if self.coding else ()

    @cached_property
    def breaks(self) -> Breaks:
        return find_breaks(self.pipeline, self.size)

    def places(self, signals: Array) -> Array:
        """Where signals land in the cube, 0..1."""
        return self.shaper(evaluate(self.first_steps, signals) if self.start else signals)

    def _roughly(self, steps: Sequence[Step], channels: Channels) -> Channels:
        """Methods that need a cube are slow, and err in one far more than float32 does."""
        precision = np.float32 if self.pipeline.is_truly_3d else np.float64
        channels = tuple(np.ascontiguousarray(channel, precision) for channel in channels)
        for step in steps:
            channels = tuple(np.asarray(channel, precision) for channel in step(channels))
        return tuple(np.broadcast_arrays(*channels))

    def _axes(self) -> Array:
        """What reaches the shaper for each node along the cube's sides."""
        return np.column_stack([self.shaper.axis(self.size)] * 3)

    def plain_table(self) -> Array:
        """The maths at each node, coded."""
        steps = (*self.pipeline.steps[self.start : self._stop], *self._code_steps)
        return sample_cube(steps, self._axes(), self.pipeline.outputs)

    def quick_nodes(self) -> Channels:
        """The maths at each node, for `quick_code`."""
        curves, rest = leading_curves(self.pipeline.steps[self.start : self._stop])
        sides = np.meshgrid(*evaluate(curves, self._axes()).T, indexing="ij", copy=False)
        return self._roughly(rest, tuple(side.ravel() for side in sides))

    def quick_code(self, light: Channels) -> Single:
        return np.array(self._roughly(self._code_steps, light), np.float32)

    @cached_property
    def _code_steps(self) -> list[Step]:
        return self.coding.code_steps() if self.coding else []

    @property
    def _stop(self) -> int:
        return self.coding.stop if self.coding else len(self.pipeline.steps)

    def signal_axis(self) -> Array | None:
        """The source signal at each node along the cube's side, if the channels reach the cube unmixed."""
        if not all(isinstance(step, Curve) for step in self.first_steps):
            return None
        if not self.start:
            return self.shaper.axis(self.size)
        signals = self.pipeline.source.spread(np.linspace(0, 1, 8193))
        return np.interp(np.linspace(0, 1, self.size), self.places(np.column_stack([signals] * 3))[:, 1], signals)

    def ideal(self, signals: Array) -> tuple[Array, Array]:
        """What a perfect cube would give for these signals, and how the maths looks, in ITP."""
        inner = evaluate(self.pipeline.steps[: self._stop], signals)
        return evaluate(self._code_steps, inner), evaluate((*self.pipeline.shown_from(self._stop), *ITP_STEPS), inner)

    def quick_ideal(self, signals: Array) -> tuple[Single, Single]:
        """`ideal`, planar and good to 0.01 ΔE."""
        inner = self._roughly(self.pipeline.steps[: self._stop], tuple(signals.T))
        itp = self._roughly(_joined((*self.pipeline.shown_from(self._stop), *ITP_STEPS)), inner)
        return self.quick_code(inner), np.array(itp, np.float32)

    @cached_property
    def _itp_steps(self) -> list[Step]:
        """From the cube's values to ITP."""
        decoding = self.coding.decode_steps() if self.coding else []
        return _joined((*decoding, *self.pipeline.shown_from(self._stop), *ITP_STEPS))

    def to_itp(self, values: Array) -> Array:
        """Cube values in ITP."""
        return evaluate(self._itp_steps, values)

    def quick_itp(self, values: Single) -> Single:
        """`to_itp` on planar values, which is three times as fast and good to 0.01 ΔE."""
        return np.array(run(self._itp_steps, tuple(values)), np.float32)

    def quick_slopes(self, values: Single, nudges: Single) -> Single:
        """How `quick_itp` changes as each channel is nudged, shaped (channels, 3, count)."""
        curves, rest = leading_curves(self._itp_steps)
        start, moved = (run(curves, tuple(each)) for each in (values, values + nudges))
        there, slopes = run(rest, start), np.empty((len(values), 3, values.shape[1]), np.float32)
        for channel, rows in enumerate(slopes):
            ends = run(rest, (*start[:channel], moved[channel], *start[channel + 1 :]))
            for row, end, origin in zip(rows, ends, there, strict=True):
                np.divide(end - origin, nudges[channel], out=row)
        return slopes

    def interpolate(self, table: Array, places: Array) -> Array:
        return Lut3D(table)(places, self.interpolation)
