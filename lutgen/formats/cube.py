"""The .cube format, whose three dialects give wrong pictures without an error if they are mixed."""

from functools import partial
from pathlib import Path

from lutgen.errors import InputError, argument
from lutgen.formats.base import Format, Header
from lutgen.formats.capacity import Capacity
from lutgen.formats.cube_reader import VIDEO_FLAGS, read_cube, with_video_range
from lutgen.formats.stamp import ascii_line
from lutgen.formats.text.numbers import decimal, format_rows
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D, TableNode


def _keywords(node: TableNode, dialect: str) -> list[str]:
    """A domain follows its size line directly: FFmpeg ignores one that comes first."""
    kind = "3D" if isinstance(node, Lut3D) else "1D"
    lines = [f"LUT_{kind}_SIZE {node.size}"]
    if node.has_unit_domain:
        return lines
    if dialect == "adobe":
        ends = ("MIN", node.low), ("MAX", node.high)
        return lines + [f"DOMAIN_{end} {' '.join(map(decimal, values))}" for end, values in ends]
    if dialect == "resolve" and len(set(node.low)) == len(set(node.high)) == 1:
        return [*lines, f"LUT_{kind}_INPUT_RANGE {decimal(node.low[0])} {decimal(node.high[0])}"]
    raise InputError(f"a {dialect} .cube cannot state this input range; use {argument('format', 'cube-adobe')}")


def _write(path: Path, chain: Chain, header: Header, dialect: str) -> dict[Path, bytes]:
    # OpenColorIO refuses a TITLE beside Resolve's keywords, and some boxes refuse any.
    title = f'TITLE "{ascii_line(header.title)}"'
    lines = [title] if dialect == "adobe" else []
    first = f"{title}\n" if dialect == "plain" and header.states_title else ""  # cameras look for their tag just below
    if any(header.video_range):
        if dialect != "resolve":
            raise InputError(f"{path}: only {argument('format', 'cube-resolve')} can state the video-range flags")
        chain = with_video_range(chain, header.video_range, undo=True)
    lines += [line for node in chain.tables for line in _keywords(node, dialect)]
    # After the size, a reader that does not know the flags refuses them. Before it, it would ignore them.
    lines += [flag for flag, is_set in zip(VIDEO_FLAGS, header.video_range, strict=True) if is_set]
    tables = [
        format_rows(node.red_fastest() if isinstance(node, Lut3D) else node.table, node.decimals)
        for node in chain.tables
    ]
    return {path: b"".join([(first + header.comments() + "\n".join(lines) + "\n").encode("ascii"), *tables])}


FORMATS = (
    Format(
        "cube",
        (".cube",),
        "plain .cube, which every reader takes: one table over 0..1",
        Capacity(("3d", "1d")),
        partial(_write, dialect="plain"),
        read_cube,
    ),
    Format(
        "cube-adobe",
        (".cube",),
        "Adobe's .cube, with TITLE and DOMAIN lines",
        Capacity(("3d", "1d"), states_domain=True),
        partial(_write, dialect="adobe"),
        read_cube,
    ),
    Format(
        "cube-resolve",
        (".cube",),
        "DaVinci Resolve's .cube, with a shaper before the cube",
        Capacity(("shaper+3d", "3d", "1d"), states_domain=True),
        partial(_write, dialect="resolve"),
        read_cube,
    ),
)
