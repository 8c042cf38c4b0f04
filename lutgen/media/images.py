"""Reading pictures. Values are the file's own: nothing here converts colour or touches alpha."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import OpenImageIO as oiio
from numpy.typing import NDArray

from lutgen.colorimetry.maths import HALF_MAX
from lutgen.errors import InputError, shorten
from lutgen.files import PathLike
from lutgen.formats.png_chunks import png_chunks
from lutgen.media.layers import Part, choose_layer
from lutgen.media.orientation import AXIS_PAIRS, TURNS, Turn, Window
from lutgen.media.video_codecs import is_video_path

MAX_PIXELS = 2**27
"""16384 x 8192."""
MAX_VALUES = 2**29
"""Pixels times channels: 2 GiB of floats."""

Pixels: TypeAlias = NDArray[np.float32]


class Typed(NamedTuple):
    """An attribute with its OpenImageIO type, such as Typed("int[4]", (9, 16, 0, 1))."""

    type: Any
    value: Any


_DEPTHS = {"uint8": "8", "uint16": "16", "half": "half"}
_PNG_COLOUR = (b"sRGB", b"cHRM", b"gAMA")  # OpenImageIO does not say whether these were there
# How one file was stored, which says nothing about a copy with other pixels.
_STORAGE = ("oiio:", "tiff:", "jpeg:", "png:", "openexr:", "planarconfig", "dpx:Packing", "dpx:ImageDescriptor")


@dataclass(frozen=True)
class Header:
    path: Path
    format: str
    """OpenImageIO's name for it, such as "openexr"."""
    window: Window
    """The data window."""
    display_window: Window
    channels: tuple[str, ...]
    colour: tuple[int, ...]
    """Where red, green and blue are among the channels; the same index three times in a grey picture."""
    alpha: str | None
    depth: str
    """Of the colour channels: a number of bits such as "10", or "half" or "float"."""
    parts: int
    attributes: Mapping[str, Typed]
    part: int = 0
    layer: str = "rgba"
    passed_over: tuple[str, ...] = ()
    """The file's other layers, where this one was chosen by its name alone."""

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


def check_size(origin: object, width: int, height: int, channels: int = 3) -> None:
    if width * height > MAX_PIXELS or width * height * channels > MAX_VALUES:
        raise InputError(
            f"{origin}: {width} x {height} with {channels} channels is beyond the limit of {MAX_PIXELS:,} pixels "
            f"or {MAX_VALUES:,} values; crop it or split its channels"
        )


def check_name(path: Path) -> None:
    try:
        str(path.absolute()).encode()
    except UnicodeEncodeError:
        raise InputError(f"{ascii(str(path))[1:-1]}: OpenImageIO takes only paths in UTF-8; rename it") from None


def first_line(error: str) -> str:
    return shorten(error.strip().partition("\n")[0] or "no reason given", 160)[1:-1]


@contextmanager
def open_picture(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    check_name(path)
    if path.suffix.lower() == ".png":
        png_chunks(path, check_pixels=False)
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    # An absolute path cannot be taken for anything but a file.
    file = oiio.ImageInput.open(str(path.absolute()), hints)
    if file is None:
        error = oiio.geterror().replace(str(path.absolute()), path.name)
        if "exceed" in error and "limits:" in error:
            raise InputError(f"{path}: its header states a size beyond the limit of {MAX_PIXELS:,} pixels")
        if "could not find a format reader" in error:
            video = "`lutgen apply` writes its frames" if is_video_path(path) else "put it in a .mov, .mp4 or .mkv"
            raise InputError(f"{path}: cannot be read as a picture; if it is a video, {video}")
        raise InputError(f"{path}: cannot be read as a picture ({first_line(error)})")
    try:
        yield file
    finally:
        file.close()


def part_specs(file: Any) -> list[Any]:
    """OpenImageIO's description of each part, page or frame."""
    if file.format_name() == "webp" and not file.spec().get_int_attribute("oiio:Movie"):
        return [file.spec(0, 0)]  # its reader cannot come back from beyond the last
    specs: list[Any] = []
    while file.seek_subimage(len(specs), 0):
        specs.append(file.spec(len(specs), 0))
    file.geterror()
    return specs


def _attributes(spec: Any) -> dict[str, Typed]:
    attributes = {}
    for attribute in spec.extra_attribs:
        with suppress(UnicodeDecodeError):  # text in an unstated legacy encoding
            attributes[attribute.name] = Typed(attribute.type, attribute.value)
    return attributes


def _header(path: Path, file: Any, wanted: str | None, check_pixels: bool) -> Header:
    """As the file stores it, which may be on its side."""
    specs, parts = part_specs(file), []
    described = [_attributes(spec) for spec in specs]
    for spec, attributes in zip(specs, described, strict=True):
        name, space = (
            attributes.get(key, Typed("string", "")).value for key in ("oiio:subimagename", "colorInteropID")
        )
        parts.append(Part(str(name), spec.channelnames, space == "data"))
    layer, others = choose_layer(path, parts, wanted)
    spec, attributes = specs[layer.part], described[layer.part]
    if spec.deep or spec.depth > 1:
        raise InputError(f"{path}: is a deep or volume image; flatten it first")
    check_size(path, spec.width, spec.height, spec.nchannels)
    names = tuple(spec.channelnames)
    depth = _DEPTHS.get(str(spec.channelformat(layer.colour[0])), "float")
    if depth == "16" and spec.get_int_attribute("oiio:BitsPerSample") in (10, 12):
        depth = str(spec.get_int_attribute("oiio:BitsPerSample"))
    count = len(specs)
    if file.format_name() == "png":
        chunks = png_chunks(path, check_pixels)
        attributes |= {f"png:{kind.decode()}": Typed("bytes", chunks[kind]) for kind in _PNG_COLOUR if kind in chunks}
        count = max(count, int.from_bytes(chunks.get(b"acTL", b"")[:4]))  # OpenImageIO sees only an animation's first
    is_guess = wanted is None and others and (layer.name or "multiView" in attributes)
    return Header(
        path,
        file.format_name(),
        (spec.x, spec.y, spec.width, spec.height),
        (spec.full_x, spec.full_y, spec.full_width, spec.full_height),
        names,
        layer.colour,
        None if layer.alpha is None else names[layer.alpha],
        depth,
        count,
        _with_true_aspect(attributes),
        layer.part,
        layer.label,
        tuple(other.label for other in others) if is_guess else (),
    )


def _with_true_aspect(attributes: dict[str, Typed]) -> dict[str, Typed]:
    """Dots per inch settle a pixel's shape. OpenImageIO reads a JPEG's the other way up."""
    across, down, unit = (attributes.get(key, Typed("", 0)).value for key in (*AXIS_PAIRS[0], "ResolutionUnit"))
    if unit in ("in", "inch", "cm") and isinstance(across, float) and isinstance(down, float) and min(across, down) > 0:
        attributes["PixelAspectRatio"] = Typed("float", down / across)
    return attributes


def _upright(header: Header) -> tuple[Header, Turn]:
    turn = TURNS.get(header.get("Orientation"))
    if turn is None or (header.format == "openexr" and header.parts > 1):  # its parts share one display window
        return header, Turn()
    attributes = {name: value for name, value in header.attributes.items() if name != "Orientation"}
    if turn.swap:
        other_axis = dict(AXIS_PAIRS) | {down: across for across, down in AXIS_PAIRS}
        attributes = {other_axis.get(name, name): value for name, value in attributes.items()}
        if isinstance(aspect := header.get("PixelAspectRatio"), float) and aspect > 0:
            attributes["PixelAspectRatio"] = Typed("float", 1 / aspect)
    window, frame = (turn.window(each, header.display_window) for each in (header.window, header.display_window))
    return replace(header, window=window, display_window=frame, attributes=attributes), turn


def read_header(path: PathLike, layer: str | None = None) -> Header:
    """Of the picture as `read_picture` gives it."""
    with open_picture(Path(path)) as file:
        return _upright(_header(Path(path), file, layer, check_pixels=False))[0]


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


def read_picture(path: PathLike, layer: str | None = None, *, keep_half: bool = False) -> Picture:
    """The named layer or part, or else the beauty, upright. Its size is checked before any pixel is read.

    With `keep_half`, a file of half floats gives float16, which saves time if it will be written as such.
    """
    path = Path(path)
    with open_picture(path) as file:
        header, turn = _upright(_header(path, file, layer, check_pixels=True))
        file.seek_subimage(header.part, 0)
        types = [str(file.spec().channelformat(index)) for index in range(len(header.channels))]

        def read(first: int, end: int, kind: str) -> NDArray[Any]:
            values = file.read_image(header.part, 0, first, end, kind)
            if values is None or file.has_error:
                raise InputError(f"{path}: is damaged or cut short ({first_line(file.geterror())})")
            return turn.pixels(np.asarray(values))

        values = read(0, len(types), "half" if keep_half and set(types) == {"half"} else "float")
        extra = {}
        for index, name in sorted(enumerate(header.channels), key=lambda pair: pair[1] != header.alpha):
            if types[index] == "uint" and header.format == "openexr" and index not in header.colour:
                extra[name] = read(index, index + 1, "uint")[..., 0]
            elif index not in header.colour:
                extra[name] = values[..., index].astype(np.float16 if types[index] == "half" else np.float32, "C")
    rgb = np.ascontiguousarray(values[..., :3] if header.colour == (0, 1, 2) else values[..., list(header.colour)])
    return Picture(header, rgb, extra, make_finite(rgb))


def in_display_window(picture: Picture) -> Picture:
    """Cropped and padded with zeros, for outputs that know only one rectangle."""
    header = picture.header
    if header.window == header.display_window:
        return picture
    (x, y, width, height), (left, top, full_width, full_height) = header.window, header.display_window
    check_size(header.path, full_width, full_height, len(header.channels))
    x0, y0 = max(x, left), max(y, top)
    x1, y1 = max(x0, min(x + width, left + full_width)), max(y0, min(y + height, top + full_height))

    def placed(values: NDArray[Any]) -> NDArray[Any]:
        canvas = np.zeros((full_height, full_width, *values.shape[2:]), values.dtype)
        canvas[y0 - top : y1 - top, x0 - left : x1 - left] = values[y0 - y : y1 - y, x0 - x : x1 - x]
        return canvas

    window = (0, 0, full_width, full_height)
    return replace(
        picture,
        header=replace(header, window=window, display_window=window),
        rgb=placed(picture.rgb),
        extra={name: placed(plane) for name, plane in picture.extra.items()},
    )
