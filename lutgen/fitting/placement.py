"""Where a cube sits in a pipeline: the steps before it, its shaper, its values' coding, and the steps after it."""

from collections.abc import Sequence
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

    def _inner_steps(self, start: int) -> tuple[list[Step], tuple[Step, ...]]:
        """Those from `start` to the cube's end: the leading curves, and the rest."""
        steps = self.pipeline.steps[start : self.coding.stop if self.coding else None]
        curves = list(takewhile(lambda step: isinstance(step, Curve), steps))
        return curves, steps[len(curves) :]

    def _roughly(self, steps: Sequence[Step], light: Array) -> Array:
        """Run steps on planar light. Methods that need a cube are slow, and err in one far more than float32 does."""
        precision = np.float32 if self.pipeline.is_truly_3d else np.float64
        channels = tuple(light.astype(precision, order="C", copy=False))
        for step in steps:
            channels = tuple(np.asarray(channel, precision) for channel in step(channels))
        return np.array(np.broadcast_arrays(*channels))

    def inner(self, *, is_rough: bool = False) -> Array:
        """The maths at each node, before the values are coded."""
        curves, rest = self._inner_steps(self.start)
        axes = evaluate(curves, np.column_stack([self.shaper.axis(self.size)] * 3))  # one value a row, not one a node

        def block(reds: slice) -> Array:
            nodes = lattice_planes(axes, reds).reshape(-1, 3)
            values = self._roughly(rest, nodes.T).T if is_rough else evaluate(rest, nodes)
            return values.reshape(-1, self.size, self.size, values.shape[-1])

        table = np.empty((self.size,) * 3 + (self.pipeline.outputs,))
        in_parallel(lambda reds: np.copyto(table[reds], block(reds)), plane_blocks(self.size))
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

    def quick_ideal(self, signals: Array) -> tuple[Single, Single]:
        """`ideal`, planar and good to 0.01 ΔE."""
        curves, rest = self._inner_steps(0)
        inner = self._roughly(rest, np.array(run(curves, tuple(np.ascontiguousarray(signals.T)))))
        after = self.pipeline.steps[len(curves) + len(rest) :]
        itp = self._roughly((*after, *self.pipeline.display_steps, *ITP_STEPS), inner)
        return planar(self.code(inner.T)), itp.astype(np.float32, copy=False)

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
                step = Matrix(step.name, rows)
            steps.append(step)
        return steps

    def quick_itp(self, values: Single) -> Single:
        """`to_itp` on planar values, which is three times as fast and good to 0.01 ΔE."""
        return np.array(run(self._quick_steps, tuple(values)), np.float32)

    def interpolate(self, table: Array, places: Array) -> Array:
        return Lut3D(table)(places, self.interpolation)
