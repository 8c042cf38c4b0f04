"""Known grades, made by OpenColorIO and colour-science, and pictures before and after them."""

from functools import cache

import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as ocio

from tests.support import sample

LUMA = np.array([0.2126, 0.7152, 0.0722])


def _run(processor, rgb):
    pixels = np.array(rgb, np.float32, order="C")
    processor.getDefaultCPUProcessor().applyRGB(pixels)
    return pixels.astype(float)


def _raw(*transforms):
    return ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(list(transforms)))


@cache
def _studio():
    return ocio.Config.CreateFromBuiltinConfig("studio-config-v2.2.0_aces-v1.3_ocio-v2.4")


def cdl(rgb):
    grade = ocio.CDLTransform(slope=[1.12, 1.0, 0.88], offset=[-0.01, 0.01, 0.03], power=[1.1, 1.0, 0.92], sat=0.8)
    grade.setStyle(ocio.CDL_ASC)
    return _run(_raw(grade), rgb)


def s_curve(rgb):
    curves = ocio.GradingRGBCurve()
    curves.master = ocio.GradingBSplineCurve([0, 0.02, 0.25, 0.18, 0.5, 0.5, 0.75, 0.83, 1, 0.97])
    contrast = ocio.GradingRGBCurveTransform(curves, ocio.GRADING_LOG)
    return _run(_raw(contrast, ocio.CDLTransform(sat=1.2)), rgb).clip(0, 1)


def hue_selective(rgb):
    """In Oklab: oranges turn towards yellow and gain colour, and blues turn towards teal."""
    import colour

    lightness, a, b = np.moveaxis(colour.XYZ_to_Oklab(colour.sRGB_to_XYZ(rgb)), -1, 0)
    chroma = a + 1j * b
    orange, blue = (np.exp(3 * (np.cos(np.angle(chroma) - np.radians(hue)) - 1)) for hue in (50, 260))
    chroma = chroma * (0.85 + 0.2 * orange) * np.exp(1j * (0.15 * orange - 0.2 * blue))
    return colour.XYZ_to_sRGB(colour.Oklab_to_XYZ(np.stack([lightness, chroma.real, chroma.imag], -1))).clip(0, 1)


def secondary(rgb):
    """Only strong blues change, and they turn green."""
    key = np.clip((rgb[..., 2] - rgb[..., :2].max(axis=-1) - 0.05) / 0.15, 0, 1)[..., None]
    return rgb + key * key * (3 - 2 * key) * (rgb[..., [0, 2, 1]] - rgb)


def log_to_display(rgb):
    view = ocio.DisplayViewTransform("ARRI LogC3 (EI800)", "sRGB - Display", "ACES 1.0 - SDR Video")
    return _run(_studio().getProcessor(view), rgb).clip(0, 1)


def camera(light, space):
    return _run(_studio().getProcessor("Linear Rec.709 (sRGB)", space), light)


GRADES = {"CDL": cdl, "S-curve, saturation": s_curve, "hue-selective": hue_selective, "log to display": log_to_display}


def read(path):
    return oiio.ImageBuf(str(path)).get_pixels(oiio.FLOAT)[..., :3].astype(float)


def save(path, rgb, kind="uint8", quality=85):
    buffer = oiio.ImageBuf(np.ascontiguousarray(rgb, np.float32))
    if str(path).endswith(".jpg"):
        buffer.specmod().attribute("compression", f"jpeg:{quality}")
    assert buffer.write(str(path), kind)
    return path


def eight_bit(rgb):
    return np.rint(rgb.clip(0, 1) * 255) / 255


def pictures_for(grade):
    """The 8-bit picture to fit on, another to test on, and their space."""
    if grade is log_to_display:
        to_log = _studio().getProcessor("Linear Rec.2020", "ARRI LogC3 (EI800)")
        carrots = _studio().getProcessor("ACES2065-1", "ARRI LogC3 (EI800)")
        first = _run(to_log, read(sample("images/portrait_lin2020.exr")))
        return eight_bit(first), eight_bit(_run(carrots, read(sample("images/Carrots_ap0.exr")))), "arri-logc3"
    return read(sample("images/sdr_astronaut.png")), read(sample("images/sdr_coffee.png")), "srgb"


def with_overlays(rgb):
    """A letterbox, a half-transparent logo and a time code."""
    rgb, (height, width) = rgb.copy(), rgb.shape[:2]
    logo = rgb[height // 6 : height // 3, -width // 4 : -width // 16]
    logo[:] = 0.5 * logo + 0.5 * np.array([0.9, 0.1, 0.7])
    code = rgb[-height // 4 : -height // 6, width // 3 : -width // 3]
    code[:] = (np.indices(code.shape[:2]) // 5).prod(axis=0)[..., None] % 2
    rgb[: height // 10] = rgb[-height // 10 :] = 0
    return rgb


def delta_e(first, second):
    """ΔE ITP between sRGB signals, with white at 100 cd/m²."""
    import colour

    spaces = colour.RGB_COLOURSPACES
    light = (
        colour.RGB_to_RGB(colour.cctf_decoding(x), spaces["sRGB"], spaces["ITU-R BT.2020"]) for x in (first, second)
    )
    return colour.difference.delta_E_ITP(*(colour.RGB_to_ICtCp(100 * x.clip(0)) for x in light))


def scene(seed=0, size=(128, 192)):
    """Soft patches of colour with hard edges among them, for tests that need no sample."""
    from scipy.ndimage import gaussian_filter

    random = np.random.default_rng(seed)
    soft, level, shapes = (
        gaussian_filter(random.normal(size=(*size, n)), (s, s, 0)) for n, s in ((3, 5), (1, 7), (1, 3))
    )
    return eight_bit(0.42 + 0.08 * soft / soft.std() + 0.14 * level / level.std() + 0.1 * (shapes > 0))


def two_charts():
    """A ColorChecker's names, its Rec.709 light, and a function for each of two cameras that disagree about it."""
    import colour

    chart = colour.CCS_COLOURCHECKERS["ColorChecker24 - After November 2014"]
    light = colour.XYZ_to_RGB(colour.xyY_to_XYZ(list(chart.data.values())), "sRGB", chart.illuminant)
    sensor = np.array([[1.1, -0.06, 0.02], [0.04, 0.95, 0.03], [-0.02, 0.1, 0.85]])
    cameras = (lambda x: camera(x, "S-Log3 S-Gamut3.Cine"), lambda x: camera(x @ sensor.T, "ARRI LogC3 (EI800)"))
    return list(chart.data), light, *cameras
