"""Where a cube sits in a pipeline: the steps before it, its shaper, its values' coding, and the steps after it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.itp import ITP_STEPS
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.steps import Curve, Matrix, Step, evaluate, run
from lutgen.fitting.output_coding import OutputCoding
from lutgen.fitting.shapers import Shaper
from lutgen.lut.nodes import Interpolation, Lut3D, lattice_planes, plane_blocks
from lutgen.parallel import in_parallel
from lutgen.recipe.pipeline import Pipeline
from lutgen.verification.breaks import Breaks, find_breaks

Single: TypeAlias = NDArray[np.float32]


def planar(table: Array) -> Single:
    """Colours as float32, shaped (channels, count)."""
    return np.ascontiguousarray(table.reshape(-1, table.shape[-1]).T, dtype=np.float32)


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

    def inner(self) -> Array:
        """The maths at each node, before the coding's coding."""
        steps = self.pipeline.steps[self.start : self.coding.stop if self.coding else None]
        # Leading curves need only one value a row, not one a node.
        curves = list(takewhile(lambda step: isinstance(step, Curve), steps))
        axes = evaluate(curves, np.column_stack([self.shaper.axis(self.size)] * 3))
        table = np.empty((self.size,) * 3 + evaluate(steps[len(curves) :], axes[0]).shape)

        def fill(reds: slice) -> None:
            table[reds] = evaluate(steps[len(curves) :], lattice_planes(axes, reds))

        in_parallel(fill, plane_blocks(self.size))
        return table

    def code(self, inner: Array) -> Array:
        return self.coding.code(inner) if self.coding else inner

    def signal_axis(self) -> Array | None:
        """The source signal at each node along the cube's side, if the channels reach the cube unmixed."""
        if not all(isinstance(step, Curve) for step in self.first_steps):
            return None
        if not self.start:
            return self.shaper.axis(self.size)
        signals = self.pipeline.source.spread(np.linspace(0, 1, 8193))
        return np.interp(np.linspace(0, 1, self.size), self.places(np.column_stack([signals] * 3))[:, 1], signals)

    def plain_table(self) -> Array:
        return self.code(self.inner())

    def ideal(self, signals: Array) -> tuple[Array, Array]:
        """What a perfect cube would give for these signals, and how the maths looks, in ITP."""
        stop = self.coding.stop if self.coding else len(self.pipeline.steps)
        inner = evaluate(self.pipeline.steps[:stop], signals)
        itp = evaluate((*self.pipeline.steps[stop:], *self.pipeline.display_steps, *ITP_STEPS), inner)
        return self.code(inner), itp

    @property
    def itp_steps(self) -> tuple[Step, ...]:
        return (*self.last_steps, *self.pipeline.display_steps, *ITP_STEPS)

    def to_itp(self, values: Array) -> Array:
        """Cube values in ITP."""
        return evaluate(self.itp_steps, values)

    @cached_property
    def _quick_steps(self) -> list[Step]:
        steps: list[Step] = []
        for step in self.itp_steps:
            if isinstance(step, Matrix):
                rows = np.asarray(step.rows)
                if steps and isinstance(before := steps[-1], Matrix):
                    steps, rows = steps[:-1], rows @ np.asarray(before.rows)
                step = Matrix(step.name, rows.tolist())  # NumPy's own floats would widen float32 arrays
            steps.append(step)
        return steps

    def quick_itp(self, values: Single) -> Single:
        """`to_itp` on planar values, which is three times as fast and good to 0.01 ΔE."""
        return np.array(run(self._quick_steps, tuple(values)), np.float32)

    def interpolate(self, table: Array, places: Array) -> Array:
        return Lut3D(table)(places, self.interpolation)
