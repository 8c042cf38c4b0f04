"""A C99 header for firmware: a table of whole codes, and an integer-only function that reads it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from string import Template

from lutgen.errors import InputError
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import as_codes, bare_cube, chosen_max_code
from lutgen.formats.limits import read_lut_text
from lutgen.formats.stamp import Stamp
from lutgen.formats.text.numbers import format_rows
from lutgen.formats.text.rows import parse_table
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, TableNode
from lutgen.lut.quantise import as_parts
from lutgen.names import ascii_stem

HEADER_FORMAT = 1
_CAPACITY = Capacity(
    ("3d", "1d"), 17, curve_size=1024, max_code=65535, unit_values=True, depths=tuple(range(8, 17)), outputs=6
)

_FILE = Template("""\
/*
$comments */
#ifndef ${NAME}_H
#define ${NAME}_H

#include <stdint.h>

#define ${NAME}_FORMAT $format
#define ${NAME}_DIMENSIONS $dimensions
#define ${NAME}_SIZE $size
#define ${NAME}_OUTPUTS $outputs
#define ${NAME}_MAX_CODE ${max_code}UL

/* $order */
static const uint16_t ${name}_table[$count][${NAME}_OUTPUTS] = {
$rows};

/* Codes in and out run from 0 to ${NAME}_MAX_CODE. Larger inputs are clamped. */
static inline void ${name}_apply(const uint16_t in[3], uint16_t out[${NAME}_OUTPUTS])
{
    const uint32_t top = ${NAME}_MAX_CODE, last = ${NAME}_SIZE - 1;
    uint32_t cell[3], part[3];
    for (int c = 0; c < 3; c++) {
        const uint32_t code = in[c], position = (code < top ? code : top) * last;
        cell[c] = code < top ? position / top : last - 1;
        part[c] = position - cell[c] * top;
    }
$lookup}

#endif
""")

_CURVE_LOOKUP = Template("""\
    for (int c = 0; c < 3; c++) {
        const uint32_t sum = (top - part[c]) * ${name}_table[cell[c]][c] + part[c] * ${name}_table[cell[c] + 1][c];
        out[c] = (uint16_t)((sum + top / 2) / top);
    }
""")

_CUBE_LOOKUP = Template("""\
    /* Tetrahedral: cross the cell one axis at a time, the one with the largest part first. */
    const uint32_t step[3] = {(last + 1) * (last + 1), last + 1, 1};
    const int first = part[0] >= part[1] && part[0] >= part[2] ? 0 : part[1] >= part[2] ? 1 : 2;
    const int second = part[(first + 1) % 3] >= part[(first + 2) % 3] ? (first + 1) % 3 : (first + 2) % 3;
    const int third = 3 - first - second;
    const uint32_t start = cell[0] * step[0] + cell[1] * step[1] + cell[2];
    for (int c = 0; c < ${NAME}_OUTPUTS; c++) {
        /* The weights add up to top, so the sum fits in 32 bits. */
        const uint32_t sum = (top - part[first]) * ${name}_table[start][c]
            + (part[first] - part[second]) * ${name}_table[start + step[first]][c]
            + (part[second] - part[third]) * ${name}_table[start + step[first] + step[second]][c]
            + part[third] * ${name}_table[start + step[0] + step[1] + step[2]][c];
        out[c] = (uint16_t)((sum + top / 2) / top);
    }
""")


@dataclass(frozen=True, kw_only=True)
class WideLutFile(LutFile):
    """One file with more than three outputs. Its chain gives the first three."""

    rest: LutFile
    """The others, as the second file of a pair would hold them."""


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    node: TableNode
    if chain.layout == "1d" and chain.tables[0].has_unit_domain:
        node, lookup, order = chain.tables[0], _CURVE_LOOKUP, "Evenly spaced inputs; a column for each channel."
    else:
        node, lookup = bare_cube(path, chain, _CAPACITY), _CUBE_LOOKUP
        order = "The row of node (r, g, b) is (r * SIZE + g) * SIZE + b."
    max_code = chosen_max_code(header, _CAPACITY)
    codes = as_codes(node.table, max_code).reshape(-1, node.table.shape[-1])
    lines = format_rows(codes.astype(float), 0).decode().replace(" ", ", ").splitlines()
    name = "lut_" + re.sub("[-_]+", "_", ascii_stem(path.stem).lower()).strip("_")
    names = {"name": name, "NAME": name.upper()}
    text = _FILE.substitute(
        names,
        # A title must not end the comment, open another, or spell a trigraph.
        comments=re.sub(r"\*(?=/)|(?<=/)\*|\?(?=\?)", "_", header.comments(" * ")),
        format=HEADER_FORMAT,
        dimensions=node.table.ndim - 1,
        size=node.size,
        outputs=codes.shape[1],
        max_code=max_code,
        order=order,
        count=len(codes),
        rows="".join(f"{{{line}}},\n" for line in lines),
        lookup=lookup.substitute(names),
    )
    return {path: text.encode("ascii")}


def _defined(path: Path, text: str, key: str, allowed: range | tuple[int, ...]) -> int:
    found = re.search(rf"^#define[ \t]+\w+_{key}[ \t]+([0-9]{{1,6}})(?![0-9])", text, re.MULTILINE)
    if found is None:
        raise InputError(f"{path}: not a LUT header that lutgen wrote: it defines no {key}")
    if int(found[1]) not in allowed:
        advice = "upgrade lutgen" if key == "FORMAT" else "bake the file again"
        raise InputError(f"{path}: its {key} is {found[1]}, which this lutgen cannot read; {advice}")
    return int(found[1])


def _read(path: Path) -> LutFile:
    text = read_lut_text(path, 2**27)
    _defined(path, text, "FORMAT", (HEADER_FORMAT,))
    dimensions = _defined(path, text, "DIMENSIONS", (1, 3))
    size = _defined(path, text, "SIZE", range(2, 130 if dimensions == 3 else 65537))
    outputs = _defined(path, text, "OUTPUTS", range(3, 7 if dimensions == 3 else 4))
    max_code = _defined(path, text, "MAX_CODE", range(255, 65536))
    head, _, body = text.partition("_OUTPUTS] = {")
    numbers = body.partition("};")[0].translate(str.maketrans("{},", "   "))
    rows = parse_table(numbers, path, outputs, first_line=head.count("\n") + 1, count=size**dimensions)
    kind = Lut3D if dimensions == 3 else Lut1D
    chains = [Chain((kind(part),)) for part in as_parts(rows.reshape(*[size] * dimensions, outputs) / max_code)]
    stamp = Stamp.from_comments(head, path)
    if outputs == 3:
        return LutFile(path, "c-header", chains[0], stamp)
    first, second = (stamp and replace(stamp, part=n, checksums=stamp.checksums[n : n + 1]) for n in (0, 1))
    return WideLutFile(path, "c-header", chains[0], first, rest=LutFile(path, "c-header", chains[1], second))


FORMATS = (
    Format(
        "c-header",
        (".h",),
        "a C99 header for firmware: a fixed-point table of 3 to 6 outputs, and its look-up function",
        _CAPACITY,
        _write,
        _read,
        ocio_reads=False,
    ),
)
