"""Autodesk's .3dl: a line of input codes, then rows of whole codes with blue changing fastest."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from lutgen.errors import InputError, shorten
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import as_codes, bare_cube, chosen_max_code, from_codes
from lutgen.formats.comments import hash_comments, own_title
from lutgen.formats.limits import MAX_CUBE_SIZE, cube_size, head_text, read_lut_text
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.numbers import format_rows
from lutgen.formats.text.rows import Line, content_lines, parse_numbers, parse_table
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D

# FFmpeg takes every .3dl for 17 points. Under 4, the line of inputs would look like a row.
_CAPACITY = Capacity(("3d",), 17, range(4, 130), max_code=4095, unit_values=True, depths=(10, 12, 16))
_KEYWORD = re.compile(r"3dmesh|lut[0-9]+|gamma", re.IGNORECASE)
_MESH = re.compile(r"([0-9]{1,2}) ([89]|1[0-6])")


def _guessed_max_code(largest: float) -> int:
    """Most files state no depth, so readers take the least one that the values exceed by under a bit."""
    return next((2**bits - 1 for bits in (8, 10, 12) if largest < 2 ** (bits + 1)), 65535)


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    cube, max_code = bare_cube(path, chain, _CAPACITY), chosen_max_code(header, _CAPACITY)
    codes = as_codes(cube.blue_fastest(), max_code)
    if _guessed_max_code(codes.max()) != max_code:
        raise InputError(
            f"{path}: the output reaches only {codes.max() / max_code:.2f}, and readers guess a .3dl's bit depth from "
            "its largest value, so they would show it too bright; write a .cube"
        )
    steps = cube.size - 1
    inputs = np.minimum(np.arange(cube.size) * (1024 if 1024 % steps == 0 else 1023) / steps, 1023)
    return {
        path: header.comments().encode("ascii") + format_rows(inputs[None], 0) + format_rows(codes.astype(float), 0)
    }


@dataclass
class _Heading:
    """What the lines above the table say. Each part may be missing."""

    size: int | None = None
    max_code: int | None = None
    shaper: tuple[Lut1D, ...] = ()
    first_row: Line | None = None


def _check_keyword(path: Path, line: Line) -> None:
    if not _KEYWORD.fullmatch(line.words[0]):
        raise InputError(f"{path}, line {line.number}: expected a row of 3 codes, not {shorten(line.text)}")


def _read_heading(path: Path, text: str) -> _Heading:
    heading = _Heading()
    for line in content_lines(text):
        where, words = f"{path}, line {line.number}", line.words
        if words[0].lower() == "mesh":
            mesh = _MESH.fullmatch(" ".join(words[1:]))
            if mesh is None:
                raise InputError(f"{where}: expected two bit depths, as in 'Mesh 4 12'")
            heading.size, heading.max_code = cube_size(2 ** int(mesh[1]) + 1, where), 2 ** int(mesh[2]) - 1
        elif words[0].lower() == "3dmesh" or not line.starts_with_number:
            _check_keyword(path, line)
        elif len(words) > 3:
            inputs = np.array(parse_numbers(line.text, len(words), where))
            max_code = _guessed_max_code(inputs.max())
            # As in OpenColorIO, inputs that are not within two codes of evenly spaced are a curve before the cube.
            if np.abs(inputs - np.linspace(0, max_code, len(inputs))).max() >= 2:
                heading.shaper = (Lut1D(np.column_stack([from_codes(path, inputs, max_code)] * 3)),)
            elif len(inputs) < MAX_CUBE_SIZE:
                heading.size = heading.size or len(inputs)
        else:
            heading.first_row = line
            break
    return heading


def _read(path: Path) -> LutFile:
    _read_heading(path, head_text(path))  # refuses too large a size before the table is read
    text = read_lut_text(path)
    heading = _read_heading(path, text)
    if (first := heading.first_row) is None:
        raise InputError(f"{path}: holds no table")
    count = heading.size and heading.size**3
    keyword = partial(_check_keyword, path)
    rows = parse_table(text[first.offset :], path, 3, first_line=first.number, count=count, keyword=keyword)
    size = round(len(rows) ** (1 / 3))
    if len(rows) != size**3:
        last = text.rstrip().count("\n") + 1
        raise InputError(f"{path}, line {last}: the table ends after {len(rows)} rows, which make no cube")
    max_code = heading.max_code or _guessed_max_code(rows.max(initial=0))
    table = from_codes(path, rows, max_code)
    cube = Lut3D(table.reshape(*[cube_size(size, str(path))] * 3, 3))
    doubt = (
        f"{path}: states no bit depth and is taken for {max_code.bit_length()}-bit, so its values reach "
        f"{table.max():.2f}; if it is a darker table of more bits, it will be too bright"
    )
    notes = [doubt] if heading.max_code is None and table.max() > 1.01 else []
    if (guess := _guessed_max_code(rows.max(initial=0))) != max_code:
        notes.append(
            f"{path}: its Mesh line says {max_code.bit_length()}-bit; OpenColorIO would guess {guess.bit_length()}"
        )
    chain, stamp = Chain((*heading.shaper, cube)), Stamp.from_comments(text, path)
    return LutFile(path, "3dl", chain, stamp, title=own_title(text), notes=tuple(notes), comments=hash_comments(text))


FORMATS = (Format("3dl", (".3dl",), "Autodesk's table of 12-bit codes, for Flame and Nuke", _CAPACITY, _write, _read),)
