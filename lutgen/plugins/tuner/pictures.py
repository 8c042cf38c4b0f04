"""The pictures in the page, as source signals in float32."""

import base64
import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.applying.mismatches import picture_warnings
from lutgen.applying.processing import InputConversion
from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import xy_to_xyz
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.steps import evaluate
from lutgen.errors import argument
from lutgen.hdr_coding.coding import Clipping
from lutgen.media.images import in_display_window, read_picture

LONGEST_SIDE = 2048  # the largest texture that every WebGL2 browser takes


def packed(values: NDArray[Any]) -> dict[str, Any]:
    """Floats of shape (height, width, channels), losslessly. Like bytes side by side deflate far better."""
    planes = np.ascontiguousarray(values, dtype="<f4").view(np.uint8).reshape(-1, 4).T
    data = base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
    return dict(zip(("height", "width", "channels"), values.shape, strict=True)) | {"data": data}


def reduced(values: NDArray[Any]) -> NDArray[Any]:
    """Averaged over squares of pixels, if it is too large for a texture."""
    factor = math.ceil(max(values.shape) / LONGEST_SIDE)
    for axis in (0, 1) if factor > 1 else ():
        starts = np.arange(0, values.shape[axis], factor)
        counts = np.diff(starts, append=values.shape[axis]).reshape(-1, *[1] * (2 - axis))
        values = np.add.reduceat(values, starts, axis) / counts
    return values


def grey_signals(source: Space, light: Array) -> Array:
    """A picture one pixel high, of greys at these levels. The encoder would stop at the source's black and peak."""
    shares = np.linspace(0, 1, 4096)
    signals = source.spread(shares) if source.needs_shaper else shares * source.top_signal
    levels = source.decode(signals[:, None].repeat(3, axis=1))[:, 1]
    white = source.primaries.from_xyz @ xy_to_xyz(source.primaries.white)
    return np.asarray(np.interp(np.outer(light, white), levels, signals))[None]


def load_signals(
    path: Path, source: Space, input_space: str | None, layer: str | None = None
) -> tuple[Array, list[str]]:
    """The picture in the source's space as `apply` would have it, reduced if need be, and warnings."""
    entry, picture = InputConversion.of(input_space, 0.0), in_display_window(read_picture(path, layer))
    warnings = picture_warnings(picture, entry.space or source, "input_space", entry.converts)
    if (values := reduced(picture.rgb)) is not picture.rgb:
        warnings.append(f"{path}: reduced to {values.shape[1]} x {values.shape[0]} for the tuner")
    if not entry.converts:
        return values.astype(float), warnings
    light, clipping = evaluate(entry.light_steps(source), values), Clipping(source)
    clipping.count(light)
    warnings += clipping.warnings(
        "raise the recipe's source.peak", f"name the picture's space with {argument('source')} instead"
    )
    return source.encode(light), warnings


def histogram(signals: Array, source: Space, span: tuple[float, float]) -> list[float]:
    """How the picture's luminance falls across the curve's axis; the tallest bar is 1."""
    luminance = source.decode(signals[::3, ::3]) @ np.array(source.primaries.weights)
    counts = np.sqrt(np.histogram(luminance, np.geomspace(*span, 97))[0])
    return list((counts / max(counts.max(), 1.0)).round(3).tolist())
