"""Reading and writing pictures. Values are the file's own: nothing here converts colour or touches alpha."""

import mmap
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import OpenImageIO as oiio
from numpy.typing import NDArray

from lutgen.colorimetry.maths import HALF_MAX
from lutgen.errors import InputError, shorten, unknown
from lutgen.files import PathLike, replacing

MAX_PIXELS = 2**27
"""16384 x 8192."""
MAX_VALUES = 2**29
"""Pixels times channels: 2 GiB of floats."""

Pixels: TypeAlias = NDArray[np.float32]


class Typed(NamedTuple):
    """An attribute with its OpenImageIO type, such as Typed("int[4]", (9, 16, 0, 1))."""

    type: Any
    value: Any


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
_DEPTHS = {"uint8": "8", "uint16": "16", "half": "half"}
# How one file was stored, which says nothing about a copy with other pixels.
_STORAGE = ("oiio:", "tiff:", "jpeg:", "png:", "openexr:", "planarconfig", "dpx:Packing", "dpx:ImageDescriptor")
_LOSSLESS = ("none", "rle", "zip", "zips", "piz", "lzw")


@dataclass(frozen=True)
class Header:
    path: Path
    format: str
    """As in `FileKind.name`."""
    window: tuple[int, int, int, int]
    """The data window: x, y, width, height."""
    display_window: tuple[int, int, int, int]
    channels: tuple[str, ...]
    colour: tuple[int, ...]
    """Where red, green and blue are among the channels; the same index three times in a grey picture."""
    alpha: str | None
    depth: str
    """Of the colour channels: a number of bits such as "10", or "half" or "float"."""
    parts: int
    attributes: Mapping[str, Typed]

    def get(self, name: str) -> Any:
        """An attribute's value, or None."""
        return self.attributes[name].value if name in self.attributes else None

    @property
    def is_premultiplied(self) -> bool:
        return self.alpha is not None and self.format in ("openexr", "tiff") and not self.get("oiio:UnassociatedAlpha")

    def metadata(self) -> dict[str, Typed]:
        """The attributes that describe the picture, and not how this file stores it."""
        return {k: v for k, v in self.attributes.items() if not k.startswith(_STORAGE) and k != "compression"}


@dataclass(frozen=True, eq=False)
class Picture:
    header: Header
    rgb: Pixels
    """Shape (height, width, 3), finite; integer codes are scaled to 0..1."""
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The other channels by name, alpha first: float16, float32, or uint32 for an EXR's IDs."""
    non_finite: int = 0
    """How many pixels had a NaN, now 0, or an infinity, now ±65504."""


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


def check_size(origin: object, width: int, height: int, channels: int = 3) -> None:
    if width * height > MAX_PIXELS or width * height * channels > MAX_VALUES:
        raise InputError(
            f"{origin}: {width} x {height} with {channels} channels is beyond the limit of {MAX_PIXELS:,} pixels "
            f"or {MAX_VALUES:,} values; crop it or split its channels"
        )


def _reason(error: str) -> str:
    return shorten(error.strip().partition("\n")[0] or "no reason given", 160)[1:-1]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    # An absolute path cannot be taken for anything but a file.
    file = oiio.ImageInput.open(str(path.absolute()), hints)
    if file is None:
        error = oiio.geterror().replace(str(path.absolute()), path.name)
        if "exceed" in error and "limits:" in error:
            raise InputError(f"{path}: its header states a size beyond the limit of {MAX_PIXELS:,} pixels")
        if "could not find a format reader" in error:
            raise InputError(f"{path}: cannot be read as a picture; if it is a video, `lutgen apply` writes its frames")
        raise InputError(f"{path}: cannot be read as a picture ({_reason(error)})")
    try:
        yield file
    finally:
        file.close()


def _colour_channels(path: Path, names: Sequence[str]) -> tuple[int, ...]:
    lower = [name.lower() for name in names]
    layers = ["", *(name.rpartition(".")[0] + "." for name in lower if "." in name)]
    for layer in layers:
        for trio in (("r", "g", "b"), ("red", "green", "blue")):
            if all(layer + name in lower for name in trio):
                return tuple(lower.index(layer + name) for name in trio)
    if lower[:3] == ["x", "y", "z"]:
        return 0, 1, 2
    if len(names) == 1 or (len(names) == 2 and lower[1] == "a"):
        return 0, 0, 0
    raise InputError(f"{path}: has no R, G and B channels, only {shorten(', '.join(names))}")


def _header(path: Path, file: Any) -> Header:
    spec = file.spec()
    if spec.deep or spec.depth > 1:
        raise InputError(f"{path}: is a deep or volume image; flatten it first")
    check_size(path, spec.width, spec.height, spec.nchannels)
    names = tuple(spec.channelnames)
    colour = _colour_channels(path, names)
    depth = _DEPTHS.get(str(spec.channelformat(colour[0])), "float")
    if depth == "16" and spec.get_int_attribute("oiio:BitsPerSample") in (10, 12):
        depth = str(spec.get_int_attribute("oiio:BitsPerSample"))
    attributes = {}
    for attribute in spec.extra_attribs:
        try:
            attributes[attribute.name] = Typed(attribute.type, attribute.value)
        except UnicodeDecodeError:
            continue  # text in an unstated legacy encoding
    parts = 1
    while file.seek_subimage(parts, 0):
        parts += 1
    file.geterror()
    return Header(
        path,
        file.format_name(),
        (spec.x, spec.y, spec.width, spec.height),
        (spec.full_x, spec.full_y, spec.full_width, spec.full_height),
        names,
        colour,
        names[spec.alpha_channel] if spec.alpha_channel >= 0 and spec.alpha_channel not in colour else None,
        depth,
        parts,
        attributes,
    )


def read_header(path: PathLike) -> Header:
    with _opened(Path(path)) as file:
        return _header(Path(path), file)


def make_finite(rgb: NDArray[Any]) -> int:
    """Replace NaN by 0 and infinities by the largest half floats, in place, and count those pixels."""
    if rgb.dtype == np.float16:  # NumPy compares half floats slowly, but their bits quickly
        if rgb.view(np.int16).max() < 0x7C00 and rgb.view(np.uint16).max() < 0xFC00:
            return 0
    elif np.isfinite(rgb.min()) and np.isfinite(rgb.max()):
        return 0
    count = int(np.count_nonzero(~np.isfinite(rgb).all(axis=-1)))
    np.nan_to_num(rgb, copy=False, nan=0.0, posinf=HALF_MAX, neginf=-HALF_MAX)
    return count


def read_picture(path: PathLike, *, keep_half: bool = False) -> Picture:
    """The first part of any file that OpenImageIO reads. Its size is checked before any pixel is.

    With `keep_half`, a file of half floats gives float16, which saves time if it will be written as such.
    """
    path = Path(path)
    with _opened(path) as file:
        header = _header(path, file)
        file.seek_subimage(0, 0)
        types = [str(file.spec().channelformat(index)) for index in range(len(header.channels))]

        def read(first: int, end: int, kind: str) -> NDArray[Any]:
            values = file.read_image(0, 0, first, end, kind)
            if values is None or file.has_error:
                raise InputError(f"{path}: is damaged or cut short ({_reason(file.geterror())})")
            return np.asarray(values)

        values = read(0, len(types), "half" if keep_half and set(types) == {"half"} else "float")
        extra = {}
        for index, name in sorted(enumerate(header.channels), key=lambda pair: pair[1] != header.alpha):
            if types[index] == "uint" and header.format == "openexr" and index not in header.colour:
                extra[name] = read(index, index + 1, "uint")[..., 0]
            elif index not in header.colour:
                extra[name] = values[..., index].astype(np.float16 if types[index] == "half" else np.float32)
    rgb = np.ascontiguousarray(values[..., :3] if header.colour == (0, 1, 2) else values[..., list(header.colour)])
    return Picture(header, rgb, extra, make_finite(rgb))


def _codes(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """The nearest codes of 10 or 12 bits, widened to 16. OpenImageIO would round twice."""
    top = (1 << bits) - 1
    scaled = np.clip(values, 0, 1, dtype=np.float32)
    scaled *= top
    codes = np.rint(scaled, out=scaled).astype(np.uint16)
    return np.asarray(codes << (16 - bits) | codes >> (2 * bits - 16))


def _mark_as_integers(path: Path, names: Sequence[str]) -> None:
    """OpenImageIO's binding rounds IDs through float, so their bits are written as floats and retyped here."""
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as data:
        at = data.find(b"channels\0chlist\0") + 20
        while (end := data.find(b"\0", at)) > at:
            if data[at:end].decode() in names:
                data[end + 1] = 0
            at = end + 17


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
    if kind.name == "openexr" and settings["compression"] in (None, "zip", "zips"):
        # As lossless as the usual level 4, a third quicker, and a little larger.
        settings["compression"] = f"{settings['compression'] or 'zip'}:1"
    for name, value in (settings | dict(attributes or {})).items():
        if value is not None:
            spec.attribute(name, *(value if isinstance(value, Typed) else (value,)))
    copied = like if like and like.parts > 1 and kind.name == like.format == "openexr" else None
    with replacing(path) as scratch:
        if kind.name == "jpeg":
            _check_room(scratch, path, values.size)  # libjpeg ends the process when a write fails
        problem = _write(scratch, kind, spec, _codes(values, int(depth)) if depth in ("10", "12") else values, copied)
        if problem is not None:
            raise InputError(f"{path}: cannot write it ({_reason(problem.replace(str(scratch), path.name))})")
        _check_room(scratch, path, 2**16)
        if ids:
            _mark_as_integers(scratch, ids)


def _check_room(scratch: Path, path: Path, count: int) -> None:
    """OpenImageIO reports success for a file that a full disk cut short, but then no more bytes fit either."""
    try:
        with scratch.open("ab") as file:
            length = file.tell()
            file.write(bytes(count))
        os.truncate(scratch, length)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); free some space there") from None


def _write(path: Path, kind: FileKind, spec: Any, values: NDArray[Any], parts_from: Header | None) -> str | None:
    """What went wrong, if anything."""
    with ExitStack() as stack:
        specs = [spec]
        if parts_from:
            source = stack.enter_context(_opened(parts_from.path))
            specs += [source.spec(part, 0) for part in range(1, parts_from.parts)]
            for other in specs:
                check_size(parts_from.path, other.width, other.height, other.nchannels)
        file = oiio.ImageOutput.create(kind.name)
        try:
            done = file.open(str(path), tuple(specs) if parts_from else spec) and file.write_image(values)
            for part, other in enumerate(specs[1:], 1):
                done = done and source.seek_subimage(part, 0) and file.open(str(path), other, "AppendSubimage")
                done = done and file.copy_image(source)
        finally:
            closed = file.close()
        error = str(file.geterror())
    return None if done and closed else error
