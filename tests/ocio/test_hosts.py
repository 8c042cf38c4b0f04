"""Our files in other programs than the OpenColorIO wheel: version 2.1, Blender and FFmpeg."""

import shlex

import colour
import numpy as np
import pytest

from lutgen.baking.bake import bake
from lutgen.colorimetry.catalogue import SPACES, find_space
from lutgen.ocio.build import builtin_recipes, write_config
from lutgen.recipe.loading import load_recipe
from tests.ocio.hosting import (
    RECIPES,
    apart,
    assert_clean,
    assert_same_in_system_ocio,
    call,
    convert,
    load,
    read_picture,
    signals,
    through_system_ocio,
    view,
    write_picture,
)
from tests.support import ROOT, program, through_ocio

BLENDER_SCRIPT = """
import sys, bpy
source, space, display, view, output = sys.argv[-5:]
scene = bpy.context.scene
scene.display_settings.display_device = display
scene.view_settings.view_transform = view
scene.render.dither_intensity = 0
scene.render.image_settings.file_format, scene.render.image_settings.color_depth = "PNG", "16"
image = bpy.data.images.load(source)
image.colorspace_settings.name = space
image.save_render(output, scene=scene)
"""


@pytest.mark.parametrize("source", ["wheel", "system"])
def test_ociocheck_is_clean(written, source):
    assert_clean(written, source)


@pytest.mark.parametrize(
    ("name", "source", "display"),
    [
        ("scene-view", "acescg", "rec709"),
        ("video-view", "rec2100-pq", "rec709"),
        ("legal-view", "rec2100-hlg", "rec709-legal-10"),
        ("expand", "rec709", "rec2100-pq"),
    ],
)
def test_views_follow_the_maths_in_the_system_s_ocio(written, tmp_path, name, source, display):
    recipe = load_recipe(RECIPES[name])
    given = np.vstack([signals(recipe.source), [[0, 0, 0], [-0.1] * 3]])
    shown = through_system_ocio(tmp_path, given, ["--view", "IN", source, "OUT", display, name], written)
    assert apart(recipe.target, shown, recipe.evaluate(given)).max() < 0.1


def test_a_cube_is_the_same_in_the_system_s_ocio(written, tmp_path):
    assert_same_in_system_ocio(written.parent / "luts" / "two-stages.clf", tmp_path)


@pytest.mark.slow
def test_the_full_set_is_the_same_in_the_system_s_ocio(tmp_path):
    written = write_config(tmp_path / "full", size=17, fit=False, verify=False)
    config = load(written.path)
    for source in ("wheel", "system"):
        assert_clean(written.path, source)
    for lut in (tmp_path / "full" / "luts").rglob("*.*"):
        assert_same_in_system_ocio(lut, tmp_path)
    recipes = {recipe.name: recipe for recipe in builtin_recipes()[0]}
    for route in (route for route in written.routes if route.kind == "view"):
        recipe = recipes[route.name]
        given, names = signals(recipe.source), (route.targets[0], route.name)
        shown = through_system_ocio(tmp_path, given, ["--view", "IN", route.source, "OUT", *names], written.path)
        assert apart(recipe.target, shown, view(config, route.source, *names, given)).max() < 0.1, route.name
    light = np.geomspace(1e-4, 0.8, 500)[:, None] * (1 + 0.2 * np.random.default_rng(4).random((500, 3)))
    for name in SPACES:
        coded = convert(config, "acescg", name, light)
        encoded = through_system_ocio(tmp_path, light, ["IN", "acescg", "OUT", name], written.path)
        assert apart(find_space(name), encoded, coded).max() < 0.1, name
        decoded = through_system_ocio(tmp_path, coded, ["IN", name, "OUT", "acescg"], written.path)
        assert apart(find_space("acescg"), decoded, light).max() < 0.15, name


@pytest.mark.slow
@pytest.mark.parametrize(("name", "source"), [("scene-view", "acescg"), ("video-view", "rec2100-pq")])
def test_blender_saves_a_picture_that_follows_the_maths(written, tmp_path, name, source):
    recipe = load_recipe(RECIPES[name])
    given = np.vstack([signals(recipe.source, 4094), [[0, 0, 0], [-0.1] * 3]]).reshape(64, 64, 3)
    write_picture(tmp_path / "in.exr", given)
    script = ["--python-exit-code", 1, "--python-expr", BLENDER_SCRIPT]
    arguments = [tmp_path / "in.exr", source, "rec709", name, tmp_path / "out.png"]
    log = call(program("blender"), "--background", "--factory-startup", *script, "--", *arguments, config=written)
    assert "OpenColorIO Error" not in log
    saved = read_picture(tmp_path / "out.png")
    assert apart(recipe.target, saved, recipe.evaluate(given)).max() < 0.25
    assert saved[-1, -2:].max() < 0.5 / 1023


def test_the_manual_s_ffmpeg_command_gives_the_lut_s_colours(tmp_path, monkeypatch):
    (command,) = (
        line for line in (ROOT / "docs" / "hosts.md").read_text("utf-8").splitlines() if line.startswith("ffmpeg ")
    )
    monkeypatch.chdir(tmp_path)
    bake("hdr10-to-sdr", "hdr10-to-sdr.cube", size=17, fit=False, verify=False)
    coding = {"out_bits": 10, "out_legal": True, "out_int": True}
    given = np.vstack([[[0.0] * 3, [0.75] * 3], 0.4 + 0.15 * np.random.default_rng(6).random((6, 3))])
    codes = colour.RGB_to_YCbCr(given, colour.WEIGHTS_YCBCR["ITU-R BT.2020"], **coding)
    codes.T.repeat(32 * 32, axis=1).astype("<u2").tofile("in.yuv")  # bands 32 pixels square
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv444p10le"]
    tags = ["-color_primaries", "bt2020", "-color_trc", "smpte2084", "-colorspace", "bt2020nc"]
    call(program("ffmpeg"), *raw, "-s", "32x256", "-i", "in.yuv", *tags, "-c:v", "ffv1", "hdr10.mkv")
    call(*shlex.split(command))
    call("ffmpeg", "-i", "sdr.mov", *raw, "out.yuv")
    actual = np.fromfile("out.yuv", "<u2").reshape(3, 8, 32, 32)[:, :, 16, 16].T.astype(int)
    held = colour.YCbCr_to_RGB(codes, colour.WEIGHTS_YCBCR["ITU-R BT.2020"], in_bits=10, in_legal=True, in_int=True)
    expected = colour.RGB_to_YCbCr(through_ocio("hdr10-to-sdr.cube", held), **coding)
    assert np.abs(actual - expected).max() <= 1
