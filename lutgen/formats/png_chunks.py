"""The chunks of a PNG. Damage is found here first, because libpng prints its own line about it."""

import struct
import zlib
from pathlib import Path

from lutgen.errors import InputError

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_SMALL = 64  # bytes: enough for every chunk that is a few numbers
_BLOCK = 2**20


def png_chunks(path: Path, check_pixels: bool = True) -> dict[bytes, bytes]:
    """The small chunks by type; none if the file is no PNG. A file that is cut short or damaged is refused."""
    found: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        if file.read(len(_SIGNATURE)) != _SIGNATURE:
            return found
        while len(head := file.read(8)) == 8:
            length, kind = struct.unpack(">I4s", head)
            if length > _SMALL and not (check_pixels and kind == b"IDAT"):
                file.seek(length + 4, 1)
                continue
            body, checksum = b"", zlib.crc32(kind)
            for start in range(0, length, _BLOCK):
                checksum = zlib.crc32(body := file.read(min(_BLOCK, length - start)), checksum)
            if file.read(4) == checksum.to_bytes(4):
                found.setdefault(kind, body[:_SMALL])
            elif kind[:1].isupper():  # a decoder needs these, and passes over the others
                break
            if kind == b"IEND":
                return found
    raise InputError(f"{path}: is damaged or cut short")
