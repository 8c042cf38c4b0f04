"""A display as maths: three curves, a mix of emitters above a black, and a table of what those leave unexplained."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lutgen.colorimetry.maths import TINY, Array, Channels, Table, Value, dot, largest, smallest, transform
from lutgen.colorimetry.steps import Curve, Matrix, Mix, Step, clip, evaluate

CURVE_POWER = 2.4
"""Curves are kept as this root of the light, which is nearly straight on most displays."""
CURVE_ROWS = 2049
TABLE_SIZE = 33
_INVERSE_ROWS = 4097
_FLAT = 0.05
"""A curve with less slope than this at either end has clipped there."""
_SHORTEST_CLIP = CURVE_ROWS // 50
"""Over fewer rows it may be noise, and black and white are safer at the very ends."""
_TABLE_POWER = 4.0
_DESATURATION = 0.02
_TOE = 3e-5
"""The table is spaced as the eye sees: by a root of the light, in which a channel counts for little beside a bright
one, or this near to black."""
_TOE_LEVEL = _TOE ** (1 / _TABLE_POWER)
_TOP_LEVEL = (1 + _TOE) ** (1 / _TABLE_POWER)
_SHAPES = ((3, 3), (3, CURVE_ROWS), (3, 3), (3,), (3,), (3,), (TABLE_SIZE,) * 3 + (3,), (2,))


def table_position(drives: Channels) -> Channels:
    """Where drives of 0..1 are in the table of corrections."""
    share = _DESATURATION / 3 * (drives[0] + drives[1] + drives[2]) + _TOE
    roots = (np.power((1 - _DESATURATION) * x + share, 1 / _TABLE_POWER) for x in drives)
    return tuple((root - _TOE_LEVEL) / (_TOP_LEVEL - _TOE_LEVEL) for root in roots)


def table_drives(positions: Array) -> Array:
    """The inverse of `table_position`, by rows. Near the table's faces, drives are below 0."""
    mixed = (_TOE_LEVEL + positions * (_TOP_LEVEL - _TOE_LEVEL)) ** _TABLE_POWER - _TOE
    return np.asarray((mixed - _DESATURATION * mixed.mean(axis=-1, keepdims=True)) / (1 - _DESATURATION))


@dataclass(frozen=True, eq=False)
class DisplayModel:
    """XYZ = black + matrix · (d + white · min(gains · d) + mean(d) · corrections(d)), in cd/m².

    The drives d are each channel's share of its full light: curves(crosstalk · signal).
    """

    crosstalk: Array
    """A mix of the signals that keeps greys, as a saturation control does."""
    curves: Array
    matrix: Array
    """The XYZ of each channel at full drive, as columns."""
    black: Array
    white: Array
    """What a white emitter adds, or crosstalk takes, in units of the three channels."""
    gains: Array
    """The white balance ahead of that emitter."""
    corrections: Array
    iteration: Array
    """The number of steps that the inverse needs, and their length."""

    def to_values(self) -> Array:
        return np.concatenate([getattr(self, field.name).ravel() for field in fields(self)])

    @classmethod
    def from_values(cls, values: Array) -> tuple[Self, Array]:
        """The model at the start of a flat array, and the rest of the array."""
        *parts, rest = np.split(values, np.cumsum([np.prod(shape) for shape in _SHAPES]))
        return cls(*(part.reshape(shape) for part, shape in zip(parts, _SHAPES, strict=True))), rest

    def predict(self, signals: ArrayLike) -> Array:
        return evaluate(self.decode_steps(np.eye(3)), signals)

    def drive(self, xyz: ArrayLike) -> Array:
        """The signals that show these colours. One that is too saturated keeps its luminance, and one that is too
        bright its chromaticity."""
        return evaluate(self.encode_steps(np.eye(3)), xyz)

    def decode_steps(self, from_xyz: Array) -> list[Step]:
        black = (from_xyz @ self.black).tolist()
        crosstalk: list[Step] = [clip(0.0, 1.0), Matrix("the display's crosstalk", self.crosstalk)]
        return [
            *crosstalk * self._has_crosstalk,
            Curve("the display's curves", self.curve),
            Mix("the display's mixing", self.mix),
            Matrix("the display's primaries", from_xyz @ self.matrix),
            Curve("add the display's black", lambda x, c: x + black[c]),
        ]

    def encode_steps(self, to_xyz: Array) -> list[Step]:
        black = np.linalg.solve(to_xyz, self.black).tolist()
        return [
            Curve("remove the display's black", lambda x, c: x - black[c]),
            Matrix("undo the display's primaries", np.linalg.solve(self.matrix, to_xyz).astype(np.float64)),
            Mix("undo the display's mixing", self.unmix),
            Curve("undo the display's curves", self.undo_curve),
            *[Mix("undo the display's crosstalk", self._undo_crosstalk)] * self._has_crosstalk,
        ]

    def drives(self, signals: Array) -> Array:
        return evaluate([Matrix("crosstalk", self.crosstalk), Curve("curves", self.curve)], signals)

    def curve(self, signal: Value, channel: int) -> Value:
        return np.power(self._curve_tables[channel](signal)[0], CURVE_POWER)

    def undo_curve(self, drive: Value, channel: int) -> Value:
        share = np.power(np.maximum(drive, 0.0) / self.reach[channel], 1 / CURVE_POWER)
        return self._inverse_tables[channel](share)[0]

    def mix(self, drives: Channels) -> Channels:
        white = smallest([x * gain for x, gain in zip(drives, self.gains.tolist(), strict=True)])
        parts = zip(drives, self.white.tolist(), self._correction(drives, drives), strict=True)
        return tuple(x + share * white + correction for x, share, correction in parts)

    def unmix(self, light: Channels) -> Channels:
        """By fixed-point iteration, since the corrections are small and smooth."""
        count, length = self.iteration.tolist()
        corrections: Channels = (0.0, 0.0, 0.0)
        for _ in range(int(count)):
            drives = self._without_white(tuple(x - c for x, c in zip(light, corrections, strict=True)))
            found = self._correction(drives, self._dimmed(drives))
            corrections = tuple(old + length * (new - old) for old, new in zip(corrections, found, strict=True))
        return self._dimmed(self._without_white(tuple(x - c for x, c in zip(light, corrections, strict=True))))

    def _correction(self, drives: Channels, in_range: Channels) -> Channels:
        level = (drives[0] + drives[1] + drives[2]) / 3
        return tuple(level * x for x in self._correction_table(*table_position(in_range)))

    def _without_white(self, light: Channels) -> Channels:
        shares, slopes = self.white.tolist(), (1 / (1 / self.gains + self.white)).tolist()
        white = np.maximum(smallest([x * slope for x, slope in zip(light, slopes, strict=True)]), 0.0)
        return self._desaturated(tuple(x - share * white for x, share in zip(light, shares, strict=True)))

    def _desaturated(self, values: Channels) -> Channels:
        """Moved toward grey at constant luminance until none is negative."""
        grey = np.maximum(dot((self.matrix[1] / self.matrix[1].sum()).tolist(), values), 0.0)
        kept = grey / np.maximum(grey - np.minimum(smallest(values), 0.0), TINY)
        return tuple(np.maximum(grey + (x - grey) * kept, 0.0) for x in values)

    def _undo_crosstalk(self, mixed: Channels) -> Channels:
        signals = tuple(np.maximum(x, 0.0) for x in transform(np.linalg.inv(self.crosstalk).tolist(), mixed))
        return tuple(x / np.maximum(largest(signals), 1.0) for x in signals)

    @property
    def _has_crosstalk(self) -> bool:
        return not np.array_equal(self.crosstalk, np.eye(3))

    def _dimmed(self, drives: Channels) -> Channels:
        excess = np.maximum(largest([x / top for x, top in zip(drives, self.reach, strict=True)]), 1.0)
        return tuple(x / excess for x in drives)

    @cached_property
    def _rising(self) -> list[slice]:
        """The rows of each curve between where it leaves black and where it clips."""
        lead = self.curves - _FLAT * np.linspace(0, 1, CURVE_ROWS)
        ends = [(int(row[: row.argmax() + 1].argmin()), int(row.argmax()) + 1) for row in lead]
        return [
            slice(first * (first > _SHORTEST_CLIP), last if last < CURVE_ROWS - _SHORTEST_CLIP else None)
            for first, last in ends
        ]

    @cached_property
    def reach(self) -> list[float]:
        """The most that each channel is driven to."""
        return [float(curve[rows][-1] ** CURVE_POWER) for curve, rows in zip(self.curves, self._rising, strict=True)]

    @cached_property
    def _curve_tables(self) -> list[Table]:
        return [Table(f"display {name}", curve[:, None]) for name, curve in zip("rgb", self.curves, strict=True)]

    @cached_property
    def _inverse_tables(self) -> list[Table]:
        signals, shares = np.linspace(0, 1, CURVE_ROWS), np.linspace(0, 1, _INVERSE_ROWS)
        return [
            Table(f"inverse display {name}", np.interp(shares * curve[rows][-1], curve[rows], signals[rows])[:, None])
            for name, curve, rows in zip("rgb", self.curves, self._rising, strict=True)
        ]

    @cached_property
    def _correction_table(self) -> Table:
        return Table("display corrections", self.corrections)
