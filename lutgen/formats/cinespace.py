"""Cinespace's .csp: for each channel a pre-LUT of freely spaced points, then a cube or a 1D table."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError, shorten
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import from_red_fastest
from lutgen.formats.comments import block_comments, own_title
from lutgen.formats.limits import MAX_VALUE, cube_size, curve_size, head_text, read_lut_text
from lutgen.formats.stamp import Stamp, checksums
from lutgen.formats.text.numbers import format_rows
from lutgen.formats.text.rows import Line, content_lines, parse_table
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, TableNode

Points: TypeAlias = tuple[Array, Array]
"""One channel's pre-LUT: rising inputs, and their outputs."""

_RESAMPLED_ROWS = 65536  # as in OpenColorIO
_MOST_POINTS = 4096
_METADATA = re.compile(r"^[ \t]*BEGIN METADATA.*?(?:^[ \t]*END METADATA|\Z)", re.MULTILINE | re.DOTALL | re.IGNORECASE)


def _spline(points: Points, at: Array) -> Array:
    """Cinespace joins the points with cubics whose slopes span both neighbours, and with parabolas at the ends."""
    from scipy.interpolate import CubicHermiteSpline

    x, y = points
    chords = np.diff(y) / np.diff(x)
    inner = (y[2:] - y[:-2]) / (x[2:] - x[:-2])
    ends = 2 * chords[[0, -1]] - inner[[0, -1]] if len(inner) else chords[[0, 0]]
    curve = np.clip(CubicHermiteSpline(x, y, np.concatenate([ends[:1], inner, ends[1:]]))(at), 0, 1)
    # The cubics ripple beside a corner. Where that is too small to matter, a rising curve can still be inverted.
    rising = np.maximum.accumulate(curve)
    return np.asarray(rising if (rising - curve).max() < 5e-6 else curve)


def _as_chain(channels: Sequence[Points], table: TableNode) -> Chain:
    low, high = (tuple(float(x[end]) for x, _ in channels) for end in (0, -1))
    if all(y.tolist() == [0, 1] for _, y in channels):
        return Chain((replace(table, low=low, high=high),))
    curves = [_spline((x, y), np.linspace(x[0], x[-1], _RESAMPLED_ROWS)) for x, y in channels]
    return Chain((Lut1D(np.column_stack(curves), low, high, decimals=10), table))


def _points(shaper: TableNode, channel: int) -> Points:
    """A long shaper keeps rows evenly spaced in both input and output, so a steep foot keeps all of its own."""
    x, y = shaper.axes()[:, channel], shaper.table[:, channel]
    if len(x) > _MOST_POINTS:
        travelled = np.cumsum(np.abs(np.diff(y, prepend=y[0])))
        steps = np.linspace(0, 1, _MOST_POINTS // 2)
        by_output = np.searchsorted(travelled, steps * travelled[-1])
        kept = np.union1d(by_output, np.rint(steps * (len(x) - 1)).astype(int))
        x, y = x[kept], y[kept]
    return x.round(10), y.round(10)


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    if chain.layout not in _CAPACITY.layouts or (len(chain.tables) > 1 and not chain.tables[-1].has_unit_domain):
        raise InputError(f"{path}: a .csp cannot hold {chain.describe()}; write a .clf")
    *shaper, table = chain.tables
    if shaper:
        channels = [_points(shaper[0], channel) for channel in range(3)]
    else:
        channels = [(np.array(ends), np.array([0.0, 1.0])) for ends in zip(table.low, table.high, strict=True)]
    if header.stamp and header.stamp.checksums:
        # Readers resample the pre-LUT, so the sums must be those of what they will find.
        header = replace(header, stamp=replace(header.stamp, checksums=checksums(_as_chain(channels, table))))
    kind, rows = (3, table.red_fastest()) if isinstance(table, Lut3D) else (1, table.table)
    parts = [f"CSPLUTV100\n{kind}D\n\nBEGIN METADATA\n{header.comments('')}END METADATA\n\n".encode("ascii")]
    parts += [f"{len(x)}\n".encode() + format_rows(np.array([x, y]), 10) for x, y in channels]
    parts += [f"\n{' '.join([str(table.size)] * kind)}\n".encode(), format_rows(rows, table.decimals)]
    return {path: b"".join(parts)}


class _EndedEarlyError(InputError):
    pass


class _Heading:
    """The lines above the table."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = _METADATA.sub(lambda block: "\n" * block[0].count("\n"), text, 1)
        self.lines, self.line = content_lines(self.text), Line(1, 0, "")
        if self._take().upper() != "CSPLUTV100" or (kind := self._take().upper()) not in ("1D", "3D"):
            raise InputError(f"{self.where}: a .csp starts with the line CSPLUTV100, then 1D or 3D")
        self.channels = [self._points() for _ in range(3)]
        self.dimensions = int(kind[0])
        sides = self._take().split()
        if sides != sides[:1] * self.dimensions:
            wanted = "three equal sizes" if kind == "3D" else "the table's length"
            raise InputError(f"{self.where}: expected {wanted}, not {shorten(self.line.text)}")
        self.size = (cube_size if kind == "3D" else curve_size)(sides[0], self.where)

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.line.number}"

    def _take(self) -> str:
        if (line := next(self.lines, None)) is None:
            raise _EndedEarlyError(f"{self.where}: the file ends before its table")
        self.line = line
        return line.text.partition("#")[0].strip()

    def _values(self, count: int) -> Array:
        """These lines are far longer than a table's rows."""
        words = self._take().replace(",", ".").split()
        with suppress(ValueError):
            values = np.array(words, dtype=np.float64)
            if len(values) == count and (np.abs(values) <= MAX_VALUE).all():
                return values
        raise InputError(f"{self.where}: expected {count} finite numbers, not {shorten(self.line.text)}")

    def _points(self) -> Points:
        stated = self._take()
        if stated in ("0", "1"):  # too few points for a curve, so none follow
            return np.array([0.0, 1.0]), np.array([0.0, 1.0])
        inputs = self._values(curve_size(stated, self.where))
        if (np.diff(inputs) < 1e-30).any():
            raise InputError(f"{self.where}: a pre-LUT's inputs must rise")
        return inputs, self._values(len(inputs))


def _read(path: Path) -> LutFile:
    with suppress(_EndedEarlyError):
        _Heading(path, head_text(path))  # refuses too large a size before the table is read
    text = read_lut_text(path)
    heading = _Heading(path, text)
    body = heading.text[heading.line.offset :].partition("\n")[2]
    rows = parse_table(body, path, 3, first_line=heading.line.number + 1, count=heading.size**heading.dimensions)
    table = Lut1D(rows) if heading.dimensions == 1 else Lut3D(from_red_fastest(rows, heading.size))
    comments = block_comments("\n".join(block[0].split("\n")[1:-1])) if (block := _METADATA.search(text)) else ()
    chain, stamp = _as_chain(heading.channels, table), Stamp.from_comments(text, path)
    return LutFile(path, "csp", chain, stamp, title=own_title(text), comments=comments)


# A bare cube comes first because FFmpeg misreads a pre-LUT of more than two points.
_CAPACITY = Capacity(("3d", "shaper+3d", "1d"), states_domain=True)

FORMATS = (
    Format("csp", (".csp",), "Cinespace: a cube or 1D table, with an optional shaper", _CAPACITY, _write, _read),
)
