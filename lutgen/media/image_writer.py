"""Writing pictures, whole or not at all. Nothing here converts colour or touches alpha."""

import mmap
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import OpenImageIO as oiio
from numpy.typing import NDArray

from lutgen.colorimetry.maths import HALF_MAX
from lutgen.errors import InputError, shorten, unknown
from lutgen.files import PathLike, replacing
from lutgen.formats.png_chunks import png_chunks
from lutgen.media.images import Header, Typed, check_name, check_size, first_line, open_picture, part_specs


class FileKind(NamedTuple):
    name: str
    depths: tuple[str, ...]
    """The first is the default."""
    most_channels: int


_TIFF = FileKind("tiff", ("16", "8", "10", "12", "half", "float"), 1024)
_JPEG = FileKind("jpeg", ("8",), 3)
FILE_KINDS = {
    ".exr": FileKind("openexr", ("half", "float"), 1024),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".dpx": FileKind("dpx", ("10", "8", "12", "16", "float"), 4),
    ".png": FileKind("png", ("16", "8"), 4),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
}
_SPARE_BYTES = 2**16  # more than a writer holds back until it closes the file
_LOSSLESS = ("none", "rle", "zip", "zips", "piz", "lzw")


def file_kind(path: Path) -> FileKind:
    if path.suffix.lower() not in FILE_KINDS:
        raise unknown("picture extension", path.suffix, FILE_KINDS, str(path))
    return FILE_KINDS[path.suffix.lower()]


def choose_depth(path: Path, depth: int | str | None) -> str:
    """The depth as `Header.depth` spells it, if this kind of file can hold it; the kind's default for None."""
    depths = file_kind(path).depths
    if depth is not None and str(depth) not in depths:
        raise InputError(f"{path}: the depth is {shorten(depth)}, but this format takes {', '.join(sorted(depths))}")
    return depths[0] if depth is None else str(depth)


def lost_metadata(header: Header, path: Path) -> list[str]:
    """Warnings for what an editor would miss."""
    if header.get("smpte:TimeCode") in (None, (0, 0)) or file_kind(path).name in ("openexr", "dpx"):
        return []
    return [f"a {path.suffix} output cannot hold the time code; an .exr or a .dpx keeps it"]


def _codes(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """The nearest codes of 10 or 12 bits, widened to 16. OpenImageIO would round twice."""
    top = (1 << bits) - 1
    scaled = np.clip(values, 0, 1, dtype=np.float32)
    scaled *= top
    codes = np.rint(scaled, out=scaled).astype(np.uint16)
    return np.asarray(codes << (16 - bits) | codes >> (2 * bits - 16))


def _mark_as_integers(path: Path, names: Sequence[str], part: int) -> None:
    """OpenImageIO's binding rounds IDs through float, so their bits are written as floats and retyped here."""
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as data:
        at = 0
        for _ in range(part + 1):
            at = data.find(b"channels\0chlist\0", at) + 20
        while (end := data.find(b"\0", at)) > at:
            if data[at:end].decode() in names:
                data[end + 1] = 0
            at = end + 17


def _set_attribute(spec: Any, name: str, value: Any) -> None:
    if not isinstance(value, Typed):
        spec.attribute(name, value)
        return
    # The binding drops short integers without a word, and Exif is full of them.
    kind = re.sub(r"^(u?int16|u?short|uint8(?!\[))", "int", str(value.type))
    spec.attribute(name, oiio.TypeDesc(kind) if kind != str(value.type) else value.type, value.value)


def _in_own_words(attributes: Mapping[str, Any], format: str) -> dict[str, Any]:
    """What two formats keep under different names, or in different ways."""
    found = dict(attributes)
    rate, dpx_rate, unit = (
        getattr(found.get(name), "value", None) for name in ("FramesPerSecond", "dpx:FrameRate", "ResolutionUnit")
    )
    if format == "dpx" and isinstance(rate, tuple) and rate[1]:
        found.setdefault("dpx:FrameRate", rate[0] / rate[1])
    if format == "openexr" and isinstance(dpx_rate, float) and 0 < dpx_rate <= 1000:
        whole = round(dpx_rate)
        is_ntsc = abs(dpx_rate - whole / 1.001) < 0.002 < abs(dpx_rate - whole)
        exact = Fraction(whole * 1000, 1001) if is_ntsc else Fraction(dpx_rate).limit_denominator(1000)
        found.setdefault("FramesPerSecond", Typed("rational", exact.as_integer_ratio()))
    if format == "jpeg" and unit in ("in", "inch", "cm"):
        found.pop("PixelAspectRatio", None)  # the writer would put it in place of the dots per inch, upside down
    if format == "tiff" and isinstance(speed := found.get("Exif:PhotographicSensitivity"), Typed):
        found.setdefault("Exif:ISOSpeed", Typed("int", int(np.ravel(speed.value)[0])))  # its writer knows only this
    if unit in ("in", "inch"):
        found["ResolutionUnit"] = "inch" if format == "png" else "in"
    return found


def write_picture(
    path: PathLike,
    pixels: NDArray[Any],
    *,
    depth: int | str | None = None,
    names: Sequence[str] | None = None,
    extra: Mapping[str, NDArray[Any]] | None = None,
    attributes: Mapping[str, Any] | None = None,
    like: Header | None = None,
) -> None:
    """Write floats of shape (height, width, channels), whole or not at all. Integer depths clip to 0..1.

    `names` default to R, G, B, channel3...; only a channel named "A", or `like`'s alpha, is an alpha. `extra`
    channels follow them. Attributes are str, int, float or `Typed`; PNG and EXR keep any name, but TIFF and DPX
    only those they know, such as "ImageDescription". `like` lends its windows, its lossless compression and, from
    EXR to EXR, its further parts, but not its attributes.
    """
    path, extra = Path(path), extra or {}
    kind, depth = file_kind(path), choose_depth(path, depth)
    height, width, count = pixels.shape
    names = [*(names or ["R", "G", "B", *(f"channel{n}" for n in range(3, count))][:count]), *extra]
    if len(names) > kind.most_channels:
        raise InputError(f"{path}: this format cannot hold {len(names)} channels; write an .exr or a .tif")
    is_half = depth == "half" and all(part.dtype == np.float16 for part in (pixels, *extra.values()))
    if depth == "half" and not is_half and max(-float(pixels.min()), float(pixels.max())) > HALF_MAX:
        pixels = np.where(np.isfinite(pixels), np.clip(pixels, -HALF_MAX, HALF_MAX), pixels)
    ids = [name for name, plane in extra.items() if plane.dtype == np.uint32 and kind.name == "openexr"]
    values = np.ascontiguousarray(pixels, dtype=np.float16 if is_half else np.float32)
    if extra:
        planes = [
            p.view(np.float32) if name in ids else p.astype(values.dtype, copy=False) for name, p in extra.items()
        ]
        values = np.dstack([values, *planes])

    spec = oiio.ImageSpec(
        width, height, len(names), {"8": "uint8", "half": "half", "float": "float"}.get(depth, "uint16")
    )
    spec.channelnames = tuple(names)
    alpha = like.alpha if like and like.alpha else "A"
    spec.alpha_channel = names.index(alpha) if alpha in names else -1
    if kind.name == "openexr" and extra:
        others = ["half" if plane.dtype == np.float16 else "float" for plane in extra.values()]
        spec.channelformats = tuple(oiio.TypeDesc(name) for name in [depth] * count + others)
    settings: dict[str, Any] = {
        "oiio:ColorSpace": "unknown" if kind.name == "png" else None,  # or it would be tagged as sRGB
        "oiio:UnassociatedAlpha": int(
            spec.alpha_channel >= 0 and not (kind.name == "tiff" and like and like.is_premultiplied)
        ),
        "oiio:BitsPerSample": int(depth) if depth in ("10", "12") else None,
        "tiff:half": 1 if kind.name == "tiff" else None,
        "compression": "jpeg:95" if kind.name == "jpeg" else None,
    }
    if like:
        if kind.name == "openexr" or (kind.name == like.format and min(like.window[:2]) >= 0):
            spec.x, spec.y = like.window[:2]
            spec.full_x, spec.full_y, spec.full_width, spec.full_height = like.display_window
        if kind.name == like.format and like.get("compression") in _LOSSLESS:
            settings["compression"] = like.get("compression")
        if kind.name == like.format == "jpeg" and like.get("jpeg:subsampling") in ("4:4:4", "4:2:2"):
            settings["jpeg:subsampling"] = like.get("jpeg:subsampling")
    if kind.name == "openexr" and settings["compression"] in (None, "zip", "zips"):
        # As lossless as the usual level 4, a third quicker, and a little larger.
        settings["compression"] = f"{settings['compression'] or 'zip'}:1"
    for name, value in (settings | _in_own_words(attributes or {}, kind.name)).items():
        if value is not None:
            _set_attribute(spec, name, value)
    copied = like if like and like.parts > 1 and kind.name == like.format == "openexr" else None
    check_name(path)
    with replacing(path) as scratch:
        if kind.name == "jpeg":
            _check_room(scratch, path, values.size + _SPARE_BYTES)  # libjpeg ends the process when a write fails
        problem = _write(scratch, kind, spec, _codes(values, int(depth)) if depth in ("10", "12") else values, copied)
        _check_room(scratch, path, _SPARE_BYTES)  # which also gives the plainest reason
        if problem is not None:
            raise InputError(f"{path}: cannot write it ({first_line(problem.replace(str(scratch), path.name))})")
        if not _ends_whole(scratch, kind):
            raise InputError(f"{path}: cannot write it (its end is missing); the disk may be full")
        if ids:
            _mark_as_integers(scratch, ids, copied.part if copied else 0)


def _check_room(scratch: Path, path: Path, count: int) -> None:
    """OpenImageIO reports success for a file that a full disk cut short, but then no more bytes fit either."""
    try:
        with scratch.open("ab") as file:
            length = file.tell()
            file.write(bytes(count))
        os.truncate(scratch, length)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); free some space there") from None


def _ends_whole(path: Path, kind: FileKind) -> bool:
    """Reads back the end, since another program may have freed some space by now."""
    if kind.name == "jpeg":
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 2, 0))
            return file.read() == b"\xff\xd9"
    try:
        if kind.name == "png":
            return bool(png_chunks(path))
        with open_picture(path) as file:
            *before, spec = part_specs(file)
            last, row = len(before), spec.y + spec.height - 1
            if kind.name == "tiff" or spec.deep or spec.tile_width:
                return True  # a TIFF's directory is its end; the others are copied parts, with no rows to read
            rows = file.read_scanlines(last, 0, row, row + 1, 0, 0, spec.nchannels, "float")
            return not file.geterror() and rows is not None
    except InputError:
        return False


def _write(path: Path, kind: FileKind, spec: Any, values: NDArray[Any], parts_from: Header | None) -> str | None:
    """What went wrong, if anything."""
    with ExitStack() as stack:
        specs, own = [spec], 0
        if parts_from:
            source = stack.enter_context(open_picture(parts_from.path))
            specs, own = part_specs(source), parts_from.part
            for other in specs:
                check_size(parts_from.path, other.width, other.height, other.nchannels)
                # OpenEXR insists on one set of primaries for all parts.
                other.erase_attribute("chromaticities")
                if (xy := spec.getattribute("chromaticities")) is not None:
                    other.attribute("chromaticities", "float[8]", xy)
            specs[own] = spec
        file = oiio.ImageOutput.create(kind.name)
        try:
            done = file.open(str(path), tuple(specs) if parts_from else spec)
            for part, other in enumerate(specs):
                done = done and (part == 0 or file.open(str(path), other, "AppendSubimage"))
                if part == own:
                    done = done and file.write_image(values)
                else:
                    done = done and source.seek_subimage(part, 0) and file.copy_image(source)
        finally:
            closed = file.close()
        error = str(file.geterror())
    return None if done and closed else error
