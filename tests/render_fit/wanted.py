"""The rendering that the fit aims at. It is found by search, colour by colour, so no file could hold it exactly."""

import numpy as np

from lutgen.colorimetry.primaries import PRIMARIES
from tests.scorecard import from_oklab, in_rec2020, oklab

SATURATION = 1.06  # in the shadows, where dim light would look duller than the scene
EDGE_SHARPNESS = 12.0  # how late saturation bends away from the edge of the display's gamut
LARGEST_SHARE = 0.65  # of a colour's level, beside its luminance: more keeps pure colours deeper
PALE_FADE = 0.45  # pale colours lose saturation as this power of the room that is left under white
DARK_FADE, LIGHT_FADE = 0.85, 0.4  # pure ones start later; a dark hue such as red must then hurry, but yellow need not
WARMTH, RED_HUE, RED_SPREAD = 8.0, 22.0, 20.0  # degrees: a pale red of the same hue reads as pink, so it turns warmer


def wanted(light, gamut, tone):
    """For Rec.2020 light: Oklab lightness, saturation and hue, the same as display RGB, and the level after `tone`."""
    to_display, weights = np.linalg.inv(in_rec2020(np.eye(3), gamut)), np.array(PRIMARIES[gamut].weights)
    mean, least = light.mean(-1, keepdims=True), light.min(-1, keepdims=True)
    # Oklab means nothing for a camera's imaginary colours, so they stand for the real one on their way to grey.
    lab = oklab(mean + (light - mean) * np.minimum(1, mean / np.maximum(mean - least, 1e-9)))
    given, hue = np.hypot(lab[..., 1], lab[..., 2]) / lab[..., 0], np.arctan2(lab[..., 2], lab[..., 1])

    def colour(saturation):
        """At a lightness of 1."""
        lab = np.stack([np.ones_like(hue), saturation * np.cos(hue), saturation * np.sin(hue)], -1)
        return from_oklab(lab) @ to_display

    def level_of(rgb):
        return (1 - LARGEST_SHARE) * rgb @ weights + LARGEST_SHARE * (np.maximum(rgb, 0) ** 4).mean(-1) ** 0.25

    def edge():
        low, high = np.zeros_like(hue), np.full_like(hue, 0.8)
        for _ in range(20):
            middle = (low + high) / 2
            inside = colour(middle).min(-1) > 0
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return low

    purity = np.minimum(given / edge(), 1)
    level = tone(level_of(colour(purity * edge())) * lab[..., 0] ** 3)
    redness = np.exp(-(((np.degrees(hue) - RED_HUE) / RED_SPREAD) ** 2))
    hue = hue + np.radians(WARMTH) * redness * purity**2 * np.minimum(level / 0.3, 1)

    free, most = SATURATION * given, edge()
    fade = np.interp(colour(most).max(-1) ** (-1 / 3), [0.6, 0.97], [DARK_FADE, LIGHT_FADE])
    kept = (1 - purity**2) * (1 - level) ** PALE_FADE + purity**2 * (1 - level**3) ** fade
    saturation = kept * free / (1 + (free / most) ** EDGE_SHARPNESS) ** (1 / EDGE_SHARPNESS)
    rgb = np.maximum(colour(saturation), 0)
    # The level is kept until the largest channel nears the display's peak, which it then approaches softly.
    excess = rgb.max(-1) / level_of(rgb)
    gain = level / level_of(rgb) / (1 + level**3 * (excess**3 - 1)) ** (1 / 3)
    return {
        "lightness": np.cbrt(gain),
        "saturation": saturation,
        "hue": hue,
        "level": level,
        "rgb": np.moveaxis(rgb, -1, 0) * gain,
    }
