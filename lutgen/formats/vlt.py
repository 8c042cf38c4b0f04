"""Panasonic's .vlt: 17³ rows of 12-bit codes, with red changing fastest."""

from pathlib import Path

from lutgen.errors import InputError
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import as_codes, bare_cube, from_codes, from_red_fastest
from lutgen.formats.limits import read_lut_text
from lutgen.formats.stamp import Stamp, sidecar
from lutgen.formats.text.numbers import format_rows
from lutgen.formats.text.rows import content_lines, parse_table
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D

_SIZE, _MAX_CODE = 17, 4095
_TOP = 4096 / _MAX_CODE  # the nodes are 256 codes apart
_CAPACITY = Capacity(("3d",), _SIZE, (_SIZE,), max_code=_MAX_CODE, unit_values=True, lattice_top=_TOP)
# These four lines are fixed, which leaves no room for a comment.
_HEAD = b'# panasonic vlt file version 1.0\n# source vlt file ""\nLUT_3D_SIZE 17\n\n'


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    codes = as_codes(bare_cube(path, chain, _CAPACITY).red_fastest(), _MAX_CODE)
    return {path: _HEAD + format_rows(codes.astype(float), 0)} | sidecar(path, header.stamp)


def _read(path: Path) -> LutFile:
    text = read_lut_text(path, 2**22)
    first = next(content_lines(text), None)
    if first is None or [word.upper() for word in first.words] != ["LUT_3D_SIZE", str(_SIZE)]:
        raise InputError(f"{path}, line {first.number if first else 1}: expected LUT_3D_SIZE {_SIZE}")
    body = text[first.offset :].partition("\n")[2]
    rows = parse_table(body, path, 3, first_line=first.number + 1, count=_SIZE**3)
    cube = Lut3D(from_red_fastest(from_codes(path, rows, _MAX_CODE), _SIZE), high=(_TOP,) * 3)
    return LutFile(path, "vlt", Chain((cube,)), Stamp.from_sidecar(path))


FORMATS = (
    Format("vlt", (".vlt",), "Panasonic's 17-point table of 12-bit codes", _CAPACITY, _write, _read, ocio_reads=False),
)
