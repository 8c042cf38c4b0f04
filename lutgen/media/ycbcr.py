"""Planes of integer codes to R'G'B' and back, in float."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array

Planes: TypeAlias = Sequence[NDArray[Any]]

MATRIX_CODES = {"gbr": 0, "bt709": 1, "fcc": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "bt2020nc": 9}
"""FFmpeg's names, and the codes of ITU-T H.273."""
MATRIX_WEIGHTS = {
    "bt709": (0.2126, 0.0722),
    "fcc": (0.30, 0.11),
    "bt470bg": (0.299, 0.114),
    "smpte170m": (0.299, 0.114),
    "smpte240m": (0.212, 0.087),
    "bt2020nc": (0.2627, 0.0593),
}
"""Of red and blue in luma."""


@dataclass(frozen=True)
class Coding:
    """How planes of one size stand for R'G'B'."""

    weights: tuple[float, float] | None
    """Of red and blue in luma; None for planes of green, blue and red."""
    bits: int
    range: str
    """Of the codes: "full" or "legal"."""
    span: tuple[float, float] = (0.0, 1.0)
    """Black and white in R'G'B'."""

    @property
    def top(self) -> int:
        return (1 << self.bits) - 1

    @cached_property
    def _to_codes(self) -> Array:
        """A 4 x 4 matrix, whose last column is the offset."""
        step = 1 << (self.bits - 8)
        floor, luma_span, chroma_span = (16 * step, 219 * step, 224 * step)
        if self.range == "full":
            floor, luma_span, chroma_span = 0, self.top, self.top
        if self.weights is None:
            rows, offset = np.eye(3)[[1, 2, 0]] * luma_span, np.full(3, float(floor))
        else:
            red, blue = self.weights
            luma = np.array([red, 1 - red - blue, blue])
            chroma = (np.eye(3)[[2, 0]] - luma) / (2 - 2 * np.array([[blue], [red]]))
            rows, offset = np.vstack([luma * luma_span, chroma * chroma_span]), np.array([floor, *[128 * step] * 2])
        rows = rows / (self.span[1] - self.span[0])
        return np.vstack([np.column_stack([rows, offset - rows.sum(axis=1) * self.span[0]]), [0, 0, 0, 1]])

    @cached_property
    def _decoding(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        matrix = np.zeros((3, 4), np.float32)
        matrix[:, :3] = np.linalg.inv(self._to_codes[:3, :3]).T
        return matrix, self._to_codes[:3, 3].astype(np.float32)

    def decode(self, planes: Planes) -> NDArray[np.float32]:
        """Shape (height, width, 4). The fourth channel is 0: OpenColorIO is three times as fast with four."""
        matrix, offset = self._decoding
        codes = np.empty((3, *planes[0].shape), np.float32)
        for index in range(3):
            np.subtract(planes[index], offset[index], out=codes[index])
        # One product for each line, here and below, is small enough for BLAS to start no threads of its own.
        return np.asarray(np.matmul(codes.transpose(1, 2, 0), matrix))

    def encode(self, rgb: NDArray[Any], planes: Planes) -> None:
        """Fills the first three planes from a picture of three channels, or of four as `decode` gives it."""
        matrix = np.zeros((3, rgb.shape[-1]), np.float32)
        matrix[:, :3] = self._to_codes[:3, :3]
        codes = np.empty((3, *rgb.shape[:2]), np.float32)
        np.matmul(matrix, rgb.astype(np.float32, copy=False).transpose(0, 2, 1), out=codes.transpose(1, 0, 2))
        for plane, values, offset in zip(planes[:3], codes, self._to_codes[:3, 3].tolist(), strict=True):
            values += offset + 0.5  # the cast rounds down
            plane[:] = values.clip(0, self.top, out=values)


def planar_format(family: str, bits: int) -> str:
    """FFmpeg's name for a family such as "yuv444p" at this depth."""
    return f"{family}{bits}le" if bits > 8 else family


def planes_of(frame: Any) -> list[NDArray[Any]]:
    """Views of a planar frame's memory."""
    kind = "<u2" if frame.format.components[0].bits > 8 else "u1"
    return [np.frombuffer(plane, kind).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes]
