"""Cubes stored as pictures: writing a PNG, and telling from a picture's shape how it holds its cube."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array
from lutgen.errors import InputError
from lutgen.formats.base import Header, LutFile, split_id
from lutgen.formats.codes import from_red_fastest
from lutgen.formats.comments import block_comments, own_title
from lutgen.formats.limits import cube_size
from lutgen.formats.png_chunks import png_chunks
from lutgen.formats.stamp import Stamp, tables_changed
from lutgen.lut.chain import Chain
from lutgen.lut.nodes import Lut3D
from lutgen.names import find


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


def read_image(given: Path) -> LutFile:
    """FILE#NAME says how the picture is arranged; otherwise its contents tell."""
    import OpenImageIO

    path, wanted = split_id(given)
    png_chunks(path)
    hints = OpenImageIO.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    image = OpenImageIO.ImageInput.open(str(path), hints)
    if image is None:
        OpenImageIO.geterror()  # left pending, it would be printed at exit
        raise InputError(f"{path}: not a readable {path.suffix[1:].upper()} picture")
    try:
        spec = image.spec()
        size = _cube_size(path, spec.width, spec.height * spec.depth)
        comment = _comment(spec)
        pixels = image.read_image(0, 0, 0, 3 if spec.nchannels >= 3 else 1, "float")
        image.geterror()
    finally:
        image.close()
    if pixels is None or not np.isfinite(pixels).all():
        raise InputError(f"{path}: the picture is cut short or damaged")
    colours = np.broadcast_to(pixels, (*pixels.shape[:-1], 3)).astype(np.float64)
    readings, stamp = _readings(colours.reshape(-1, spec.width, 3), size), Stamp.from_comments(comment, path)
    notes: tuple[str, ...] = ()
    if wanted is not None:
        name = find(f"arrangement of {path.name}", wanted, {name: name for name in readings})
    elif not (stamp and stamp.checksums and (name := _as_written(readings, stamp))):
        name, notes = _likeliest(path, readings)
    chain = Chain((Lut3D(np.ascontiguousarray(readings[name])),))
    return LutFile(
        given,
        name.partition("-")[0],
        chain,
        stamp,
        title=own_title(comment),
        notes=notes,
        comments=block_comments(comment),
    )


def _comment(spec: Any) -> str:
    try:
        return str(spec.getattribute("Comment") or "")
    except UnicodeDecodeError:  # PNG text is Latin-1; lutgen's own is ASCII
        return ""


def _cube_size(path: Path, width: int, height: int) -> int:
    size = round((width * height) ** (1 / 3))
    is_hald = width == height == round(width ** (1 / 3)) ** 3
    if size < 2 or size**3 != width * height or not (is_hald or width % size == height % size == 0):
        raise InputError(
            f"{path}: a picture of {width}x{height} holds no LUT; a HALD or a grid of tiles is a square such as "
            "512x512, and a strip is 256x16 or 1024x32"
        )
    return cube_size(size, str(path))


def _readings(colours: Array, size: int) -> dict[str, Array]:
    """The cube under each arrangement that the picture's shape allows."""
    height, width, _ = colours.shape

    def tiles(pixels: Array) -> Array:
        return pixels.reshape(-1, size, width // size, size, 3).transpose(3, 1, 0, 2, 4).reshape(size, size, size, 3)

    if height == size:
        return {"unreal" if size == 16 else "reshade": tiles(colours), "unity": tiles(colours[::-1])}
    hald = {"hald": from_red_fastest(colours, size)} if width == height else {}
    return hald | {
        "tiles": (grid := tiles(colours)),
        "tiles-green-up": grid[:, ::-1],
        "tiles-flipped": tiles(colours[::-1]),
    }


def _as_written(readings: dict[str, Array], stamp: Stamp) -> str:
    return next((name for name, table in readings.items() if not tables_changed(stamp, Chain((Lut3D(table),)))), "")


def _roughness(table: Array) -> float:
    """The mean second difference along the roughest axis."""
    lines = (np.moveaxis(table, axis, 0)[:, ::5, ::5] for axis in range(3))
    return max(float(np.abs(np.diff(line, 2, axis=0)).mean()) for line in lines)


def _likeliest(path: Path, readings: dict[str, Array]) -> tuple[str, tuple[str, ...]]:
    """A LUT is smooth, and brightens along green if it does along red and blue. Nothing else in the file tells."""
    roughness = {name: _roughness(table) for name, table in readings.items()}
    least, size = min(roughness.values()), len(next(iter(readings.values())))
    # A hard-clipped camera log LUT comes to about 1 / size, and a portrait to 0.5.
    if size >= 16 and least > 0.06 + 1.5 / size:
        raise InputError(f"{path}: has a LUT's size but looks like an ordinary picture")
    smooth = [name for name in readings if roughness[name] <= 2 * least + 1e-3]
    name = "hald" if smooth[0] == "hald" else next((name for name in smooth if _rises_alike(readings[name])), None)
    if name in ("hald", "tiles", "unreal", "reshade"):
        return name, ()
    name = name or smooth[0]
    others = " or ".join(f"{path.name}#{other}" for other in readings if other not in (name, "hald"))
    return name, (f"{path}: is read as {name}; if green runs the other way, write {others}",)


def _rises_alike(table: Array) -> bool:
    red, green, blue = (float((np.take(table, -1, axis) - np.take(table, 0, axis)).mean()) for axis in range(3))
    return min(red * green, blue * green) > 0
