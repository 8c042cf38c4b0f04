"""Cubes stored as pictures: writing a PNG, and telling from a picture's shape how it holds its cube."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.formats.base import Header, LutFile
from lutgen.formats.codes import from_red_fastest
from lutgen.formats.limits import cube_size
from lutgen.formats.png_chunks import png_chunks
from lutgen.formats.stamp import Stamp
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D


def png_bytes(pixels: NDArray[np.uint16], bits: int, header: Header) -> bytes:
    """An RGB PNG with no gamma or profile, which would make some readers convert the table."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    height, width, _ = pixels.shape
    rows = np.ascontiguousarray(pixels, f">u{bits // 8}").reshape(height, -1).view(np.uint8)
    # Filter 2 stores each row's difference from the one above, which packs a smooth table far better.
    differences = np.diff(rows, axis=0, prepend=np.zeros_like(rows[:1]))
    return b"".join(
        [
            b"\x89PNG\r\n\x1a\n",
            chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, bits, 2, 0, 0, 0)),
            chunk(b"tEXt", b"Comment\0" + header.comments("").encode("ascii")),
            chunk(b"IDAT", zlib.compress(np.insert(differences, 0, 2, axis=1).tobytes())),
            chunk(b"IEND", b""),
        ]
    )


def read_image(path: Path) -> LutFile:
    import OpenImageIO

    png_chunks(path)
    hints = OpenImageIO.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    image = OpenImageIO.ImageInput.open(str(path), hints)
    if image is None:
        OpenImageIO.geterror()  # left pending, it would be printed at exit
        raise InputError(f"{path}: not a readable {path.suffix[1:].upper()} picture")
    try:
        spec = image.spec()
        name, size = _arrangement(path, spec.width, spec.height * spec.depth)
        stamp = Stamp.from_comments(_comment(spec), path)
        pixels = image.read_image(0, 0, 0, 3 if spec.nchannels >= 3 else 1, "float")
        image.geterror()
    finally:
        image.close()
    if pixels is None or not np.isfinite(pixels).all():
        raise InputError(f"{path}: the picture is cut short or damaged")
    colours = np.broadcast_to(pixels, (*pixels.shape[:-1], 3)).astype(np.float64)
    if name == "hald":
        table = from_red_fastest(colours, size)
    else:
        table = np.ascontiguousarray(colours.reshape(size, size, size, 3).transpose(2, 0, 1, 3))
    if stamp is None and size >= 16:
        _check_is_a_table(path, name, table, colours)
    return LutFile(path, name, Chain((Lut3D(table),)), stamp)


def _comment(spec: Any) -> str:
    try:
        return str(spec.getattribute("Comment") or "")
    except UnicodeDecodeError:  # PNG text is Latin-1; lutgen's own is ASCII
        return ""


def _arrangement(path: Path, width: int, height: int) -> tuple[str, int]:
    level = round(width ** (1 / 3))
    if width == height == level**3 > 1:
        name, size = "hald", level**2
    elif width == height**2 > 1:
        name, size = "unreal" if height == 16 else "reshade", height
    else:
        raise InputError(
            f"{path}: a picture of {width}x{height} holds no LUT; a HALD is a square such as 512x512, "
            "and a strip is 256x16 or 1024x32"
        )
    return name, cube_size(size, str(path))


def _roughness(table: Array) -> float:
    """The mean second difference along the roughest axis."""
    lines = (np.moveaxis(table, axis, 0)[:, ::5, ::5] for axis in range(3))
    return max(float(np.abs(np.diff(line, 2, axis=0)).mean()) for line in lines)


def _check_is_a_table(path: Path, name: str, table: Array, colours: Array) -> None:
    """Photographs and tiled LUTs come in a HALD's sizes too, and nothing in the file tells them apart."""
    size, roughness = len(table), _roughness(table)
    if name == "hald":
        level = round(size**0.5)
        tiles = colours.reshape(level, size, level, size, 3).transpose(3, 1, 0, 2, 4).reshape(table.shape)
        if _roughness(tiles) < roughness / 4:
            raise InputError(
                f"{path}: looks like {level}x{level} tiles, as OBS uses, and not a HALD; export the LUT as a .cube"
            )
    # A hard-clipped camera log LUT comes to about 1 / size, and a portrait to 0.5.
    if roughness > 0.06 + 1.5 / size:
        raise InputError(f"{path}: has a LUT's size but looks like an ordinary picture")
