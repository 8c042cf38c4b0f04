"""Sony Imageworks' .spi1d and .spi3d. A .spi3d takes 0..1 only, so a shaper goes in a companion file."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from lutgen.errors import InputError, shorten
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.comments import hash_comments
from lutgen.formats.limits import check_domain, cube_size, curve_size, head_text, read_lut_text
from lutgen.formats.stamp import Stamp, sidecar
from lutgen.formats.text.numbers import decimal, format_rows
from lutgen.formats.text.rows import Line, content_lines, parse_numbers, parse_table, row_line
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, TableNode

_CLOSING = re.compile(r"^([^#}\n]*+)}", re.MULTILINE)


def shaper_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_shaper.spi1d")


def _spi1d(curve: TableNode) -> bytes:
    if len(set(curve.low)) > 1 or len(set(curve.high)) > 1:
        raise InputError("a .spi1d has one input range for all channels; use a .clf")
    table = curve.table[:, :1] if (curve.table == curve.table[:, :1]).all() else curve.table
    head = (
        f"Version 1\nFrom {decimal(curve.low[0])} {decimal(curve.high[0])}\n"
        f"Length {curve.size}\nComponents {table.shape[1]}\n{{\n"
    )
    return head.encode() + format_rows(table, curve.decimals) + b"}\n"


def _write_1d(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    return {path: _spi1d(chain.tables[0])} | sidecar(path, header.stamp)


def _write_3d(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    *shaper, cube = chain.tables
    if not isinstance(cube, Lut3D) or not cube.has_unit_domain:
        raise InputError("a .spi3d holds one cube over 0..1; use a .clf")
    indices = np.indices(cube.table.shape[:3]).reshape(3, -1).T
    rows = format_rows(np.hstack([indices, cube.blue_fastest()]), (0,) * 3 + (cube.decimals,) * 3)
    files = {path: f"SPILUT 1.0\n3 3\n{cube.size} {cube.size} {cube.size}\n".encode() + rows}
    if shaper:
        files[shaper_path(path)] = _spi1d(shaper[0])
    return files | sidecar(path, header.stamp)


def _read_1d(path: Path) -> LutFile:
    text = read_lut_text(path)
    stated: dict[str, tuple[str, str]] = {}
    for line in content_lines(text):
        where, key = f"{path}, line {line.number}", line.words[0].lower()
        if line.text.startswith("{"):
            break
        if key not in ("version", "from", "length", "components"):
            raise InputError(f"{where}: expected Version, From, Length, Components or {{, not {shorten(line.text)}")
        stated[key] = " ".join(line.words[1:]), where
    else:
        raise InputError(f"{path}: not a .spi1d: no line with {{ opens a table")
    if "length" not in stated:
        raise InputError(f"{where}: a Length line must come before the table")
    size = curve_size(*stated["length"])
    for key, allowed in (("version", ("1", "1.0")), ("components", ("1", "2", "3"))):
        value, place = stated.setdefault(key, ("1", where))
        if value not in allowed:
            raise InputError(f"{place}: {key.title()} is {shorten(value)}, but must be {' or '.join(allowed)}")
    ends, place = stated.get("from", ("0 1", where))
    low, high = parse_numbers(ends, 2, place)
    check_domain([low], [high], place)
    start = text.index("{", line.offset) + 1
    closing = _CLOSING.search(text, start)
    body = text[start : closing.start() + len(closing[1]) if closing else None] + "\n"
    table = parse_table(body, path, int(stated["components"][0]), first_line=line.number, count=size)
    if closing is None:
        last = text.rstrip().count("\n") + 1
        raise InputError(f"{path}, line {last}: no }} closes the table; the file is truncated")
    # OpenColorIO gives a table of two components a blue of 0.
    table = np.repeat(table, 3, axis=1) if table.shape[1] == 1 else np.pad(table, [(0, 0), (0, 3 - table.shape[1])])
    chain = Chain((Lut1D(table, (low,) * 3, (high,) * 3),))
    return LutFile(path, "spi1d", chain, Stamp.from_sidecar(path), comments=hash_comments(text))


def _size_line(path: Path, text: str) -> Line:
    lines = list(islice(content_lines(text), 3))
    if not lines or lines[0].words[0].upper() != "SPILUT":
        raise InputError(f"{path}, line {lines[0].number if lines else 1}: a .spi3d starts with SPILUT 1.0")
    if len(lines) < 3 or lines[1].words != ["3", "3"]:
        raise InputError(f"{path}, line {lines[0].number + 1}: expected 3 3, then a line of three sizes")
    if len(lines[2].words) != 3 or len(set(lines[2].words)) != 1:
        raise InputError(f"{path}, line {lines[2].number}: expected three equal sizes, not {shorten(lines[2].text)}")
    return lines[2]


def _read_cube(path: Path) -> Lut3D:
    text = read_lut_text(path)
    line = _size_line(path, text)
    size = cube_size(line.words[0], f"{path}, line {line.number}")
    body = text[text.index(line.text, line.offset) + len(line.text) :]
    rows = parse_table(body, path, 6, first_line=line.number, count=size**3)

    def refuse(row: np.intp, fault: str) -> InputError:
        return InputError(f"{path}, line {row_line(body, int(row), line.number)}: {fault}")

    indices = np.clip(rows[:, :3], 0, size - 1).astype(np.intp)
    if (stray := (indices != rows[:, :3]).any(axis=1)).any():
        raise refuse(stray.argmax(), f"a row starts with three whole numbers from 0 to {size - 1}")
    places = np.ravel_multi_index(tuple(indices.T), (size,) * 3)
    if (counts := np.bincount(places)).max() > 1:
        raise refuse(np.flatnonzero(places == counts.argmax())[1], "this node is given twice, so another is missing")
    table = np.empty((size**3, 3))
    table[places] = rows[:, 3:]
    return Lut3D(table.reshape(size, size, size, 3))


def _read_3d(path: Path) -> LutFile:
    stamp, shaper = Stamp.from_sidecar(path), shaper_path(path)
    lut = LutFile(path, "spi3d", Chain((_read_cube(path),)), stamp, comments=hash_comments(head_text(path)))
    if stamp and stamp.shaper_file:
        if not shaper.is_file():
            raise InputError(f"{path}: its shaper {shaper.name} is missing; keep the two files together")
        return replace(lut, chain=Chain(_read_1d(shaper).chain.nodes + lut.chain.nodes), shaper_path=shaper)
    if (stamp is None or stamp.damage) and shaper.is_file():
        advice = f"`lutgen convert {shaper.name} {path.name} -o OUT.clf` joins the two"
        return replace(lut, notes=(f"{shaper.name} lies beside {path.name} and is not applied; {advice}",))
    return lut


FORMATS = (
    Format("spi1d", (".spi1d",), "a curve per channel", Capacity(("1d",), states_domain=True), _write_1d, _read_1d),
    Format(
        "spi3d",
        (".spi3d",),
        "a cube; with the layout shaper+3d or linear HDR input, a .spi1d shaper beside it",
        Capacity(("3d", "shaper+3d"), states_domain=True),
        _write_3d,
        _read_3d,
        separate_shaper=True,
    ),
)
