"""Transforming one frame, with its alpha, and writing it as a picture."""

import time
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.applying.mismatches import NOT_FINITE
from lutgen.applying.processing import Operations, Tally, run_operations
from lutgen.colorimetry.space import Space
from lutgen.errors import InputError, argument
from lutgen.media.image_writer import choose_depth, file_kind, lost_metadata, write_picture
from lutgen.media.images import Header, Picture, in_display_window, read_header
from lutgen.media.tags import colour_attributes, without_colour_tags


def transformed(
    picture: Picture, operations: Operations, format: str, unpremultiply: bool, tally: Tally, pool: Executor
) -> Picture:
    """The picture through the operations, ready for a file of this format. Its pixels are used up."""
    if format != "openexr" and not (format == picture.header.format and min(picture.header.window[:2]) >= 0):
        picture = in_display_window(picture)
    header, rgb = picture.header, picture.rgb
    if picture.non_finite:
        tally[NOT_FINITE] += picture.non_finite
    stays_premultiplied = format == "openexr" or (format == "tiff" and header.is_premultiplied)
    cover = None
    if header.alpha and (header.is_premultiplied or stays_premultiplied):
        alpha = picture.extra[header.alpha]
        partial = (alpha > 1e-6) & (alpha < 1)
        if unpremultiply:
            cover = np.where(partial, alpha, 1).astype(np.float32)[..., None]
            rgb = rgb / cover if header.is_premultiplied else rgb
            # What was empty stays empty, whatever the target's black; a glow without alpha is kept.
            cover[(alpha <= 1e-6) & ~(rgb.any(axis=-1) & header.is_premultiplied)] = 0
        elif count := int(np.count_nonzero(partial)):
            fix = f"for true edges add {argument('unpremultiply', True)}"
            tally[f"are partly transparent and were transformed as stored; {fix}"] += count
    rgb = run_operations(operations, rgb, tally, pool)
    if cover is not None and stays_premultiplied:
        rgb *= cover
    return replace(picture, header=header, rgb=rgb)


def count_clipped(rgb: NDArray[Any], tally: Tally) -> None:
    """For outputs of integers. A fitted table may stray by a code or two, which is no loss."""
    if rgb.min() < -0.004 or rgb.max() > 1.004:
        count = int(np.count_nonzero(reduce(np.logical_or, np.moveaxis((rgb < -0.004) | (rgb > 1.004), -1, 0))))
        tally["came out beyond 0 to 1, which this output cannot hold; an .exr can"] += count


@dataclass(frozen=True)
class PictureOutput:
    space: Space | None
    depth: int | str | None

    def _depth(self, path: Path, header: Header) -> str:
        kind = file_kind(path)
        if self.depth is not None:
            return choose_depth(path, self.depth)
        if self.space and self.space.needs_shaper and "float" in kind.depths and header.depth.isdigit():
            return "half" if kind.name == "openexr" else "float"
        would_band = header.depth == "8" and self.space and self.space.transfer.name in ("pq", "hlg")
        if header.format == kind.name and header.depth in kind.depths and not would_band:
            return header.depth
        return "float" if self.space and self.space.needs_shaper and kind.name == "tiff" else kind.depths[0]

    def write(self, path: Path, picture: Picture, job: str, tally: Tally) -> list[str]:
        """Returns what the format could not keep, in words."""
        header, kind, depth = picture.header, file_kind(path), self._depth(path, picture.header)
        keeps_all = kind.name == "openexr" or (kind.name == "tiff" and (depth == "float" or header.format == "tiff"))
        extra = {
            name: plane
            for name, plane in picture.extra.items()
            if keeps_all or (name == header.alpha and kind.most_channels > 3)
        }
        losses = lost_metadata(header, path)
        if lost := [name for name in picture.extra if name not in extra]:
            losses.append(f"a {path.suffix} output cannot hold the channels {', '.join(lost[:8])}; an .exr keeps them")
        if header.parts > 1:
            fate = "copied unchanged" if kind.name == header.format == "openexr" else "left out"
            losses.append(f"only one of the picture's {header.parts} parts is transformed; the rest are {fate}")
        if depth.isdigit():
            count_clipped(picture.rgb, tally)
        count = picture.rgb.shape[-1]
        names = None
        if count > 3:
            names = ["R", "G", "B", "W"] if count == 4 else [f"drive{n}" for n in range(1, count + 1)]
        elif kind.name == "openexr" and header.colour[0] != header.colour[1]:
            names = [header.channels[index] for index in header.colour]
        elif kind.name == "openexr" and (layer := header.channels[header.colour[0]].rpartition(".")[0]):
            names = [f"{layer}.{name}" for name in "RGB"]  # plain R, G and B may be taken
        # The writer would stamp the present time, and the parts of a split job would then differ.
        made = time.strftime("%Y:%m:%d %H:%M:%S", time.gmtime(header.path.stat().st_mtime))
        attributes = {"DateTime": made} | without_colour_tags(header.metadata()) | {_job_key(kind.name): job}
        if self.space and count == 3:
            attributes |= colour_attributes(self.space, kind.name, depth)
        write_picture(path, picture.rgb, depth=depth, names=names, extra=extra, attributes=attributes, like=header)
        return losses


def _job_key(format: str) -> str:
    return "lutgen:job" if format in ("openexr", "png") else "Software"


def is_finished(output: Path, source: Path, job: str, layer: str | None) -> bool:
    """Whether this very job wrote the output, after its input last changed."""
    for name in dict.fromkeys([layer, None]):  # only an EXR keeps its layers
        with suppress(InputError):
            header = read_header(output, name)
            return bool(header.get(_job_key(header.format)) == job and output.stat().st_mtime >= source.stat().st_mtime)
    return False
