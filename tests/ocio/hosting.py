"""Running a config as hosts do, with none of lutgen's code in the way."""

import os
import shutil
import subprocess
import sys

import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as ocio

from lutgen.colorimetry.itp import delta_e_itp, distance
from lutgen.colorimetry.primaries import PRIMARIES
from lutgen.ocio.operators import reference_matrix
from lutgen.recipe.pipeline import build_pipeline
from tests.support import missing, recipe_table

SDR = {"space": "rec709", "black": 0.1, "peak": 100}
HDR = {"space": "rec2100-pq", "black": 0.005, "peak": 1000}
TONE = {"type": "tone"}
GAMUT = {"type": "gamut", "space": "linear", "knee": 0.9, "smooth": True}
RECIPES = {
    table["name"]: table
    for table in (
        recipe_table("acescg", SDR, TONE | {"contrast": 1.2}, name="scene-view"),
        recipe_table(HDR, SDR, TONE, name="video-view"),
        recipe_table("rec2100-hlg", SDR | {"range": "legal"}, TONE, name="legal-view"),
        recipe_table(SDR, HDR, TONE, name="expand"),
        recipe_table(HDR, SDR, GAMUT, TONE, name="two-stages"),
        recipe_table("acescg", "acescg", {"type": "exposure", "stops": 1}, name="a-look"),
        recipe_table("rec709", "acescg", name="an-input", adaptation="bradford"),
        recipe_table("srgb", "srgb", {"type": "rgbw"}, name="drives"),
    )
}


def load(path):
    ocio.ClearAllCaches()
    return ocio.Config.CreateFromFile(str(path))


def run(config, transform, colours, direction=ocio.TRANSFORM_DIR_FORWARD):
    pixels = np.array(colours, dtype=np.float32, order="C")
    config.getProcessor(transform, direction).getDefaultCPUProcessor().applyRGB(pixels)
    return pixels.astype(float)


def convert(config, source, target, colours):
    return run(config, ocio.ColorSpaceTransform(source, target), colours)


def view(config, source, display, name, colours):
    return run(config, ocio.DisplayViewTransform(source, display, name), colours)


def signals(space, count=2000):
    """Random signals up to the peak, as float32 holds them."""
    return space.spread(np.random.default_rng(5).random((count, 3))).astype(np.float32).astype(float)


def apart(space, first, second):
    """ΔE ITP between signals of one space."""
    to_itp = build_pipeline(space, space).to_itp
    return distance(to_itp(first), to_itp(second))


def assert_space_follows_the_maths(config, name, space):
    reference, primaries = ("aces2065-1", "ap0") if space.transfer.is_scene else ("xyz", "xyz")
    # Channels of one order of magnitude, since float32 cannot hold a dark channel beside a very bright one.
    levels = np.linspace(0, 0.9, 500)[:, None] + 0.1 * np.random.default_rng(1).random((500, 3))
    coded = space.spread(levels)
    light = space.decode(coded) @ reference_matrix(space).T
    to_rec2020 = PRIMARIES[primaries].matrix_to(PRIMARIES["rec2020"]).T
    decoded = convert(config, name, reference, coded) * 100
    assert delta_e_itp(decoded @ to_rec2020, light @ to_rec2020).max() < 0.15
    encoded = convert(config, reference, name, light / 100)
    # Below a camera's black, a cone response can be 0, and there ΔE ITP magnifies float32's rounding without bound.
    is_rounding = space.transfer.is_scene & (light.min(axis=1) < 0) & (np.abs(encoded - coded).max(axis=1) < 2e-6)
    assert apart(space, encoded, coded)[~is_rounding].max() < 0.15


def tool(name, source):
    """The "wheel" has the current OpenColorIO's tools, and the "system" has Debian's, which are 2.1."""
    folders = os.path.dirname(sys.executable) if source == "wheel" else os.defpath  # noqa: PTH120
    return shutil.which(name, path=folders) or missing(f"the {source}'s {name} is not installed")


def call(*command, config=None):
    environment = os.environ | ({"OCIO": str(config)} if config else {})
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout + done.stderr


def complaints(config, source):
    report = call(tool("ociocheck", source), "--iconfig", config)
    assert "passed" in report
    return [line for line in report.splitlines() if "error" in line.lower() or "warning" in line.lower()]


def assert_clean(config, source):
    assert complaints(config, source) == []


def write_picture(path, pixels):
    picture = oiio.ImageBuf(np.array(pixels, dtype=np.float32, ndmin=3, order="C"))
    assert picture.write(str(path), "float")


def read_picture(path):
    return oiio.ImageBuf(str(path)).get_pixels(oiio.FLOAT)[..., :3].astype(float)


def through_system_ocio(folder, colours, arguments, config=None):
    """`arguments` is ocioconvert's, with IN and OUT for the pictures."""
    pictures = {"IN": folder / "in.exr", "OUT": folder / "out.exr"}
    write_picture(pictures["IN"], colours)
    call(tool("ocioconvert", "system"), *(pictures.get(word, word) for word in arguments), config=config)
    return read_picture(pictures["OUT"])[0]


def assert_same_in_system_ocio(lut, folder):
    """Both versions without their quick logs and powers, which differ in channels too dark to see."""
    given = np.random.default_rng(3).random((500, 3))
    expected = given.astype(np.float32)
    processor = ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(lut)))
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(expected)
    actual = through_system_ocio(folder, given, ["--lut", lut, "IN", "OUT"])
    assert (np.abs(actual - expected) / np.maximum(np.abs(expected), 1)).max() < 0.25 / 1023, lut.name
