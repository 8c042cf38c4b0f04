"""Reading a .cube of any dialect, as people really save it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lutgen.colorimetry.space import legal_span
from lutgen.errors import InputError, shorten, unknown
from lutgen.files import read_text
from lutgen.formats.base import LutFile
from lutgen.formats.comments import hash_comments, own_title
from lutgen.formats.limits import MAX_LUT_BYTES, check_domain, cube_size, curve_size, head_text
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.rows import Line, check_count, content_lines, parse_numbers, parse_table
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import ONES, ZEROS, Affine, Lut1D, Lut3D, Node, Triple

VIDEO_FLAGS = ("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE")

_NUMBER_COUNTS = {"DOMAIN_MIN": 3, "DOMAIN_MAX": 3, "LUT_1D_INPUT_RANGE": 2, "LUT_3D_INPUT_RANGE": 2}
_SIZE_CHECKS = {"LUT_1D_SIZE": curve_size, "LUT_3D_SIZE": cube_size}
_KEYWORD = re.compile(r"(\w+)[\s:=,;]*(.*)")
_MOST_STRANGERS = 20


def with_video_range(chain: Chain, flags: tuple[bool, bool], undo: bool = False) -> Chain:
    """What Resolve makes of flagged tables: it scales into codes 64 to 940 before them, and out again after."""
    if not any(flags):
        return chain
    low, high = legal_span(10)
    into, out_of = Affine.scaling(high - low, low), Affine.scaling(1 / (high - low), -low / (high - low))
    before, after = (out_of, into) if undo else (into, out_of)
    return Chain((before,) * flags[0] + chain.nodes + (after,) * flags[1]).folded()


@dataclass
class _Keywords:
    path: Path
    title: str = ""
    values: dict[str, Triple] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def read_header(self, text: str) -> Line | None:
        """Take the lines above the table, and return its first row."""
        for line in content_lines(text):
            if line.starts_with_number and line.text.strip(',;" '):
                return line
            if line.text.strip(',;" '):
                self.take(line, in_header=True)
        return None

    def take(self, line: Line, in_header: bool = False) -> None:
        where = f"{self.path}, line {line.number}"
        found = _KEYWORD.match(line.text[:4096].lstrip("\ufeff"))
        key, rest = (found[1].upper(), found[2]) if found else ("", "")
        if key == "TITLE":
            self.title = rest[1:].rpartition('"')[0] or rest[1:] if rest[:1] == '"' else rest.partition(" #")[0]
            return
        rest = rest.partition("#")[0].strip(" \t,;")
        if key in _SIZE_CHECKS:
            sizes = set(rest.split())
            value: Triple = (_SIZE_CHECKS[key](sizes.pop() if len(sizes) == 1 else rest, where),)
        elif key in _NUMBER_COUNTS:
            value = tuple(parse_numbers(rest, _NUMBER_COUNTS[key], where))
        elif key in VIDEO_FLAGS and not rest:
            value = ()
        elif key.startswith(("LUT_", "DOMAIN")) and key not in VIDEO_FLAGS:
            # Skipping a keyword of this family could change the colours.
            known = [*_SIZE_CHECKS, *_NUMBER_COUNTS, *VIDEO_FLAGS]
            raise unknown("keyword", key.lower(), map(str.lower, known), where)
        elif in_header and key not in VIDEO_FLAGS and len(self.notes) < _MOST_STRANGERS:
            self.notes.append(f"{where}: {shorten(line.text, 40)} is no .cube keyword, and is ignored")
            return
        else:
            raise InputError(f"{where}: expected a keyword or 3 finite numbers, not {shorten(line.text)}")
        if self.values.setdefault(key, value) != value:
            raise InputError(f"{where}: {key} contradicts line {self.lines[key]}; delete one of them")
        self.lines[key] = line.number

    def size(self, kind: str) -> int:
        return int(self.values.get(f"LUT_{kind}_SIZE", (0,))[0])

    @property
    def rows(self) -> int:
        return self.size("1D") + self.size("3D") ** 3

    def domain(self, kind: str) -> tuple[Triple, Triple]:
        """DOMAIN lines describe the file's input, so they belong to its first table."""
        stated: list[tuple[int, Triple, Triple]] = []
        if f"LUT_{kind}_INPUT_RANGE" in self.values:
            start, end = self.values[f"LUT_{kind}_INPUT_RANGE"]
            stated.append((self.lines[f"LUT_{kind}_INPUT_RANGE"], (start,) * 3, (end,) * 3))
        line = max(self.lines.get("DOMAIN_MIN", 0), self.lines.get("DOMAIN_MAX", 0))
        if line and (kind == "1D" or not self.size("1D")):
            stated.append((line, self.values.get("DOMAIN_MIN", ZEROS), self.values.get("DOMAIN_MAX", ONES)))
        for line, low, high in stated:
            check_domain(low, high, f"{self.path}, line {line}")
        unusual = {(low, high) for _, low, high in stated} - {(ZEROS, ONES)}
        if len(unusual) > 1:
            raise InputError(
                f"{self.path}, line {line}: the domain contradicts line {stated[0][0]}; delete one of them"
            )
        return unusual.pop() if unusual else (ZEROS, ONES)

    def stray_ranges(self) -> list[str]:
        return [
            f"{self.path}, line {self.lines[key]}: {key} is ignored, as in Resolve, since there is no {kind} table"
            for kind in ("1D", "3D")
            if self.values.get(key := f"LUT_{kind}_INPUT_RANGE", (0, 1)) != (0, 1) and not self.size(kind)
        ]

    @property
    def dialect(self) -> str:
        if (self.size("1D") and self.size("3D")) or any(key.endswith("_RANGE") for key in self.values):
            return "cube-resolve"
        return "cube-adobe" if any(key.startswith("DOMAIN") for key in self.values) else "cube"


def read_cube(path: Path) -> LutFile:
    _Keywords(path).read_header(head_text(path))  # refuses a size beyond the limits before the table is read
    text = read_text(path, MAX_LUT_BYTES)
    keywords = _Keywords(path)
    first = keywords.read_header(text)
    header, body = (text[: first.offset], text[first.offset :]) if first else (text, "")
    number = first.number if first else text.rstrip().count("\n") + 1
    rows = parse_table(body, path, 3, first_line=number, keyword=keywords.take, most=keywords.rows or None)
    if not keywords.rows:
        raise InputError(f"{path}, line {number}: no LUT_3D_SIZE or LUT_1D_SIZE line gives the table's size")
    check_count(len(rows), keywords.rows, body, path, number)

    nodes: list[Node] = []
    if length := keywords.size("1D"):
        nodes.append(Lut1D(rows[:length].copy(), *keywords.domain("1D")))
    if size := keywords.size("3D"):
        table = rows[length:].reshape(size, size, size, 3).transpose(2, 1, 0, 3)
        nodes.append(Lut3D(np.ascontiguousarray(table), *keywords.domain("3D")))
    flags = VIDEO_FLAGS[0] in keywords.values, VIDEO_FLAGS[1] in keywords.values
    flagged = f"{path}: its video-range flags are obeyed as in Resolve; OpenColorIO and FFmpeg refuse or ignore them"
    return LutFile(
        path,
        keywords.dialect,
        with_video_range(Chain(tuple(nodes)), flags),
        Stamp.from_comments(text, path),
        title=keywords.title.strip() or own_title(header),
        video_range=flags,
        notes=(*keywords.notes, *keywords.stray_ranges(), *[flagged] * any(flags)),
        comments=hash_comments(header),
        states_title=bool(keywords.title.strip()),
    )
