"""What encoding and decoding composite pictures share."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import xy_to_xyz
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import InputError, argument
from lutgen.files import PathLike, check_writable
from lutgen.media.images import Header, Picture, read_header
from lutgen.media.tags import picture_tags, without_colour_tags
from lutgen.sequences import FramesLike, find_frames, is_still, output_frames

_STRIP_PIXELS = 2**18  # bounds the float64 temporaries
_UV_SPAN = 0.64  # u' and v' of every real colour are below this


@dataclass(frozen=True)
class Coded:
    files: tuple[Path, ...]
    coding: str
    """The curve, levels and depth, in words."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"files": list(map(str, self.files)), "coding": self.coding, "warnings": list(self.warnings)}

    def summary(self) -> str:
        first, *others = self.files
        return f"{first}{f' and {len(others)} more' if others else ''}: {self.coding}"


def frame_pairs(input: PathLike, output: PathLike, frames: FramesLike) -> list[tuple[Path, Path]]:
    inputs = find_frames(input, frames)
    pairs = list(zip(inputs.values(), output_frames(output, inputs, is_still(input)).values(), strict=True))
    check_writable(pairs[0][1])
    return pairs


def strips(picture: Picture) -> Iterator[slice]:
    height, width = picture.rgb.shape[:2]
    rows = max(_STRIP_PIXELS // width, 1)
    return (slice(top, top + rows) for top in range(0, height, rows))


def kept_attributes(header: Header) -> dict[str, Any]:
    """The description, under any of its names, is the control data's place."""
    kept = without_colour_tags(header.metadata())
    return {name: value for name, value in kept.items() if not name.lower().endswith(("description", "caption"))}


def tagged_space(input: PathLike, layer: str | None = None) -> str:
    """The named space that a picture, or a sequence's first frame, states. An untagged EXR could be in any unit."""
    tags = picture_tags(read_header(next(iter(find_frames(input).values())), layer))
    if tags.range == "legal" or (name := tags.space_name()) is None:
        advice = f" and {argument('settings', {'source.range': 'legal'})}" * (tags.range == "legal")
        raise InputError(f"{input}: name its space with {argument('source')}{advice}; see `lutgen list spaces`")
    return name


class Clipping:
    """Counts the pixels that a space cannot carry, over a whole job."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._pixels = self._above = self._outside = 0
        self._largest = 0.0

    def count(self, light: Array) -> None:
        """`light` holds RGB, or luminance alone."""
        if self._space.light_limits is None:
            return
        least, most = light.min(axis=-1), light.max(axis=-1)
        self._pixels += most.size
        self._above += int(np.count_nonzero(most > self._space.peak * 1.002))
        # Less than this is the rounding of a file's values, not a colour.
        self._outside += int(
            np.count_nonzero((least < self._space.light_limits[0] - 0.01 * most - 0.001) & (least < 0))
        )
        self._largest = max(self._largest, float(most.max()))

    def warnings(self, if_above: str, if_outside: str) -> list[str]:
        above = f"above the peak of {self._space.peak:g} cd/m2 (up to {self._largest:.5g})"
        return [
            f"{count:,} of {self._pixels:,} pixels are {where} and were clipped; {advice}"
            for count, where, advice in (
                (self._above, above, if_above),
                (self._outside, "outside the gamut", if_outside),
            )
            if count
        ]


def _uv(xyz: Array) -> Array:
    total = np.maximum(xyz @ np.array([1.0, 15.0, 3.0]), 1e-30)
    return np.asarray(xyz[..., :2] * np.array([4.0, 9.0]) / total[..., None])


def _uv_origin(space: Space) -> Array:
    """The u' and v' of code 0. It is within half a code of zero, so that white has a code and greys stay neutral."""
    white, step = _uv(xy_to_xyz(space.primaries.white)), _UV_SPAN / (2**space.bits - 1)
    return np.asarray(white - np.rint(white / step) * step)


def to_luminance_signal(light: Array, space: Space) -> Array:
    """RGB light as coded luminance, u' and v'."""
    xyz = np.maximum(light @ space.primaries.to_xyz.T, 0.0)
    luminance = xyz[..., 1:2]
    uv = _uv(np.where(luminance > 0, xyz, xy_to_xyz(space.primaries.white)))
    return np.concatenate([evaluate(space.encode_steps(), luminance), (uv - _uv_origin(space)) / _UV_SPAN], axis=-1)


def from_luminance_signal(signal: Array, space: Space) -> Array:
    luminance = evaluate(space.decode_steps(), signal[..., :1])[..., 0]
    u, v = np.moveaxis(signal[..., 1:] * _UV_SPAN + _uv_origin(space), -1, 0)
    scale = luminance / (4 * np.maximum(v, 0.01))  # no real colour has a lower v'
    xyz = np.stack([9 * u * scale, luminance, (12 - 3 * u - 20 * v) * scale], axis=-1)
    return np.asarray(xyz @ space.primaries.from_xyz.T)
