"""Local tone mapping: the tone curve's gain is smoothed within regions, so that their texture keeps its contrast."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lutgen.colorimetry.maths import Array, lerp
from lutgen.colorimetry.steps import Step
from lutgen.stages.base import Context
from lutgen.stages.parameters import Number, parameter
from lutgen.stages.tone.curve import Sigmoid
from lutgen.stages.tone.stage import Tone

_SCALES = (1, 3, 9)  # in cells of the grid; the widest is `radius`
_BINS_PER_EDGE = 2
_DARKEST, _SHADOWS = 2.0**-14, 2.0**-5  # of the mid anchor
_MOST_SAMPLES = 2**20
_BAND_PIXELS = 2**17


@dataclass(frozen=True)
class Local(Tone):
    """`relight` needs the whole picture. `steps` is the closing curve, which then runs pixel by pixel."""

    type = "local"
    help = "tone mapping that keeps local contrast; for pictures only, never a LUT"

    black_factor: float = parameter(4.0, Number(1, 16), "regions are mapped no darker than this times the black")
    peak_factor: float = parameter(0.5, Number(0.1, 1), "regions are mapped no brighter than this times the peak")
    radius: float = parameter(0.06, Number(0.03, 0.5), "the widest smoothing, as a share of the longer side")
    edge: float = parameter(2.0, Number(0.5, 2.5, "stops"), "smaller differences are texture; far larger are edges")
    amount: float = parameter(1.0, Number(0, 2), "the share of the lost texture that is restored")

    def on_picture(self, context: Context) -> Callable[[NDArray[Any]], None]:
        return lambda light: self.relight(light, context)

    def _lowered(self, black: float, mid: float) -> float:
        """The closing curve lifts the mid back, which gives it a shoulder for the texture of bright regions."""
        return black + (mid - black) * math.sqrt(self.peak_factor)

    def _region_curve(self, context: Context) -> Sigmoid:
        """The global curve, squeezed to leave room for texture at both ends."""
        source, (black, mid, white) = self.anchors(context)
        unit_in, unit_out = context.level_unit, context.target.level_unit
        mid = self._lowered(black, mid)
        low = min(black * self.black_factor, math.sqrt(black * mid))
        high = max(white * self.peak_factor, math.sqrt(mid * white))
        squeezed = replace(
            self,
            black=(source[0] / unit_in, low / unit_out),
            mid=(source[1] / unit_in, mid / unit_out),
            white=(source[2] / unit_in, high / unit_out),
            key=0.0,
        )
        return squeezed._curves(context)[1]

    def _gain(self, context: Context) -> Callable[[Array], Array]:
        """R: what multiplies a region's light, by its level in stops. The target's black is added afterwards."""
        (black, mid, _), (floor, _, _) = self.anchors(context)
        curve = self._region_curve(context)
        lifted = curve(black)

        def gain(stops: Array) -> Array:
            level = np.exp2(stops)
            # The lift fades out toward black, where a ratio would have no bound and would only show noise.
            return np.asarray((curve(level) - lifted) / level + (lifted - floor) / (level + mid * _SHADOWS))

        return gain

    def relight(self, light: NDArray[Any], context: Context) -> None:
        """Scale each pixel of a picture (height, width, 3) by the gain of its region, in place."""
        from scipy.ndimage import grey_closing, grey_opening

        (_, mid, white), (floor, _, _) = self.anchors(context)
        luminance = light @ np.array(context.weights, dtype=light.dtype)
        # Far beyond the anchors there is no texture to keep, and the grid need not reach there.
        stops = np.log2(np.clip(luminance, mid * _DARKEST, white * 2.0**20))
        grid, gain = _BilateralGrid(stops, self.radius, self.edge), self._gain(context)
        # An edge of any width or height is its own opening and closing, so between those it cannot grow a rim.
        reach = max(1, round(self.radius * max(stops.shape) / 2))
        padded = np.pad(stops, reach, mode="edge")  # so that a ramp which runs off the picture is such an edge too
        lowest, highest = (
            bound(padded, (2 * reach + 1,) * 2, mode="nearest")[reach:-reach, reach:-reach]
            for bound in (grey_opening, grey_closing)
        )
        rows = max(1, _BAND_PIXELS // light.shape[1])
        for top in range(0, len(light), rows):
            band = slice(top, top + rows)
            region = np.clip(grid.read(top, stops[band]), lowest[band], highest[band])
            light[band] *= gain(lerp(stops[band], region, self.amount))[..., None]
            light[band] += floor * np.array(context.white)

    def steps(self, context: Context) -> list[Step]:
        source, (black, _, white) = self.anchors(context)
        mid = float(self._curves(context)[1](source[1]))
        unit = context.target.level_unit
        closing = Tone(
            black=(black / unit, black / unit),
            mid=(float(self._region_curve(context)(source[1])) / unit, mid / unit),
            white=(white / unit, white / unit),
            saturation=self.saturation * (room.saturation if (room := self._room(context)) else 1.0),
            resaturate=self.resaturate,
            apply=self.apply,
            keep_hue=self.keep_hue,
            keep_chroma=self.keep_chroma,
        )
        return closing.steps(replace(context, level_unit=unit))


class _BilateralGrid:
    """The mean level of nearby pixels of like level, at several scales, over row, column and stops.

    The blur along the stops has a finite reach, so nothing at all crosses a strong edge.
    """

    def __init__(self, stops: NDArray[Any], radius: float, edge: float) -> None:
        from scipy.ndimage import gaussian_filter, gaussian_filter1d

        self._cell = max(1.0, radius * max(stops.shape) / _SCALES[-1])
        self._bin = edge / _BINS_PER_EDGE
        # Bins sit at fixed levels, so that one bright pixel cannot move them from frame to frame.
        self._first = math.floor(float(stops.min()) / self._bin)
        bins = math.ceil(float(stops.max()) / self._bin) - self._first + 2
        shape = (*(math.ceil(side / self._cell) + 1 for side in stops.shape), bins)

        stride = math.ceil(math.sqrt(stops.size / _MOST_SAMPLES))
        samples = stops[::stride, ::stride].astype(np.float64)
        rows, columns = (np.rint(np.arange(0, side, stride) / self._cell).astype(np.intp) for side in stops.shape)
        position = np.maximum(samples / self._bin - self._first, 0)
        below = position.astype(np.intp)
        index, share = ((rows[:, None] * shape[1] + columns) * bins + below).ravel(), (position - below).ravel()

        def gather(values: Any) -> Array:
            size = math.prod(shape)
            sums = np.bincount(index, values * (1 - share), size) + np.bincount(index + 1, values * share, size)
            return np.asarray(gaussian_filter1d(sums.reshape(shape), _BINS_PER_EDGE, mode="constant", truncate=3))

        counts, sums = gather(1.0), gather(samples.ravel())
        own = (np.arange(bins) + self._first) * self._bin  # for a speck that no sample fell on
        blurs = [(scale, scale, 0) for scale in _SCALES]
        means = [(gaussian_filter(sums, blur) + 1e-9 * own) / (gaussian_filter(counts, blur) + 1e-9) for blur in blurs]
        self._levels = np.mean(means, axis=0)

    def read(self, top: int, stops: NDArray[Any]) -> Array:
        """The smoothed levels of the rows from `top` down."""
        from scipy.ndimage import map_coordinates

        rows, columns = np.ogrid[top : top + stops.shape[0], : stops.shape[1]]
        where = np.broadcast_arrays(rows / self._cell, columns / self._cell, stops / self._bin - self._first)
        return np.asarray(map_coordinates(self._levels, where, order=1, mode="nearest"))


STAGE = Local
