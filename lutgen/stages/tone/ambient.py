"""How the room changes the tone curve. The directions are those of EP 2 687 005; the amounts are lutgen's."""

import math

import numpy as np

from lutgen.colorimetry.maths import TINY, Channels, Value, clamp
from lutgen.colorimetry.primaries import Chromaticity, xy_to_xyz
from lutgen.stages.base import Context
from lutgen.stages.parameters import chromaticity

_REFERENCE_LUX = 10.0
_USUAL_REFLECTANCE = 0.01
_PICTURE_SHARE = 0.1  # of the field of view, weighted as the eye adapts
_EYE_FLARE = 1e-3  # of the display's white: no black looks deeper
_COLOUR_ADAPTATION = 0.25  # the most that the mid anchor follows the room's colour
_HIGHEST_CONTRAST = 1.5


class Room:
    def __init__(
        self,
        context: Context,
        lux: Value,
        white: str | Chromaticity | None,
        reflectance: float | None,
        picture_level: float | None,
    ) -> None:
        self._lux = lux
        self._veil_per_lux = (_USUAL_REFLECTANCE if reflectance is None else reflectance) / math.pi
        picture_lux = _PICTURE_SHARE * math.pi * (picture_level or context.target.grey)
        self._adaptation = np.log((lux + picture_lux) / (_REFERENCE_LUX + picture_lux))
        self._colour_share = _COLOUR_ADAPTATION * lux / (lux + picture_lux)
        self._colour = [1.0, 1.0, 1.0]
        if white is not None:
            light = context.target.primaries.from_xyz @ xy_to_xyz(chromaticity(white))
            self._colour = np.maximum(light / context.target_white, 0.01).tolist()

    def mid(self, anchors: Channels, channel: int) -> Value:
        """The light to emit for the mid anchor, which always stays between the other two."""
        black, white = anchors[0], np.maximum(anchors[2], anchors[0] * 1.001 + 1e-6)
        mid = clamp(anchors[1], black, white)
        # Reflections raise the black that is seen. Mid keeps its place between seen black and white, in stops.
        before, after = (_EYE_FLARE * white + self._veil_per_lux * lux for lux in (_REFERENCE_LUX, self._lux))
        place = np.log((mid + before) / (black + before)) / np.maximum(
            np.log((white + before) / (black + before)), TINY
        )
        seen = (black + after) * np.power((white + after) / (black + after), place)
        share = clamp((seen - after - black) / (white - black), 0.0, 1.0)
        gain = np.exp(0.08 * self._adaptation) * np.power(self._colour[channel], self._colour_share)
        return black + (white - black) * gain * share / (gain * share + 1.0 - share)

    def contrast(self, contrast: Value) -> Value:
        gain = np.exp(-self._adaptation * np.where(self._adaptation < 0.0, 0.2, 0.04))
        return np.minimum(contrast * gain, np.maximum(contrast, _HIGHEST_CONTRAST))

    @property
    def saturation(self) -> Value:
        return 1.0 + 0.03 * np.maximum(self._adaptation, 0.0)
