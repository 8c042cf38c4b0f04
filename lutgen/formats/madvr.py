"""madVR's .3dlut: a 16-bit entry for every 8-bit video code, with blue changing fastest and stored first."""

import re
import struct
from pathlib import Path

import numpy as np

from lutgen.colorimetry.transfers import Pq
from lutgen.errors import InputError
from lutgen.files import read_bytes
from lutgen.formats.base import Format, Header, LutFile
from lutgen.formats.capacity import Capacity
from lutgen.formats.codes import SignalHeader, as_codes, bare_cube
from lutgen.formats.stamp import Stamp, sidecar
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D

_SIZE = 256
_MAX_CODE = 255 * 256  # video levels are widened by a shift, so black is 16 * 256
_CAPACITY = Capacity(
    ("3d",),
    _SIZE,
    (_SIZE,),
    interpolation="trilinear",
    max_code=_MAX_CODE,
    unit_values=True,
    video_bits=8,
    needs_d65=True,
)
# Signature and version; the program and its version; three input depths and the input's encoding; the output's
# depth and encoding; the text's place and length; the table's place, compression, and stored and raw lengths.
_HEAD = struct.Struct("<4si32sq4i2i2i4i")
_TEXT_AT, _TABLE_AT, _TABLE_BYTES = 512, 16384, 6 * _SIZE**3


def _parameters(path: Path, header: Header) -> bytes:
    if not isinstance(header, SignalHeader):
        raise InputError(
            f"{path}: a madVR file states its input's primaries; bake it from a recipe, which may hold a lut stage"
        )
    source, target = header.source, header.target
    corners = source.primaries.red, source.primaries.green, source.primaries.blue, source.primaries.white
    lines = [
        "Input_Primaries " + " ".join(f"{value:.5f}" for corner in corners for value in corner),
        "Input_Range 16 235",
        "Output_Range 16 235",
    ]
    for side, space in (("Input", source), ("Output", target)):
        if isinstance(space.transfer, Pq):
            lines.append(f"{side}_Transfer_Function PQ")
    return "\r\n".join(lines).encode("ascii") + b"\0"


def _write(path: Path, chain: Chain, header: Header) -> dict[Path, bytes]:
    text = _parameters(path, header)
    table = as_codes(bare_cube(path, chain, _CAPACITY).table[..., ::-1], _MAX_CODE).astype("<u2", copy=False)
    places = _TEXT_AT, len(text), _TABLE_AT, 0, _TABLE_BYTES, _TABLE_BYTES
    head = _HEAD.pack(b"3DLT", 1, b"lutgen", 0, 8, 8, 8, 0, 16, 0, *places)
    start = (head.ljust(_TEXT_AT, b"\0") + text).ljust(_TABLE_AT, b"\0")
    return {path: b"".join([start, table.data])} | sidecar(path, header.stamp)


def _read(path: Path) -> LutFile:
    data = read_bytes(path, 2**27)
    if len(data) < _HEAD.size or not data.startswith(b"3DLT"):
        raise InputError(f"{path}: not a madVR 3D LUT")
    _, version, _, _, *coding, text_at, text_length, table_at, compression, _, _ = _HEAD.unpack_from(data)
    if (version, *coding, compression) != (1, 8, 8, 8, 0, 16, 0, 0):
        raise InputError(f"{path}: lutgen reads only uncompressed madVR files with 8-bit RGB in and 16-bit RGB out")
    if not _HEAD.size <= table_at <= len(data) - _TABLE_BYTES:
        raise InputError(f"{path}: the table is cut short")
    is_full = re.search(rb"Output_Range\s+0\s+255", data[text_at : text_at + text_length], re.IGNORECASE)
    codes = np.frombuffer(data, "<u2", _TABLE_BYTES // 2, table_at).reshape(_SIZE, _SIZE, _SIZE, 3)[..., ::-1]
    table = codes / (65535 if is_full else _MAX_CODE)
    return LutFile(path, "madvr", Chain((Lut3D(table),)), Stamp.from_sidecar(path))


FORMATS = (
    Format(
        "madvr",
        (".3dlut",),
        "madVR's 96 MiB table of every 8-bit video code",
        _CAPACITY,
        _write,
        _read,
        ocio_reads=False,
    ),
)
