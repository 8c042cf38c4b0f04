"""ICC device links, version 2.4: RGB to RGB through 16-bit curves and a cube (the mft2 table)."""

import struct
from pathlib import Path

import numpy as np

from lutgen.errors import InputError
from lutgen.files import read_bytes
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import as_codes, bare_cube
from lutgen.formats.stamp import Stamp, ascii_line
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut1D, Lut3D, Node

_MAX_CODE = 65535
_CAPACITY = Capacity(("3d", "shaper+3d", "1d+3d+1d"), curve_sizes=range(2, 4097), max_code=_MAX_CODE, unit_values=True)
_RAMP = Lut1D(np.array([[0.0] * 3, [1.0] * 3]))
_STAMP_TAG = b"LUTG"
# Size, version, class, the two spaces, date, signature and illuminant.
_HEADER = struct.Struct(">I4xI4s4s4s6H4s28x3I48x")
_DATE = (2000, 1, 1, 0, 0, 0)  # fixed, so that the same recipe gives the same bytes
_D50 = (0xF6D6, 0x10000, 0xD32D)
_TAG = struct.Struct(">4sII")
# Type, inputs, outputs, cube size, a matrix that only XYZ input uses, and the two curves' lengths.
_TABLE = struct.Struct(">4s4xBBBx9iHH")
_IDENTITY = (0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x10000)


def _text(text: str) -> bytes:
    return b"text\0\0\0\0" + text.encode("ascii") + b"\0"


def _description(text: str) -> bytes:
    line = ascii_line(text).encode("ascii") + b"\0"
    # Readers disagree on padding between descriptions, so each is made a whole number of words long.
    line += bytes((2 - len(line)) % 4)
    return b"desc\0\0\0\0" + struct.pack(">I", len(line)) + line + bytes(78)


def _table(path: Path, chain: Chain) -> bytes:
    nodes = list(chain.nodes)
    before = nodes.pop(0) if nodes and isinstance(nodes[0], Lut1D) else _RAMP
    after = nodes.pop() if nodes and isinstance(nodes[-1], Lut1D) else _RAMP
    assert isinstance(before, Lut1D) and isinstance(after, Lut1D)
    cube = bare_cube(path, Chain(tuple(nodes)), _CAPACITY)
    if not all(curve.has_unit_domain and curve.size in _CAPACITY.curve_sizes for curve in (before, after)):
        raise InputError(f"{path}: an ICC curve has at most 4096 rows over 0 to 1; use a log or PQ source, or a .clf")
    head = _TABLE.pack(b"mft2", 3, 3, cube.size, *_IDENTITY, before.size, after.size)
    tables = before.table.T, cube.table, after.table.T
    return head + b"".join(as_codes(table, _MAX_CODE).astype(">u2").tobytes() for table in tables)


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    ends = b"".join(bytes(20) + _description("lutgen") + _description(end) for end in ("Input", "Output"))
    tags = {
        b"desc": _description(header.title),
        b"cprt": _text("No copyright is stated"),
        b"pseq": b"pseq\0\0\0\0" + struct.pack(">I", 2) + ends,
        b"A2B0": _table(path, chain),
        _STAMP_TAG: _text(header.comments("")),
    }
    start = _HEADER.size + 4 + _TAG.size * len(tags)
    index, body = struct.pack(">I", len(tags)), b""
    for signature, data in tags.items():
        index += _TAG.pack(signature, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    head = _HEADER.pack(start + len(body), 0x02400000, b"link", b"RGB ", b"RGB ", *_DATE, b"acsp", *_D50)
    return {path: head + index + body}


def read_tags(path: Path, data: bytes, names: tuple[bytes, ...]) -> dict[bytes, bytes]:
    """Those of the named tags that the profile has."""
    if len(data) < _HEADER.size + 4 or data[36:40] != b"acsp":
        raise InputError(f"{path}: not an ICC profile")
    start = _HEADER.size + 4
    end = start + _TAG.size * int.from_bytes(data[start - 4 : start])
    if end > len(data):
        raise InputError(f"{path}: the profile is cut short")
    places = {signature: (offset, length) for signature, offset, length in _TAG.iter_unpack(data[start:end])}
    if any(offset + length > len(data) for offset, length in places.values()):
        raise InputError(f"{path}: the profile is cut short")
    wanted = places.keys() & set(names)
    return {signature: data[places[signature][0] : sum(places[signature])] for signature in wanted}


def _read(path: Path) -> LutFile:
    data = read_bytes(path, 2**27)
    tags = read_tags(path, data, (b"A2B0", _STAMP_TAG))
    if data[12:20] == b"mntrRGB ":
        from lutgen.formats.through_ocio import read_display_profile

        return read_display_profile(path)
    if data[12:24] != b"linkRGB RGB ":
        raise InputError(f"{path}: not an RGB to RGB device link; link two profiles first, as with `linkicc -r2.4`")
    table = tags.get(b"A2B0", b"")
    if len(table) < _TABLE.size or not table.startswith(b"mft2"):
        raise InputError(f"{path}: lutgen reads only 16-bit version 2 links; save it as one, as with `linkicc -r2.4`")
    _, inputs, outputs, size, *_, first, last = _TABLE.unpack_from(table)
    ends = np.cumsum([3 * first, 3 * size**3, 3 * last])
    if (inputs, outputs) != (3, 3) or min(size, first, last) < 2 or len(table) < _TABLE.size + 2 * ends[-1]:
        raise InputError(f"{path}: its A2B0 table is damaged")
    before, cube, after = np.split(np.frombuffer(table, ">u2", ends[-1], _TABLE.size) / _MAX_CODE, ends[:2])
    curves = [Lut1D(np.ascontiguousarray(values.reshape(3, -1).T)) for values in (before, after)]
    shaper, finish = ([] if np.array_equal(curve.table, _RAMP.table) else [curve] for curve in curves)
    nodes: list[Node] = [*shaper, Lut3D(cube.reshape(size, size, size, 3)), *finish]
    comments = tags.get(_STAMP_TAG, b"")[8:].rstrip(b"\0").decode("latin-1")
    return LutFile(path, "icc", Chain(tuple(nodes)), Stamp.from_comments(comments, path))


FORMATS = (
    Format(
        "icc",
        (".icc", ".icm"),
        "an ICC version 2 device link, RGB to RGB",
        _CAPACITY,
        _write,
        _read,
        ocio_reads=False,
    ),
)
