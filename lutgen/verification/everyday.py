"""Colours that people know by sight: a colour chart, skin, sky and foliage."""

import numpy as np

from lutgen.colorimetry.maths import Array
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.colorimetry.space import Space
from lutgen.colorimetry.transfers import srgb_decode

# fmt: off
CHART = {  # the 24-patch ColorChecker, as 8-bit sRGB
    "dark skin": (115, 82, 68), "light skin": (194, 150, 130), "blue sky": (98, 122, 157),
    "foliage": (87, 108, 67), "blue flower": (133, 128, 177), "bluish green": (103, 189, 170),
    "orange": (214, 126, 44), "purplish blue": (80, 91, 166), "moderate red": (193, 90, 99),
    "purple": (94, 60, 108), "yellow green": (157, 188, 64), "orange yellow": (224, 163, 46),
    "blue": (56, 61, 150), "green": (70, 148, 73), "red": (175, 54, 60),
    "yellow": (231, 199, 31), "magenta": (187, 86, 149), "cyan": (8, 133, 161),
    "white": (243, 243, 242), "neutral 8": (200, 200, 200), "neutral 6.5": (160, 160, 160),
    "neutral 5": (122, 122, 121), "neutral 3.5": (85, 85, 85), "black": (52, 52, 52),
}
_SKIN_AND_SKY = [
    (246, 214, 194), (229, 184, 156), (204, 158, 118), (171, 120, 86), (133, 88, 61), (84, 54, 40),
    (190, 215, 240), (135, 180, 230), (70, 130, 205), (250, 170, 110), (96, 140, 52),
]
# fmt: on
_FAR_BELOW_BLACK = 1 / 32  # of grey


def chart_reflectances() -> Array:
    return np.asarray(srgb_decode(np.array(list(CHART.values())) / 255))


def exposed(source: Space, reflectances: Array, stops: Array) -> Array:
    """Source signals for Rec.709 reflectances, with the grey card this many stops from its usual level."""
    rgb = reflectances @ PRIMARIES["rec709"].matrix_to(source.primaries, "bradford").T
    return source.encode(np.clip(rgb * (source.grey / 0.18) * np.exp2(stops)[..., None], 0, source.peak))


def everyday_signals(source: Space) -> Array:
    reflectances = np.concatenate([chart_reflectances(), srgb_decode(np.array(_SKIN_AND_SKY) / 255)])
    return exposed(source, reflectances, np.linspace(-5, 4, 37)[:, None]).reshape(-1, 3)


def colour_words(source: Space, signal: Array) -> str:
    """A rough name, such as 'bright saturated red', so that a colourist knows where to look."""
    import colorsys

    decoded = source.decode(signal)
    light = np.maximum(decoded, 0)
    stops = np.log2(max(light.max(), 1e-9) / source.grey)
    level = "dark" if stops < -2.5 else "bright" if stops > 2 else "mid-tone"
    hue, saturation, _ = colorsys.rgb_to_hsv(*(light / max(light.max(), 1e-9)) ** (1 / 2.4))
    if saturation < 0.08:
        return f"{level} grey"
    names = "red orange yellow green green green cyan blue blue violet magenta red red".split()  # noqa: SIM905
    strength = "saturated " if saturation > 0.6 else "pale " if saturation < 0.3 else ""
    # A log's lowest codes stand for noise. Beside a lit channel they are no colour that a camera records.
    is_unreal = source.transfer.is_scene and decoded.min() < -_FAR_BELOW_BLACK * source.grey
    return f"{level} {strength}{names[round(hue * 12)]}{' with a channel far below black' * bool(is_unreal)}"
