"""The eeColor box's text files: a cube, with green changing fastest and then red, between two sets of curves."""

from pathlib import Path

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import bare_cube
from lutgen.formats.limits import read_lut_text
from lutgen.formats.stamp import Stamp, sidecar
from lutgen.formats.text.numbers import format_rows
from lutgen.formats.text.rows import parse_table, row_line
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, lattice

_UNIT = 256 / 255  # the box's 1 is code 256, where ours is code 255
# The grid has 65 nodes, but the box fixes the last. The 64 that a file holds reach code 252.
_SIZE = 64
_TOP = 63 / 64 * _UNIT
_CAPACITY = Capacity(("3d",), _SIZE, (_SIZE,), interpolation="trilinear", unit_values=True, lattice_top=_TOP)
_CURVE_ROWS = {"first": 1024, "second": 8192}


def _in_file_order(table: Array) -> Array:
    return table.transpose(2, 0, 1, 3).reshape(-1, 3)


def _nodes() -> Array:
    return _in_file_order(lattice(np.column_stack([np.arange(_SIZE) / 64] * 3)))


def _curve_paths(path: Path, stage: str) -> list[Path]:
    return [path.with_stem(f"{path.stem}-{stage}1d{channel}") for channel in ("red", "green", "blue")]


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    outputs = np.clip(_in_file_order(bare_cube(path, chain, _CAPACITY).table) / _UNIT, 0, 1)
    files = {path: format_rows(np.hstack([_nodes(), outputs]), 6)}
    for stage, count in _CURVE_ROWS.items():
        files |= dict.fromkeys(_curve_paths(path, stage), format_rows(np.linspace([0.0], [1.0], count), 6))
    return files | sidecar(path, header.stamp)


def _read_curves(path: Path, stage: str) -> list[Lut1D]:
    """Nothing, if the three files are ramps or absent."""
    ramp = np.linspace([0.0] * 3, [1.0] * 3, _CURVE_ROWS[stage])
    table = ramp.copy()
    for channel, file in enumerate(_curve_paths(path, stage)):
        if file.is_file():
            table[:, channel] = parse_table(read_lut_text(file, 2**20), file, 1, count=len(ramp))[:, 0]
    return [] if np.allclose(table, ramp, rtol=0, atol=2e-6) else [Lut1D(table * _UNIT, high=(_UNIT,) * 3)]


def _read(path: Path) -> LutFile:
    text = read_lut_text(path, 2**26)
    try:
        rows = parse_table(text, path, 6, count=_SIZE**3)
    except InputError as error:
        raise InputError(f"{error} (a .txt LUT is taken for an eeColor cube)") from None
    if (misplaced := np.abs(rows[:, :3] - _nodes()).max(axis=1) > 1e-3).any():
        line = row_line(text, int(misplaced.argmax()))
        raise InputError(f"{path}, line {line}: this node is out of order; green must change fastest, then red")
    table = rows[:, 3:].reshape(_SIZE, _SIZE, _SIZE, 3).transpose(1, 2, 0, 3)
    cube = Lut3D(np.ascontiguousarray(table) * _UNIT, high=(_TOP,) * 3)
    chain = Chain((*_read_curves(path, "first"), cube, *_read_curves(path, "second")))
    return LutFile(path, "eecolor", chain, Stamp.from_sidecar(path))


FORMATS = (
    Format(
        "eecolor",
        (".txt",),
        "the eeColor box's cube, with its six curve files",
        _CAPACITY,
        _write,
        _read,
        ocio_reads=False,
    ),
)
